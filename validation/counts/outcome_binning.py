"""The cells of a table's outcomes in one order, and what rounding allows in them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.counts.binning import Binning
from validation.counts.tally import Tally
from validation.counts.tolerances import Looser
from validation.laws.finite import Ordering
from validation.quantities.protocol import Quantity
from validation.statistics.counting import Indices, Locator
from validation.statistics.marginal import Histogram, Mask, runs, widened
from validation.statistics.rounding import Floats, Rounding
from validation.statistics.tables import OutcomeCounts

_EVEN_CUTS = 128
_TAILS = 0.05 * np.exp(-np.arange(100) / 5)


@dataclass(frozen=True, kw_only=True)
class OutcomeHistogram(Histogram):
    """A cell's bounds come from its own outcomes: those of the CDF would add up all the rounding.

    ``sums`` are the table's terms up to each boundary.
    """

    outcomes: OutcomeCounts
    sums: Floats

    @cached_property
    def middle(self) -> Floats:
        return np.asarray(self.sums[0].clip(max=1))

    def bounds(self, first: Any, last: Any) -> tuple[Floats, Floats]:
        return self.outcomes.table.bounds(self.sums[:, last] - self.sums[:, first])

    def allowed(self, cells: Mask) -> tuple[float, float]:
        terms = np.diff(self.sums)[:, cells].sum(axis=1)
        low, high = self.outcomes.table.bounds(terms, len(runs(cells)[0]))
        return widened(float(low), float(high), self.tolerance)


class _Lookup(Locator):
    def __init__(self, cuts: Indices) -> None:
        self.edges = np.asarray(cuts[1:-1] - 0.5, dtype=np.float64)
        self._cells = np.repeat(np.arange(len(cuts) - 1, dtype=np.uint16), np.diff(cuts))

    def cells(self, x: Floats) -> Indices:
        # The table is in 16 bits, so that it stays in the processor's cache.
        return self._cells.take(x.astype(np.intp)).astype(np.intp)

    def histogram(self, x: Floats) -> NDArray[np.int64]:
        return self.count(self.cells(x))


class OutcomeBinning(Binning):
    """Its values are places in ``law.codes``, and so are the outcomes of ``table``."""

    law: Ordering
    lattice = True

    def __init__(
        self, quantity: Quantity, rounding: Rounding, tolerance: float, cells: int
    ) -> None:
        self.quantity, self.law, self.tolerance = quantity, quantity.law, tolerance
        self.rounding, self.size = Rounding.of(int), float(len(self.law.codes))
        # Codes are integers, so any other rounding is the dtype that the claim states.
        self.single = rounding.integer or rounding.eps > Rounding().eps
        self.table = self.law.rounded(0.0 if rounding.integer else 4 * rounding.eps, self.single)
        self.grain = 2 * self.table.step
        sums = np.pad(np.cumsum(self.table.terms, axis=1), [(0, 0), (1, 0)])
        self.cuts = _cuts(sums[0], cells)
        self._sums, self.locator = sums[:, self.cuts], _Lookup(self.cuts)
        self.edges, self.middle = self.locator.edges, self._sums[0].clip(max=1)
        self.low, self.high = self.table.bounds(self._sums)
        self.low[-1] = self.high[-1] = 1

    @property
    def ordered(self) -> bool:
        return False

    @cached_property
    def looser(self) -> list[Looser]:
        return []

    def read(self, values: NDArray[Any]) -> Floats:
        return values.astype(np.float64)

    def histogram(self, tally: Tally) -> OutcomeHistogram:
        outcomes = OutcomeCounts(tally.sums["outcomes"], self.table, self.tolerance)
        cells = tally.sums["cells"]
        return OutcomeHistogram(
            cells, self.low, self.high, self.tolerance, outcomes=outcomes, sums=self._sums
        )

    def hidden_by_rounding(self, histogram: Histogram) -> Floats:
        band = histogram.high - histogram.low
        shared = np.where(np.diff(self.cuts) > 1, np.diff(histogram.middle), 0.0)
        return np.asarray(shared + np.maximum(band[:-1], band[1:]))

    def name(self, place: int) -> str:
        return self.law.table.name(int(self.law.codes[place]))


def _cuts(cdf: Floats, cells: int) -> Indices:
    """About equally likely cells, finer toward both ends, with a likely outcome on its own."""
    size = len(cdf) - 1
    if size <= cells:
        return np.arange(size + 1)
    shares = np.concatenate([np.arange(1, cells) / cells, _TAILS, 1 - _TAILS])
    likely = np.flatnonzero(np.diff(cdf) > 1 / cells)
    even = np.linspace(0, size, _EVEN_CUTS + 1).astype(np.intp)
    ends = [size - 1, cdf.searchsorted(cdf[-1])]
    cuts = np.concatenate([cdf.searchsorted(shares), likely, likely + 1, even, ends])
    return np.unique(cuts.clip(0, size))
