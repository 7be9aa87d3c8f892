"""The claim that an estimator's mean is the truth."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from validation.claims.claim import Claim
from validation.claims.known import Known
from validation.experiments.estimators import Unbiased
from validation.search.budget import checked_sizes
from validation.search.space import ParamsSpec
from validation.sources.callables import RandomFunction
from validation.sources.estimators import StatedValue


def unbiased(
    estimator: Callable[..., Any],
    truth: Any,
    params: ParamsSpec = None,
    *,
    bounds: Any = None,
    sizes: Iterable[int] = (2, 8, 64),
    name: str | None = None,
    known: str | Known | None = None,
) -> Claim:
    """The mean of ``estimator`` is ``truth`` at each of ``sizes``.

    The sizes are small because a bias of order 1 / size is largest there. With ``bounds``, a pair
    that no estimate can leave, the false-alarm bound is exact; without, it is asymptotic.
    ``truth`` may be an array or a dict of arrays, to which each of the bounds broadcasts.

        unbiased(lambda rng, size: rng.multinomial(size, [0.2, 0.8]) / size, [0.2, 0.8])
    """
    function = RandomFunction(estimator, "estimator")
    stated = {"truth": StatedValue("truth", truth)}
    if bounds is not None:
        stated["bounds"] = StatedValue("bounds", bounds, pair=True)
    ladder = checked_sizes(sizes, 1)
    experiment = Unbiased(function, stated, ladder if "size" in function.binding.declared else (1,))
    return Claim(experiment, params, name, known, fallback=estimator)
