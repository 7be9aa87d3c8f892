"""What ``Generator`` and ``RandomState`` share: each law, with an everyday and an extreme range."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from hypothesis import strategies as st
from scipy import stats

from validation.catalogs import accurate_laws as laws
from validation.catalogs.entries import SHARES, Values, signed
from validation.search.strategies import log_floats as floats
from validation.search.strategies import log_integers as integers
from validation.search.strategies import probabilities


@dataclass(frozen=True)
class Family:
    """``arguments`` turns independent parameters into those of NumPy's method and of the law."""

    law: Callable[..., Any]
    everyday: dict[str, Any] | None = None
    extreme: dict[str, Any] | None = None
    arguments: Callable[..., tuple[Any, ...]] = lambda **params: tuple(params.values())

    def law_at(self, **params: Any) -> Any:
        return self.law(*self.arguments(**params))


SCALE, ANY_SCALE = floats(1e-3, 1e3), floats(1e-300, 1e300)
SHAPE, ANY_SHAPE = floats(0.05, 1e3), floats(1e-8, 1e15)
FREEDOM, ANY_FREEDOM = floats(0.5, 500), floats(1e-3, 1e6)
PLACED = {"loc": signed(1e3), "scale": SCALE}
PLACED_ANYWHERE = {"loc": signed(1e300, 1e-300), "scale": ANY_SCALE}


def _sample_of(good: int, bad: int, share: float) -> tuple[int, int, int]:
    return good, bad, max(round(share * (good + bad)), 1)


def _reaching(n: float, reach: float) -> tuple[float, float]:
    """NumPy refuses a ``reach``, ten standard deviations above the mean rate, beyond 9.2e18."""
    return n, 1 / (1 + reach / (n + 10 * math.sqrt(n)))


# Each of these picks its algorithm by its parameters, so one array can need several.
BRANCHING: dict[str, Values] = {
    "gamma": {"shape": [0.05, 30], "scale": [0.01, 100]},
    "poisson": {"lam": [0.01, 5, 1e6]},
    "binomial": {"n": [5, 10**5], "p": [0.01, 0.9]},
}

# Each of these takes a logarithm or a ratio, or has a loop, that an extreme uniform could upset.
RARE: dict[str, dict[str, Any]] = {
    "beta": {"a": 0.5, "b": 0.5},
    "binomial": {"n": 20, "p": 0.3},
    "f": {"dfnum": 2.0, "dfden": 2.0},
    "geometric": {"p": 0.1},
    "gumbel": {"loc": 0.0, "scale": 1.0},
    "laplace": {"loc": 0.0, "scale": 1.0},
    "logistic": {"loc": 0.0, "scale": 1.0},
    "poisson": {"lam": 30.0},
    "standard_cauchy": {},
    "standard_exponential": {},
    "standard_normal": {},
    "standard_t": {"df": 2.0},
}

