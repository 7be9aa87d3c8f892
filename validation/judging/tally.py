"""Everything that is remembered of a stream of draws. Tallies add up, so work can be split."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.judging.events import window_slice
from validation.judging.gauge import FINE_BINS, Gauge, LawGauge
from validation.statistics import serial
from validation.statistics.integers import PERIOD, remainders
from validation.statistics.ties import Ties, find_ties

BINS = 16
LAGS = range(1, 9)
WINDOWS = {
    "first 1/256": (0.0, 1 / 256),
    "first 1/32": (0.0, 1 / 32),
    "first quarter": (0.0, 0.25),
    "last quarter": (0.75, 1.0),
}
_RULERS = ((1, 2), (3, 7), (5, 8))
_TIES_KEPT = 4


@dataclass
class Tally:
    """The counts of one gauge. ``sums`` is keyed by what was counted."""

    sums: dict[tuple[Any, ...], NDArray[np.int64]] = field(default_factory=dict)
    ties: list[Ties] = field(default_factory=list)

    def add(self, key: tuple[Any, ...], counts: NDArray[np.int64]) -> None:
        self.sums[key] = self.sums[key] + counts if key in self.sums else counts

    def merge(self, other: Tally) -> None:
        for key, counts in other.sums.items():
            self.add(key, counts)
        self.ties = (self.ties + other.ties)[-_TIES_KEPT:]

    def record(self, gauge: Gauge, values: NDArray[Any], in_detail: bool, order: bool) -> None:
        """Count one batch. Order, ties and low bits cost more, and are read only ``in_detail``."""
        x, first = gauge.read(values), not self.sums
        if not in_detail:
            self.add(("cells",), gauge.locator.histogram(x))
            return
        cells = gauge.locator.cells(x)
        self.add(("cells",), gauge.locator.count(cells))
        if isinstance(gauge, LawGauge):
            if gauge.remainder_law is not None:
                self.add(("remainders",), np.bincount(remainders(values), minlength=PERIOD))
            every_value_has_a_cell = gauge.lattice and np.median(np.diff(gauge.boundaries)) <= 1
            if first and not every_value_has_a_cell and len((ties := find_ties(x)).values):
                self.ties.append(ties)
        if order:
            self._record_order(x, gauge.labels.take(cells))

    def _record_order(self, x: NDArray[np.float64], fine: serial.Labels) -> None:
        labels = fine // np.uint16(FINE_BINS // BINS)
        # Half a batch apart is where a sampler that makes two values at once often puts them.
        lags = (*LAGS, (len(x) + 1) // 2)
        # A table of triples holds three tables of pairs, for the price of one.
        near, middle, far = (serial.tuple_table(labels, BINS, *both) for both in _RULERS)
        pairs = [near.sum(2), near.sum(1), middle.sum(2), middle.sum(0), far.sum(2)]
        pairs += [serial.tuple_table(labels, BINS, 6), middle.sum(1), far.sum(1)]
        self.add(("pairs", lags), np.stack([*pairs, serial.tuple_table(labels, BINS, lags[-1])]))
        self.add(("fine pairs", (1,)), serial.tuple_table(fine, FINE_BINS, 1)[None])
        self.add(("triples", (1,)), near[None])
        self.add(("bins",), pairs[0].sum(axis=1) + np.bincount(labels[-2:], minlength=BINS))
        for name, window in WINDOWS.items():
            part = labels[window_slice(window, len(x))]
            self.add(("window", name), np.bincount(part, minlength=BINS))
        has_cycle = any(key[0] == "cycle" for key in self.sums)
        if not has_cycle and (lag := serial.cycle_length(x, fine)):
            self.add(("cycle", (lag,)), serial.tuple_table(labels, BINS, lag)[None])
