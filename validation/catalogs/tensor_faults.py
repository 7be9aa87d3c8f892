"""The known faults of the tensor libraries. reports/findings.md reproduces each of them.

A region begins well before its fault can be seen, so that a faint failure never falls outside it.
A plain reason is for a fault at nearly every point of its claim.
"""

from __future__ import annotations

import numpy as np

from validation.claims.known import Known, known

_TORCH = "https://github.com/pytorch/pytorch/issues/"
_JAX = "https://github.com/jax-ml/jax/issues/"

_FEW_VALUES = "cancellation leaves few distinct values"
_ACCEPTANCE = "the acceptance test cancels at large parameters"
_UNDERFLOW = "the gamma draw inside underflows, which gives too many zeros, infinities or NaN"
_BOTH_UNDERFLOW = f"both gamma draws underflow, which gives 0.5: {_TORCH}136532"
_HIGH_BITS = "seeds that differ only from bit 32 up give the same draws"
_LKJ = "the variance of entry [2, 0] is 1.2 times too large"
_UPPER_TAIL = "the mass above `low` is worked out as 1 - cdf, which cancels"
_NEWTON = "a last Newton step overshoots, to negative draws"
_EIGH = known("NaN when an eigenvalue of 0 is rounded to less", lambda cov: np.triu(cov, 1).any())

Faults = dict[str, str | Known]


def _in_bfloat16(reason: str, *names: str) -> Faults:
    return {f"{name}.bfloat16.everyday": reason for name in names}


_OF_TORCH: Faults = {
    "Beta.float32.extreme": known(_BOTH_UNDERFLOW, lambda a: a < 0.05),
    "Beta.float64.extreme": known(_BOTH_UNDERFLOW, lambda a: a < 0.05),
    "Binomial.float32.extreme": known(_ACCEPTANCE, lambda n: n > 1e5),
    "Kumaraswamy.float32.extreme": known(f"few distinct values at large b: {_TORCH}139019", lambda a, b: b > 10 or a < 0.5),
    "Kumaraswamy.float64.extreme": known(_FEW_VALUES, lambda a: a < 0.5),
    "LKJCholesky.consistent.float32.everyday": _LKJ,
    "LKJCholesky.float32.everyday": _LKJ,
    "LKJCholesky.float64.everyday": _LKJ,
    "Poisson.float64.extreme": known(_ACCEPTANCE, lambda rate: rate > 1e11),
    "multinomial.vocabulary.float32.everyday": f"a float32 sum loses small weights, which are then never drawn: {_TORCH}43115",
    "randint.dataset.int64.everyday": known(f"modulo bias of a 32-bit draw: {_TORCH}148175", lambda m: 4e6 < m < 2**28),
    "randint.int64.extreme": known(f"modulo bias of a 32-bit or 64-bit draw: {_TORCH}148175", lambda m: 4e6 < m < 2**28 or m > 1e16),
    "manual_seed.seeds": _HIGH_BITS,
    "Geometric.float32.rare": "a uniform of 0 is clamped at the least float, far beyond the tail",
    "geometric_.rare": "takes the logarithm of a uniform of exactly 0",
    "gumbel_softmax.rare": f"NaN when the exponential draw inside is exactly 0: {_TORCH}22557",
    "multinomial.one.rare": f"an exponential draw of exactly 0 picks a category of weight 0: {_TORCH}48841",
    "multinomial.rare": "a uniform of exactly 0 picks a first category of weight 0",
    **_in_bfloat16(f"refuses the probabilities that it has just normalised: {_TORCH}110366", "Categorical.validated"),
    **_in_bfloat16("one uniform in 500 rounds up to 1 and becomes 0", "ContinuousBernoulli", "GeneralizedPareto", "Geometric", "Gumbel", "Uniform", "rand"),
    **_in_bfloat16("uniforms near 1 are too coarse for the tail", "Kumaraswamy", "Laplace", "RelaxedBernoulli", "RelaxedOneHotCategorical.pair"),
}  # fmt: skip

