"""Putting draws into cells, fast, for any edges.

Cell ``i`` is ``(edges[i - 1], edges[i]]``, and the two outer cells are unbounded. A binary search
costs 60 ns a draw. A guide table (Chen and Asau, 1974) sends most draws to their cell with one
look-up and one comparison, and only those in a crowded slot are searched.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from validation.statistics.rounding import Floats

Indices = NDArray[np.intp]

_SLOTS_PER_EDGE = 16
_CHUNK = 1 << 14  # the temporaries stay in the processor's cache


def ordinals(x: Floats) -> NDArray[np.int64]:
    """Floats as integers in the same order, with neighbours one apart."""
    bits = (x + 0.0).view(np.int64)  # adding zero turns -0.0 into 0.0
    return np.asarray(bits ^ ((bits >> 63) & np.int64(2**63 - 1)))


class Locator:
    """Finds cells, exactly. ``typical`` draws choose only how: of four ways, the fastest.

    Slots are even, or even in the floats' own bits. Where draws pile up on atoms, each hemmed in by
    two edges, a slot guesses the cell of a typical draw instead, and the guess is verified.
    """

    def __init__(self, edges: Floats, typical: Floats) -> None:
        self.edges = edges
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

    def count(self, cells: Indices) -> NDArray[np.int64]:
        return np.bincount(cells, minlength=len(self.edges) + 1)


def count_within(x: Floats, lows: Floats, highs: Floats) -> int:
    """How many draws lie in a union of ordered, disjoint intervals ``(low, high]``."""
    hits = np.count_nonzero(x == -np.inf) if lows[0] == -np.inf else 0
    if len(lows) <= 16:
        for low, high in zip(lows, highs, strict=True):
            hits += np.count_nonzero((x > low) & (x <= high))
        return int(hits)
    bounds = np.column_stack([lows, highs]).ravel()
    return int(hits + np.count_nonzero(bounds.searchsorted(x) & 1))
