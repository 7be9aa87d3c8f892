"""The samplers of the ``samplers`` package, each against its law."""

from __future__ import annotations

import math
from functools import lru_cache, partial
from typing import Any

import numpy as np
from scipy import special, stats

import samplers
from validation.catalogs import own_estimators
from validation.catalogs.accurate_laws import Formula, categorical
from validation.catalogs.entries import SHARES, seeds, signed
from validation.catalogs.own_estimators import Normal
from validation.claims.claim import Claim
from validation.claims.follows import follows
from validation.claims.reproducible import reproducible
from validation.claims.unbiased import unbiased
from validation.laws.density import density
from validation.search.array_strategies import covariances, weights
from validation.search.strategies import log_floats, log_integers, probabilities
from validation.sources.pins import LEAST_RAREST
from validation.statistics.rounding import Floats

SCALE = log_floats(1e-12, 1e12)


def _gapped(x: Floats, atom: float) -> Any:
    """Uniform on [0, 1] and on [3, 4], with an atom at 2."""
    return (1 - atom) * (x.clip(0, 1) + (x - 3).clip(0, 1)) / 2 + atom * (x >= 2)


def _log_triangle(x: Floats) -> Any:
    return np.log(np.minimum(8 * x, 8 * (1 - x) / 3).clip(0))


def _log_beta22(x: Floats) -> Any:
    return np.log((6 * x * (1 - x)).clip(0))


class _Box:
    """A uniform proposal on [0, 1], without the cost of a SciPy call."""

    def ppf(self, u: Floats) -> Floats:
        return u

    def logpdf(self, x: Floats) -> Floats:
        return np.zeros(len(x))


def _cut_normal(low: float, width: float) -> Any:
    """Measured from the nearer end, so that it stays accurate far out."""
    near = min(max(0.0, low), low + width)
    return density(lambda x: np.exp((near - x) * (near + x) / 2), (low, low + width))


def _two_bumps(x: Floats, gap: float) -> Any:
    return np.log(np.exp((x - gap) ** 2 / -2) + np.exp(-2 * (x + gap) ** 2))


@lru_cache(maxsize=8)
def _best_envelope(gap: float) -> float:
    return samplers.envelope_constant(partial(_two_bumps, gap=gap), stats.norm(0, 1.3 + gap))


def _with_best_envelope(rng: Any, size: int, gap: float) -> Any:
    target, proposal = partial(_two_bumps, gap=gap), Normal(0, 1.3 + gap)
    return samplers.rejection(target, proposal, _best_envelope(gap), size=size, rng=rng)


def _acceptance(name: str, problem: Any, rate: Any, params: Any) -> Claim:
    """Asked for no draws, ``rejection`` proposes one fixed batch, so its rate is unbiased."""

    def estimator(rng: Any, **point: Any) -> float:
        return samplers.rejection(*problem(**point), size=0, rng=rng).acceptance_rate

    return unbiased(estimator, rate, params, bounds=(0, 1), name=f"samplers.acceptance.{name}")


class _Ball:
    """A centred normal proposal in many dimensions."""

    def __init__(self, dimension: int, std: float) -> None:
        self._dimension, self._std = dimension, std

    def rvs(self, size: int, random_state: np.random.Generator) -> Floats:
        return random_state.normal(0, self._std, (size, self._dimension))

    def logpdf(self, x: Floats) -> Any:
        return -(x**2).sum(axis=1) / (2 * self._std**2) - self._dimension * math.log(self._std)


def _preset(name: str, seed: int, size: int) -> Any:
    return samplers.LCG.preset(name, seed % (2**31 - 2) | 1).random(size)


_follows = partial(follows, rarest=LEAST_RAREST)

