"""The known faults of the tensor libraries. reports/findings.md reproduces each of them."""

from __future__ import annotations

_TORCH = "https://github.com/pytorch/pytorch/issues/"
_JAX = "https://github.com/jax-ml/jax/issues/"


def _extreme(prefix: str, *names: str) -> list[str]:
    return [f"{prefix}.{name}.extreme" for name in names]


def _bfloat16(prefix: str, *names: str) -> list[str]:
    return [f"{prefix}.{name}.bfloat16.everyday" for name in names]


_BY_REASON = {
    "cancellation leaves few distinct values": [
        "torch.Kumaraswamy.float64.extreme",
        *_extreme("jax", "wald.float32", "wald.float64"),
    ],
    f"few distinct values at large b: {_TORCH}139019": ["torch.Kumaraswamy.float32.extreme"],
    "the acceptance test cancels at large parameters": [
        *_extreme("torch", "Binomial.float32", "Poisson.float64"),
        *_extreme("jax", "binomial.float32", "poisson.float32", "poisson.float64"),
    ],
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
    "a uniform of 0 is clamped at the least float, far beyond the tail": ["torch.Geometric.float32.rare"],
    f"NaN when the exponential draw inside is exactly 0: {_TORCH}22557": ["torch.gumbel_softmax.rare"],
    "a uniform of exactly 0 picks a first category of weight 0": ["torch.multinomial.rare"],
}  # fmt: skip

TENSOR_FAULTS = {name: reason for reason, names in _BY_REASON.items() for name in names}
