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
    """The mean of `estimator` is `truth` at each of `sizes`.

    Args:
        estimator: Gets its arguments as a sampler does, with `size` as its own sample size. It
            returns a number, an array or a dict of arrays.
        truth: The value that is estimated, or a function of the parameters that returns it.
        params: A dict from names to strategies or fixed values, or one strategy of such dicts.
        bounds: A pair `(low, high)` that no estimate can leave, or a function of the parameters.
            With it the false-alarm bound is exact; without, it is asymptotic.
        sizes: The sample sizes. They are small because a bias of order 1 / size is largest there.
        name: The claim's name in reports. By default, that of its variable or its function.
        known: Marks an expected failure: a reason, or `known(reason, where=...)`.

    Examples:
        >>> import samplecheck as v
        >>> def variance(rng, size, ddof):
        ...     return rng.random(size).var(ddof=ddof)
        >>> v.unbiased(variance, 1 / 12, {"ddof": 0}).check(seed=0, draws=1500).status
        'fail'
        >>> v.unbiased(variance, 1 / 12, {"ddof": 1}).check(seed=0, draws=1500).status
        'pass'
    """
    function = RandomFunction(estimator, "estimator")
    stated = {"truth": StatedValue("truth", truth)}
    if bounds is not None:
        stated["bounds"] = StatedValue("bounds", bounds, pair=True)
    ladder = checked_sizes(sizes, 1)
    experiment = Unbiased(function, stated, ladder if "size" in function.binding.declared else (1,))
    return Claim(experiment, params, name, known, fallback=estimator)
