"""The claim that an estimator's intervals hold the truth as often as they say."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from validation.claims.claim import Claim
from validation.claims.known import Known
from validation.errors import UsageError
from validation.experiments.estimators import Covers
from validation.screens.coverage import CoverageTarget
from validation.search.budget import checked_flag, checked_tolerance, number_between, whole_number
from validation.search.space import ParamsSpec
from validation.sources.callables import RandomFunction
from validation.sources.estimators import StatedValue


def covers(
    estimator: Callable[..., Any],
    truth: Any,
    params: ParamsSpec = None,
    *,
    level: float = 0.95,
    size: int = 1000,
    tolerance: float = 0.01,
    at_least: bool = False,
    name: str | None = None,
    known: str | Known | None = None,
) -> Claim:
    """The intervals of ``estimator`` hold ``truth`` with probability ``level ± tolerance``.

    It returns ``(low, high)``, or something with ``.interval(level)``. Intervals that are too wide
    fail as well as those that are too narrow, unless ``at_least`` is true. If ``truth`` is an array
    or a dict of arrays, so are ``low`` and ``high``, and each entry must have that coverage.

        covers(lambda rng: rng.normal(size=3) + [[-2.5], [2.5]], [0, 0, 0], at_least=True)
    """
    level, tolerance = number_between("level", level, 0, 1), checked_tolerance(tolerance)
    target = CoverageTarget(level, tolerance, checked_flag("at_least", at_least))
    if tolerance >= (level if at_least else max(level, 1 - level)):
        raise UsageError(f"tolerance={tolerance!r} allows any coverage, so it would check nothing")
    function, stated = (
        RandomFunction(estimator, "estimator"),
        {"truth": StatedValue("truth", truth)},
    )
    experiment = Covers(function, stated, (whole_number("size", size, 1),), target)
    return Claim(experiment, params, name, known, fallback=estimator)
