"""From what the user wrote as a law to the protocol."""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import Any

from scipy import stats

from validation.binding import Binding
from validation.errors import Interruption, LawError, UsageError
from validation.laws.bare import BareLaw
from validation.laws.finite import Finite, refuse_a_bare_table
from validation.laws.log_density import Example, LogDensity
from validation.laws.objects.plain import has_density
from validation.laws.objects.resolve import object_law
from validation.laws.objects.tensors import adapter
from validation.laws.protocol import Law
from validation.laws.scipy_laws import FrozenLaw, NewStyleLaw, as_table, is_frozen, is_new_style
from validation.laws.target import Target
from validation.laws.vectors.elliptical import Elliptical, Sphere
from validation.laws.vectors.protocol import VectorLaw
from validation.laws.vectors.shares import Dirichlet, Multinomial, Urn
from validation.laws.vectors.wishart import Wishart
from validation.results import Params
from validation.text import format_value
from validation.user_errors import blamed

_FAMILIES = (stats.rv_continuous, stats.rv_discrete)


_VECTOR_LAWS: dict[str, Callable[[Any], VectorLaw]] = {
    "multivariate_normal_frozen": Elliptical,
    "multivariate_t_frozen": Elliptical,
    "uniform_direction_frozen": Sphere,
    "dirichlet_frozen": Dirichlet,
    "multinomial_frozen": Multinomial,
    "multivariate_hypergeom_frozen": Urn,
    "wishart_frozen": Wishart,
    "multi_rv_frozen": VectorLaw,  # any other is known through its rvs alone
}


def as_any_law(law: Any, example: Example | None = None) -> Target:
    """``example`` gives some draws, for a law that does not say what shape or kind they have."""
    if isinstance(law, Target):
        return law
    if isinstance(law, LogDensity):
        return law.law(example)
    # SciPy exports none of these classes.
    for cls in type(law).__mro__:
        if cls.__name__ in _VECTOR_LAWS and hasattr(law, "rvs"):
            return _VECTOR_LAWS[cls.__name__](law)
    return object_law(law, example) if _needs_its_density(law) else as_law(law)


def _needs_its_density(law: Any) -> bool:
    """Whether it is an object of a tensor library, or one with no ``cdf`` for arrays of numbers."""
    if isinstance(law, (type, *_FAMILIES)) or not has_density(law) or is_frozen(law):
        return False
    if is_new_style(law):
        return False
    distribution = adapter(law)
    return distribution.shape is not None or distribution.cdf_trouble(None) is not None


def as_law(law: Any) -> Law:
    if isinstance(law, Law):
        return law
    if isinstance(law, Finite):
        return law.of_numbers()
    if isinstance(law, _FAMILIES):
        if law.numargs:
            raise UsageError(f"the law {law.name} needs values for its parameters: {law.shapes}")
        law = law()
    if isinstance(law, LogDensity) or _needs_its_density(law):
        if isinstance(of_numbers := as_any_law(law), Law):
            return of_numbers
        raise UsageError("this needs a law of numbers, but was given one of vectors")
    if is_frozen(law):
        return as_table(law) or FrozenLaw(law)
    if not isinstance(law, type) and callable(getattr(law, "cdf", None)):
        return NewStyleLaw(law) if is_new_style(law) else BareLaw(law)
    refuse_a_bare_table(law)
    raise UsageError(
        f"{format_value(law, 60)} is not a law: give a SciPy distribution, an object with a "
        "cdf or a density, density(pdf, support), log_density(f), finite(probabilities), or a "
        "function of the parameters that returns one of these"
    )


def _is_maker(law: Any) -> bool:
    return not (hasattr(law, "cdf") or has_density(law)) or any(
        c.__name__ == "multi_rv_generic" for c in type(law).__mro__
    )


class LawSpec:
    """A law, or a function from the parameters to one."""

    def __init__(self, law: Any) -> None:
        self._law = law
        self._binding: Binding | None = None
        if isinstance(law, _FAMILIES):
            self._binding = Binding(law.freeze, "law")
        elif isinstance(law, type) or (callable(law) and _is_maker(law)):
            self._binding = Binding(law, "law")

    def fit(self, names: Collection[str]) -> None:
        if hasattr(self._law, "xk") and "loc" not in names:
            self._binding = None  # a table is a whole law, though SciPy makes it as a family
        if isinstance(self._law, LogDensity):
            return  # the draws may have to say what it is about
        if self._binding is None:
            try:
                as_any_law(self._law)
            except LawError as error:
                raise UsageError(f"the law is not valid: {error.args[0]}") from None
            return
        if (
            not isinstance(self._law, type)
            and self._binding.required[:1] == ["x"]
            and "x" not in names
        ):
            raise UsageError(
                "the law is a function of `x`, which is no parameter: if it is a density, wrap it "
                "in density(pdf, support) or log_density(f)"
            )
        self._binding.require(names)
        if isinstance(self._law, _FAMILIES):
            shapes = {name.strip() for name in (self._law.shapes or "").split(",") if name}
            if not shapes <= set(names) <= shapes | {"loc", "scale"}:
                raise UsageError(
                    f"the law {self._law.name} takes ({', '.join([*sorted(shapes), 'loc'])}, ...) "
                    f"but params has ({', '.join(names)}): give it values, or use a lambda"
                )

    def at(self, params: Params, example: Example | None = None) -> Target:
        try:
            law = self._law if self._binding is None else self._binding(params)
            return as_any_law(law, example)
        except (UsageError, Interruption):
            raise
        except Exception as error:
            raise blamed(LawError, "making it", error) from None
