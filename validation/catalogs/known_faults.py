"""The catalogs' claims that are known to fail. reports/findings.md reproduces each of them.

A region begins well before its fault can be seen, so that a faint failure never falls outside it.
"""

from __future__ import annotations

from collections.abc import Callable

from validation.catalogs.tensor_faults import TENSOR_FAULTS
from validation.claims.known import Known, known

_NUMPY = "https://github.com/numpy/numpy/issues/"
_SCIPY = "https://github.com/scipy/scipy/issues/"
_PYTHON = "https://github.com/python/cpython/issues/"
_POLA_RS = "https://github.com/pola-rs/polars/issues/"

_POISSON = f"the Poisson test cancels at large means: {_NUMPY}31986"
_LOW_BITS = "computed in float64, so large draws lose their low bits"
_UNDERFLOW = "the gamma draw inside underflows, which gives too many zeros, infinities or NaN"
_FEW_VALUES = "cancellation leaves few distinct values"
_QUOTAS = "takes a fixed number of rows from each part of the table, not a random one"
_ACCEPTANCE = "the acceptance test cancels at large parameters"

# Each claim's reason and region. With no region, the fault is at every point of the claim.
Faults = dict[str, tuple[str, Callable[..., bool] | None]]

_FLOAT32_SHARES = (f"refuses float32 probabilities whose last is tiny: {_NUMPY}8317", lambda p: p[-1] < 1e-6)  # fmt: skip

_BOTH_NUMPYS: Faults = {
    "f.extreme": (_UNDERFLOW, lambda dfnum, dfden: min(dfnum, dfden) < 0.1),
    "negative_binomial.extreme": ("inherits the faults of large Poisson draws, and overflows to negative ones", lambda reach: reach > 1e11),
    "noncentral_chisquare.extreme": (_POISSON, lambda df, nonc: df <= 1 and nonc > 1e11),
    "noncentral_f.extreme": (_UNDERFLOW, lambda dfnum, dfden: min(dfnum, dfden) < 0.1),
    "poisson.extreme": (_POISSON, lambda lam: lam > 1e11),
    "standard_t.extreme": (_UNDERFLOW, lambda df: df < 0.1),
    "triangular.extreme": ("squares the width, which overflows or underflows", lambda width: not 1e-145 < width < 1e150),
    "geometric.rare": ("returns 0 when the draw inside is exactly 0", None),
    **{f"{name}.rare": ("divides by a draw that can be exactly 0", None) for name in ("f", "standard_cauchy", "standard_t")},
}  # fmt: skip

_GENERATOR: Faults = {
    "binomial.extreme": (_LOW_BITS, lambda n: n > 1e13),
    "geometric.extreme": (_LOW_BITS, lambda p: p < 1e-14),
    "logseries.extreme.last_float": ("the tail is 40% too heavy at the last float below 1", None),
    "vonmises.extreme": ("above kappa = 1e6 it wraps only once, so a large mu leaves the circle", lambda mu, kappa: kappa > 1e6 and abs(mu) > 9),
    "wald.extreme": (_FEW_VALUES, lambda mean, scale: mean / scale > 1e8),
    "zipf.extreme": ("accepts every candidate above 1e15, so the tail is too heavy near a = 1", lambda excess: excess < 0.5),
}  # fmt: skip

_RANDOM_STATE: Faults = {
    "beta.symmetric.extreme": (f"too many zeros at small shapes: {_NUMPY}24475", lambda a: a < 0.03),
    "binomial.extreme": (_LOW_BITS, lambda n: n > 1e10),
    "binomial.mean_5.extreme": (f"the upper tail is cut off at large n: {_NUMPY}29522", lambda n: n > 1e10),
    "dirichlet.extreme": (f"NaN at small concentrations: {_NUMPY}19637", lambda a, b: max(a, b) < 0.03),
    "geometric.extreme": (f"negative draws at tiny p: {_NUMPY}17007", lambda p: p < 1e-12),
    "hypergeometric.large_urn.extreme": (f"cancels in a large urn: {_NUMPY}11443", lambda good: good > 1e10),
    "multinomial.float32.everyday": _FLOAT32_SHARES,
    "multinomial.margin.extreme": (_LOW_BITS, lambda n: n > 1e13),
    "multivariate_normal.units.extreme": ("the SVD loses a coordinate whose scale is far below the others'", lambda ratio: ratio > 1e11),
    "pareto.extreme": (f"few distinct values at large shapes: {_NUMPY}19933", lambda a: a > 1e8),
    "vonmises.extreme": (f"few distinct values at large kappa: {_NUMPY}17275", lambda kappa: kappa > 1e4),
    "wald.extreme": (f"zeros and negative draws at large means: {_NUMPY}29609", lambda mean, scale: mean / scale > 1e4),
    "zipf.extreme": (f"the tail is too heavy near a = 1, and it hangs from a = 1025 up: {_NUMPY}9829", lambda excess: not 0.5 <= excess <= 1000),
}  # fmt: skip

