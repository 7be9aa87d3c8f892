"""Search a sampler's parameters for faults, with a stated bound on false alarms.

Names are imported on first use, so that ``samplecheck --help`` and the pytest plugin start without
NumPy, SciPy and Hypothesis.
"""

from __future__ import annotations

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from validation.claims.calibrated import calibrated
    from validation.claims.claim import Claim
    from validation.claims.consistent import consistent
    from validation.claims.converges import converges
    from validation.claims.covers import covers
    from validation.claims.follows import follows
    from validation.claims.known import known
    from validation.claims.matches import matches
    from validation.claims.preserves import preserves
    from validation.claims.reproducible import reproducible
    from validation.claims.unbiased import unbiased
    from validation.errors import UsageError
    from validation.laws.density import density
    from validation.laws.finite import finite
    from validation.laws.log_density import log_density
    from validation.laws.transformed import transformed
    from validation.results import Result, Verdict
    from validation.search.array_strategies import covariances, weights
    from validation.search.strategies import log_floats, log_integers, probabilities
    from validation.sources.models import model
    from validation.sources.programs import command

__version__ = "0.1.0"

# Python prefers this package to a project's own validation/ that has no __init__.py, wherever the
# two are on sys.path. This keeps the modules in that folder importable.
__path__ = extend_path(__path__, __name__)

__all__ = [
    "Claim",
    "Result",
    "UsageError",
    "Verdict",
    "calibrated",
    "command",
    "consistent",
    "converges",
    "covariances",
    "covers",
    "density",
    "finite",
    "follows",
    "known",
    "log_density",
    "log_floats",
    "log_integers",
    "matches",
    "model",
    "preserves",
    "probabilities",
    "reproducible",
    "transformed",
    "unbiased",
    "weights",
]

_HOMES = {
    "Claim": "claims.claim",
    "Result": "results",
    "UsageError": "errors",
    "calibrated": "claims.calibrated",
    "Verdict": "results",
    "command": "sources.programs",
    "converges": "claims.converges",
    "covers": "claims.covers",
    "unbiased": "claims.unbiased",
    "weights": "search.array_strategies",
    "covariances": "search.array_strategies",
    "known": "claims.known",
    "model": "sources.models",
    "matches": "claims.matches",
    "preserves": "claims.preserves",
    "reproducible": "claims.reproducible",
    "consistent": "claims.consistent",
    "log_density": "laws.log_density",
    "density": "laws.density",
    "finite": "laws.finite",
    "follows": "claims.follows",
    "log_floats": "search.strategies",
    "log_integers": "search.strategies",
    "probabilities": "search.strategies",
    "transformed": "laws.transformed",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'validation' has no attribute {name!r}")
    return getattr(import_module(f"validation.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
