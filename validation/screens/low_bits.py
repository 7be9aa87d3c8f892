"""Whether integer draws leave each small remainder as often as the law says."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from validation.counts.binning import Binned, Binning
from validation.counts.events import Event
from validation.counts.tally import Tally
from validation.engine.candidates import Candidate
from validation.screens.protocol import MARGINAL_TRIES, Counts, Score, Screen
from validation.statistics.integers import MODULI, PERIOD, low_bits, remainders
from validation.statistics.marginal import Mask
from validation.statistics.rounding import Rounding


@dataclass(frozen=True)
class Remainder(Event):
    """A draw leaves one of the ``chosen`` remainders, modulo their number."""

    chosen: Mask

    def count(self, batch: Binned) -> tuple[int, int]:
        trials = len(batch.x)  # reading them refuses impossible values
        return int(self.occurs(batch).sum()), trials

    def occurs(self, batch: Binned) -> Mask:
        return self.chosen[remainders(batch.values) % len(self.chosen)]

    def allowed_under(self, binning: Binning, rounding: Rounding) -> tuple[float, float] | None:
        return (0.0, 1.0) if rounding.stated(np.array(binning.size)) >= 1 else None

    def __str__(self) -> str:
        left = int(np.argmax(self.chosen))
        if len(self.chosen) == 2:
            return "odd draws" if left else "even draws"
        return f"draws equal to {left} modulo {len(self.chosen)}"


class LowBits(Screen):
    def count(self, batch: Binned, tally: Tally) -> None:
        if batch.binning.remainder_law is not None:
            tally.add("remainders", np.bincount(remainders(batch.values), minlength=PERIOD))

    def scores(self, counts: Counts) -> Iterator[Score]:
        binning, law = counts.binning, counts.binning.remainder_law
        if law is None or "remainders" not in counts.tally.sums:
            return
        signal = low_bits(counts.tally.sums["remainders"], law, binning.tolerance)

        def candidate() -> Candidate[Event]:
            event, allowed = Remainder(signal.cells), law.allowed(signal.cells, binning.tolerance)
            doubt, log_family = binning.doubts.total, math.log(sum(MODULI))
            return Candidate(event, allowed, signal.rate, str(event), "", doubt, log_family)

        yield Score.of(signal, MARGINAL_TRIES, candidate)
