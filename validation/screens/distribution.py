"""Whether the cells hold their shares: KS, scans of tails and intervals, Neyman and chi-square."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from validation.counts.binning import Binned, Binning
from validation.counts.events import Event
from validation.counts.outcome_binning import OutcomeBinning
from validation.counts.pictures import axis_title
from validation.counts.reference_binning import reach
from validation.counts.tally import Tally
from validation.engine.candidates import Candidate, Picture
from validation.engine.pictures import bars
from validation.screens import outcome_phrases, phrases
from validation.screens.protocol import MARGINAL_TRIES, Counts, Score, Screen
from validation.statistics import marginal
from validation.statistics.counting import Indices, count_within
from validation.statistics.marginal import Histogram, Mask, Signal, runs
from validation.statistics.rounding import Floats, Rounding

_RANGES = 24
_MOST_RANGES = 48
_TAILS = np.array([1e-2, 3e-3, 1e-3, 3e-4, 1e-4])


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
        # A table's own picture names its outcomes.
        pictures=() if isinstance(binning, OutcomeBinning) else (_picture(counts, signal.cells),),
    )


def _picture(counts: Counts, cells: Mask) -> Picture:
    """Ranges that are about equally likely, cut anew at the ends of the witness."""
    binning, histogram = counts.binning, counts.histogram
    ends, even = np.concatenate(runs(cells)), histogram.boundaries(_RANGES)
    # A cut just beside an end would leave a sliver, which shows nothing but noise.
    gaps = np.abs(histogram.middle[even, None] - histogram.middle[ends]).min(axis=1, initial=1)
    kept = even if len(even) <= _RANGES // 2 else even[gaps > 0.3 / _RANGES]
    cuts = np.unique(np.concatenate([[0, len(cells)], ends, kept, _tails(histogram, cells)]))
    shown = "range"
    if len(cuts) > _MOST_RANGES + 1:
        squares = np.minimum(histogram.scores(cuts[:-1], cuts[1:]) ** 2, 1e6)
        first = int(np.argmax(np.convolve(squares, np.ones(_MOST_RANGES), "valid")))
        cuts, shown = cuts[first : first + _MOST_RANGES + 1], "range, where they are most off"
    hits, (low, high) = np.diff(histogram.cumulative[cuts]), histogram.bounds(cuts[:-1], cuts[1:])
    # Ranges with no draws, which should have none, join the one before.
    held = (hits > 0) | (high * histogram.total > 0.1)
    first, last = cuts[:-1][held], cuts[1:][held]
    lows, highs = binning.boundaries[first], binning.boundaries[last]
    few = binning.quantity.labels or (binning.lattice and len(lows) <= _RANGES // 2)
    against = "reference" if histogram.paired else "law"
    return bars(
        f"The {histogram.total:,} screening draws by {shown}, against the {against}.",
        (binning.quantity.name or "x") if few else axis_title(binning),
        hits=hits[held],
        trials=histogram.total,
        allowed=(
            (low[held] - binning.tolerance).clip(0),
            (high[held] + binning.tolerance).clip(0, 1),
        ),
        marked=cells[first],
        names=[_name(binning, *both) for both in zip(lows, highs, strict=True)] if few else (),
        edges=np.append(lows, highs[-1]),
        against=against,
    )


def _tails(histogram: Histogram, cells: Mask) -> Indices:
    """Cuts within the witness that show how a gross fault grows into the tails."""
    last = len(cells)
    left, right = (histogram.middle.searchsorted(q).clip(1, last - 1) for q in (_TAILS, 1 - _TAILS))
    scores = np.append(histogram.scores(0 * left, left), histogram.scores(right, 0 * right + last))
    cuts = np.append(left, right)
    return np.asarray(cuts[(np.abs(scores) > 10) & cells[cuts] & cells[cuts - 1]])


def _name(binning: Binning, low: float, high: float) -> str:
    words = phrases.intervals(binning, np.array([low]), np.array([high])).removeprefix("equal to ")
    if binning.quantity.labels:
        return words
    return words.replace("at least ", "≥").replace("at most ", "≤").removeprefix("from ")


def _log_unions(boundaries: int, intervals: int) -> float:
    """The unions of k intervals of cells. They get a share of 2**-k, and the shares sum to 1."""
    ends = math.lgamma(boundaries + 1) - math.lgamma(boundaries - 2 * intervals + 1)
    return ends - math.lgamma(2 * intervals + 1) + intervals * math.log(2)
