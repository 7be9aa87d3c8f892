"""Every distribution of ``scipy.stats`` with a sampler of its own. docs/catalogs.md lists the rest.

Those that only pass their parameters on to NumPy have no extreme range here: the numpy catalog does.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from hypothesis import strategies as st
from scipy import stats

from validation.catalogs import accurate_laws as laws
from validation.catalogs import entries, scipy_sampling, scipy_vectors
from validation.catalogs.entries import SHARES, entry, signed
from validation.catalogs.numpy_families import FREEDOM, SHAPE
from validation.claims.claim import Claim
from validation.laws.density import density
from validation.search.array_strategies import weights
from validation.search.strategies import log_floats as floats
from validation.search.strategies import log_integers as integers
from validation.search.strategies import probabilities


def _family(
    name: str,
    everyday: dict[str, Any] | None = None,
    extreme: dict[str, Any] | None = None,
    *,
    law: Callable[..., Any] | None = None,
    shapes: Callable[..., tuple[Any, ...]] = lambda **params: tuple(params.values()),
    effort: float = 1,
    **options: Any,
) -> list[Claim]:
    """``law`` stands in where SciPy's own CDF is slow or inexact."""
    if not hasattr(stats, name):
        return []

    def sampler(rng: Any, size: int, **params: Any) -> Any:
        return getattr(stats, name).rvs(*shapes(**params), size=size, random_state=rng)

    def law_at(**params: Any) -> Any:
        return (law or getattr(stats, name))(*shapes(**params))

    return entries.with_effort(
        entry(f"scipy.{name}", sampler, law_at, everyday, extreme, **options), effort
    )


def _rare(name: str, *shapes: float) -> Claim:
    def sampler(rng: Any, size: int) -> Any:
        return getattr(stats, name).rvs(*shapes, size=size, random_state=rng)

    return entries.rare(f"scipy.{name}", sampler, lambda: getattr(stats, name)(*shapes))


def _float32(
    name: str, everyday: dict[str, Any], extreme: Any = None, law: Any = None
) -> list[Claim]:
    """The sampler gets float32 parameters, and the law gets the same numbers in float64."""

    def rounded(params: dict[str, Any]) -> Any:
        return np.array([*params.values()], np.float32)

    def sampler(rng: Any, size: int, **params: Any) -> Any:
        return getattr(stats, name).rvs(*rounded(params), size=size, random_state=rng)

    def law_at(**params: Any) -> Any:
        return (law or getattr(stats, name))(*rounded(params).tolist())

    claims = entry(f"scipy.{name}.float32", sampler, law_at, everyday, extreme, dtype="float32")
    return entries.with_effort(claims, 0.5)


def _arrays(name: str, values: entries.Values) -> list[Claim]:
    def sampler(rng: Any, size: Any = None, **params: Any) -> Any:
        return getattr(stats, name).rvs(**params, size=size, random_state=rng)

    return entries.arrays(f"scipy.{name}", sampler, getattr(stats, name), values)


def _by_pdf(name: str) -> Callable[..., Any]:
    def law(*shapes: float) -> Any:
        frozen = getattr(stats, name)(*shapes)
        return density(frozen.pdf, frozen.support())

    return law


def _urn(good: int, bad: int, share: float, **odds: float) -> tuple[Any, ...]:
    return good + bad, good, max(round(share * (good + bad)), 1), *odds.values()


def _tilted(a: float, tilt: float, **first: float) -> tuple[float, ...]:
    return *first.values(), a, a * tilt


MILD, WIDE = floats(0.3, 30), floats(1e-4, 1e4)
SHARE = probabilities(1e-4)
TILT = st.sampled_from([0, 0.5, -0.9])
URN = {"good": integers(1, 60), "bad": integers(1, 60), "share": SHARES}
LARGE_URN = {
    "good": integers(1, 10**9 - 1),
    "bad": integers(1, 10**9 - 1),
    "share": probabilities(0.01),
}
LARGE_ODDS = {
    "good": integers(1, 10**4),
    "bad": integers(1, 10**4),
    "share": probabilities(0.01),
    "odds": floats(1e-6, 1e6),
}
ODDS = {**URN, "odds": floats(0.1, 10)}
_STABLE = st.sampled_from([(1.5, 0.5), (0.7, -0.8), (1.0, 0.5), (1.9, 0.0)])
_PLAIN = ("expon", "gibrat", "halfnorm", "landau", "laplace", "logistic", "maxwell", "moyal")