_OF_JAX: Faults = {
    "bernoulli.rare.float32.everyday": f"no probability is below 2**-23: {_JAX}28017",
    "binomial.float32.extreme": known(_ACCEPTANCE, lambda n: n > 1e5),
    "choice.vocabulary.float32.everyday": f"draws items of weight 0, since its float32 sums are not monotone: {_JAX}25498",
    "f.float32.extreme": known(_UNDERFLOW, lambda dfnum, dfden: min(dfnum, dfden) < 0.5),
    "f.float64.extreme": known(_UNDERFLOW, lambda dfnum, dfden: min(dfnum, dfden) < 0.1),
    "generalized_normal.float32.extreme": known(_UNDERFLOW, lambda p: p > 5),
    "generalized_normal.float64.extreme": known(_UNDERFLOW, lambda p: p > 40),
    "geometric.float32.extreme": known("computed in float32, so large draws lose their low bits", lambda p: p < 1e-5),
    "key.int32.seeds": _HIGH_BITS,
    "multinomial.float32.extreme": known(_ACCEPTANCE, lambda count: count > 1e5),
    "multivariate_normal.eigh.float32.everyday": _EIGH,
    "multivariate_normal.eigh.float64.everyday": _EIGH,
    "poisson.float32.extreme": known(_ACCEPTANCE, lambda lam: lam > 5e3),
    "poisson.float64.extreme": known(_ACCEPTANCE, lambda lam: lam > 5e3),
    "randint.int32.extreme": known("modulo bias, as its documentation says", lambda m: m > 4e6),
    "t.float32.extreme": known(_UNDERFLOW, lambda df: df < 0.5),
    "t.float64.extreme": known(_UNDERFLOW, lambda df: df < 0.1),
    "truncated_normal.float32.extreme": known(f"few distinct values in the tail: {_JAX}10951", lambda a: a > 1),
    "wald.float32.extreme": known(_FEW_VALUES, lambda mean: mean > 2),
    "wald.float64.extreme": known(_FEW_VALUES, lambda mean: mean > 1e4),
    **_in_bfloat16(f"Gumbel noise of 7 bits ties: {_JAX}30879", "categorical", "categorical.equal_logits"),
    **_in_bfloat16(
        "built on uniforms of 7 bits",
        "uniform", "normal", "exponential", "cauchy", "gumbel", "laplace", "logistic", "lognormal", "pareto",
        "rayleigh", "triangular", "truncated_normal", "weibull_min", "bernoulli", "binomial", "choice",
        "geometric", "multinomial", "maxwell", "double_sided_maxwell", "wald", "gamma", "loggamma",
        "generalized_normal", "chisquare", "beta", "f", "t",
    ),
}  # fmt: skip

_OF_NUMPYRO: Faults = {
    "BinomialProbs.mean_10.float32.everyday": "a Stirling term of the acceptance test has the wrong sign, so the mean is too low",
    "LeftTruncatedDistribution.float32.everyday": known(_UPPER_TAIL, lambda low: low > 3),
    "LeftTruncatedDistribution.float64.everyday": known(_UPPER_TAIL, lambda low: low > 6),
    "NegativeBinomial2.large_mean.float32.everyday": known("`cdf` loses its precision at large counts", lambda mean, concentration: mean / concentration > 100),
    "RightTruncatedGamma.float32.everyday": known(_NEWTON, lambda a: a < 1),
    "RightTruncatedGamma.float64.everyday": known(_NEWTON, lambda a: a < 1),
    "TruncatedCauchy.tail.float32.everyday": known("inverts a float32 CDF, so a short interval in the tail has few values", lambda low: low > 1.2),
    "TruncatedPolyaGamma.float32.everyday": "sums 8 terms of an infinite series, so the mean is 2.5% too low",
    "TwoSidedTruncatedDistribution.float32.everyday": known(_UPPER_TAIL, lambda low: low > 2.5),
    "TwoSidedTruncatedDistribution.float64.everyday": known(_UPPER_TAIL, lambda low: low > 6),
    "VonMises.float32.everyday": "takes the arccosine of a float32 near 1, which leaves few values near the mode",
}  # fmt: skip

TENSOR_FAULTS: Faults = {
    f"{library}.{name}": fault
    for library, faults in (("torch", _OF_TORCH), ("jax", _OF_JAX), ("numpyro", _OF_NUMPYRO))
    for name, fault in faults.items()
}
