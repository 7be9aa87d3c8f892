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
    """The intervals of `estimator` hold `truth` with probability `level ± tolerance`.

    Args:
        estimator: Gets its arguments as a sampler does. It returns `(low, high)`, or something
            with `.interval(level)`. For an array of true values, `low` and `high` are arrays.
        truth: The value that is estimated, or a function of the parameters that returns it.
        params: A dict from names to strategies or fixed values, or one strategy of such dicts.
        level: The coverage that is claimed.
        size: The estimator's sample size.
        tolerance: How far the coverage may be from `level`.
        at_least: Accepts intervals that are too wide, as conservative ones are meant to be.
        name: The claim's name in reports. By default, that of its variable or its function.
        known: Marks an expected failure: a reason, or `known(reason, where=...)`.

    Examples:
        The normal quantile is too small for a sample of five:

        >>> import samplecheck as v
        >>> def interval(rng, size):
        ...     x = rng.normal(size=size)
        ...     half = 1.96 * x.std(ddof=1) / size**0.5
        ...     return x.mean() - half, x.mean() + half
        >>> v.covers(interval, 0.0, size=5).check(seed=0, profile="quick").status
        'fail'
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
