"""Laws from a log density, whose constant need not be known."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import UsageError
from validation.laws.counting import of_counts
from validation.laws.density import DensityLaw, checked_support
from validation.laws.mass import MassLaw
from validation.laws.objects.plain import in_rows
from validation.laws.protocol import Law, ask
from validation.laws.target import Constant, Target, refuse_nan
from validation.laws.vectors.coordinates import Box, Coordinates, Simplex, Sphere
from validation.laws.vectors.density import VectorDensity
from validation.search.budget import whole_number
from validation.sources.arrays import as_reals
from validation.statistics.rounding import Floats
from validation.text import format_value

Example = Callable[[], NDArray[Any]]  # some draws of the sampler, made only if they are needed

_NAMED_SUPPORTS: dict[str, Callable[[], Coordinates]] = {"simplex": Simplex, "sphere": Sphere}
_LINE = (-math.inf, math.inf)
_PROBES = np.concatenate([-(2.0 ** np.arange(-40, 40, 0.25)), 2.0 ** np.arange(-40, 40, 0.25)])


class LogDensityLaw(Law):
    """A law of numbers. Its density is scaled by its greatest value, so that it cannot overflow."""

    has_density = learns = True

    def __init__(
        self,
        log_density: Callable[[Floats], Floats],
        support: tuple[float, float],
        constant: Constant | None = None,
        eps: float = 0.0,
    ) -> None:
        self._log_density, self.support, self.constant, self._eps = (
            log_density,
            support,
            constant,
            eps,
        )
        self._integrated: Law | None = None

    def adapted(self, pilot: Floats, integers: bool) -> Law:
        inside = pilot[(pilot > self.support[0]) & (pilot < self.support[1])]
        values = ask(self._log_density, inside, "log density")
        refuse_nan(values, inside, self.constant)
        law = self._scaled(values).adapted(pilot, integers)
        law.stated_cdf = self.stated_cdf
        return law

    def _scaled(self, values: Floats) -> DensityLaw:
        if not np.isfinite(values).any():
            probes = _PROBES.clip(*self.support)
            values = ask(self._log_density, probes, "log density")
        shift = (
            float(np.quantile(finite, 0.9)) if len(finite := values[np.isfinite(values)]) else 0.0
        )
        density = partial(_exponential, self._log_density, shift)
        return DensityLaw(density, self.support, None, self.constant, shift, self._eps)

    def _cdf(self, x: Floats) -> Any:
        """Without draws to guide it, as for a kernel's first states."""
        if self._integrated is None:
            values = ask(self._log_density, _PROBES.clip(*self.support), "log density")
            self._integrated = self._scaled(np.nanmax(values, keepdims=True))
        return self._integrated.cdf(x)


def _exponential(log_density: Callable[[Floats], Floats], shift: float, x: Floats) -> Floats:
    return np.asarray(np.exp(log_density(np.atleast_1d(x)) - shift))


def whole(draws: NDArray[Any]) -> bool:
    """Whether these are counts, and not floats so large that they cannot help being whole."""
    x = as_reals(draws)
    return draws.dtype.kind in "biu" or bool(np.all(x == np.rint(x)) and np.abs(x).min() < 2.0**20)


def shape_of(draws: NDArray[Any] | None, stated: tuple[int, ...] | None) -> tuple[int, ...]:
    """The shape of one draw. Axes of length 1 may be missing or extra."""
    if draws is None or stated is None:
        return stated or (() if draws is None else draws.shape[1:])
    if [n for n in draws.shape[1:] if n != 1] != [n for n in stated if n != 1]:
        raise UsageError(
            f"the law is about draws of shape {stated}, but those of the sampler have shape "
            f"{draws.shape[1:]}"
        )
    return stated


@dataclass(frozen=True)
class LogDensity:
    """What the user wrote. Whether it is about numbers or vectors may depend on the draws."""

    function: Callable[[Any], Any]
    support: Any
    dim: int | None
    normalized: bool

    def law(self, example: Example | None) -> Target:
        draws = example() if example else None
        shape = shape_of(draws, None if self.dim is None else (self.dim,))
        constant = Constant("The density", of_an_object=False) if self.normalized else None
        in_shape = partial(_in_shape, self.function, shape)
        if math.prod(shape) > 1:
            coordinates = self._coordinates(shape)
            if draws is None or not whole(draws):
                return VectorDensity(in_shape, shape, False, coordinates, constant)
            ends = (coordinates.low, coordinates.high) if isinstance(coordinates, Box) else _LINE
            return VectorDensity(
                of_counts(in_shape, draws.reshape(-1, *shape), *ends), shape, True, None, constant
            )
        support = _LINE if self.support is None else checked_support(self.support)
        if draws is not None and draws.dtype.kind in "biu":
            return MassLaw(of_counts(in_shape, draws.ravel(), *support), support, constant)
        return LogDensityLaw(in_shape, support, constant)

    def _coordinates(self, shape: tuple[int, ...]) -> Coordinates | None:
        if self.support is None or isinstance(self.support, str):
            return _NAMED_SUPPORTS[self.support]() if self.support else None
        try:
            low, high = (np.broadcast_to(np.asarray(end, float), shape) for end in self.support)
        except ValueError:
            raise UsageError(
                f"support={self.support!r} does not fit draws of shape {shape}"
            ) from None
        return Box(low, high)


def _in_shape(function: Callable[[Any], Any], shape: tuple[int, ...], x: Floats) -> Floats:
    return in_rows(function, x.reshape(len(x), *shape), "log density")


def log_density(
    f: Callable[[Any], Any],
    support: Any = None,
    *,
    dim: int | None = None,
    normalized: bool = False,
) -> LogDensity:
    """The law of numbers or vectors whose log density is `f`, up to a constant.

    Args:
        f: Gets an array of numbers, or of vectors in rows, and returns one number for each.
        support: `(low, high)`, whose ends may be vectors, or `"simplex"` or `"sphere"`. Without
            it, `f` must be `-inf` outside the support.
        dim: The length of a vector. Without it, the draws decide.
        normalized: If true, a density that does not integrate to 1 fails the claim.

    Examples:
        >>> import numpy as np
        >>> import samplecheck as v
        >>> law = v.log_density(lambda x: np.log(x) @ [0, 1, 2], "simplex")
        >>> claim = v.follows(lambda rng, size: rng.dirichlet([1, 2, 3], size), law)
        >>> claim.check(seed=0, draws=5000).status
        'pass'
    """
    if not callable(f):
        raise UsageError(f"log_density needs a function, not {format_value(f, 60)}")
    if isinstance(support, str):
        if support not in _NAMED_SUPPORTS:
            raise UsageError(f"support={support!r} must be (low, high), 'simplex' or 'sphere'")
    elif support is not None:
        try:
            low, high = (np.asarray(end, dtype=float) for end in support)
            empty = not np.all(low < high)
        except (TypeError, ValueError):
            raise UsageError(f"support={support!r} must be a pair (low, high)") from None
        if empty:
            raise UsageError(f"support={support!r} is an empty range")
    return LogDensity(f, support, None if dim is None else whole_number("dim", dim, 1), normalized)
