"""The generators of ``scipy.stats.sampling``."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from hypothesis import strategies as st
from scipy import special, stats
from scipy.stats import sampling

from validation.catalogs import accurate_laws as laws
from validation.catalogs import entries
from validation.catalogs.entries import entry
from validation.claims.claim import Claim
from validation.search.array_strategies import weights
from validation.search.strategies import log_floats


class Gamma:
    """What the generators ask of a distribution, without the cost of a SciPy call for each point."""

    def __init__(self, shape: float) -> None:
        self._shape, self.mode = shape, shape - 1

    def support(self) -> tuple[float, float]:
        return 0, math.inf

    def pdf(self, x: float) -> float:
        inside = 0 < x < math.inf
        return inside and math.exp(self.mode * math.log(x) - x - math.lgamma(self._shape))

    def dpdf(self, x: float) -> float:
        return self.pdf(x) and self.pdf(x) * (self.mode / x - 1)

    def cdf(self, x: float) -> float:
        return float(special.gammainc(self._shape, x))


def _of_gamma(name: str, options: Callable[[Gamma], dict[str, Any]]) -> list[Claim]:
    def sampler(rng: Any, size: int, shape: float) -> Any:
        law = Gamma(shape)
        return getattr(sampling, name)(law, random_state=rng, **options(law)).rvs(size)

    shapes = {"shape": st.sampled_from([1.5, 2, 7, 60, 1000])}
    return entry(f"scipy.sampling.{name}", sampler, lambda shape: stats.gamma(shape), shapes)


def _of_weights(name: str) -> list[Claim]:
    def sampler(rng: Any, size: int, weights: Any) -> Any:
        return getattr(sampling, name)(weights, random_state=rng).rvs(size)

    ranges = {"weights": weights(2, 2000)}, {"weights": weights(2000, 20_000)}
    return entry(f"scipy.sampling.{name}", sampler, laws.categorical, *ranges)


def _ratio_of_uniforms(rng: Any, size: int, std: float) -> Any:
    reach = std * math.sqrt(2 / math.e)
    box = {"umax": 1, "vmin": -reach, "vmax": reach, "random_state": rng}
    return sampling.RatioUniforms(lambda x: np.exp((x / std) ** 2 / -2), **box).rvs(size)


_INVERTED = {"gamma": (2.5,), "beta": (2, 5), "t": (4,), "weibull_min": (1.5,), "cauchy": ()}

CLAIMS = [
    *_of_gamma("NumericalInversePolynomial", lambda law: {"center": law.mode}),
    *_of_gamma("NumericalInverseHermite", lambda law: {"construction_points": [law.mode]}),
    *_of_gamma("TransformedDensityRejection", lambda law: {"mode": law.mode}),
    # It calls Python's pdf several times for each draw.
    *entries.with_effort(_of_gamma("SimpleRatioUniforms", lambda law: {"mode": law.mode}), 0.2),
    *_of_weights("DiscreteAliasUrn"),
    *_of_weights("DiscreteGuideTable"),
    *entry(
        "scipy.sampling.RatioUniforms",
        _ratio_of_uniforms,
        lambda std: stats.norm(0, std),
        {"std": log_floats(1e-3, 1e3)},
    ),
    *entry(
        "scipy.sampling.FastGeneratorInversion",
        lambda rng, size, name: sampling.FastGeneratorInversion(
            getattr(stats, name)(*_INVERTED[name]), random_state=rng
        ).rvs(size),
        lambda name: getattr(stats, name)(*_INVERTED[name]),
        {"name": st.sampled_from(list(_INVERTED))},
    ),
]
