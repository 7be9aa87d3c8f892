"""The claim that two samplers draw from the same law."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from validation.claims.claim import Claim
from validation.judging.precision import Stated
from validation.judging.sampling import Matches
from validation.search.budget import checked_tolerance
from validation.search.space import ParamsSpec
from validation.sources.callables import as_source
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
    name: str | None = None,
    known: str | None = None,
) -> Claim:
    """``sampler`` draws from the same law as ``other``, which is trusted.

    Draws may be numbers, arrays, strings, permutations or other plain values. Both samplers must
    make independent draws. If ``other`` raises or returns NaN, the point is inconclusive.
    ``tolerance``, ``dtype``, ``rtol`` and ``atol`` are as for ``follows``.
    """
    stated = Stated.of(dtype, rtol, atol)
    sources = as_source(sampler), as_source(other, "other sampler")
    return Claim(
        Matches(*sources, checked_tolerance(tolerance), stated), params, name, known, sampler
    )
