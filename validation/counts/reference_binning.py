"""The cells of a quantity whose law is unknown, so that draws of a reference stand in for it."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.counts.binning import Binning
from validation.counts.edges import atoms_of, pilot_edges
from validation.counts.tally import Tally
from validation.quantities.protocol import Quantity
from validation.sources.arrays import as_reals
from validation.statistics.counting import Locator
from validation.statistics.marginal import Histogram
from validation.statistics.rounding import STEPS, Floats, Rounding

_EVERY_INTEGER = 2048


class ReferenceBinning(Binning):
    """The reference is counted twice at each edge: as far below and above as rounding can reach."""

    def __init__(
        self,
        quantity: Quantity,
        pilots: tuple[Floats, Floats],
        rounding: Rounding,
        tolerance: float,
        cells: int,
    ) -> None:
        self.quantity, self.rounding, self.tolerance = quantity, rounding, tolerance
        self.grain = rounding.grain
        ours, theirs = (self.read(pilot) for pilot in pilots)
        pooled = np.sort(np.append(ours, theirs))
        finite = pooled[np.isfinite(pooled)] if np.isfinite(pooled).any() else np.zeros(1)
        self.size = float(np.quantile(np.abs(finite), 0.99, method="lower"))
        whole = not quantity.derived and bool(np.all(pooled == np.rint(pooled)))
        self.lattice = whole and bool(rounding.step(np.abs(pooled).max()) < 0.1)
        self.assumes_lattice = self.lattice and not quantity.labels
        self.learns = not self.lattice and not quantity.derived
        if not self.lattice:
            self.rounding = rounding = rounding.around_atoms(pooled)
        self._values = np.unique(pooled)
        self._shared = np.isin(self._values, ours) & np.isin(self._values, theirs)
        # The pilot's own extremes, then steps beyond them, give the tails their cells.
        ordered = finite.clip(-1e300, 1e300)
        edges = pilot_edges(ordered, rounding, cells)
        rungs, tenth = 2.0 ** np.arange(-3, 6, 0.5), len(ordered) // 10
        lower = ordered[0] - (ordered[tenth] - ordered[0]) * rungs
        upper = ordered[-1] + (ordered[-1] - ordered[-1 - tenth]) * rungs
        tails = np.concatenate([ordered[:8], ordered[-8:], lower, upper])
        edges = np.append(edges, np.setdiff1d(tails, ordered[1:][np.diff(ordered) == 0]))
        # An infinity gets a cell of its own.
        edges = np.append(edges, np.sign(pooled[np.isinf(pooled)]) * 0.75 * rounding.overflow)
        if self.lattice:
            first, last = ordered[0] - 2, max(ordered[-1], len(quantity.labels)) + 2
            every = np.arange(first, last) if last - first < _EVERY_INTEGER else edges
            # Each frequent value keeps its own cell, however far apart the values lie.
            edges = np.floor(np.concatenate([edges, every, atoms_of(ordered) - 1])) + 0.5
        self.edges = np.unique(edges)
        self.locator = Locator(self.edges, pooled)
        self.middle = pooled.searchsorted(self.boundaries, side="right") / len(pooled)
        self.middle[0] = 0
        ends = reach(self.edges, rounding)
        self._their_locator = self.locator
        near = ordered.searchsorted(ends[1], "right") - ordered.searchsorted(ends[0])
        # Where most values repeat, one that the pilot saw once may be an atom too.
        if near.max() > (0 if 2 * len(self._values) < len(pooled) else 1):
            self._their_locator = Locator(np.unique(ends), pooled)
        else:  # too few draws are that near an edge to matter to a screen
            ends = (self.edges, self.edges)
        self._below, self._above = (self._their_locator.edges.searchsorted(side) for side in ends)

    def hidden_by_rounding(self, histogram: Histogram) -> Floats:
        """A cell hides nothing if its reach holds one value, which both samplers hit exactly."""
        lows, highs = self.reach_of_cells(2 * STEPS)
        first = np.append(0, self._values.searchsorted(lows[1:], side="right"))
        last = self._values.searchsorted(highs, side="right")
        exact = (last - first == 1) & self._shared[first.clip(max=len(self._shared) - 1)]
        return np.where(exact, 0.0, super().hidden_by_rounding(histogram))

    def overturned_by(self, revised: Binning, effect: float) -> bool:
        return revised.rounding.blur > 2 * self.rounding.blur

    def read(self, values: NDArray[Any]) -> Floats:
        x = as_reals(values)
        return np.where(np.isnan(x), np.inf, x) if np.isnan(x.min()) else x

    def count_reference(self, values: NDArray[Any]) -> NDArray[np.int64]:
        return self._their_locator.count(self._their_locator.cells(self.read(values)))

    def histogram(self, tally: Tally) -> Histogram:
        shares = np.cumsum(tally.sums["reference"]) / tally.sums["reference"].sum()
        low = np.maximum.accumulate(shares[self._below] - self.grain).clip(0, 1)
        high = np.maximum.accumulate(shares[self._above] + self.grain).clip(0, 1)
        low, high = (np.concatenate([[0], side, [1]]) for side in (low, high))
        return Histogram(tally.sums["cells"], low, high, self.tolerance, paired=True)


def reach(x: Floats, rounding: Rounding) -> tuple[Floats, Floats]:
    """Both samplers round, so a draw of one is within twice the usual steps of the other's."""
    below, above = rounding.widen(x.clip(-1.7e308, 1.7e308), 2 * STEPS)
    return np.where(np.isinf(x), x, below), np.where(np.isinf(x), x, above)