FAMILIES = {
    "beta": Family(laws.beta, {"a": SHAPE, "b": SHAPE}, {"a": ANY_SHAPE, "b": ANY_SHAPE}),
    "binomial": Family(
        laws.binomial,
        {"n": integers(1, 10**6), "p": probabilities(1e-6)},
        {"n": integers(1, 2**63 - 1), "p": probabilities(1e-18)},
    ),
    "chisquare": Family(lambda df: laws.gamma(df / 2, 2), {"df": FREEDOM}, {"df": ANY_SHAPE}),
    "exponential": Family(lambda s: stats.expon(0, s), {"scale": SCALE}, {"scale": ANY_SCALE}),
    "f": Family(
        laws.fisher_f,
        {"dfnum": FREEDOM, "dfden": FREEDOM},
        {"dfnum": ANY_FREEDOM, "dfden": ANY_FREEDOM},
    ),
    "gamma": Family(
        laws.gamma,
        {"shape": SHAPE, "scale": SCALE},
        {"shape": ANY_SHAPE, "scale": floats(1e-290, 1e290)},
    ),
    "geometric": Family(laws.geometric, {"p": probabilities(1e-6)}, {"p": floats(1e-300, 1)}),
    "gumbel": Family(stats.gumbel_r, PLACED, PLACED_ANYWHERE),
    "hypergeometric": Family(
        laws.hypergeometric,
        {"good": integers(1, 10**5), "bad": integers(1, 10**5), "share": SHARES},
        {"good": integers(1, 10**9 - 1), "bad": integers(1, 10**9 - 1), "share": probabilities()},
        _sample_of,
    ),
    "laplace": Family(stats.laplace, PLACED, PLACED_ANYWHERE),
    "logistic": Family(stats.logistic, PLACED, PLACED_ANYWHERE),
    "lognormal": Family(
        laws.lognormal,
        {"mean": signed(20), "sigma": floats(1e-3, 10)},
        {"mean": signed(700), "sigma": floats(1e-6, 1e4)},
    ),
    "logseries": Family(laws.logseries, {"p": probabilities(1e-6)}, {"p": probabilities(1e-14)}),
    "negative_binomial": Family(
        laws.negative_binomial,
        {"n": SHAPE, "reach": floats(0.1, 1e6)},
        {"n": floats(1e-6, 1e12), "reach": floats(1e-3, 9e18)},
        _reaching,
    ),
    "noncentral_chisquare": Family(
        laws.noncentral_chisquare,
        {"df": FREEDOM, "nonc": floats(1e-3, 200)},
        {"df": floats(1e-6, 1e15), "nonc": floats(1e-12, 1e18)},
    ),
    "noncentral_f": Family(
        stats.ncf,
        {"dfnum": FREEDOM, "dfden": FREEDOM, "nonc": floats(1e-3, 100)},
        {"dfnum": ANY_FREEDOM, "dfden": ANY_FREEDOM, "nonc": floats(1e-12, 1e3)},
    ),
    "normal": Family(stats.norm, PLACED, PLACED_ANYWHERE),
    "pareto": Family(stats.lomax, {"a": floats(0.1, 100)}, {"a": ANY_SHAPE}),
    "poisson": Family(laws.poisson, {"lam": floats(1e-3, 1e9)}, {"lam": floats(1e-12, 1e18)}),
    "power": Family(stats.powerlaw, {"a": SHAPE}, {"a": ANY_SHAPE}),
    "rayleigh": Family(lambda s: stats.rayleigh(0, s), {"scale": SCALE}, {"scale": ANY_SCALE}),
    "standard_cauchy": Family(stats.cauchy),
    "standard_exponential": Family(stats.expon),
    "standard_gamma": Family(laws.gamma, {"shape": SHAPE}, {"shape": floats(1e-300, 1e300)}),
    "standard_normal": Family(stats.norm),
    "standard_t": Family(laws.student_t, {"df": FREEDOM}, {"df": ANY_SHAPE}),
    "triangular": Family(
        lambda left, mode, right: stats.triang((mode - left) / (right - left), left, right - left),
        {"left": signed(1e3), "peak": SHARES, "width": SCALE},
        {"left": st.sampled_from([0.0, -1e-300]), "peak": probabilities(), "width": ANY_SCALE},
        lambda left, peak, width: (left, left + peak * width, left + width),
    ),
    "uniform": Family(
        lambda low, high: stats.uniform(low, high - low),
        {"low": signed(1e3), "width": SCALE},
        {"start": signed(1e15), "width": floats(1e-290, 1e290)},
        lambda width, low=0.0, start=0.0: (low + start * width, low + (start + 1) * width),
    ),
    "vonmises": Family(
        laws.von_mises,
        {"mu": signed(math.pi), "kappa": floats(1e-3, 1e3)},
        {"mu": signed(100), "kappa": floats(1e-12, 1e12)},
    ),
    "wald": Family(
        laws.wald,
        {"mean": floats(1e-2, 100), "scale": floats(1e-2, 100)},
        {"mean": floats(1e-12, 1e12), "scale": floats(1e-12, 1e12)},
    ),
    "weibull": Family(stats.weibull_min, {"a": floats(0.1, 100)}, {"a": ANY_SHAPE}),
    "zipf": Family(
        laws.zipf,
        {"excess": floats(0.5, 50)},
        {"excess": floats(1e-6, 1e4)},
        lambda excess: (1 + excess,),
    ),
}
