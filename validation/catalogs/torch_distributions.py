"""``torch.distributions`` on the CPU. Parameters are rounded to the dtype before the law sees them."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import torch
from hypothesis import strategies as st
from scipy import special, stats

from validation.catalogs import accurate_laws as laws
from validation.catalogs import entries
from validation.catalogs.entries import Values, arrays, seeds, signed
from validation.catalogs.tensor_families import (
    COV,
    FLOATS,
    FREEDOM,
    MIX,
    SCALE,
    SHAPE,
    Library,
    Sample,
    relaxed_coin,
)
from validation.catalogs.torch_tensors import rounded, seeded, tensors
from validation.claims.claim import Claim
from validation.laws.finite import finite
from validation.laws.transformed import transformed
from validation.search.array_strategies import weights
from validation.search.strategies import log_floats as floats
from validation.search.strategies import log_integers as integers
from validation.search.strategies import probabilities


def _sampler(name: str, build: Callable[..., Any] | None = None) -> Sample:
    """``build(*parameters)`` makes the distribution. By default it is the class of that name."""

    def sample(dtype: str, seed: int, size: int, params: dict[str, Any]) -> Any:
        with seeded(seed):
            made = (build or getattr(torch.distributions, name))(*tensors(dtype, params.values()))
            return made.sample((size,))

    return sample


def _rare(name: str, law: Any, *parameters: float) -> Claim:
    def sampler(size: int) -> Any:
        return getattr(torch.distributions, name)(*map(torch.tensor, parameters)).sample((size,))

    return entries.rare(f"torch.{name}.float32", sampler, law)


def _arrays(name: str, law: Callable[..., Any], values: Values) -> list[Claim]:
    """PyTorch's ``sample_shape`` is not NumPy's ``size``, so the parameters take that shape."""
    sample = _sampler(name)

    def sampler(seed: int, size: Any = None, **params: Any) -> Any:
        whole = params if size is None else {k: np.full(size, v) for k, v in params.items()}
        return sample("float64", seed, 1, whole)[0]

    return arrays(f"torch.{name}.float64", sampler, law, values)


def _seeded(seed: int, size: int) -> Any:
    return torch.randn(size, generator=torch.Generator().manual_seed(seed))


def _seeded_below_32_bits(seed: int, size: int) -> Any:
    if seed >= 2**32:
        raise ValueError("only the low 32 bits of a seed count")
    return _seeded(seed, size)


def _continuous_bernoulli(p: float) -> Any:
    slope = special.logit(p)
    return laws.Formula(lambda x: np.expm1(slope * x) / math.expm1(slope) if slope else x, (0, 1))


def _mixture(w: Any, loc: Any) -> Any:
    return laws.Formula(lambda x: special.ndtr(x[:, None] - loc) @ w)


def _kumaraswamy(a: float, b: float) -> Any:
    return laws.Formula(lambda x: -np.expm1(b * np.log1p(-(x**a))), (0, 1))


D = torch.distributions
PLACED = {"loc": signed(10, 0.01), "scale": SCALE}
SHARE = probabilities(1e-3)
family = Library("torch", _sampler, rounded).family
vectors = partial(family, effort=0.25)

# A `transformed` law allows for the rounding of the base draw, which a power magnifies.
# The CPU has no bfloat16 kernel for gamma, Dirichlet or binomial draws, nor for Cholesky factors.
CLAIMS = [
    *family("Bernoulli", stats.bernoulli, {"p": SHARE}),
    *family("Beta", lambda a: stats.beta(a, a), {"a": SHAPE}, {"a": floats(1e-3, 10)}, build=lambda a: D.Beta(a, a), dtypes=FLOATS),
    *family("Binomial", lambda n, p: laws.binomial(int(n), p), {"n": integers(1, 1000), "p": SHARE}, {"n": integers(1, 10**12), "p": probabilities(1e-6)}, dtypes=FLOATS),
    *family("Categorical", laws.categorical, {"probs": weights(2, 100)}, build=partial(D.Categorical, validate_args=False)),
    *family("Categorical.validated", laws.categorical, {"probs": [1] * 61}, build=D.Categorical, effort=0.1),
    *family("Cauchy", stats.cauchy, PLACED),
    *family("Chi2", stats.chi2, {"df": FREEDOM}, {"df": floats(1e-3, 1e6)}, dtypes=FLOATS),
    *family("ContinuousBernoulli", _continuous_bernoulli, {"p": SHARE}),
    *family("Exponential", lambda rate: stats.expon(0, 1 / rate), {"rate": SCALE}),
    *family("FisherSnedecor", laws.fisher_f, {"df1": FREEDOM, "df2": FREEDOM}, dtypes=FLOATS),
    *family("Gamma", lambda a, rate: laws.gamma(a, 1 / rate), {"a": SHAPE, "rate": SCALE}, {"a": floats(1e-4, 1e6), "rate": 1.0}, dtypes=FLOATS),
    *(family("GeneralizedPareto", lambda loc, s, c: stats.genpareto(c, loc, s), {"loc": 0.0, "scale": SCALE, "c": signed(1, 0.01)}) if hasattr(D, "GeneralizedPareto") else ()),
    *family("Geometric", lambda p: stats.geom(p, -1), {"p": SHARE}, {"p": floats(1e-12, 1)}),
    *family("Gumbel", stats.gumbel_r, PLACED),
    *family("HalfCauchy", partial(stats.halfcauchy, 0), {"scale": SCALE}),
    *family("HalfNormal", partial(stats.halfnorm, 0), {"scale": SCALE}),
    *family("InverseGamma", lambda a, rate: stats.invgamma(a, 0, rate), {"a": SHAPE, "rate": SCALE}, {"a": floats(1e-3, 1e6), "rate": SCALE}, dtypes=FLOATS),
    *family("Kumaraswamy", _kumaraswamy, {"a": floats(0.5, 10), "b": floats(0.5, 10)}, {"a": floats(0.01, 100), "b": floats(0.01, 1e6)}),
    *family("Laplace", stats.laplace, PLACED),
    *family("LogNormal", lambda mean, s: stats.lognorm(s, 0, math.exp(mean)), {"mean": signed(20, 0.01), "s": floats(0.1, 3)}),
    *family("NegativeBinomial", lambda n, p: stats.nbinom(n, 1 - p), {"n": SHAPE, "p": probabilities(0.01)}, dtypes=FLOATS),
    *family("Normal", stats.norm, PLACED),
    *family("Pareto", lambda scale, a: stats.pareto(a, 0, scale), {"scale": SCALE, "a": SHAPE}),
    *family("Poisson", laws.poisson, {"rate": floats(0.01, 1024)}, {"rate": floats(1e-6, 1e17)}),
    *family("RelaxedBernoulli", relaxed_coin, {"t": floats(0.5, 5), "p": probabilities(0.05)}),
    *family("StudentT", stats.t, {"df": FREEDOM}, dtypes=FLOATS),
    *family("Uniform", lambda low, high: stats.uniform(low, high - low), {"low": 0.0, "high": SCALE}),
    *family("VonMises", laws.von_mises, {"loc": signed(3, 0.01), "kappa": SCALE}, effort=0.25),
    *family("Weibull", lambda scale, c: transformed(stats.expon(), lambda x: (x / scale) ** c, laws.POSITIVE), {"scale": SCALE, "c": SHAPE}),
    *vectors("Dirichlet", stats.dirichlet, {"alpha": [0.5, 1, 4]}, dtypes=FLOATS),
    *vectors("LKJCholesky", lambda eta: stats.beta(1.5, 1.5, -1, 2), {"eta": 1.0}, build=partial(D.LKJCholesky, 3), part=lambda x: x[:, 2, 0], dtypes=FLOATS),
    *vectors("LogisticNormal", lambda loc, s: transformed(stats.norm(loc[0], s[0]), special.logit, (0, 1)), {"loc": [0.5], "scale": [1.5]}, part=lambda x: x[:, 0]),
    *vectors("LowRankMultivariateNormal", lambda mean, w, d: stats.multivariate_normal(mean, w @ w.T + np.diag(d)), {"mean": MIX, "factor": [[1], [2], [-1]], "diagonal": MIX}, dtypes=FLOATS),
    *vectors("MixtureSameFamily", _mixture, {"w": MIX, "loc": [-3, 0, 2]}, build=lambda w, loc: D.MixtureSameFamily(D.Categorical(w), D.Normal(loc, 1))),
    *vectors("Multinomial", lambda n, p: stats.multinomial(int(n), p), {"n": st.sampled_from([1, 12]), "p": MIX}, build=lambda n, p: D.Multinomial(int(n), p)),
    *vectors("MultivariateNormal", stats.multivariate_normal, {"mean": MIX, "cov": COV}, dtypes=FLOATS),
    *vectors("OneHotCategorical", partial(stats.multinomial, 1), {"p": MIX}),
    *vectors("RelaxedOneHotCategorical", lambda t, p: laws.categorical(p), {"t": 1.0, "p": MIX}, part=lambda x: x.argmax(1), dtypes=FLOATS),
    *vectors("RelaxedOneHotCategorical.pair", lambda t, p: relaxed_coin(t, p[0]), {"t": 2.0, "p": [0.25, 0.75]}, build=D.RelaxedOneHotCategorical, part=lambda x: x[:, 0]),
    *family("Wishart", stats.wishart, {"df": 5.0, "cov": COV}, effort=0.05, dtypes=FLOATS),
    *_arrays("Gamma", lambda a, rate: laws.gamma(a, 1 / rate), {"a": [0.3, 100], "rate": [0.01, 100]}),
    *_arrays("Poisson", lambda rate: laws.poisson(rate), {"rate": [0.01, 5, 1000]}),
    *_arrays("Binomial", lambda n, p: laws.binomial(n, p), {"n": [5, 1000], "p": [0.01, 0.9]}),
    *seeds("torch.manual_seed", _seeded),
    *seeds("torch.manual_seed.small", _seeded_below_32_bits),
    _rare("Cauchy", stats.cauchy(), 0.0, 1.0),
    _rare("Exponential", stats.expon(), 1.0),
    _rare("Gamma", stats.gamma(0.5), 0.5, 1.0),
    _rare("Geometric", stats.geom(0.25, -1), 0.25),
    _rare("Gumbel", stats.gumbel_r(), 0.0, 1.0),
    _rare("Laplace", stats.laplace(), 0.0, 1.0),
    _rare("Normal", stats.norm(), 0.0, 1.0),
    entries.rare("torch.gumbel_softmax", lambda size: torch.nn.functional.gumbel_softmax(torch.zeros(size, 2))[:, 0], stats.uniform()),
    entries.rare("torch.multinomial", lambda size: torch.multinomial(torch.tensor([0, 0.25, 0.75]), size, True), finite([0, 0.25, 0.75])),
]  # fmt: skip
