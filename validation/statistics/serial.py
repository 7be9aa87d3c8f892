"""Screens for dependence between draws, from tables of their bins.

Tables are compared with the product of their own margins, not with the law, so that a wrong
distribution is not reported as dependence. The p-values are approximate.
"""

from __future__ import annotations

import math
from functools import reduce

import numpy as np
from numpy.typing import NDArray
from scipy import special

from validation.statistics.binomial import chi_square_surprise, normal_surprise, signed_root
from validation.statistics.counting import Indices, all_intervals
from validation.statistics.marginal import Mask, Signal, real_share
from validation.statistics.rounding import Floats

Labels = NDArray[np.uint16]
Table = NDArray[np.int64]

_CYCLE_WINDOW = 64


def tuple_table(labels: Labels, bins: int, *lags: int) -> Table:
    """Counts of the overlapping tuples (x[i], x[i + lags[0]], ...), for rising lags."""
    count, width = max(len(labels) - lags[-1], 0), len(lags) + 1
    index = labels[:count]
    for lag in lags:
        index = index * np.uint16(bins) + labels[lag : lag + count]
    return np.bincount(index, minlength=bins**width).reshape((bins,) * width)


def disjoint_starts(size: int, lag: int, width: int) -> Indices:
    """Where tuples start so that no two share a draw, which makes them independent trials.

    The alignment slips by one draw at intervals, since a fault may tie only the odd pairs.
    """
    span = lag * width
    trial = np.arange(size // width + lag)
    group = trial // lag
    starts = group * span + trial % lag + group * span * min(span, 16) // size
    return np.asarray(starts[starts + lag * (width - 1) < size])


class Tables:
    """A stack of tuple tables, one for each lag. Each screen gives the worst table's number."""

    def __init__(self, counts: Table) -> None:
        self.counts = counts
        self._axes = tuple(range(1, counts.ndim))
        self.totals = np.maximum(counts.sum(axis=self._axes, keepdims=True), 1)
        everything = range(counts.ndim)
        self._margins = [
            np.einsum(counts, list(everything), [0, axis]).reshape(
                [size if a in (0, axis) else 1 for a, size in enumerate(counts.shape)]
            )
            / self.totals
            for axis in self._axes
        ]
        self.independent: Floats = reduce(np.multiply, self._margins)

    def _signal(
        self, test: str, value: float, surprise: float, at: int, cells: Mask, share: float = 1.0
    ) -> tuple[int, Signal]:
        """``share`` is the part of the cells' excess that is not owed to their being picked."""
        expected = self.independent[at][cells].sum()
        excess = self.counts[at][cells].sum() / self.totals[at].item() - expected
        return at, Signal(test, float(value), float(surprise), cells, expected + share * excess)

    def _pearson(self) -> tuple[Floats, Floats]:
        """Pearson's statistic for independence, and its degrees of freedom."""
        expected = self.independent * self.totals
        if expected.min() >= 2:  # the usual case, in which no cell is left out
            squares = (self.counts * (self.counts / expected)).reshape(len(expected), -1)
            sides = self.counts.shape[1:]
            freedom = math.prod(sides) - sum(sides) + len(sides) - 1
            return squares.sum(1) - self.totals.ravel(), np.full(len(expected), float(freedom))
        usable = expected >= 2
        terms = (self.counts - expected) ** 2 / np.maximum(expected, 2) * usable
        fitted = sum(np.count_nonzero(margin, axis=self._axes) - 1 for margin in self._margins)
        # Where cells were left out, so was part of what the margins fit.
        fitted = fitted * usable.sum(self._axes) / np.count_nonzero(expected, self._axes).clip(1)
        return terms.sum(self._axes), usable.sum(self._axes) - fitted - 1

    def lattice(self) -> tuple[int, Signal]:
        """Any uneven filling of the square or the cube: chi-square, with the over-full cells."""
        statistic, freedom = self._pearson()
        if len(self._axes) == 3:
            # Overlapping triples hold each pair twice; Good's (1953) difference is chi-square.
            for axis in (1, 3):
                pairs, pair_freedom = Tables(self.counts.sum(axis))._pearson()
                statistic, freedom = statistic - pairs, freedom - pair_freedom
        surprises = chi_square_surprise(statistic, freedom) * (freedom >= 1)
        at = int(np.argmax(surprises))
        expected = self.independent[at] * self.totals[at]
        cells = self.counts[at] > expected + 0.3 * np.sqrt(expected)
        share = real_share(statistic[at], freedom[at])
        return self._signal("lattice", statistic[at], surprises[at], at, cells, share)

    def fullest_cell(self) -> tuple[int, Signal]:
        """One over-full cell: rare values that come in bursts."""
        scores = signed_root(self.counts, self.totals, 0.0, self.independent)
        at = int(np.argmax(scores.max(self._axes)))
        best, cells = scores[at].max(), np.arange(scores[at].size) == scores[at].argmax()
        surprise = normal_surprise(best) - math.log(np.count_nonzero(self.independent[at]) or 1)
        return self._signal("burst", best, float(surprise), at, cells.reshape(scores[at].shape))

    def correlation(self, power: int, shares: Floats) -> tuple[int, Signal]:
        """The correlation of normal scores (``power`` 1) or of their squares (2), for pairs.

        The scores come from the law's ``shares`` of the bins, so the draws do not shape the cells.
        """
        scores = special.ndtri(np.clip(np.cumsum(shares) - shares / 2, 1e-9, 1 - 1e-9)) ** power
        scores = (scores - shares @ scores) * (shares > 0)
        products = np.outer(scores, scores) / max(shares @ scores**2, 1e-300)
        values = (products * (self.counts / self.totals - self.independent)).sum(self._axes)
        totals = self.totals.ravel()
        # Where one pair of rare values could dominate the sum, it is far from normal.
        spreads = np.sqrt((products**2 * self.independent).sum(self._axes)).clip(1e-9)
        values /= np.maximum(spreads, 1)  # draws that are too wide are not more correlated
        z = values * np.sqrt(totals) * (np.abs(products).max() ** 2 < totals / 10)
        at = int(np.argmax(np.abs(z)))
        test = "correlation" if power == 1 else "correlation of sizes"
        cells = products * np.sign(values[at]) > min(0.3, np.abs(products).max() / 2)
        return self._signal(test, values[at], float(normal_surprise(z[at])), at, cells)

    def diagonal(self, test: str) -> tuple[int, Signal]:
        """Pairs of the first table that fall in the same bin."""
        cells, total = np.eye(self.counts.shape[1], dtype=bool), self.totals[0].item()
        expected = self.independent[0][cells].sum()
        score = float(signed_root(self.counts[0][cells].sum(), total, 0.0, expected))
        return self._signal(test, score, float(normal_surprise(score)), 0, cells)

    @property
    def one_way(self) -> bool:
        """Whether the pairs of the first table never fall, or never rise."""
        return not np.tril(self.counts[0], -1).any() or not np.triu(self.counts[0], 1).any()

    def coarsened(self, factor: int) -> Tables:
        """The first table, with ``factor`` bins merged into one."""
        table = self.counts[0]
        shape = [part for size in table.shape for part in (size // factor, factor)]
        return Tables(table.reshape(shape).sum(axis=tuple(range(1, 2 * table.ndim, 2)))[None])


def drift(window: Table, whole: Table) -> Signal:
    """Whether one part of each batch has another distribution than the rest, by intervals."""
    inside, everywhere = np.append(0, np.cumsum(window)), np.append(0, np.cumsum(whole))
    first, last = all_intervals(len(inside))
    hits, share = inside[last] - inside[first], (everywhere[last] - everywhere[first]) / whole.sum()
    scores = signed_root(hits, window.sum(), share, share) / math.sqrt(
        1 - window.sum() / whole.sum()
    )
    best = int(np.argmax(np.abs(scores)))
    cells: Mask = np.zeros(len(window), dtype=bool)
    cells[first[best] : last[best]] = True
    surprise = float(normal_surprise(scores[best])) - math.log(int(np.count_nonzero(whole)) * 2)
    return Signal("drift", float(scores[best]), surprise, cells, float(hits[best] / window.sum()))


def cycle_length(x: Floats, labels: Labels) -> int | None:
    """The least lag at which the end of a batch repeats itself, unless chance could explain it."""
    window = min(_CYCLE_WINDOW, len(x) // 4)
    shares = np.bincount(labels[-4096:]) / len(labels[-4096:])
    if window == 0 or np.sum(np.log(shares[labels[-window:]])) > -30:
        return None
    ends = np.flatnonzero(x[window:-1] == x[-1]) + window
    for back in range(1, window):
        if not len(ends):
            break
        ends = ends[x[ends - back] == x[-1 - back]]
    return int(len(x) - 1 - ends[-1]) if len(ends) else None
