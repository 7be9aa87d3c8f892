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
    """``sampler`` draws from the same law as ``other``, which is trusted.

    Draws may be numbers, arrays, strings, dates, records or other plain values. Both samplers must
    make independent draws. If ``other`` raises or returns NaN, the point is inconclusive.
    ``tolerance``, ``dtype``, ``rtol``, ``atol`` and ``sizes`` are as for ``follows``.

    ``quantities`` are numbers of your own to compare as well. Each function gets draws in rows,
    and returns one number for each::

        matches(new_walk, old_walk, quantities={"range": lambda x: np.ptp(x, axis=1)})
    """
    arithmetic = Arithmetic.of(dtype, rtol, atol)
    sources = as_sampler(sampler, sizes=sizes), as_sampler(other, "other sampler", sizes)
    experiment = Matches(
        *sources, checked_tolerance(tolerance), arithmetic, named_quantities(quantities)
    )
    return Claim(experiment, params, name, known, sampler)
