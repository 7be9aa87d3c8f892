"""Draws whose CDF values lie on a grid: the mark of a uniform of few bits, inverted."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from validation.counts.binning import Binned, Binning
from validation.counts.events import Event
from validation.engine.candidates import Candidate, Picture
from validation.engine.pictures import bars
from validation.statistics.grids import (
    NEAR,
    EvenGrid,
    coarsest_grid,
    finest_visible,
    guessed_points,
)
from validation.statistics.rounding import Floats

_MOST_ALLOWED = 0.8  # a grid that a right sampler may hit more often shows nothing
_READ = 64
_NEIGHBOURS = 4096
_PICTURED, _PARTS = 4096, 8
_CDF_ROUNDING = 2.0**-52


def quantiles(binning: Binning, x: Floats) -> tuple[Floats, Floats]:
    """The CDF at each draw, and how far rounding can have moved it."""
    assert binning.law is not None
    low, high = binning.law.bounds(x.clip(-1e308, 1e308), binning.rounding)
    errors = np.abs(high - low) / 2 + binning.law.error + _CDF_ROUNDING
    return np.nan_to_num((low + high) / 2), np.where(np.isnan(errors), 1.0, errors)


@dataclass(frozen=True)
class OnGrid(Event):
    """The CDF at a draw is near a point of the grid."""

    grid: EvenGrid

    def count(self, batch: Binned) -> tuple[int, int]:
        return int(self.grid.holds(*quantiles(batch.binning, batch.x)).sum()), len(batch.x)


def _some(x: Floats) -> Floats:
    return np.unique(x[:_READ][np.isfinite(x[:_READ])])


def seen_grid(binning: Binning, x: Floats, any_step: bool = False) -> EvenGrid | None:
    """Steps other than the usual ones take thousands of draws to find."""
    some, guess = _some(x), None
    if len(some) < 2:
        return None
    u, errors = quantiles(binning, some)
    if any_step:
        distinct = np.unique(x)
        middle = distinct[max(len(distinct) - _NEIGHBOURS, 0) // 2 :][:_NEIGHBOURS]
        guess = guessed_points(np.sort(quantiles(binning, middle)[0]), u)
    grid = coarsest_grid(u, errors, guess)
    if grid is None:
        return None
    # A CDF that is itself computed coarsely puts any number on its grid.
    between = some[:-1] + np.diff(some) / np.e
    return None if grid.holds(*quantiles(binning, between)).mean() > 0.5 else grid


def visible_bits(binning: Binning, x: Floats, bits: int) -> int:
    """A grid of no more bits would have been found, and convicted."""
    some, room = _some(x), _MOST_ALLOWED - 4 * NEAR - binning.tolerance
    if not len(some) or room <= 0:
        return 0
    return min(finest_visible(quantiles(binning, some)[1]), math.floor(bits + math.log2(room)))


def candidate(binning: Binning, grid: EvenGrid, bits: int) -> Candidate[Event] | None:
    """A hit needs a true quantile within ``2 * NEAR`` steps of the grid, give or take ``bits``."""
    most = (4 * NEAR / grid.points + 2.0**-bits) * (grid.points + 1) + binning.tolerance
    if most > _MOST_ALLOWED:
        return None
    return Candidate(
        OnGrid(grid),
        (0.0, most),
        0.95,
        "draws whose CDF value is near a point of that grid",
        f"The uniforms have about {grid.bits} bits, not bits={bits}: the CDF values of the draws "
        f"lie on a grid of {grid.points:,.0f} points.",
    )


def picture(binning: Binning, grid: EvenGrid, x: Floats) -> Picture:
    u, errors = quantiles(binning, x[:_PICTURED])
    steps = (u[errors * grid.points <= NEAR] - grid.origin) * grid.points
    parts = np.arange(_PARTS) - _PARTS // 2
    hits = np.bincount((np.rint(steps * _PARTS) - parts[0]).astype(int) % _PARTS, minlength=_PARTS)
    return bars(
        f"Where the CDF values of {len(steps):,} draws lie between the points of the grid. "
        "Finer uniforms would fill the gaps evenly.",
        "steps from the nearest point",
        hits=hits,
        trials=len(steps),
        allowed=(1 / _PARTS, 1 / _PARTS),
        marked=parts == 0,
        names=[f"{part / _PARTS:g}" for part in parts],
    )
