"""``numpyro.distributions`` on the CPU: each one's ``sample`` against its own ``log_prob`` and ``cdf``."""

from __future__ import annotations

from functools import partial
from typing import Any

import jax
import numpy as np
import numpyro.distributions as D

from validation.catalogs.entries import signed
from validation.catalogs.tensor_families import COV, FLOATS, FREEDOM, MIX, SCALE, SHAPE
from validation.catalogs.tensor_objects import Build, Objects
from validation.search.array_strategies import weights
from validation.search.strategies import log_floats as floats
from validation.search.strategies import log_integers as integers
from validation.search.strategies import probabilities


def _made(build: Build, dtype: str, values: list[Any]) -> Any:
    with jax.enable_x64(dtype == "float64"), jax.default_device(jax.devices("cpu")[0]):
        return build(
            *(jax.device_put(np.asarray(v, int if isinstance(v, int) else dtype)) for v in values)
        )


def _cauchy_between(low: Any, width: Any) -> Any:
    return D.TruncatedCauchy(low=low, high=low + width)


def _drift_to_zero(x: Any, t: Any) -> Any:
    return -x, 0.5 + t


PLACE, SHARE, LOGIT = signed(10, 0.01), probabilities(1e-3), signed(7, 0.01)
PLACED = {"loc": PLACE, "scale": SCALE}
GATE, RATE, COUNT = probabilities(0.01), floats(0.01, 1000), integers(1, 1000)
CUT, WIDTH = signed(10, 0.1), floats(0.1, 10)  # in standard deviations
MEAN, LOGITS, ALPHA = [1.0, -2.0, 0.5], [0, -1, 2, 0.5, -4], [0.5, 1, 4]
PAIR, PAIR_FACTOR, FACTOR = [[2, 0.5], [0.5, 1]], [[1.5, 0], [-0.5, 1]], np.linalg.cholesky(COV)
CORRELATION, PATH = [[1, 0.625], [0.625, 1]], [[0, 1, 0], [1, 0, 1], [0, 1, 0]]

family = Objects("numpyro.{}", D, _made, ("float32",)).family
# Rejection loops take about a microsecond for each draw on the CPU.
slow = partial(family, effort=0.1)
vectors = partial(family, effort=0.05)

