"""The estimators of the ``samplers`` package, against closed forms."""

from __future__ import annotations

import math
from functools import lru_cache, partial
from typing import Any

import numpy as np
from scipy import special, stats

import samplers
from validation.claims.converges import converges
from validation.claims.covers import covers
from validation.claims.unbiased import unbiased
from validation.search.strategies import log_floats
from validation.statistics.rounding import Floats


class Normal:
    """What ``samplers`` needs of a proposal, without the cost of a SciPy call."""

    def __init__(self, mean: float, std: float) -> None:
        self._mean, self._std = mean, std

    def rvs(self, size: int, random_state: np.random.Generator) -> Floats:
        return random_state.normal(self._mean, self._std, size)

    def logpdf(self, x: Floats) -> Any:
        return ((x - self._mean) / self._std) ** 2 / -2 - math.log(self._std * math.tau**0.5)


STANDARD = Normal(0, 1)


def _moment(rng: Any, size: int, power: float) -> samplers.Estimate:
    return samplers.monte_carlo(lambda u: u**power, samplers.uniform, size=size, rng=rng)


def _moment_mean(power: float) -> float:
    return 1 / (power + 1)


def _moment_variance(power: float) -> float:
    return 1 / (2 * power + 1) - _moment_mean(power) ** 2


def _tail(rng: Any, size: int, t: float) -> samplers.Estimate:
    return samplers.importance(lambda x: x > t, STANDARD.logpdf, Normal(t, 1), size=size, rng=rng)


def _tail_mean(t: float) -> Any:
    return special.ndtr(-t)


def _tail_variance(t: float) -> Any:
    return math.exp(t**2) * special.ndtr(-2 * t) - _tail_mean(t) ** 2


def _wave(rng: Any, size: int, std: float, height: float = 1) -> samplers.WeightedEstimate:
    """height * cos(x) under N(0, 1), known up to a constant, from N(0, std**2)."""
    return samplers.self_normalized(
        lambda x: height * np.cos(x), lambda x: x * x / -2, Normal(0, std), size=size, rng=rng
    )


def _rho(std: float) -> float:
    return std**2 / math.sqrt(2 * std**2 - 1)


@lru_cache(maxsize=8)
def _tuned(start: float) -> Normal:
    proposal = samplers.tune_proposal(STANDARD.logpdf, (start, 2), rng=0)
    return Normal(proposal.mean(), proposal.std())


X = np.array([[1, -1.0], [1, 0.5], [1, 2.0]])
Y = np.array([0.2, 0.9, 1.4])
PRIOR_MEAN, PRIOR_COV = np.array([0.5, 0.2]), np.array([[0.5, 0.1], [0.1, 0.3]])


@lru_cache(maxsize=8)
def _model(noise: float) -> samplers.LinearRegression:
    return samplers.LinearRegression(PRIOR_MEAN, PRIOR_COV, noise)


def _evidence(noise: float, rows: int = 3) -> Any:
    cov = X[:rows] @ PRIOR_COV @ X[:rows].T + noise**2 * np.eye(rows)
    return stats.multivariate_normal(X[:rows] @ PRIOR_MEAN, cov).pdf(Y[:rows])


def _peak(noise: float, rows: int) -> tuple[float, float]:
    """No likelihood is above its value at zero residuals."""
    return 0.0, float((noise * math.tau**0.5) ** -rows)


POWER = {"power": log_floats(0.2, 5)}
THRESHOLD = {"t": log_floats(1, 6)}
WIDTH = {"std": log_floats(1.1, 4)}
NOISE = {"noise": log_floats(0.5, 3)}

CLAIMS = [
    unbiased(_moment, _moment_mean, POWER, bounds=(0, 1), name="samplers.monte_carlo.unbiased"),
    converges(
        _moment,
        _moment_mean,
        POWER,
        variance=_moment_variance,
        name="samplers.monte_carlo.variance",
    ),
    covers(_moment, _moment_mean, POWER, name="samplers.monte_carlo.covers"),
    # A normal error has an L1 norm of sqrt(2 Var(f) / (pi N)). At N = 1,000 that is right to 0.1%.
    unbiased(
        lambda rng, size, power: abs(_moment(rng, size, power).value - _moment_mean(power)),
        lambda power: math.sqrt(2 * _moment_variance(power) / math.pi / 1000),
        POWER,
        sizes=(1000,),
        name="samplers.monte_carlo.l1_error",
    ),
    unbiased(samplers.estimate_pi, math.pi, bounds=(0, 4), name="samplers.estimate_pi.unbiased"),
    converges(
        samplers.estimate_pi,
        math.pi,
        variance=math.pi * (4 - math.pi),
        name="samplers.estimate_pi.variance",
    ),
    unbiased(
        _tail,
        _tail_mean,
        THRESHOLD,
        bounds=lambda t: (0, math.exp(-(t**2) / 2)),
        name="samplers.importance.unbiased",
    ),
    converges(
        _tail, _tail_mean, THRESHOLD, variance=_tail_variance, name="samplers.importance.variance"
    ),
    covers(_tail, _tail_mean, THRESHOLD, name="samplers.importance.covers"),
    converges(
        _wave,
        lambda height: height * math.exp(-0.5),
        {**WIDTH, "height": log_floats(0.01, 100)},
        bound=lambda std, height: 4 * height**2 * _rho(std),
        name="samplers.self_normalized.bound",
    ),
    covers(_wave, math.exp(-0.5), WIDTH, name="samplers.self_normalized.covers"),
    unbiased(
        lambda rng, size, std: math.exp(_wave(rng, size, std).log_z),
        math.sqrt(math.tau),
        WIDTH,
        name="samplers.self_normalized.z",
    ),
    converges(
        lambda rng, size, std: _wave(rng, size, std).rho,
        _rho,
        WIDTH,
        name="samplers.self_normalized.rho",
    ),
    # The variance of the weights is rho - 1, so this says that tuning brings rho under 1.01.
    converges(
        lambda rng, size, start: samplers.importance(
            np.ones_like, STANDARD.logpdf, _tuned(start), size=size, rng=rng
        ),
        1.0,
        {"start": log_floats(0.1, 10)},
        bound=0.01,
        name="samplers.tune_proposal.rho",
    ),
    unbiased(
        lambda rng, size, noise: _model(noise).prior_predictive(X, Y, size=size, rng=rng),
        _evidence,
        NOISE,
        bounds=partial(_peak, rows=3),
        name="samplers.regression.evidence",
    ),
    unbiased(
        lambda rng, size, noise: _model(noise).posterior_predictive(
            X[:2], Y[:2], X[2], Y[2], size=size, rng=rng
        ),
        lambda noise: _evidence(noise) / _evidence(noise, 2),
        NOISE,
        bounds=partial(_peak, rows=1),
        name="samplers.regression.posterior_predictive",
    ),
    converges(
        lambda rng, size, noise: _model(noise).log_evidence(X, Y, size=size, rng=rng),
        lambda noise: math.log(_evidence(noise)),
        NOISE,
        name="samplers.regression.log_evidence",
    ),
]
