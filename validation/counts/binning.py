"""The cells that one quantity is counted in, and what its law or its reference allows in them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.counts.tally import Tally
from validation.counts.tolerances import Looser, loosened
from validation.laws.protocol import Law
from validation.laws.second_route import Disagreement
from validation.quantities.protocol import Quantity
from validation.statistics.counting import Indices, Locator
from validation.statistics.integers import RemainderLaw
from validation.statistics.marginal import Histogram
from validation.statistics.rounding import Floats, Rounding

FINE_BINS = 64
BINS = 16


class Binning:
    quantity: Quantity
    law: Law | None = None  # else the quantity is compared with a reference
    edges: Floats
    middle: Floats  # about the CDF at each boundary
    low: Floats  # with a law, bounds on its CDF at each boundary
    high: Floats
    locator: Locator
    rounding: Rounding
    tolerance: float
    grain: float
    size: float  # of the values that the draws are computed from
    lattice = False
    assumes_lattice = False  # only because the pilot held whole numbers
    learns = False  # its allowances or its law rest on what the pilot happened to hold
    offset = 0
    hidden_by_printing = 0.0  # the largest share of the law that one printed value stands for

    @property
    def ordered(self) -> bool:
        """Whether its values are amounts, with a mean, and not codes."""
        return not self.quantity.labels

    def read(self, values: NDArray[Any]) -> Floats:
        """The quantity's values as floats, with no NaN."""
        raise NotImplementedError

    def count_reference(self, values: NDArray[Any]) -> NDArray[np.int64]:
        raise NotImplementedError

    def histogram(self, tally: Tally) -> Histogram:
        raise NotImplementedError

    def overturned_by(self, revised: Binning, effect: float) -> bool:
        """Whether a binning that has seen more draws explains an error of this size."""
        raise NotImplementedError

    def allowed(self, lows: Floats, highs: Floats, rounding: Rounding) -> tuple[float, float]:
        """The law's probability of a union of intervals, under another rounding."""
        raise NotImplementedError

    def check_assumptions(self) -> None:
        """Raise ``CannotJudge`` if a pass would rest on a wrong guess about the law."""

    @cached_property
    def doubts(self) -> Disagreement:
        return Disagreement.throughout(0.0)

    @cached_property
    def remainder_law(self) -> RemainderLaw | None:
        """``None`` where the draws or the law have no low bits to speak of."""
        return None

    def hidden_by_rounding(self, histogram: Histogram) -> Floats:
        """For each cell, the error of the CDF that it can hide, with rounding included."""
        hidden = histogram.high[1:] - histogram.low[:-1]
        if not self.lattice:
            return hidden
        band = histogram.high - histogram.low
        single = np.diff(self.boundaries) <= 1
        return np.where(single, np.maximum(band[:-1], band[1:]), hidden)

    def reach_of_cells(self, steps: int) -> tuple[Floats, Floats]:
        below, above = self.rounding.widen(self.edges, steps)
        return np.append(-np.inf, below), np.append(above, np.inf)

    @cached_property
    def looser(self) -> list[Looser]:
        return loosened(self.rounding, self.size, self.quantity.derived)

    @cached_property
    def boundaries(self) -> Floats:
        return np.concatenate([[-np.inf], self.edges, [np.inf]])

    @cached_property
    def labels(self) -> NDArray[np.uint16]:
        """For each cell, which of ``FINE_BINS`` about equally likely bins it belongs to."""
        centre = (self.middle[:-1] + self.middle[1:]) / 2
        return np.asarray((centre * FINE_BINS).clip(0, FINE_BINS - 1).astype(np.uint16))

    def bin_boundaries(self, bins: int) -> NDArray[np.intp]:
        return (self.labels // (FINE_BINS // bins)).searchsorted(np.arange(bins + 1))


@dataclass
class Binned:
    """One quantity of one batch. Each form of it is worked out once, for whichever screen asks.

    ``place`` is where the batch starts in a longer sequence, and that sequence's length.
    """

    binning: Binning
    values: NDArray[Any]
    place: tuple[int, int] | None = None
    in_detail: bool = False

    def histogram(self) -> NDArray[np.int64]:
        """Counting is faster if no screen needs the cell of each draw."""
        locator = self.binning.locator
        return locator.count(self.cells) if self.in_detail else locator.histogram(self.x)

    @cached_property
    def x(self) -> Floats:
        return self.binning.read(self.values)

    @cached_property
    def cells(self) -> Indices:
        return self.binning.locator.cells(self.x)

    @cached_property
    def fine_labels(self) -> NDArray[np.uint16]:
        return self.binning.labels.take(self.cells)

    @cached_property
    def labels(self) -> NDArray[np.uint16]:
        """Which of ``BINS`` about equally likely bins each draw is in."""
        return self.fine_labels // np.uint16(FINE_BINS // BINS)
