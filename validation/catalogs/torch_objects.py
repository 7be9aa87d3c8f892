"""``torch.distributions``: each one's ``sample`` against its own ``log_prob`` and ``cdf``."""

from __future__ import annotations

from functools import partial

import torch.distributions as D

from validation.catalogs.entries import signed
from validation.catalogs.tensor_families import COV, FREEDOM, MIX, SCALE, SHAPE
from validation.catalogs.tensor_objects import Objects
from validation.catalogs.torch_tensors import tensors
from validation.search.array_strategies import weights
from validation.search.strategies import log_floats as floats
from validation.search.strategies import log_integers as integers
from validation.search.strategies import probabilities

PLACE, SHARE, MEAN = signed(10, 0.01), probabilities(1e-3), [1, -2, 0.5]
PLACED = {"loc": PLACE, "scale": SCALE}
family = Objects("torch.{}.consistent", D, lambda build, dtype, values: build(*tensors(dtype, values)), ("float32",)).family  # fmt: skip
vectors = partial(family, effort=0.05)

CLAIMS = [
    *family("Bernoulli", {"p": SHARE}),
    *family("Beta", {"a": SHAPE, "b": SHAPE}),
    *family("Binomial", {"n": integers(1, 1000), "p": SHARE}),
    *family("Categorical", {"p": weights(2, 100)}),
    *family("Cauchy", PLACED),
    *family("Chi2", {"df": FREEDOM}),
    *family("ContinuousBernoulli", {"p": SHARE}),
    *family("Exponential", {"rate": SCALE}),
    *family("FisherSnedecor", {"df1": FREEDOM, "df2": FREEDOM}),
    *family("Gamma", {"a": SHAPE, "rate": SCALE}),
    *(family("GeneralizedPareto", {"loc": 0.0, "scale": SCALE, "c": signed(1, 0.01)}) if hasattr(D, "GeneralizedPareto") else ()),
    *family("Geometric", {"p": SHARE}),
    *family("Gumbel", PLACED),
    *family("HalfCauchy", {"scale": SCALE}),
    *family("HalfNormal", {"scale": SCALE}),
    *family("InverseGamma", {"a": SHAPE, "rate": SCALE}),
    *family("Kumaraswamy", {"a": floats(0.5, 10), "b": floats(0.5, 10)}),
    *family("Laplace", PLACED),
    *family("LogNormal", {"loc": PLACE, "scale": floats(0.1, 3)}),
    *family("MixtureSameFamily", {"w": MIX, "loc": MEAN, "scale": SCALE}, lambda w, loc, scale: D.MixtureSameFamily(D.Categorical(w), D.Normal(loc, scale))),
    *family("NegativeBinomial", {"n": SHAPE, "p": probabilities(0.01)}),
    *family("Normal", PLACED),
    *family("Pareto", {"scale": SCALE, "a": SHAPE}),
    *family("Poisson", {"rate": floats(0.01, 1000)}),
    *family("RelaxedBernoulli", {"t": floats(0.5, 5), "p": probabilities(0.05)}),
    *family("StudentT", {"df": FREEDOM}),
    *family("TransformedDistribution", {"loc": PLACE, "scale": signed(10, 0.1).filter(bool)}, lambda loc, scale: D.TransformedDistribution(D.Gumbel(0 * loc, 1), D.AffineTransform(loc, scale))),
    *family("Uniform", {"low": PLACE, "width": SCALE}, lambda low, width: D.Uniform(low, low + width)),
    *family("VonMises", {"loc": signed(3, 0.01), "kappa": SCALE}, effort=0.1),
    *family("Weibull", {"scale": SCALE, "c": SHAPE}),
    *vectors("Dirichlet", {"alpha": [0.5, 1, 4]}),
    *vectors("Independent", {"a": [0.5, 3], "rate": [1, 9]}, lambda a, rate: D.Independent(D.Gamma(a, rate), 1)),
    *vectors("LKJCholesky", {"eta": 1.0}, partial(D.LKJCholesky, 3)),
    *vectors("LogisticNormal", {"loc": [0, 1], "scale": [1, 0.5]}),
    *vectors("LowRankMultivariateNormal", {"loc": MEAN, "factor": [[1], [2], [-1]], "diagonal": MIX}),
    *vectors("Multinomial", {"p": MIX}, partial(D.Multinomial, 12)),
    *vectors("MultivariateNormal", {"loc": MEAN, "cov": COV}),
    *vectors("OneHotCategorical", {"p": MIX}),
    *vectors("OneHotCategoricalStraightThrough", {"p": MIX}),
    *vectors("RelaxedOneHotCategorical", {"t": 2.0, "p": MIX}),
    *vectors("Wishart", {"df": 5.0, "cov": [[2, 0.5], [0.5, 1]]}),
]  # fmt: skip
