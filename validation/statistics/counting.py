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

_SLOTS = 1 << 14
_CHUNK = 1 << 14  # the temporaries stay in the processor's cache


def ordinals(x: Floats) -> NDArray[np.int64]:
    """Floats as integers in the same order, with neighbours one apart."""
    bits = (x + 0.0).view(np.int64)  # adding zero turns -0.0 into 0.0
    return np.asarray(bits ^ ((bits >> 63) & np.int64(2**63 - 1)))


class Locator:
    """Finds cells. ``typical`` draws choose the slots: even, or even in the floats' own bits."""

    def __init__(self, edges: Floats, typical: Floats) -> None:
        self.edges = edges
        self._upper = np.append(edges, [np.inf, np.inf])
        self._crowded = len(edges) + 1
        finite = np.sort(typical[np.isfinite(typical)])
        body = finite[[len(finite) // 400, -1 - len(finite) // 400]] if len(finite) else edges[:1]
        self._lay_slots(body, logarithmic=False)
        if (crowding := self._crowding(finite)) > 0.03:
            self._lay_slots(body, logarithmic=True)
            if self._crowding(finite) > crowding:
                self._lay_slots(body, logarithmic=False)

    def _lay_slots(self, body: Floats, logarithmic: bool) -> None:
        self._logarithmic = logarithmic
        low, high = (ordinals(body) if logarithmic else body)[[0, -1]].astype(np.float64)
        margin = min(high / 4 - low / 4, 1e300)
        self._start = max(low - margin, -1e308)
        self._slope = _SLOTS / 6 / max(margin, 1e-300)
        # Any non-decreasing map to slots is exact, since the edges go through the same one.
        per_slot = np.bincount(self._slots(self.edges), minlength=_SLOTS)
        self._guide = np.where(per_slot > 1, self._crowded, np.cumsum(per_slot) - per_slot)

    def _crowding(self, x: Floats) -> float:
        return float(np.mean(self._guide[self._slots(x)] == self._crowded)) if len(x) else 0.0

    def _slots(self, x: Floats) -> Indices:
        place = (ordinals(x) if self._logarithmic else x) - self._start
        place *= self._slope
        return np.asarray(place.clip(0, _SLOTS - 1, out=place).astype(np.intp))

    def cells(self, x: Floats) -> Indices:
        """The cell of each draw. ``x`` holds no NaN."""
        cells = np.empty(len(x), dtype=np.intp)
        for start in range(0, len(x), _CHUNK):
            part, found = x[start : start + _CHUNK], cells[start : start + _CHUNK]
            self._guide.take(self._slots(part), out=found, mode="clip")
            crowded = np.flatnonzero(found == self._crowded)
            found += part > self._upper.take(found, mode="clip")
            found[crowded] = self.edges.searchsorted(part[crowded])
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
