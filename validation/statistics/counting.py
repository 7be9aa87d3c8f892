"""Putting draws into cells, fast, for any edges.

Cell ``i`` is ``(edges[i - 1], edges[i]]``, and the two outer cells are unbounded. A binary search
costs 60 ns a draw. A guide table (Chen and Asau, 1974) sends most draws to their cell with one
look-up and one comparison, and only those in a crowded slot are searched.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from validation.statistics.rounding import Floats

Indices = NDArray[np.intp]

_SLOTS_PER_EDGE = 16
_GRID_STEPS = 6000
_CHUNK = 1 << 14  # the temporaries stay in the processor's cache


def ordinals(x: Floats) -> NDArray[np.int64]:
    """Floats as integers in the same order, with neighbours one apart."""
    bits = (x + 0.0).view(np.int64)  # adding zero turns -0.0 into 0.0
    return np.asarray(bits ^ ((bits >> 63) & np.int64(2**63 - 1)))


def from_ordinals(places: NDArray[np.int64]) -> Floats:
    return np.asarray((places ^ ((places >> 63) & np.int64(2**63 - 1))).view(np.float64))


@dataclass(frozen=True)
class Grid:
    """Equal steps across the body of the draws. With edges between steps, no draw is compared.

    Adding a large power of two rounds a float to a whole number of steps, and leaves that number in
    its low bits. A draw that is exactly on an edge may fall to either side, as rounding allows.
    """

    step: float
    first: int
    size: int

    @classmethod
    def under(cls, edges: Floats, typical: Floats) -> tuple[Floats, Grid | None]:
        """The edges moved onto a grid, unless that would merge cells or blur an atom."""
        ordered = np.sort(typical)
        low, high = ordered[[0, -1]]
        if not (np.diff(ordered) > 0).all() or not 1e-100 < high - low < 1e100:
            return edges, None
        step = 2.0 ** math.floor(math.log2((high - low) / _GRID_STEPS))
        grid = cls(step, round(low / step), round((high - low) / step))
        inside = (edges > grid.centres[0] - step) & (edges < grid.centres[-1] + step)
        moved = np.unique(np.where(inside, (np.floor(edges / step) + 0.5) * step, edges))
        fits = len(moved) > 0.85 * len(edges) and abs(grid.first) < 2**40
        return (moved, grid) if fits else (edges, None)

    @property
    def centres(self) -> Floats:
        return (self.first + np.arange(self.size, dtype=np.float64)) * self.step

    def count(self, x: Floats) -> tuple[NDArray[np.int64], Floats]:
        """The draws in each step, and those that are off the grid."""
        magic = np.float64(1.5 * 2.0**52 * self.step)
        steps = (x + magic).view(np.uint64)
        steps -= (magic + self.first * self.step).view(np.uint64)
        off = np.flatnonzero(steps >= self.size)  # below the grid, the difference wraps around
        steps[off] = self.size
        return np.bincount(steps.view(np.int64), minlength=self.size + 1)[:-1], x[off]


class Locator:
    """Finds cells, exactly. ``typical`` draws choose only how: of four ways, the fastest.

    Slots are even, or even in the floats' own bits. Where draws pile up on atoms, each hemmed in by
    two edges, a slot guesses the cell of a typical draw instead, and the guess is verified.
    """

    def __init__(self, edges: Floats, typical: Floats, grid: Grid | None = None) -> None:
        self.edges, self._grid = edges, grid
        self._cell_of_step = edges.searchsorted(grid.centres if grid else [])
        self._upper = np.append(edges, [np.inf, np.inf])
        self._lower = np.concatenate([[-np.inf], edges, [np.inf]])
        self._crowded = len(edges) + 1
        self._size = max(_SLOTS_PER_EDGE * len(edges), 1024)
        finite = typical[np.isfinite(typical)][:: len(typical) // 2000 + 1]
        finite = np.sort(finite) if len(finite) else edges[:1]
        best = (2.0, (False, False))
        for way in ((False, False), (True, False), (False, True), (True, True)):
            self._lay_slots(finite, *way)
            best = min(best, (len(self._guess(finite[1::2])[1]) / len(finite) * 2, way))
            if best[0] < 0.04:
                return
        self._lay_slots(finite, *best[1])

    def _lay_slots(self, typical: Floats, logarithmic: bool, verified: bool) -> None:
        self._logarithmic, self._verified = logarithmic, verified
        body = typical[[len(typical) // 400, -1 - len(typical) // 400]]
        low, high = (ordinals(body) if logarithmic else body).astype(np.float64)
        margin = min(high / 4 - low / 4, 1e300)
        self._start = max(low - margin, -1e308)
        self._slope = self._size / 6 / max(margin, 1e-300)
        # Any non-decreasing map to slots is exact, since the edges go through the same one.
        per_slot = np.bincount(self._slots(self.edges), minlength=self._size)
        self._guide = np.cumsum(per_slot) - per_slot
        if verified:
            self._guide[self._slots(typical[::2])] = self.edges.searchsorted(typical[::2])
        else:
            self._guide[per_slot > 1] = self._crowded

    def _slots(self, x: Floats) -> Indices:
        place = (ordinals(x) if self._logarithmic else x) - self._start
        place *= self._slope
        return np.asarray(place.clip(0, self._size - 1, out=place).astype(np.intp))

    def _guess(self, x: Floats, out: Indices | None = None) -> tuple[Indices, Indices]:
        """Cells, and the places where they still have to be searched for."""
        found = self._guide.take(self._slots(x), out=out, mode="clip")
        beyond = x > self._upper.take(found, mode="clip")
        if self._verified:
            return found, np.flatnonzero(beyond | (x <= self._lower.take(found, mode="clip")))
        unsure = np.flatnonzero(found == self._crowded)
        found += beyond
        return found, unsure

    def cells(self, x: Floats) -> Indices:
        """The cell of each draw. ``x`` holds no NaN."""
        cells = np.empty(len(x), dtype=np.intp)
        for start in range(0, len(x), _CHUNK):
            part = x[start : start + _CHUNK]
            found, unsure = self._guess(part, cells[start : start + _CHUNK])
            found[unsure] = self.edges.searchsorted(part[unsure])
        return cells

    def histogram(self, x: Floats) -> NDArray[np.int64]:
        """``count(cells(x))``, faster if the edges lie on a grid."""
        if self._grid is None:
            return self.count(self.cells(x))
        on_grid, elsewhere = self._grid.count(x)
        counts = self.count(self.edges.searchsorted(elsewhere))
        return counts + np.bincount(self._cell_of_step, on_grid, len(counts)).astype(np.int64)

    def count(self, cells: Indices) -> NDArray[np.int64]:
        return np.bincount(cells, minlength=len(self.edges) + 1)


@lru_cache(maxsize=128)
def all_intervals(boundaries: int) -> tuple[Indices, Indices]:
    """The first and the last boundary of each. The arrays are shared: do not change them."""
    first, last = np.triu_indices(boundaries, 1)
    return first, last


def count_within(x: Floats, lows: Floats, highs: Floats) -> int:
    """How many draws lie in a union of ordered, disjoint intervals ``(low, high]``."""
    hits = np.count_nonzero(x == -np.inf) if lows[0] == -np.inf else 0
    if len(lows) <= 16:
        for low, high in zip(lows, highs, strict=True):
            hits += np.count_nonzero((x > low) & (x <= high))
        return int(hits)
    bounds = np.column_stack([lows, highs]).ravel()
    if len(x) < _CHUNK:
        return int(hits + np.count_nonzero(bounds.searchsorted(x) & 1))
    finite = np.isfinite(bounds)
    cells = Locator(bounds[finite], x).cells(x) + int(not finite[0])
    return int(np.count_nonzero(cells & 1))
