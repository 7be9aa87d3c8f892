"""Distant points of a claim, for checks that use several points together."""

from __future__ import annotations

from validation.results import Params
from validation.search.exploration import Exploration
from validation.search.space import Space

_PARTNERS = 6


def partners(space: Space, candidates: list[Params], required: int) -> tuple[Params, ...]:
    """The most ordinary point, the ends of the ranges, then those farthest from all of these."""
    spread = Exploration(space, candidates, required, _PARTNERS).after(-1, _PARTNERS)
    return tuple(candidates[index] for index in spread)
