"""From a distribution object, and a look at the draws, to a law."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import LawError, SamplerFault, UsageError
from validation.laws.counting import Bounded, of_counts
from validation.laws.log_density import Example, shape_of, whole
from validation.laws.mass import MassLaw
from validation.laws.objects.atoms import OfAnObject
from validation.laws.objects.plain import Distribution
from validation.laws.objects.tensors import adapter
from validation.laws.protocol import Law
from validation.laws.target import Constant, Target
from validation.laws.vectors.coordinates import Box
from validation.laws.vectors.density import VectorDensity
from validation.sources.outcomes import is_numeric
from validation.statistics.rounding import Floats
from validation.text import distinct_numbers, format_value

_LAST_COUNT = 2.0**40
_TABLE = "For other outcomes, use finite({outcome: probability, ...})."


class _CdfLaw(Law):
    """An object whose ``cdf`` works. Its density is the second route."""

    has_density = True

    def __init__(self, distribution: Distribution, discrete: bool) -> None:
        self._distribution, self.support = distribution, distribution.support
        self.lattice = discrete
        self.error = 8 * distribution.eps if distribution.eps > 1e-10 else 0.0

    def _cdf(self, x: Floats) -> Any:
        return self._distribution.cdf(x)

    def _density(self, x: Floats) -> Any:
        return np.exp(self._distribution.log_density(x))


def object_law(wrapped: Any, example: Example | None, own: bool = False) -> Target:
    """``own``: the object is judged against its density, so its ``cdf`` is under test too."""
    distribution = adapter(wrapped)
    draws = _numbers(example()) if example else None
    shape, discrete = shape_of(draws, distribution.shape), distribution.discrete
    draws = (
        None
        if draws is None
        else draws.reshape(len(draws), *(shape if math.prod(shape) > 1 else ()))
    )
    if discrete is None:
        discrete = draws is not None and whole(draws)
    density: Callable[[Floats], Floats] = distribution.log_density
    (low, high), angles = distribution.support, False
    if discrete:
        _refuse_other_outcomes(distribution, draws)
        density = counts = of_counts(density, draws, low, high)
        if draws is not None and draws.ndim == 1 and high == math.inf and draws.max() < 2**30:
            density = _until_it_cancels(counts, draws)
    elif angles := _are_angles(distribution, draws):
        low, high = -math.pi, math.pi
    if own and draws is not None:
        _compare_densities(distribution, draws)
        if not discrete and draws.ndim == 1:
            _refuse_infinity(distribution, draws)
    cdf_trouble = distribution.cdf_trouble(draws, math.prod(shape) > 1, own)
    omissions = (cdf_trouble,) if cdf_trouble else ()
    constant = (
        Constant(f"`{distribution.method}`", distribution.constant_error, True, omissions)
        if own
        else None
    )
    if math.prod(shape) > 1:
        coordinates = None if discrete or angles else distribution.coordinates(shape)
        if not discrete and (
            angles or (distribution.shape is None and np.isfinite([low, high]).any())
        ):
            coordinates = Box(np.full(shape, low), np.full(shape, high))
        sample = distribution.sample if distribution.sample_method else None
        return VectorDensity(
            density, shape, discrete, coordinates, constant, sample, distribution.eps
        )
    if cdf_trouble is None and not own:
        return _CdfLaw(distribution, discrete)
    law = (MassLaw if discrete else OfAnObject)(density, (low, high), constant, distribution.eps)
    law.stated_cdf = distribution.cdf if cdf_trouble is None else None
    return law


def _numbers(draws: NDArray[Any]) -> NDArray[Any]:
    if not is_numeric(draws):
        raise UsageError(
            f"a density needs draws that are numbers, not {format_value(draws[0], 40)}. {_TABLE}"
        )
    return draws


def _refuse_other_outcomes(distribution: Distribution, draws: NDArray[Any] | None) -> None:
    if draws is None or draws.ndim > 1 or whole(draws):
        return
    with suppress(LawError):
        fractions = draws[np.abs(draws - np.rint(draws)) > 1e-3].astype(float)
        beside = distribution.log_density(np.rint(fractions))
        if (
            len(fractions)
            and np.isfinite(distribution.log_density(fractions)).all()
            and not np.isfinite(beside).any()
        ):
            raise UsageError(f"a pmf must be on whole numbers, not on {fractions[0]:g}. {_TABLE}")


def _until_it_cancels(log_pmf: Bounded, draws: NDArray[Any]) -> Bounded:
    """Far out, a difference of log factorials is noise. A tail that is spent by then ends there."""
    with suppress(LawError):
        values = log_pmf(np.append(draws, _LAST_COUNT))
        if values[-1] + math.log(_LAST_COUNT) < values[:-1].max() + math.log(1e-10):
            return replace(log_pmf, high=_LAST_COUNT)
    return log_pmf


def _refuse_infinity(distribution: Distribution, draws: NDArray[Any]) -> None:
    """A pole is one value, however many draws are rounded onto it."""
    with suppress(LawError):
        values = np.unique(draws).astype(float)
        infinite = values[distribution.log_density(values) == math.inf]
        if len(infinite) > max(len(values) / 2, 8):
            raise SamplerFault(
                f"`{distribution.method}` is infinite at {len(infinite):,} of {len(values):,} "
                f"different draws, such as {format_value(infinite[0])}."
            )


def _compare_densities(distribution: Distribution, draws: NDArray[Any]) -> None:
    """An object may have both ``pdf`` and ``logpdf``."""
    for other in distribution.other_densities:
        with suppress(LawError):
            one, two = distribution.log_density(draws), distribution.log_density(draws, other)
            if (
                gaps := np.where((one > -80) & np.isfinite(one + two), np.abs(one - two), 0)
            ).max() > 1e-3:
                at = int(np.argmax(gaps))
                first, second = distinct_numbers(
                    math.exp(min(one[at], 700)), math.exp(min(two[at], 700))
                )
                raise SamplerFault(
                    f"`{distribution.method}` and `{other}` disagree: at "
                    f"{format_value(draws[at], 80)} they give densities of {first} and {second}."
                )


def _are_angles(distribution: Distribution, draws: Any) -> bool:
    """Whether a density that states no support repeats around the circle."""
    if draws is None or np.isfinite(distribution.support).any() or np.abs(draws).max() > 3.1416:
        return False
    x = np.asarray(draws, dtype=float)
    here, turned = distribution.log_density(x), distribution.log_density(x + 2 * math.pi)
    return bool(np.ptp(here) > 0 and np.allclose(here, turned, rtol=1e-4, atol=1e-4))


def sample_of(wrapped: Any, size: int, rng: np.random.Generator) -> Any:
    if not hasattr(wrapped, "sample") and not hasattr(wrapped, "rvs"):
        raise UsageError(f"a {type(wrapped).__name__} has no `sample` or `rvs` to draw from")
    return adapter(wrapped).sample(size, rng)