LAWS = [
    _follows(
        lambda rng, size, shift, cov: samplers.multivariate_normal(
            shift * np.arange(len(cov)), cov, size=size, rng=rng
        ),
        lambda shift, cov: stats.multivariate_normal(
            shift * np.arange(len(cov)), cov, allow_singular=True
        ),
        {"shift": signed(1e3), "cov": covariances(1, 3, singular=True)},
        name="samplers.multivariate_normal",
    ),
    _follows(
        lambda rng, size, low, width: samplers.uniform(low, low + width, size=size, rng=rng),
        lambda low, width: stats.uniform(low, low + width - low),
        {"low": signed(1e6), "width": log_floats(1e-6, 1e12)},
        name="samplers.uniform",
    ),
    _follows(
        samplers.discrete_uniform,
        lambda n: stats.randint(0, n),
        {"n": log_integers(1, 2**40)},
        name="samplers.discrete_uniform",
    ),
    _follows(
        samplers.categorical,
        categorical,
        {"weights": weights(1, 2000)},
        name="samplers.categorical",
    ),
    _follows(
        lambda rng, size, c: samplers.inverse_transform(stats.fisk(c).ppf, size=size, rng=rng),
        stats.fisk,
        {"c": log_floats(0.1, 100)},
        name="samplers.inverse_transform",
    ),
    _follows(
        lambda rng, size, atom: samplers.invert_cdf(
            lambda x: _gapped(x, atom), (0, math.inf), size=size, rng=rng
        ),
        lambda atom: Formula(lambda x: _gapped(x, atom), (0, 4)),
        {"atom": probabilities(1e-3)},
        name="samplers.invert_cdf",
    ),
    _follows(
        samplers.exponential,
        lambda rate: stats.expon(scale=1 / rate),
        {"rate": SCALE},
        name="samplers.exponential",
    ),
    _follows(samplers.rayleigh, stats.rayleigh, {"scale": SCALE}, name="samplers.rayleigh"),
    _follows(
        lambda rng, size, low, peak, width: samplers.triangular(
            low, low + peak * width, low + width, size=size, rng=rng
        ),
        lambda low, peak, width: stats.triang(peak, low, width),
        {"low": signed(1e3), "peak": SHARES, "width": log_floats(1e-3, 1e12)},
        name="samplers.triangular",
    ),
    _follows(
        samplers.normal,
        lambda mean, std: stats.norm(mean, std),
        {"mean": signed(1e12), "std": SCALE},
        name="samplers.normal",
    ),
    _follows(
        lambda rng, size, low, width: samplers.truncated_normal(
            low, low + width, size=size, rng=rng
        ),
        _cut_normal,
        {"low": signed(1e3, 0.1), "width": log_floats(1e-6, 1e3)},
        name="samplers.truncated_normal",
    ),
    _follows(
        lambda rng, size, m: samplers.rejection(
            _log_triangle, _Box(), math.log(m), size=size, rng=rng
        ),
        stats.triang(0.25),
        {"m": log_floats(2, 4)},
        name="samplers.rejection.triangle",
    ),
    _follows(
        lambda rng, size, m: samplers.rejection(
            _log_beta22, Normal(0.5, 0.25), math.log(m), size=size, rng=rng
        ),
        stats.beta(2, 2),
        {"m": log_floats(1.3, 2)},
        name="samplers.rejection.beta",
    ),
    _follows(
        _with_best_envelope,
        lambda gap: Formula(
            lambda x: (2 * special.ndtr(x - gap) + special.ndtr(2 * (x + gap))) / 3
        ),
        {"gap": log_floats(0.1, 2)},
        name="samplers.rejection.envelope_constant",
    ),
]

ACCEPTANCE = [
    _acceptance(
        "triangle",
        lambda m, z: (lambda x: _log_triangle(x) + math.log(z), _Box(), math.log(m * z)),
        lambda m: 1 / m,
        {"m": log_floats(2, 30), "z": log_floats(1e-30, 1e30)},
    ),
    _acceptance(
        "beta_in_a_box",
        lambda m: (_log_beta22, _Box(), math.log(m)),
        lambda m: 1 / m,
        {"m": log_floats(1.5, 15)},
    ),
    _acceptance(
        "beta_under_a_normal",
        lambda m: (_log_beta22, Normal(0.5, 0.25), math.log(m)),
        lambda m: 1 / m,
        {"m": log_floats(1.3, 13)},
    ),
    _acceptance(
        "truncated_normal",
        lambda a: (lambda x: Normal(0, 1).logpdf(x) + np.log(np.abs(x) <= a), Normal(0, 1), 0),
        lambda a: special.erf(a / math.sqrt(2)),
        {"a": log_floats(0.1, 3)},
    ),
    _acceptance(
        "collapse_with_dimension",
        lambda d, ratio: (_Ball(d, 1).logpdf, _Ball(d, ratio), d * math.log(ratio)),
        lambda d, ratio: ratio**-d,
        {"d": log_integers(1, 1000), "ratio": log_floats(1.001, 1.01)},
    ),
]

_FLAWED = {
    "randu": "consecutive triples lie on 15 planes",
    "zx81": "has 65,536 states, and a multiplier of 75 puts pairs on 75 lines",
}

GENERATORS = [
    follows(
        partial(_preset, name),
        stats.uniform(),
        name=f"samplers.lcg.{name}",
        known=_FLAWED.get(name),
    )
    for name in samplers.LCG.PRESETS
]

SEEDS = [
    *seeds(
        "samplers.normal",
        lambda seed, size, std: samplers.normal(0, std, size=size, rng=np.random.default_rng(seed)),
        {"std": SCALE},
    ),
    *seeds("samplers.categorical", samplers.categorical, {"weights": weights(2, 50)}),
    *seeds("samplers.rejection", _with_best_envelope, {"gap": 1.0}),
    reproducible(
        lambda seed, size: samplers.LCG.preset("numerical_recipes", seed).random(size),
        name="samplers.lcg.seeds",
        known="the seed is the state, so neighbouring seeds give streams that differ by constants",
    ),
]

CLAIMS = [*LAWS, *GENERATORS, *SEEDS, *ACCEPTANCE, *own_estimators.CLAIMS]
