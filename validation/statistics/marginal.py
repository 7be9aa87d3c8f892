"""Screens of one number's distribution, from its counts in ordered cells.

Every p-value here is approximate. That is safe: a screen only chooses what to test on fresh draws.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from validation.statistics.binomial import (
    chi_square_surprise,
    normal_surprise,
    paired_root,
    signed_root,
)
from validation.statistics.counting import Indices, all_intervals
from validation.statistics.rounding import Floats

Mask = NDArray[np.bool_]

_RESOLUTIONS = (8, 32, 128, 512, 4096)
_COARSE = 48
_SMOOTH_ORDER = 4


@dataclass(frozen=True)
class Signal:
    """What a screen found: a set of cells, and an estimate of the share of draws that land there.

    ``surprise`` is minus the log of the p-value, adjusted for the sets that this screen tried.
    """

    test: str
    value: float
    surprise: float
    cells: Mask
    rate: float


@dataclass(frozen=True)
class Histogram:
    """Counts in ``m`` cells, with bounds on the CDF at their ``m + 1`` boundaries.

    If ``paired``, the bounds were counted in as many draws of a reference.
    """

    counts: NDArray[np.int64]
    low: Floats
    high: Floats
    tolerance: float = 0.0
    paired: bool = False

    @cached_property
    def cumulative(self) -> NDArray[np.int64]:
        return np.concatenate([[0], np.cumsum(self.counts)])

    @property
    def total(self) -> int:
        return int(self.cumulative[-1])

    @cached_property
    def middle(self) -> Floats:
        law = (self.low + self.high) / 2
        return (law + self.cumulative / self.total) / 2 if self.paired else law

    def bounds(self, first: Any, last: Any) -> tuple[Floats, Floats]:
        """The probability between two boundaries, before the tolerance."""
        low = np.maximum(self.low[last] - self.high[first], 0.0)
        return low, np.where(last > first, self.high[last] - self.low[first], 0.0)

    def allowed(self, cells: Mask) -> tuple[float, float]:
        low, high = self.bounds(*runs(cells))
        return widened(float(low.sum()), float(high.sum()), self.tolerance)

    def scores(self, first: Any, last: Any) -> Floats:
        low, high = self.bounds(first, last)
        hits = self.cumulative[last] - self.cumulative[first]
        root = paired_root if self.paired else signed_root
        return root(hits, self.total, low - self.tolerance, high + self.tolerance)

    def boundaries(self, groups: int) -> Indices:
        """Boundaries that merge the cells into about equally likely groups."""
        after = self.middle.searchsorted(np.arange(1, groups) / groups)
        # An atom spans several quantiles. Cutting on both sides gives it a group of its own.
        atoms = self.middle[after] - self.middle[after - 1] > 1 / groups
        cut = np.zeros(len(self.low), dtype=bool)
        cut[0] = cut[-1] = cut[after] = cut[after[atoms] - 1] = True
        return cut.nonzero()[0]

    def signal(self, test: str, value: float, surprise: float, first: int, last: int) -> Signal:
        cells = np.zeros(len(self.counts), dtype=bool)
        cells[first:last] = True
        return Signal(test, value, surprise, cells, self.rate(cells))

    def rate(self, cells: Mask) -> float:
        return float(self.counts[cells].sum() / self.total)


def widened(low: float, high: float, slack: float) -> tuple[float, float]:
    return max(low - slack, 0.0), min(high + slack, 1.0)


def runs(cells: Mask) -> tuple[Indices, Indices]:
    """The first and last boundary of each run of chosen cells."""
    changes = np.flatnonzero(np.diff(cells, prepend=False, append=False))
    return changes[::2], changes[1::2]


def kolmogorov_smirnov(histogram: Histogram) -> Signal:
    """The largest gap between the CDFs at the boundaries, with the DKW bound as its p-value."""
    observed = histogram.cumulative / histogram.total
    gaps = np.maximum(observed - histogram.high, histogram.low - observed) - histogram.tolerance
    at = int(np.argmax(gaps[1:-1])) + 1
    distance = max(float(gaps[at]), 0.0)
    surprise = (2 - histogram.paired) * histogram.total * distance**2 - math.log(2)
    first, last = (0, at) if histogram.middle[at] < 0.5 else (at, len(histogram.counts))
    return histogram.signal("Kolmogorov-Smirnov", distance, surprise, first, last)


def tail_scan(histogram: Histogram) -> Signal:
    """The most surprising half-line, or pair of equally likely tails.

    It weighs a far tail as much as the middle, which KS does not.
    """
    size = len(histogram.counts)
    cuts = np.arange(1, size)
    lower = cuts[histogram.middle[cuts] < 0.1]
    upper = histogram.middle.searchsorted(1 - histogram.middle[lower]).clip(lower + 1, size)
    first, last = np.append(np.zeros_like(cuts), lower), np.append(cuts, upper)
    scores = np.abs(histogram.scores(first, last))
    best = int(np.argmax(scores))
    surprise = float(normal_surprise(scores[best])) - math.log(min(size - 1, 40))
    return histogram.signal("tail scan", float(scores[best]), surprise, first[best], last[best])


def interval_scan(histogram: Histogram) -> Signal:
    """The most surprising interval, from single cells (atoms and gaps) to most of the line.

    There are fewer wide intervals than narrow ones, so they pay a smaller penalty for being
    picked, as in the multiscale scan of Dümbgen and Spokoiny (2001).
    """
    size = len(histogram.counts)
    coarse = histogram.boundaries(_COARSE)
    left, right = all_intervals(len(coarse))
    firsts, lasts = [coarse[left]], [coarse[right]]
    widths = [w for w in (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128) if w < size]
    for width in widths:
        firsts.append(np.arange(0, size - width + 1, max(width // 4, 1)))
        lasts.append(firsts[-1] + width)
    tried = [min(len(left), 100)] + [len(first) * len(widths) / 3 + 1 for first in firsts[1:]]
    penalties = np.repeat(np.log(tried), [len(first) for first in firsts])
    first, last = np.concatenate(firsts), np.concatenate(lasts)
    scores = np.abs(histogram.scores(first, last))
    best = int(np.argmax(scores**2 / 2 - penalties))
    surprise = float(normal_surprise(scores[best]) - penalties[best])
    return histogram.signal(
        "interval scan", float(scores[best]), surprise, int(first[best]), int(last[best])
    )


def chi_square(histogram: Histogram) -> list[Signal]:
    """The likelihood-ratio chi-square at several resolutions, with the over-full cells."""
    signals: list[Signal] = []
    seen = 1
    for resolution in _RESOLUTIONS:
        if signals and histogram.total < 40 * min(resolution, len(histogram.counts)):
            break
        cuts = histogram.boundaries(resolution)
        if (groups := len(cuts) - 1) < 1.5 * seen:
            continue
        seen = groups
        scores = histogram.scores(cuts[:-1], cuts[1:])
        statistic = float(np.sum(scores**2 * (1 - np.diff(histogram.middle[cuts]))))
        cells = np.repeat(scores > 0.3, np.diff(cuts))
        most = float(histogram.bounds(cuts[:-1], cuts[1:])[1][scores > 0.3].sum())
        rate = most + (histogram.rate(cells) - most) * real_share(statistic, groups - 1)
        surprise = float(chi_square_surprise(statistic, groups - 1))
        signals.append(Signal(f"chi-square, {groups} cells", statistic, surprise, cells, rate))
    return signals


def smooth_test(histogram: Histogram) -> Signal | None:
    """Neyman's (1937) smooth test on normal scores: location, scale, skew and kurtosis.

    It sees a smooth error in two thirds of the draws that a scan needs. Its witness is the set of
    cells that best shows the fitted error, a choice that noise hardly enters.
    """
    total, cells = histogram.total, np.arange(len(histogram.counts))
    shares = np.diff(histogram.middle)
    # Where rounding leaves a fifth of the mass in doubt, the middle of the bounds is no law.
    in_doubt = np.max(histogram.high - histogram.low) > 0.2
    if histogram.tolerance or shares.max() > 0.3 or in_doubt or total < 1000:
        return None
    # A score so far out that few draws reach it would be far from normal.
    scores = special.ndtri((histogram.middle[1:] - shares / 2).clip(10 / total, 1 - 10 / total))
    powers = np.vander(scores, _SMOOTH_ORDER + 1, increasing=True)
    moments = powers.T @ (powers * shares[:, None]) + 1e-9 * np.eye(_SMOOTH_ORDER + 1)
    basis = (powers @ np.linalg.inv(np.linalg.cholesky(moments)).T)[:, 1:]
    rates = histogram.counts / total
    excess = rates - np.clip(rates, *histogram.bounds(cells, cells + 1))
    z = excess @ basis * math.sqrt(total / (1 + histogram.paired))
    kept = np.abs(z) >= min(2.0, np.abs(z).max())
    fitted = basis @ (z * kept) / math.sqrt(total / (1 + histogram.paired))
    order = np.argsort(-fitted, kind="stable")
    mass, gain = np.cumsum(shares[order]), np.cumsum((shares * fitted)[order])
    best = int(np.argmax(gain**2 / (mass * (1 - mass) + 1e-4)))
    chosen = np.zeros(len(cells), dtype=bool)
    chosen[order[: best + 1]] = True
    alone = float(normal_surprise(np.abs(z).max())) - math.log(_SMOOTH_ORDER)
    surprise = max(alone, float(chi_square_surprise(z @ z, _SMOOTH_ORDER)))
    # The fit knows the size of a faint error best, and the count that of a gross one.
    rate = float(mass[best] + gain[best]) if surprise < 50 else histogram.rate(chosen)
    return Signal("smooth test", float(z @ z), surprise, chosen, min(max(rate, 0), 1))


def real_share(statistic: float, freedom: float) -> float:
    """Cells that were picked for being full look fuller than they are. This much is not noise."""
    return float(max(1 - freedom / statistic, 0.0)) if statistic > 0 else 0.0