CLAIMS = [
    # First, because waiting for its hang takes long.
    _rare("nchypergeom_wallenius", 120, 60, 108, 10),
    # Its CDF is a slow integral, and loses up to 0.5% of the mass in the far tails.
    *_family("levy_stable", {"shape": _STABLE}, shapes=lambda shape: shape, effort=0.01, tolerance=0.005),
    *(c for name in (*_PLAIN, "norm", "rayleigh", "semicircular", "uniform", "wald") for c in _family(name)),
    *_family("argus", {"chi": floats(0.05, 20)}, {"chi": floats(1e-6, 30)}),
    *_family("bernoulli", {"p": SHARE}),
    *_family("beta", {"a": SHAPE, "b": SHAPE}),
    *_family("betabinom", {"n": integers(1, 1000), "a": MILD, "b": MILD}, {"n": integers(1, 10**4), "a": WIDE, "b": WIDE}),
    *_family("betanbinom", {"n": integers(1, 30), "a": floats(2, 30), "b": MILD}),
    *_family("betaprime", {"a": MILD, "b": MILD}, {"a": WIDE, "b": WIDE}, law=laws.beta_prime),
    *_family("binom", {"n": integers(1, 10**5), "p": SHARE}),
    *_family("chi", {"df": FREEDOM}, {"df": WIDE}, law=lambda df: laws.power_of_gamma(df / 2, 2, 2**0.5)),
    *_family("chi2", {"df": FREEDOM}),
    *_family("dgamma", {"a": SHAPE}, {"a": WIDE}),
    *_family("dlaplace", {"a": floats(1e-3, 10)}, {"a": floats(1e-12, 100)}),
    *_family("dpareto_lognorm", {"u": signed(5), "s": floats(0.1, 3), "a": MILD, "b": MILD}),
    *_family("dweibull", {"c": MILD}, {"c": WIDE}),
    *_family("erlang", {"a": integers(1, 1000)}),
    *_family("exponnorm", {"K": floats(0.05, 50)}, {"K": floats(1e-4, 1e8)}),
    *_family("f", {"dfn": FREEDOM, "dfd": FREEDOM}),
    *_family("fatiguelife", {"c": floats(0.01, 30)}, {"c": floats(1e-8, 1e8)}),
    *_family("foldcauchy", {"c": floats(0.01, 100)}, {"c": floats(1e-8, 1e8)}),
    *_family("foldnorm", {"c": floats(0.01, 100)}, {"c": floats(1e-8, 1e8)}),
    *_family("gamma", {"a": SHAPE}),
    *_family("gengamma", {"a": MILD, "c": st.sampled_from([0.5, 3, -2])}, {"a": WIDE, "c": st.sampled_from([50, -3])}, law=laws.power_of_gamma),
    *_family("genhyperbolic", {"p": st.sampled_from([-1.5, 0.5, 2]), "a": st.sampled_from([0.5, 8]), "tilt": TILT}, shapes=_tilted, law=_by_pdf("genhyperbolic")),
    *_family("geninvgauss", {"p": signed(5, 0.1), "b": floats(0.05, 20)}, {"p": signed(30), "b": floats(1e-4, 300)}, law=_by_pdf("geninvgauss")),
    *_family("gennorm", {"beta": MILD}, {"beta": floats(0.05, 1e4)}, law=laws.generalized_normal),
    *_family("geom", {"p": SHARE}),
    *_family("hypergeom", URN, LARGE_URN, shapes=_urn, law=lambda total, good, drawn: laws.hypergeometric(good, total - good, drawn)),
    *_family("invgauss", {"mu": floats(0.01, 100)}),
    *_family("irwinhall", {"n": integers(1, 12)}),
    *_family("jf_skew_t", {"a": floats(0.5, 30), "b": floats(0.5, 30)}, {"a": floats(0.05, 1e4), "b": floats(0.05, 1e4)}, law=laws.jones_faddy),
    *_family("loggamma", {"c": SHAPE}, {"c": floats(1e-8, 1e4)}),
    *_family("lognorm", {"s": floats(0.01, 10)}, {"s": floats(1e-6, 1e3)}),
    *_family("logser", {"p": probabilities(1e-3)}),
    *_family("nakagami", {"nu": MILD}, {"nu": WIDE}, law=lambda nu: laws.power_of_gamma(nu, 2, nu**-0.5)),
    *_family("nbinom", {"n": MILD, "p": probabilities(1e-3)}),
    *_family("ncf", {"dfn": FREEDOM, "dfd": FREEDOM, "nc": floats(0.01, 50)}),
    *_family("nchypergeom_fisher", ODDS, LARGE_ODDS, shapes=_urn, law=laws.fisher_urn),
    # Its `.rare` claim holds a hang of under once in 1e9 draws. More chosen bits would meet it here too.
    *_family("nchypergeom_wallenius", ODDS, {**LARGE_ODDS, "good": integers(1, 2000), "bad": integers(1, 2000)}, shapes=_urn, law=laws.wallenius_urn, rarest=1e-4),
    *_family("nct", {"df": floats(1, 100), "nc": signed(5, 0.1)}, {"df": floats(0.1, 1), "nc": signed(5, 0.1)}),
    *_family("ncx2", {"df": FREEDOM, "nc": floats(0.01, 100)}),
    *_family("nhypergeom", URN, shapes=lambda good, bad, share: (good + bad, good, max(round(share * bad), 1))),
    *_family("norminvgauss", {"a": st.sampled_from([0.3, 2, 20]), "tilt": TILT}, shapes=_tilted),
    *_family("pearson3", {"skew": signed(3, 0.01)}, {"skew": signed(30, 0.01)}),
    *_family("planck", {"rate": floats(1e-3, 10)}, {"rate": floats(1e-12, 30)}),
    *_family("poisson", {"mu": floats(1e-3, 1e5)}),
    *_family("poisson_binom", {"p": weights(2, 12)}),
    *_family("randint", {"count": integers(1, 10**9)}, shapes=lambda count: (-3, count - 3)),
    *_family("rdist", {"c": floats(0.5, 100)}, {"c": WIDE}),
    *_family("recipinvgauss", {"mu": floats(0.05, 30)}),
    *_family("rice", {"b": floats(0.01, 20)}, {"b": floats(1e-8, 100)}),
    *_family("skellam", {"mu1": floats(0.01, 300), "mu2": floats(0.01, 300)}),
    *_family("skewnorm", {"a": signed(30, 0.1)}, {"a": signed(1e6)}, law=_by_pdf("skewnorm")),
    *_family("t", {"df": FREEDOM}),
    *_family("triang", {"c": SHARES}),
    *_family("vonmises", {"kappa": floats(0.01, 1e3)}, law=partial(laws.von_mises, 0)),
    *_family("vonmises_line", {"kappa": floats(0.01, 1e3)}, law=partial(laws.von_mises, 0)),
    *entry(
        "scipy.vonmises.scaled",
        lambda rng, size, s: stats.vonmises.rvs(2, scale=s, size=size, random_state=rng),
        lambda s: stats.vonmises_line(2, scale=s),
        {"s": floats(1, 10)},
    ),
    *_family("yulesimon", {"alpha": floats(0.7, 30)}, {"alpha": floats(0.05, 1e4)}),
    *_family("zipf", {"a": floats(1.5, 30)}, law=laws.zipf),
    *_float32("dlaplace", {"a": floats(1e-3, 10)}),
    *_float32("exponnorm", {"K": floats(0.05, 50)}),
    *_float32("loguniform", {"a": floats(1e-6, 0.9), "b": floats(1, 1e3)}),
    *_float32("pearson3", {"skew": signed(3, 0.01)}, {"skew": floats(1e-6, 0.01)}, law=laws.pearson3),
    *_float32("skewnorm", {"a": signed(30, 0.1)}, {"a": floats(30, 1e6)}, law=_by_pdf("skewnorm")),
    *_float32("truncnorm", {"a": st.sampled_from([-2, 0, 5]), "b": floats(5.1, 100)}),
    *entry(
        "scipy.rv_discrete",
        lambda rng, size, p: stats.rv_discrete(values=(range(len(p)), p)).rvs(size=size, random_state=rng),
        lambda p: laws.categorical(p),
        {"p": weights(2, 300)},
    ),
    *_arrays("norm", {"loc": [0, -1e3], "scale": [0.1, 30]}),
    *_arrays("pearson3", {"skew": [0, -3, 1]}),
    *_arrays("rice", {"b": [0.01, 20]}),
    *_arrays("skellam", {"mu1": [0.1, 300], "mu2": [0.1, 300]}),
    *entries.seeds("scipy.gamma", lambda seed, size, a: stats.gamma.rvs(a, size=size, random_state=seed), {"a": SHAPE}),
    *scipy_sampling.CLAIMS,
    *scipy_vectors.CLAIMS,
    *(_rare(name) for name in ("cauchy", "gumbel_r", "hypsecant", "levy", "moyal")),
    _rare("boltzmann", 0.5, 10),
    _rare("truncnorm", -2, 2),
]  # fmt: skip
