"""The claim that two samplers draw from the same law."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from validation.claims.claim import Claim
from validation.claims.known import Known
from validation.counts.precision import Arithmetic
from validation.experiments.draws import Matches
from validation.quantities.named import Functions, named_quantities
from validation.search.budget import checked_tolerance
from validation.search.space import ParamsSpec
from validation.sources.callables import as_sampler
from validation.sources.programs import Program


def matches(
    sampler: Callable[..., Any] | Program,
    other: Callable[..., Any] | Program,
    params: ParamsSpec = None,
    *,
    tolerance: float = 0.0,
    dtype: Any = None,
    rtol: float = 0.0,
    atol: float = 0.0,
    sizes: Iterable[int] | None = None,
    quantities: Functions | None = None,
    name: str | None = None,
    known: str | Known | None = None,
) -> Claim:
    """`sampler` draws from the same law as `other`, which is trusted.

    Draws may be numbers, arrays, strings, dates, records or other plain values. Both samplers are
    taken to make independent draws: their laws are compared, not the order of their draws.

    Args:
        sampler: The sampler under test, as for `follows`.
        other: The trusted sampler. If it raises, returns NaN or ignores its seed, the point is
            inconclusive.
        params: A dict from names to strategies or fixed values, or one strategy of such dicts.
        tolerance: The difference allowed in any event's probability.
        dtype: As for `follows`.
        rtol: As for `follows`.
        atol: As for `follows`.
        sizes: The only sizes that the samplers accept.
        quantities: Numbers of your own to compare as well, by name. Each function gets draws in
            rows, with records and objects in an array of objects, and returns one number for
            each. A failure that it finds bears its name. The point is inconclusive if it raises,
            returns the wrong shape, or gives a draw a number that depends on the other rows.
        name: The claim's name in reports. By default, that of its variable or its function.
        known: Marks an expected failure: a reason, or `known(reason, where=...)`.

    Examples:
        >>> import numpy as np
        >>> import samplecheck as v
        >>> claim = v.matches(
        ...     lambda rng, size: np.where(rng.random((size, 6)) < 0.5, -1, 1).cumsum(axis=1),
        ...     lambda rng, size: rng.choice([-1, 1], (size, 6)).cumsum(axis=1),
        ...     quantities={"range of the walk": lambda x: np.ptp(x, axis=1)},
        ... )
        >>> claim.check(seed=0, draws=5000).status
        'pass'
    """
    arithmetic = Arithmetic.of(dtype, rtol, atol)
    sources = as_sampler(sampler, sizes=sizes), as_sampler(other, "other sampler", sizes)
    experiment = Matches(
        *sources, checked_tolerance(tolerance), arithmetic, named_quantities(quantities)
    )
    return Claim(experiment, params, name, known, sampler)
