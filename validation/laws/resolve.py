"""From what the user wrote as a law to the protocol."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from scipy import stats

from validation.binding import Binding
from validation.errors import LawError, UsageError, describe
from validation.laws.bare import BareLaw
from validation.laws.protocol import Law
from validation.laws.scipy_laws import FrozenLaw, NewStyleLaw, is_frozen, is_new_style
from validation.results import Params
from validation.text import format_value

_FAMILIES = (stats.rv_continuous, stats.rv_discrete)


def as_law(law: Any) -> Law:
    if isinstance(law, Law):
        return law
    if isinstance(law, _FAMILIES):
        if law.numargs:
            raise UsageError(f"the law {law.name} needs values for its parameters: {law.shapes}")
        law = law()
    if is_frozen(law):
        return FrozenLaw(law)
    if not isinstance(law, type) and callable(getattr(law, "cdf", None)):
        return NewStyleLaw(law) if is_new_style(law) else BareLaw(law)
    raise UsageError(
        f"{format_value(law, 60)} is not a law: give a SciPy distribution, an object with a "
        "vectorised cdf, density(pdf, support), or a function of the parameters that returns one"
    )


class LawSpec:
    """A law, or a function from the parameters to one."""

    def __init__(self, law: Any) -> None:
        self._law = law
        self._binding: Binding | None = None
        if isinstance(law, _FAMILIES):
            self._binding = Binding(law.freeze, "law")
        elif isinstance(law, type) or (callable(law) and not hasattr(law, "cdf")):
            self._binding = Binding(law, "law")

    def fit(self, names: Collection[str]) -> None:
        if self._binding is None:
            try:
                as_law(self._law)
            except LawError as error:
                raise UsageError(f"the law is not valid: {error.args[0]}") from None
            return
        self._binding.require(names)
        if isinstance(self._law, _FAMILIES):
            shapes = {name.strip() for name in (self._law.shapes or "").split(",") if name}
            if not shapes <= set(names) <= shapes | {"loc", "scale"}:
                raise UsageError(
                    f"the law {self._law.name} takes ({', '.join([*sorted(shapes), 'loc'])}, ...) "
                    f"but params has ({', '.join(names)}): give it values, or use a lambda"
                )

    def at(self, params: Params) -> Law:
        try:
            return as_law(self._law if self._binding is None else self._binding(params))
        except (UsageError, LawError):
            raise
        except Exception as error:
            raise LawError(f"making it raised {describe(error)}") from None
