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
    """The mean squared error of ``estimator`` falls as ``size**-rate``.

    With ``variance`` it equals ``variance / size**rate``; with ``bound`` it stays under
    ``bound / size``. ``sizes`` replaces the ladder of 16 to 4,096, which grows to 65,536 where
    something looks wrong; the rate is judged on the largest three. With ``at_least``, a faster rate
    or a smaller variance is fine. If ``truth`` is an array or a dict of arrays, all this is claimed
    of each entry, and ``variance`` and ``bound`` broadcast to it.

        converges(lambda rng, size: rng.random((size, 2)).mean(0), [0.5, 0.5], variance=1 / 12)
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