CLAIMS = [
    *family("AsymmetricLaplace", {**PLACED, "asymmetry": floats(0.1, 10)}),
    *family("AsymmetricLaplaceQuantile", {**PLACED, "quantile": GATE}),
    *slow("Beta", {"a": SHAPE, "b": SHAPE}),
    *slow("BetaProportion", {"mean": probabilities(0.1), "concentration": floats(3, 100)}),
    *family("Cauchy", PLACED),
    *slow("Chi2", {"df": FREEDOM}),
    *family("Dagum", {"concentration": SHAPE, "sharpness": floats(0.5, 10), "scale": SCALE}),
    *family("Exponential", {"rate": SCALE}),
    *slow("Gamma", {"a": SHAPE, "rate": SCALE}),
    *family("Gompertz", {"concentration": SCALE, "rate": SCALE}),
    *family("Gumbel", PLACED),
    *family("HalfCauchy", {"scale": SCALE}),
    *family("HalfNormal", {"scale": SCALE}),
    *slow("InverseGamma", {"a": SHAPE, "rate": SCALE}),
    *family("Kumaraswamy", {"a": floats(0.5, 10), "b": floats(0.5, 10)}),
    *family("Laplace", PLACED),
    *family("Levy", {"loc": 0.0, "scale": SCALE}),
    *family("Logistic", PLACED),
    *family("LogNormal", {"loc": PLACE, "scale": floats(0.1, 3)}),
    *family("LogUniform", {"low": SCALE, "ratio": floats(2, 1e6)}, lambda low, ratio: D.LogUniform(low, low * ratio)),
    *family("Normal", PLACED),
    *family("Pareto", {"scale": SCALE, "alpha": SHAPE}),
    *family("RelaxedBernoulliLogits", {"temperature": floats(0.5, 5), "logit": signed(3, 0.01)}),
    *family("SoftLaplace", PLACED),
    *slow("StudentT", {"df": FREEDOM}),
    *family("Uniform", {"low": PLACE, "width": SCALE}, lambda low, width: D.Uniform(low, low + width)),
    *slow("VonMises", {"loc": signed(3, 0.01), "kappa": SCALE}, dtypes=FLOATS),
    *family("Weibull", {"scale": SCALE, "c": SHAPE}),
    # Counts
    *family("BernoulliLogits", {"logit": LOGIT}),
    *family("BernoulliProbs", {"p": SHARE}),
    *slow("BetaBinomial", {"a": SHAPE, "b": SHAPE, "n": COUNT}),
    *slow("BetaNegativeBinomial", {"a": SHAPE, "b": floats(2, 100), "n": SHAPE}),
    *slow("BinomialLogits", {"logit": LOGIT, "n": COUNT}),
    *slow("BinomialProbs", {"p": SHARE, "n": COUNT}),
    *family("BinomialProbs.mean_10", {"p": 0.1, "n": 100}, D.BinomialProbs, effort=4),
    *family("CategoricalLogits", {"logits": LOGITS}),
    *family("CategoricalProbs", {"p": weights(50, 50)}),
    *family("DiscreteUniform", {"low": -3, "high": integers(1, 10**4)}),
    *slow("GammaPoisson", {"a": SHAPE, "rate": SCALE}),
    *family("GeometricLogits", {"logit": LOGIT}),
    *family("GeometricProbs", {"p": SHARE}),
    *slow("NegativeBinomial2", {"mean": SCALE, "concentration": SHAPE}),
    *slow("NegativeBinomial2.large_mean", {"mean": floats(100, 3000), "concentration": floats(0.3, 3)}, D.NegativeBinomial2, dtypes=FLOATS),
    *slow("NegativeBinomialLogits", {"n": SHAPE, "logit": signed(4, 0.01)}),
    *slow("NegativeBinomialProbs", {"n": SHAPE, "p": GATE}),
    *family("OrderedLogistic", {"predictor": PLACE, "cutpoints": [-2, 0, 0.5, 3]}),
    *slow("Poisson", {"rate": RATE}),
    # With a gate at zero
    *slow("HurdleGamma", {"gate": GATE, "a": SHAPE, "rate": SCALE}),
    *family("HurdleLogNormal", {"gate": GATE, "loc": PLACE, "scale": floats(0.1, 3)}),
    *family("HurdleLogits", {"logit": LOGIT, "p": probabilities(0.1)}, lambda logit, p: D.HurdleLogits(D.Geometric(p), logit), effort=0.1),
    *slow("HurdlePoisson", {"gate": GATE, "rate": floats(0.3, 1000)}),
    *family("ZeroInflatedLogits", {"logit": LOGIT, "p": GATE}, lambda logit, p: D.ZeroInflatedLogits(D.Geometric(p), logit)),
    *slow("ZeroInflatedPoisson", {"gate": GATE, "rate": RATE}),
    # Truncated, folded, censored and mixed
    *family("DoublyTruncatedPowerLaw", {"alpha": signed(4, 0.1), "low": 1.0, "high": floats(2, 1000)}),
    *family("LowerTruncatedPowerLaw", {"slope": floats(1.3, 10), "low": SCALE}, lambda slope, low: D.LowerTruncatedPowerLaw(-slope, low)),
    *family("LeftTruncatedDistribution", {"low": CUT}, lambda low: D.TruncatedNormal(low=low), dtypes=FLOATS),
    *family("RightTruncatedDistribution", {"high": CUT}, lambda high: D.TruncatedNormal(high=high)),
    *family("TwoSidedTruncatedDistribution", {"low": CUT, "width": WIDTH}, lambda low, width: D.TruncatedNormal(low=low, high=low + width), dtypes=FLOATS),
    *family("TruncatedCauchy", {"low": signed(1, 0.1), "width": WIDTH}, _cauchy_between),
    *family("TruncatedCauchy.tail", {"low": floats(1, 100), "width": WIDTH}, _cauchy_between),
    *family("LeftTruncatedGamma", {"a": floats(0.3, 10), "low": WIDTH}, lambda a, low: D.TruncatedGamma(a, low=low), effort=0.03),
    *family("RightTruncatedGamma", {"a": floats(0.1, 10), "high": WIDTH}, lambda a, high: D.TruncatedGamma(a, high=high), effort=0.03, dtypes=FLOATS),
    *family("TwoSidedTruncatedGamma", {"a": floats(0.3, 10), "low": WIDTH}, lambda a, low: D.TruncatedGamma(a, low=low, high=2 * low), effort=0.03),
    *vectors("TruncatedPolyaGamma"),
    *family("FoldedDistribution", PLACED, lambda loc, scale: D.FoldedDistribution(D.Normal(loc, scale))),
    *family("LeftCensoredDistribution", PLACED, lambda loc, scale: D.LeftCensoredDistribution(D.Normal(loc, scale))),
    *family("RightCensoredDistribution", PLACED, lambda loc, scale: D.RightCensoredDistribution(D.Normal(loc, scale))),
    *family("MixtureGeneral", {"w": [0.25, 0.75], **PLACED}, lambda w, loc, scale: D.MixtureGeneral(D.Categorical(w), [D.Normal(loc, scale), D.Laplace()])),
    *family("MixtureSameFamily", {"w": MIX, "loc": MEAN, "scale": SCALE}, lambda w, loc, scale: D.MixtureSameFamily(D.Categorical(w), D.Normal(loc, scale))),
    *family("TransformedDistribution", {"loc": PLACE, "scale": signed(10, 0.1).filter(bool)}, lambda loc, scale: D.TransformedDistribution(D.Gumbel(), D.transforms.AffineTransform(loc, scale))),
    *family("Delta", {"v": PLACE}),
    # Vectors and matrices
    *vectors("CAR", {"loc": MEAN, "correlation": 0.75, "precision": 2.0, "adjacent": PATH}),
    *vectors("CirculantNormal", {"loc": [1, -2, 0.5, 0], "row": [2, 0.75, 0.25, 0.75]}),
    *vectors("Dirichlet", {"alpha": ALPHA}),
    *vectors("DirichletMultinomial", {"alpha": ALPHA}, partial(D.DirichletMultinomial, total_count=12)),
    *vectors("EulerMaruyama", {"t": [0, 0.25, 1]}, lambda t: D.EulerMaruyama(t, _drift_to_zero, D.Normal())),
    *vectors("ExpandedDistribution", {"scale": [0.5, 2]}, lambda scale: D.Normal(0, scale).expand((2, 2))),
    *vectors("GaussianCopula", {"correlation": CORRELATION}, lambda correlation: D.GaussianCopula(D.Exponential(), correlation)),
    *vectors("GaussianRandomWalk", {"scale": 2.0}, partial(D.GaussianRandomWalk, num_steps=4)),
    *vectors("GaussianStateSpace", {"transition": [[0.5, 0.25], [-1, 0.75]], "cov": PAIR}, partial(D.GaussianStateSpace, 2)),
    *vectors("Independent", {"loc": MEAN, "scale": MIX}, lambda loc, scale: D.Laplace(loc, scale).to_event(1)),
    *vectors("InverseWishart", {"df": 5.0, "scale": PAIR}),
    *vectors("InverseWishartCholesky", {"df": 5.0, "scale": PAIR}),
    *vectors("LKJ", {"eta": 1.5}, partial(D.LKJ, 3)),
    *vectors("LKJCholesky", {"eta": 1.5}, partial(D.LKJCholesky, 3)),
    *vectors("LKJCholesky.cvine", {"eta": 1.5}, partial(D.LKJCholesky, 3, sample_method="cvine")),
    *vectors("LowRankMultivariateNormal", {"loc": MEAN, "factor": [[1], [2], [-1]], "diagonal": MIX}),
    *vectors("MatrixNormal", {"loc": PAIR, "rows": PAIR_FACTOR, "columns": [[1, 0], [2, 0.5]]}),
    *vectors("MultinomialLogits", {"logits": LOGITS}, partial(D.MultinomialLogits, total_count=12)),
    *vectors("MultinomialProbs", {"p": MIX}, partial(D.MultinomialProbs, total_count=12)),
    *vectors("MultivariateNormal", {"loc": MEAN, "cov": COV}),
    *vectors("MultivariateStudentT", {"df": 3.0, "loc": MEAN, "factor": FACTOR}),
    *vectors("ProjectedNormal", {"concentration": MEAN}),
    # In float32 these two inherit the fault of VonMises, which would hide any of their own.
    *vectors("SineBivariateVonMises", {"correlation": 1.5}, partial(D.SineBivariateVonMises, 0.5, -2.0, 2.0, 3.0), effort=0.02, dtypes=("float64",)),
    *vectors("SineSkewed", {"loc": [1.0], "skewness": [0.75]}, lambda loc, skewness: D.SineSkewed(D.VonMises(loc, 2.0).to_event(1), skewness), dtypes=("float64",)),
    *vectors("Wishart", {"df": 5.0, "scale": PAIR}),
    *vectors("WishartCholesky", {"df": 5.0, "scale": PAIR}),
    *vectors("ZeroSumNormal", {"scale": 2.0}, partial(D.ZeroSumNormal, event_shape=(4,))),
]  # fmt: skip
