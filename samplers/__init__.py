"""The classic sampling methods, each built from uniforms alone.

Parameters come first; ``size`` and ``rng`` are keywords. ``rng`` is a ``numpy.random.Generator``, a
seed, ``None``, or anything with ``.random(size)``, such as an ``LCG``.
"""

from pkgutil import extend_path

from samplers.adaptation import tune_proposal
from samplers.estimators import (
    Estimate,
    WeightedEstimate,
    estimate_pi,
    importance,
    log_mean_exp,
    monte_carlo,
    self_normalized,
)
from samplers.gaussian import multivariate_normal, normal, truncated_normal
from samplers.inversion import (
    categorical,
    discrete_uniform,
    exponential,
    inverse_transform,
    invert_cdf,
    rayleigh,
    triangular,
    uniform,
)
from samplers.lcg import LCG
from samplers.regression import LinearRegression
from samplers.rejecting import Accepted, envelope_constant, rejection

# Keeps the modules of a project's own samplers/ importable, if that folder has no __init__.py.
__path__ = extend_path(__path__, __name__)

__all__ = [
    "LCG",
    "Accepted",
    "Estimate",
    "LinearRegression",
    "WeightedEstimate",
    "categorical",
    "discrete_uniform",
    "envelope_constant",
    "estimate_pi",
    "exponential",
    "importance",
    "inverse_transform",
    "invert_cdf",
    "log_mean_exp",
    "monte_carlo",
    "multivariate_normal",
    "normal",
    "rayleigh",
    "rejection",
    "self_normalized",
    "triangular",
    "truncated_normal",
    "tune_proposal",
    "uniform",
]
