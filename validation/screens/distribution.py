"""Whether the cells hold their shares: KS, scans of tails and intervals, Neyman and chi-square."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from validation.counts.binning import Binned, Binning
from validation.counts.events import Event
from validation.counts.reference_binning import reach
from validation.counts.tally import Tally
from validation.engine.candidates import Candidate
from validation.screens import outcome_phrases, phrases
from validation.screens.protocol import MARGINAL_TRIES, Counts, Score, Screen
from validation.statistics import marginal
from validation.statistics.counting import count_within
from validation.statistics.marginal import Mask, Signal, runs
from validation.statistics.rounding import Floats, Rounding


@dataclass(frozen=True)
class Within(Event):
    """A draw lies in a union of intervals ``(low, high]``."""

    lows: Floats
    highs: Floats

    @property
    def spans(self) -> tuple[tuple[float, float], ...]:
        return tuple(zip(self.lows.tolist(), self.highs.tolist(), strict=True))

    def count(self, batch: Binned) -> tuple[int, int]:
        return count_within(batch.x, self.lows, self.highs), len(batch.x)

    def occurs(self, batch: Binned) -> Mask:
        ends = np.column_stack([self.lows, self.highs]).ravel()
        ends_below = np.maximum(ends.searchsorted(batch.x), self.lows[0] == -np.inf)
        return np.asarray(ends_below % 2 == 1)

    def allowed_under(self, binning: Binning, rounding: Rounding) -> tuple[float, float] | None:
        return binning.allowed(self.lows, self.highs, rounding)

    def in_reference(self, rounding: Rounding, too_many: bool) -> Event:
        lows, highs = (
            reach(self.lows, rounding)[not too_many],
            reach(self.highs, rounding)[too_many],
        )
        highs = np.maximum.accumulate(np.maximum(highs, lows))
        return Within(np.maximum(lows, np.append(-np.inf, highs[:-1])), highs)


class Distribution(Screen):
    needs_detail = False

    def count(self, batch: Binned, tally: Tally) -> None:
        tally.add("cells", batch.histogram())

    def scores(self, counts: Counts) -> Iterator[Score]:
        def score(signal: Signal, tries: int, clarity: float = 1.0) -> Score:
            return Score.of(signal, tries, partial(_candidate, counts, signal), clarity)

        histogram = counts.histogram
        for scan in (marginal.kolmogorov_smirnov, marginal.tail_scan, marginal.interval_scan):
            yield score(scan(histogram), MARGINAL_TRIES, 1.5)
        if (smooth := marginal.smooth_test(histogram)) and not smooth.cells.all():
            yield score(smooth, MARGINAL_TRIES // 4)
        for signal in marginal.chi_square(histogram):
            if signal.cells.any():
                yield score(signal, MARGINAL_TRIES)


def _candidate(counts: Counts, signal: Signal) -> Candidate[Event]:
    binning, histogram = counts.binning, counts.histogram
    if histogram.allowed(signal.cells)[0] > 0.55 and not signal.cells.all():
        signal = replace(signal, cells=~signal.cells, rate=1 - signal.rate)  # the same test
    first, last = runs(signal.cells)
    lows, highs = binning.boundaries[first], binning.boundaries[last]
    allowed = histogram.allowed(signal.cells)
    where = phrases.intervals(binning, lows, highs, full=signal.rate > allowed[1])
    return Candidate(
        Within(lows, highs),
        allowed,
        signal.rate,
        f"{phrases.draws(binning)} {where}",
        outcome_phrases.most_off(counts),
        doubt=binning.doubts.about(lows, highs),
        log_family=_log_unions(len(binning.boundaries), len(lows)),
    )


def _log_unions(boundaries: int, intervals: int) -> float:
    """The unions of k intervals of cells. They get a share of 2**-k, and the shares sum to 1."""
    ends = math.lgamma(boundaries + 1) - math.lgamma(boundaries - 2 * intervals + 1)
    return ends - math.lgamma(2 * intervals + 1) + intervals * math.log(2)