_STDLIB: Faults = {
    "betavariate.extreme": (f"{_ACCEPTANCE}, and small ones give too many zeros", lambda a, b: max(a, b) > 1e12 or (a < 0.03 and b < 1)),
    "binomialvariate.extreme": (_ACCEPTANCE, lambda n: n > 1e11),
    "gammavariate.extreme": (_ACCEPTANCE, lambda shape: shape > 1e12),
    "lognormvariate.extreme": ("raises OverflowError", lambda mean, sigma: mean + 8 * sigma > 709),
    "paretovariate.extreme": (f"raises OverflowError: {_PYTHON}85593", lambda alpha: alpha < 0.06),
    "vonmisesvariate.extreme": (_FEW_VALUES, lambda kappa: kappa > 1e4),
    "weibullvariate.extreme": ("raises OverflowError", lambda shape: shape < 0.01),
}  # fmt: skip

_SCIPY_STATS: Faults = {
    "betaprime.extreme": (_UNDERFLOW, lambda a, b: min(a, b) < 0.05),
    "chi.extreme": (_UNDERFLOW, lambda df: df < 0.1),
    "fatiguelife.extreme": (_FEW_VALUES, lambda c: c > 50),
    "gengamma.extreme": (_UNDERFLOW, lambda a: a < 0.05),
    "gennorm.extreme": (_UNDERFLOW, lambda beta: beta > 30),
    **{f"jf_skew_t.{part}": ("a beta draw rounds to 1, which gives infinities", lambda a, b: min(a, b) < 1) for part in ("everyday", "extreme")},
    "multinomial.float32.everyday": _FLOAT32_SHARES,
    "nakagami.extreme": (_UNDERFLOW, lambda nu: nu < 0.05),
    "nchypergeom_fisher.extreme": ("grossly wrong where the odds are a few floats from 1", lambda good, bad, odds: good + bad > 1000 and 0 < abs(odds - 1) < 1e-9),
    "nchypergeom_wallenius.rare": ("hangs when its uniform is within 1e-10 of 1", None),
    "truncnorm.float32.everyday": (f"about once in 1e9 draws it leaves the support, or gives NaN: {_SCIPY}19554", None),
    "vonmises_fisher.angle.extreme": (_FEW_VALUES, lambda dimension, kappa: (dimension > 2 and kappa > 1e6) or (dimension == 3 and kappa < 1e-6)),
    "vonmises.scaled.everyday": (f"wraps at pi whatever the scale: {_SCIPY}17592", lambda s: s > 1),
    "yulesimon.extreme": ("large draws overflow to negative ones", lambda alpha: alpha < 0.6),
    **{f"{name}.rare": ("inverts a uniform of exactly 0", None) for name in ("cauchy", "gumbel_r", "hypsecant", "moyal")},
}  # fmt: skip

_EMCEE: Faults = {
    "DESnookerMove.everyday": ("its direction is no unit vector, and its Hastings ratio is wrong: https://github.com/dfm/emcee/pull/531", None),
    "GaussianMove.matrix.pairs.everyday": ("all walkers are given the same step: https://github.com/dfm/emcee/pull/571", None),
}  # fmt: skip

_PANDAS: Faults = {
    "sample.weights.equal.everyday": ("refuses equal weights whose sum is rounded down", lambda weight: weight != 1),
    "sample.weights.inclusion.everyday": ("without replacement, a row's chance is not in proportion to its weight", None),
}  # fmt: skip

_POLARS: Faults = {
    **{f"{name}.seeded.everyday": (f"with a seed, every group gets the same rows: {_POLA_RS}22115", None) for name in ("group_by.sample", "shuffle.over", "list.sample")},
    "shuffle.over.seeds": (f"set_random_seed does not make it repeat: {_POLA_RS}27307", None),
}  # fmt: skip

_DUCKDB: Faults = {
    "reservoir.small.everyday": ("some rows of a small table are never taken, and others always", None),
    "reservoir.large.everyday": (_QUOTAS, None),
    "reservoir.percent.large.everyday": (_QUOTAS, lambda rows: rows > 1000),
    "reservoir.inclusion.everyday": ("a small sample of a larger table favours some parts of it", lambda rows, n: rows > 60 * n),
}  # fmt: skip

_BY_LIBRARY = {
    "numpy": _BOTH_NUMPYS | _GENERATOR,
    "numpy-legacy": _BOTH_NUMPYS | _RANDOM_STATE,
    "stdlib": _STDLIB,
    "scipy": _SCIPY_STATS,
    "emcee": _EMCEE,
    "pandas": _PANDAS,
    "polars": _POLARS,
    "duckdb": _DUCKDB,
}

KNOWN: dict[str, str | Known] = {
    **{
        f"{library}.{name}": reason if where is None else known(reason, where)
        for library, faults in _BY_LIBRARY.items()
        for name, (reason, where) in faults.items()
    },
    **TENSOR_FAULTS,
}
