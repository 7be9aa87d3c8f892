"""Whether integer draws leave each small remainder as often as the law says."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from validation.counts.binning import Binned, Binning
from validation.counts.events import Event
from validation.counts.tally import Tally
from validation.engine.candidates import Candidate, Picture
from validation.engine.pictures import bars
from validation.screens.protocol import MARGINAL_TRIES, Counts, Score, Screen
from validation.statistics.integers import MODULI, PERIOD, RemainderLaw, low_bits, remainders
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
            pictures = (_picture(counts, law, signal.cells),)
            what = str(event)
            return Candidate(
                event, allowed, signal.rate, what, "", doubt, log_family, pictures=pictures
            )

        yield Score.of(signal, MARGINAL_TRIES, candidate)


def _picture(counts: Counts, law: RemainderLaw, chosen: Mask) -> Picture:
    modulus, tolerance = len(chosen), counts.binning.tolerance
    hits = counts.tally.sums["remainders"].reshape(-1, modulus).sum(axis=0)
    low, high = np.transpose([law.allowed(one, tolerance) for one in np.eye(modulus, dtype=bool)])
    return bars(
        f"The remainders of {hits.sum():,} screening draws, against the law.",
        f"{counts.binning.quantity.name or 'x'} modulo {modulus}",
        hits=hits,
        trials=hits.sum(),
        allowed=(low, high),
        marked=chosen,
        names=["even", "odd"] if modulus == 2 else [str(left) for left in range(modulus)],
    )
