"""The catalogs' claims that are known to fail. reports/findings.md reproduces each of them."""

from __future__ import annotations

_NUMPY = "https://github.com/numpy/numpy/issues/"
_TORCH = "https://github.com/pytorch/pytorch/issues/"
_JAX = "https://github.com/jax-ml/jax/issues/"


def _extreme(prefix: str, *names: str) -> list[str]:
    return [f"{prefix}.{name}.extreme" for name in names]


def _both(*names: str) -> list[str]:
    return _extreme("numpy", *names) + _extreme("numpy-legacy", *names)


def _rare(prefixes: tuple[str, ...], *names: str) -> list[str]:
    return [f"{prefix}.{name}.rare" for prefix in prefixes for name in names]


def _bfloat16(prefix: str, *names: str) -> list[str]:
    return [f"{prefix}.{name}.bfloat16.everyday" for name in names]


_BY_REASON = {
    f"the Poisson test cancels at large means: {_NUMPY}31986": _both("poisson", "noncentral_chisquare"),
    "inherits the faults of large Poisson draws, and overflows to negative ones": _both("negative_binomial"),
    "computed in float64, so large draws lose their low bits": [*_both("binomial"), "numpy.geometric.extreme"],
    "the gamma draw inside underflows, which gives too many zeros, infinities or NaN": [
        *_both("f", "noncentral_f", "standard_t"),
        *_extreme("scipy", "betaprime", "chi", "gengamma", "gennorm", "nakagami"),
    ],
    "squares the width, which overflows or underflows": _both("triangular"),
    "above kappa = 1e6 it wraps only once, so a large mu leaves the circle": ["numpy.vonmises.extreme"],
    "accepts every candidate above 1e15, so the tail is too heavy near a = 1": ["numpy.zipf.extreme"],
    "the tail is 40% too heavy at the last float below 1": ["numpy.logseries.extreme.last_float"],
    "cancellation leaves few distinct values": [
        "numpy.wald.extreme",
        "stdlib.vonmisesvariate.extreme",
        "scipy.fatiguelife.extreme",
        "torch.Kumaraswamy.float64.extreme",
        *_extreme("jax", "wald.float32", "wald.float64"),
    ],
    f"few distinct values at large shapes: {_NUMPY}19933": ["numpy-legacy.pareto.extreme"],
    f"few distinct values at large b: {_TORCH}139019": ["torch.Kumaraswamy.float32.extreme"],
    f"few distinct values at large kappa: {_NUMPY}17275": ["numpy-legacy.vonmises.extreme"],
    f"zeros and negative draws at large means: {_NUMPY}29609": ["numpy-legacy.wald.extreme"],
    f"too many zeros at small shapes: {_NUMPY}24475": ["numpy-legacy.beta.symmetric.extreme"],
    f"the upper tail is cut off at large n: {_NUMPY}29522": ["numpy-legacy.binomial.mean_5.extreme"],
    f"negative draws at tiny p: {_NUMPY}17007": ["numpy-legacy.geometric.extreme"],
    f"NaN at small concentrations: {_NUMPY}19637": ["numpy-legacy.dirichlet.extreme"],
    f"hangs from a = 1025 up: {_NUMPY}9829": ["numpy-legacy.zipf.extreme"],
    "raises OverflowError: https://github.com/python/cpython/issues/85593": ["stdlib.paretovariate.extreme"],
    "raises OverflowError": _extreme("stdlib", "lognormvariate", "weibullvariate"),
    "the acceptance test cancels at large parameters": [
        *_extreme("stdlib", "betavariate", "gammavariate", "binomialvariate"),
        *_extreme("torch", "Binomial.float32", "Poisson.float64"),
        *_extreme("jax", "binomial.float32", "poisson.float32", "poisson.float64"),
    ],
    "wraps at pi whatever the scale: https://github.com/scipy/scipy/issues/17592": ["scipy.vonmises.scaled.everyday"],
    "a beta draw rounds to 1, which gives infinities": ["scipy.jf_skew_t.extreme"],
    "large draws overflow to negative ones": ["scipy.yulesimon.extreme"],
    f"both gamma draws underflow, which gives 0.5: {_TORCH}136532": _extreme("torch", "Beta.float32", "Beta.float64"),
    "the variance of entry [2, 0] is 1.2 times too large": [f"torch.LKJCholesky.float{bits}.everyday" for bits in (32, 64)],
    f"refuses the probabilities that it has just normalised: {_TORCH}110366": _bfloat16("torch", "Categorical.validated"),
    "one uniform in 500 rounds up to 1 and becomes 0": _bfloat16("torch", "ContinuousBernoulli", "GeneralizedPareto", "Geometric", "Gumbel", "Uniform"),
    "uniforms near 1 are too coarse for the tail": _bfloat16("torch", "Kumaraswamy", "Laplace", "RelaxedBernoulli", "RelaxedOneHotCategorical.pair"),
    "built on uniforms of 7 bits": [
        *_bfloat16("jax", "uniform", "normal", "exponential", "cauchy", "gumbel", "laplace", "logistic", "lognormal", "pareto"),
        *_bfloat16("jax", "rayleigh", "triangular", "truncated_normal", "weibull_min", "bernoulli", "binomial", "choice"),
        *_bfloat16("jax", "geometric", "multinomial", "maxwell", "double_sided_maxwell", "wald", "gamma", "loggamma"),
        *_bfloat16("jax", "generalized_normal", "chisquare", "beta", "f", "t"),
    ],
    f"Gumbel noise of 7 bits ties: {_JAX}30879": _bfloat16("jax", "categorical", "categorical.equal_logits"),
    f"no probability is below 2**-23: {_JAX}28017": ["jax.bernoulli.rare.float32.everyday"],
    "modulo bias, as its documentation says": ["jax.randint.int32.extreme"],
    "computed in float32, so large draws lose their low bits": ["jax.geometric.float32.extreme"],
    f"few distinct values in the tail: {_JAX}10951": ["jax.truncated_normal.float32.extreme"],
    "seeds that differ only from bit 32 up give the same draws": ["torch.manual_seed.seeds", "jax.key.int32.seeds"],
    "divides by a draw that can be exactly 0": _rare(("numpy", "numpy-legacy"), "f", "standard_cauchy", "standard_t"),
    "returns 0 when the draw inside is exactly 0": _rare(("numpy", "numpy-legacy"), "geometric"),
    "inverts a uniform of exactly 0": _rare(("scipy",), "cauchy", "gumbel_r", "hypsecant", "moyal"),
    "a uniform of 0 is clamped at the least float, far beyond the tail": ["torch.Geometric.float32.rare"],
    f"NaN when the exponential draw inside is exactly 0: {_TORCH}22557": ["torch.gumbel_softmax.rare"],
    "a uniform of exactly 0 picks a first category of weight 0": ["torch.multinomial.rare"],
}  # fmt: skip

KNOWN = {name: reason for reason, names in _BY_REASON.items() for name in names}
