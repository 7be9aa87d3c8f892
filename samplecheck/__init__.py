"""Search a sampler's parameters for faults, with a stated bound on false alarms.

The names are those of the ``validation`` package, which is imported when one is first used. Until
then, a project's own module of that name is left alone.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from samplecheck._clash import import_validation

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

if TYPE_CHECKING:
    from validation import (
        Claim,
        Result,
        UsageError,
        Verdict,
        calibrated,
        command,
        consistent,
        converges,
        covariances,
        covers,
        density,
        finite,
        follows,
        known,
        log_density,
        log_floats,
        log_integers,
        matches,
        model,
        preserves,
        probabilities,
        reproducible,
        transformed,
        unbiased,
        weights,
    )
    from validation import __version__ as __version__
else:

    def __getattr__(name: str) -> object:
        if name not in (*__all__, "__version__"):
            raise AttributeError(f"module 'samplecheck' has no attribute {name!r}")
        return getattr(import_validation(), name)


def __dir__() -> list[str]:
    return sorted(__all__)
