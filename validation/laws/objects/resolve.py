"""From a distribution object, and a look at the draws, to a law."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from validation.errors import UsageError
from validation.laws.log_density import Example, LogDensityLaw, shape_of, whole
from validation.laws.mass import MassLaw
from validation.laws.objects.plain import Distribution
from validation.laws.objects.tensors import adapter
from validation.laws.protocol import Law
from validation.laws.target import Constant, Target
from validation.laws.vectors.density import VectorDensity
from validation.statistics.rounding import Floats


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
    stated = distribution.shape
    draws = example() if example else None
    shape = shape_of(draws, stated)
    discrete = distribution.discrete
    if discrete is None:
        discrete = draws is not None and whole(draws)
    name = f"`{distribution.method}`"
    constant = Constant(name, distribution.constant_error) if own else None
    if math.prod(shape) > 1:
        sample = distribution.sample if distribution.sample_method else None
        coordinates = None if discrete else distribution.coordinates(shape)
        return VectorDensity(
            distribution.log_density,
            shape,
            discrete,
            coordinates,
            constant,
            sample,
            distribution.eps,
        )
    probes = np.asarray([0.0, 1.0] if draws is None else draws[:10], dtype=float).ravel()
    has_cdf = distribution.has_cdf(probes.clip(*distribution.support))
    if has_cdf and not own:
        return _CdfLaw(distribution, discrete)
    support = distribution.support
    if not discrete and _is_an_angle(distribution, draws):
        support = (-math.pi, math.pi)
    kind = MassLaw if discrete else LogDensityLaw
    law = kind(distribution.log_density, support, constant, distribution.eps)
    law.stated_cdf = distribution.cdf if has_cdf else None
    return law


def _is_an_angle(distribution: Distribution, draws: Any) -> bool:
    """Whether a density that states no support repeats around the circle, as an angle's does."""
    if draws is None or np.isfinite(distribution.support).any() or np.abs(draws).max() > 3.1416:
        return False
    x = np.asarray(draws, dtype=float).ravel()
    here, turned = distribution.log_density(x), distribution.log_density(x + 2 * math.pi)
    return bool(np.ptp(here) > 0 and np.allclose(here, turned, rtol=1e-4, atol=1e-4))


def sample_of(wrapped: Any, size: int, rng: np.random.Generator) -> Any:
    if not hasattr(wrapped, "sample") and not hasattr(wrapped, "rvs"):
        raise UsageError(f"a {type(wrapped).__name__} has no `sample` or `rvs` to draw from")
    return adapter(wrapped).sample(size, rng)
