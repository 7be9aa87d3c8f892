"""``jax.random`` on the CPU. Parameters are rounded to the dtype before the law sees them."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import jax
import numpy as np
from hypothesis import strategies as st
from jax import random as R
from scipy import special, stats

from validation.catalogs import accurate_laws as laws
from validation.catalogs import entries
from validation.catalogs.numpy_vectors import all_orders, rank_of_order
from validation.catalogs.tensor_families import (
    COV,
    FIVE,
    FLOATS,
    FREEDOM,
    MIX,
    SCALE,
    SHAPE,
    Library,
    Sample,
    first_two,
    vocabulary,
)
from validation.claims.claim import Claim
from validation.laws.finite import finite
from validation.laws.objects.xla import quick_compiler
from validation.search.array_strategies import weights
from validation.search.strategies import log_floats as floats
from validation.search.strategies import log_integers as integers
from validation.search.strategies import probabilities

# draw(key, shape, dtype, *parameters) and its batch, by name. Kept here so that it compiles once.
_DRAWS: dict[str, tuple[Callable[..., Any], int]] = {}


@cache
def _compiled(name: str, dtype: str) -> Any:
    draw, batch = _DRAWS[name]

    def batch_of(words: Any, *params: Any) -> Any:
        key = R.wrap_key_data(words, impl="threefry2x32")
        return draw(key, (batch,), jax.numpy.dtype(dtype), *params)

    # The quick compiler's tangent differs in the last bit.
    return jax.jit(batch_of, compiler_options={} if name == "cauchy" else quick_compiler())


def _arrays(dtype: str, params: dict[str, Any]) -> list[Any]:
    return [np.asarray(value).astype(jax.numpy.dtype(dtype)) for value in params.values()]


def _rounded(dtype: str, params: dict[str, Any]) -> list[Any]:
    return [value.astype(int if "int" in dtype else float)[()] for value in _arrays(dtype, params)]


def _sampler(name: str, draw: Callable[..., Any] | None = None, batch: int = 5000) -> Sample:
    """JAX compiles for each shape, so draws are made ``batch`` at a time."""

    def by_name(key: Any, shape: Any, dtype: Any, *params: Any) -> Any:
        return getattr(R, name)(key, *params, shape=shape, dtype=dtype)

    def sample(dtype: str, seed: int, size: int, params: dict[str, Any]) -> Any:
        with jax.enable_x64(dtype.endswith("64")), jax.default_device(jax.devices("cpu")[0]):
            compiled, values = _compiled(name, dtype), _arrays(dtype, params)
            keys = np.array([(n, seed) for n in range(math.ceil(size / batch))], np.uint32)
            return np.concatenate([compiled(words, *values) for words in keys])[:size]

    _DRAWS[name] = draw or by_name, batch
    return sample


def _arrays_of(name: str, law: Callable[..., Any], values: list[float]) -> list[Claim]:
    """One size, since each shape is compiled."""
    draw = jax.jit(lambda seed, value: getattr(R, name)(R.key(seed), value))

    def sampler(seed: int, size: int, value: Any) -> Any:
        return draw(seed, np.full(size, value, np.float32))

    label = f"jax.{name}.float32"
    (claim,) = entries.arrays(
        label, sampler, lambda value: law(float(np.float32(value))), {"value": values}, sizes=[512]
    )
    claim._compiles = claim.name
    return [claim]


def _seeded(name: str, x64: bool) -> list[Claim]:
    def sampler(seed: int, size: int) -> Any:
        with jax.enable_x64(x64):
            return R.uniform(R.key(seed), (size,), "float32")

    return entries.seeds(f"jax.key.{name}", sampler, sizes=[64])


def _coin(key: Any, shape: Any, dtype: Any, p: Any) -> Any:
    return R.bernoulli(key, p, shape)


def _from_logits(key: Any, shape: Any, dtype: Any, logits: Any) -> Any:
    return R.categorical(key, logits, shape=shape)


def _double_maxwell(scale: float) -> Any:
    return laws.Formula(lambda x: 0.5 + np.sign(x) * stats.maxwell.cdf(abs(x) / scale) / 2)


def _in_vocabulary(key: Any, shape: Any, dtype: Any, tail: Any) -> Any:
    p = (tail * jax.numpy.asarray(vocabulary(1), dtype)).at[0].set(1 - tail)
    return R.choice(key, len(p), shape, p=p)


def _normal(mean: Any, cov: Any) -> Any:
    return stats.multivariate_normal(mean, cov, allow_singular=True)


def _factored(method: str, key: Any, shape: Any, dtype: Any, mean: Any, cov: Any) -> Any:
    return R.multivariate_normal(key, mean, cov, shape, dtype, method)


ANY_FREEDOM = floats(1e-3, 1e6)
CONCENTRATIONS = [[1e-4, 1e-3, 1e-3], [0.05, 0.04, 0.01], [1e-3, 1, 1e4], [1e6, 1e6, 1e4]]
SHARES = [[0.25, 0, 0.75], [2.0**-20, 0.5, 0.5 - 2.0**-20]]
COVARIANCES = [np.multiply(COV, 2.0**-60), np.multiply(COV, 2.0**60), np.diag([1e3, 1e-3, 1]), np.eye(3) + 2**14]  # fmt: skip
SINGULAR = [np.diag([2, 0, 1]), np.ones((3, 3)), [[2, -1, -1], [-1, 2, -1], [-1, -1, 2]], [[1, 2, 3], [2, 5, 7], [3, 7, 10]]]  # fmt: skip
MASKED = np.where(np.arange(1000) % 3, -np.log1p(np.arange(1000)), -np.inf)

family = Library("jax", _sampler, _rounded, compiles=True).family
# Rejection loops take about a microsecond for each draw on the CPU, and a second to compile.
slow = partial(family, effort=0.1, batch=1000)

CLAIMS = [
    *family("uniform", stats.uniform),
    *family("normal", stats.norm),
    *family("exponential", stats.expon),
    *family("cauchy", stats.cauchy),
    *family("gumbel", stats.gumbel_r),
    *family("laplace", stats.laplace),
    *family("logistic", stats.logistic),
    *family("maxwell", stats.maxwell),
    *family("rademacher", lambda: stats.bernoulli(0.5), part=lambda x: (x + 1) / 2),
    *family("bernoulli", stats.bernoulli, {"p": probabilities(1e-3)}, draw=_coin),
    *family("bernoulli.rare", stats.bernoulli, {"p": 1e-12}, dtypes=("float32",), draw=_coin, effort=40, batch=2**16),
    *family("bits", lambda: stats.randint(0, 2**32), dtypes=("uint32",)),
    *family("randint", partial(stats.randint, 0), {"m": integers(2, 10**4)}, {"m": integers(2, 2 * 10**9)}, ("int32", "int64"), draw=lambda key, n, dtype, m: R.randint(key, n, 0, m, dtype)),
    *family("categorical", lambda logits: laws.categorical(np.exp(logits)), {"logits": [0, -1, 2, 0.5, -4]}, draw=_from_logits),
    *family("categorical.equal_logits", lambda logits: stats.randint(0, 1000), {"logits": np.zeros(1000)}, draw=_from_logits, effort=0.01, batch=100),
    *family("choice", laws.categorical, {"p": weights(50, 50)}, draw=lambda key, n, dtype, p: R.choice(key, 50, n, p=p)),
    *family("choice.vocabulary", lambda tail: finite(vocabulary(tail)), {"tail": 0.01}, draw=_in_vocabulary, dtypes=FLOATS, effort=0.25, batch=2**15),
    *family("choice.without_replacement", first_two, {"p": FIVE}, draw=lambda key, n, dtype, p: jax.vmap(lambda one: R.choice(one, 5, (2,), False, p))(R.split(key, n)), dtypes=FLOATS, effort=0.1),
    *family("categorical.masked", lambda logits: finite(special.softmax(logits)), {"logits": MASKED}, draw=_from_logits, dtypes=FLOATS, effort=0.01, batch=100),
    *family("double_sided_maxwell", _double_maxwell, {"scale": SCALE}, draw=lambda key, n, dtype, s: R.double_sided_maxwell(key, 0, s, n, dtype)),
    *family("geometric", stats.geom, {"p": probabilities(1e-3)}, {"p": floats(1e-9, 1)}, draw=lambda key, n, dtype, p: R.geometric(key, p, n)),
    *family("lognormal", stats.lognorm, {"sigma": floats(0.1, 3)}),
    *family("pareto", stats.pareto, {"b": SHAPE}),
    *family("rayleigh", partial(stats.rayleigh, 0), {"scale": SCALE}),
    *family("triangular", stats.triang, {"mode": entries.SHARES}, draw=lambda key, n, dtype, mode: R.triangular(key, 0, mode, 1, n, dtype)),
    *family("truncated_normal", lambda a: stats.truncnorm(a, a + 5), {"a": floats(0.1, 1)}, {"a": floats(0.1, 5)}, draw=lambda key, n, dtype, a: R.truncated_normal(key, a, a + 5, n, dtype)),
    *family("wald", lambda mean: laws.wald(mean, 1), {"mean": floats(0.05, 2)}, {"mean": floats(1e-3, 1e9)}),
    *family("weibull_min", lambda scale, c: stats.weibull_min(c, 0, scale), {"scale": SCALE, "c": SHAPE}),
    *slow("ball", lambda: stats.beta(2, 2, -1, 2), draw=lambda key, n, dtype: R.ball(key, 3, 2, n, dtype)[:, 0]),
    *slow("beta", stats.beta, {"a": SHAPE, "b": SHAPE}, {"a": floats(1e-3, 1e4), "b": floats(1e-3, 1e4)}),
    *slow("binomial", lambda n, p: laws.binomial(int(n), p), {"n": integers(1, 1000), "p": probabilities(1e-3)}, {"n": integers(1, 10**9), "p": 0.25}),
    *slow("chisquare", stats.chi2, {"df": FREEDOM}, {"df": ANY_FREEDOM}),
    *slow("dirichlet", stats.dirichlet, {"alpha": [0.5, 1, 4]}, {"alpha": st.sampled_from(CONCENTRATIONS)}),
    *slow("f", laws.fisher_f, {"dfnum": FREEDOM, "dfden": FREEDOM}, {"dfnum": ANY_FREEDOM, "dfden": ANY_FREEDOM}),
    *slow("gamma", laws.gamma, {"a": SHAPE}, {"a": floats(1e-4, 1e6)}),
    *slow("generalized_normal", laws.generalized_normal, {"p": floats(0.5, 5)}, {"p": floats(0.1, 1000)}),
    *slow("loggamma", stats.loggamma, {"a": SHAPE}),
    *slow("multinomial", lambda count, p: stats.multinomial(int(count), p), {"count": 12, "p": MIX}, {"count": st.sampled_from([1, 10**4, 10**8]), "p": st.sampled_from(SHARES)}, draw=lambda key, n, dtype, count, p: R.multinomial(key, count, p, shape=(*n, 3), dtype=dtype)),
    *slow("multivariate_normal", _normal, {"mean": MIX, "cov": COV}, {"mean": [0, 0, 0], "cov": st.sampled_from(COVARIANCES)}, dtypes=FLOATS),
    *slow("multivariate_normal.svd", _normal, {"mean": MIX, "cov": st.sampled_from(SINGULAR)}, draw=partial(_factored, "svd"), dtypes=FLOATS),
    *slow("multivariate_normal.eigh", _normal, {"mean": MIX, "cov": st.sampled_from(SINGULAR)}, draw=partial(_factored, "eigh"), dtypes=FLOATS),
    *slow("orthogonal", lambda: stats.uniform_direction(3), part=lambda x: x[:, 0], draw=lambda key, n, dtype: R.orthogonal(key, 3, n, dtype), dtypes=FLOATS),
    *slow("permutation", lambda: all_orders(4), dtypes=("int32",), part=rank_of_order, draw=lambda key, n, dtype: jax.vmap(lambda one: R.permutation(one, 4))(R.split(key, n))),
    *slow("poisson", laws.poisson, {"lam": floats(0.01, 1000)}, {"lam": floats(1e-6, 1e9)}, draw=lambda key, n, dtype, lam: R.poisson(key, lam, n)),
    *slow("t", laws.student_t, {"df": FREEDOM}, {"df": ANY_FREEDOM}),
    *_arrays_of("gamma", laws.gamma, [0.3, 100]),
    *_arrays_of("poisson", laws.poisson, [0.01, 5, 1000]),
    *_seeded("int32", x64=False),
    *_seeded("int64", x64=True),
]  # fmt: skip
