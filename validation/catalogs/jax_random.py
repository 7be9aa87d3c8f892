"""``jax.random`` on the CPU. Parameters are rounded to the dtype before the law sees them."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import jax
import numpy as np
from jax import random as R
from scipy import stats

from validation.catalogs import accurate_laws as laws
from validation.catalogs import entries
from validation.catalogs.numpy_vectors import all_orders, rank_of_order
from validation.claims.claim import Claim
from validation.search.array_strategies import weights
from validation.search.strategies import log_floats as floats
from validation.search.strategies import log_integers as integers
from validation.search.strategies import probabilities

FLOATS = ("float32", "float64")
ALL = (*FLOATS, "bfloat16")
N = (1000,)  # JAX compiles for each shape, so every call has this one

# What is called for each name, as draw(key, dtype, *parameters). Kept here so that it compiles once.
_DRAWS: dict[str, Callable[..., Any]] = {}


@cache
def _compiled(name: str, dtype: str) -> Any:
    def draw(seed: Any, part: Any, *params: Any) -> Any:
        return _DRAWS[name](R.fold_in(R.key(seed), part), jax.numpy.dtype(dtype), *params)

    return jax.jit(draw)


def _rounded(dtype: str, params: dict[str, Any]) -> list[Any]:
    return [np.asarray(value).astype(jax.numpy.dtype(dtype)) for value in params.values()]


def _sample(name: str, dtype: str, seed: int, size: int, **params: Any) -> Any:
    with jax.enable_x64(dtype.endswith("64")), jax.default_device(jax.devices("cpu")[0]):
        draw, values = _compiled(name, dtype), _rounded(dtype, params)
        parts = [draw(seed, part, *values) for part in range(math.ceil(size / N[0]))]
        return np.concatenate(parts)[:size]


def _family(
    name: str,
    law: Callable[..., Any],
    everyday: dict[str, Any] | None = None,
    extreme: dict[str, Any] | None = None,
    dtypes: tuple[str, ...] = FLOATS,
    draw: Callable[..., Any] | None = None,
    part: Callable[[Any], Any] = lambda draws: draws,
    effort: float = 1,
) -> list[Claim]:
    _DRAWS[name] = draw or (lambda key, dtype, *p: getattr(R, name)(key, *p, shape=N, dtype=dtype))

    def claims(dtype: str) -> list[Claim]:
        def sampler(seed: int, size: int, **params: Any) -> Any:
            return part(_sample(name, dtype, seed, size, **params))

        def law_at(**params: Any) -> Any:
            exact = int if "int" in dtype else float
            return law(*(value.astype(exact)[()] for value in _rounded(dtype, params)))

        wide = extreme if dtype != "bfloat16" else None
        return entries.entry(f"jax.{name}.{dtype}", sampler, law_at, everyday, wide)

    return entries.with_effort([claim for dtype in dtypes for claim in claims(dtype)], effort)


def _coin(key: Any, dtype: Any, p: Any) -> Any:
    return R.bernoulli(key, p, N)


def _from_logits(key: Any, dtype: Any, logits: Any) -> Any:
    return R.categorical(key, logits, shape=N)


def _double_maxwell(scale: float) -> Any:
    return laws.Formula(lambda x: 0.5 + np.sign(x) * stats.maxwell.cdf(abs(x) / scale) / 2)


SCALE, SHAPE, FREEDOM = floats(0.01, 100), floats(0.3, 100), floats(1, 100)
COV = [[2, 0.875, -0.375], [0.875, 1, 0.125], [-0.375, 0.125, 3]]
MIX = [0.25, 0.125, 0.625]
# Rejection loops take about a microsecond for each draw on the CPU, and seconds to compile.
slow = partial(_family, effort=0.1)

CLAIMS = [
    *_family("uniform", stats.uniform, dtypes=ALL),
    *_family("normal", stats.norm, dtypes=ALL),
    *_family("exponential", stats.expon, dtypes=ALL),
    *_family("cauchy", stats.cauchy, dtypes=ALL),
    *_family("gumbel", stats.gumbel_r, dtypes=ALL),
    *_family("laplace", stats.laplace, dtypes=ALL),
    *_family("logistic", stats.logistic, dtypes=ALL),
    *_family("maxwell", stats.maxwell),
    *_family("rademacher", lambda: stats.bernoulli(0.5), part=lambda x: (x + 1) / 2),
    *_family("bernoulli", stats.bernoulli, {"p": probabilities(1e-3)}, dtypes=ALL, draw=_coin),
    *_family("bernoulli.rare", stats.bernoulli, {"p": 1e-12}, dtypes=("float32",), draw=_coin, effort=40),
    *_family("bits", lambda: stats.randint(0, 2**32), dtypes=("uint32",)),
    *_family("randint", partial(stats.randint, 0), {"m": integers(2, 10**4)}, {"m": integers(2, 2 * 10**9)}, ("int32", "int64"), lambda key, dtype, m: R.randint(key, N, 0, m, dtype)),
    *_family("categorical", lambda logits: laws.categorical(np.exp(logits)), {"logits": [0, -1, 2, 0.5, -4]}, dtypes=ALL, draw=_from_logits),
    *_family("categorical.equal_logits", lambda logits: stats.randint(0, 1000), {"logits": np.zeros(1000)}, dtypes=("float32", "bfloat16"), draw=_from_logits, effort=0.01),
    *_family("choice", laws.categorical, {"p": weights(50, 50)}, draw=lambda key, dtype, p: R.choice(key, 50, N, p=p)),
    *_family("double_sided_maxwell", _double_maxwell, {"scale": SCALE}, draw=lambda key, dtype, s: R.double_sided_maxwell(key, 0, s, N, dtype)),
    *_family("geometric", stats.geom, {"p": probabilities(1e-3)}, {"p": floats(1e-9, 1)}, draw=lambda key, dtype, p: R.geometric(key, p, N)),
    *_family("lognormal", stats.lognorm, {"sigma": floats(0.1, 3)}),
    *_family("pareto", stats.pareto, {"b": SHAPE}),
    *_family("rayleigh", partial(stats.rayleigh, 0), {"scale": SCALE}),
    *_family("triangular", stats.triang, {"mode": entries.SHARES}, draw=lambda key, dtype, mode: R.triangular(key, 0, mode, 1, N, dtype)),
    *_family("truncated_normal", lambda a: stats.truncnorm(a, a + 5), {"a": floats(0.1, 1)}, {"a": floats(0.1, 5)}, draw=lambda key, dtype, a: R.truncated_normal(key, a, a + 5, N, dtype)),
    *_family("wald", lambda mean: laws.wald(mean, 1), {"mean": floats(0.05, 2)}, {"mean": floats(1e-3, 1e9)}),
    *_family("weibull_min", lambda scale, c: stats.weibull_min(c, 0, scale), {"scale": SCALE, "c": SHAPE}),
    *slow("ball", lambda: stats.beta(2, 2, -1, 2), draw=lambda key, dtype: R.ball(key, 3, 2, N, dtype)[:, 0]),
    *slow("beta", stats.beta, {"a": SHAPE, "b": SHAPE}, {"a": floats(1e-3, 1e4), "b": floats(1e-3, 1e4)}),
    *slow("binomial", lambda n, p: laws.binomial(int(n), p), {"n": integers(1, 1000), "p": probabilities(1e-3)}, {"n": integers(1, 10**9), "p": 0.25}),
    *slow("chisquare", stats.chi2, {"df": FREEDOM}),
    *slow("dirichlet", stats.dirichlet, {"alpha": [0.5, 1, 4]}),
    *slow("f", laws.fisher_f, {"dfnum": FREEDOM, "dfden": FREEDOM}),
    *slow("gamma", laws.gamma, {"a": SHAPE}, {"a": floats(1e-4, 1e6)}),
    *slow("generalized_normal", laws.generalized_normal, {"p": floats(0.5, 5)}),
    *slow("loggamma", stats.loggamma, {"a": SHAPE}),
    *slow("multinomial", partial(stats.multinomial, 12), {"p": MIX}, draw=lambda key, dtype, p: R.multinomial(key, 12, p, shape=(*N, 3), dtype=dtype)),
    *slow("multivariate_normal", stats.multivariate_normal, {"mean": MIX, "cov": COV}),
    *slow("orthogonal", lambda: stats.uniform_direction(3), part=lambda x: x[:, 0], draw=lambda key, dtype: R.orthogonal(key, 3, N, dtype)),
    *slow("permutation", lambda: all_orders(4), dtypes=("int32",), part=rank_of_order, draw=lambda key, dtype: jax.vmap(lambda one: R.permutation(one, 4))(R.split(key, N[0]))),
    *slow("poisson", laws.poisson, {"lam": floats(0.01, 1000)}, {"lam": floats(1e-6, 1e9)}, draw=lambda key, dtype, lam: R.poisson(key, lam, N)),
    *slow("t", stats.t, {"df": FREEDOM}),
]  # fmt: skip
