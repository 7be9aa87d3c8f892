"""The claim that an estimator's error falls at a given rate."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any

from validation.claims.claim import Claim
from validation.claims.known import Known
from validation.experiments.estimators import Converges
from validation.screens.convergence import FURTHER, LADDER
from validation.search.budget import checked_flag, checked_sizes, number_between
from validation.search.space import ParamsSpec
from validation.sources.callables import RandomFunction
from validation.sources.estimators import StatedValue


def converges(
    estimator: Callable[..., Any],
    truth: Any,
    params: ParamsSpec = None,
    *,
    rate: float = 1.0,
    variance: Any = None,
    bound: Any = None,
    sizes: Iterable[int] | None = None,
    at_least: bool = False,
    name: str | None = None,
    known: str | Known | None = None,
) -> Claim:
    """The mean squared error of `estimator` falls as `size**-rate`.

    The false-alarm bound is asymptotic.

    Args:
        estimator: As for `unbiased`.
        truth: The value that is estimated, or a function of the parameters that returns it.
        params: A dict from names to strategies or fixed values, or one strategy of such dicts.
        rate: The exponent, which is 1 for plain Monte Carlo. It is judged on the largest three
            sizes.
        variance: Claims that the mean squared error equals `variance / size**rate`. It may be a
            function of the parameters.
        bound: Claims that it stays under `bound / size`. It may be a function of the parameters.
        sizes: At least three sample sizes. By default they run from 16 to 4,096, and on to 65,536
            where something looks wrong, so that terms of higher order can die out.
        at_least: Accepts a faster rate or a smaller variance. Use it for quasi-Monte Carlo,
            antithetic, stratified and exact estimators.
        name: The claim's name in reports. By default, that of its variable or its function.
        known: Marks an expected failure: a reason, or `known(reason, where=...)`.

    Examples:
        >>> import samplecheck as v
        >>> claim = v.converges(lambda rng, size: rng.random(size).mean(), 0.5, variance=1 / 12)
        >>> claim.check(seed=0, draws=2400).status
        'pass'
    """
    stated = {"truth": StatedValue("truth", truth)}
    for label, value in (("variance", variance), ("bound", bound)):
        if value is not None:
            stated[label] = StatedValue(label, value, least=0)
    ladder, further = (LADDER, FURTHER) if sizes is None else (checked_sizes(sizes, 3), ())
    function = RandomFunction(estimator, "estimator")
    rate, at_least = number_between("rate", rate, 0, math.inf), checked_flag("at_least", at_least)
    experiment = Converges(function, stated, ladder, rate, further, at_least)
    return Claim(experiment, params, name, known, fallback=estimator)
