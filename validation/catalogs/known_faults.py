"""The catalogs' claims that are known to fail. reports/findings.md reproduces each of them."""

from __future__ import annotations

from validation.catalogs.tensor_faults import TENSOR_FAULTS

_NUMPY = "https://github.com/numpy/numpy/issues/"


def _extreme(prefix: str, *names: str) -> list[str]:
    return [f"{prefix}.{name}.extreme" for name in names]


def _both(*names: str) -> list[str]:
    return _extreme("numpy", *names) + _extreme("numpy-legacy", *names)


def _rare(prefixes: tuple[str, ...], *names: str) -> list[str]:
    return [f"{prefix}.{name}.rare" for prefix in prefixes for name in names]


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
    ],
    f"few distinct values at large shapes: {_NUMPY}19933": ["numpy-legacy.pareto.extreme"],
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
    ],
    "wraps at pi whatever the scale: https://github.com/scipy/scipy/issues/17592": ["scipy.vonmises.scaled.everyday"],
    "a beta draw rounds to 1, which gives infinities": ["scipy.jf_skew_t.extreme"],
    "large draws overflow to negative ones": ["scipy.yulesimon.extreme"],
    "divides by a draw that can be exactly 0": _rare(("numpy", "numpy-legacy"), "f", "standard_cauchy", "standard_t"),
    "returns 0 when the draw inside is exactly 0": _rare(("numpy", "numpy-legacy"), "geometric"),
    "inverts a uniform of exactly 0": _rare(("scipy",), "cauchy", "gumbel_r", "hypsecant", "moyal"),
}  # fmt: skip

KNOWN = {name: reason for reason, names in _BY_REASON.items() for name in names} | TENSOR_FAULTS
