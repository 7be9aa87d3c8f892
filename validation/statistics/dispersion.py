"""How much calls differ from each other: Pearson's test of homogeneity, in both of its tails.

The p-values are approximate.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from validation.statistics.autocorrelation import normal_scores
from validation.statistics.binomial import chi_square_surprise
from validation.statistics.rounding import Floats
from validation.statistics.serial import Labels, Table

_BINS = 64
_RESOLUTIONS = (2, 4, 16, 64)
_WHOLE = 1 / 12  # the variance that a count loses by being whole; without it, ties look impossible


@dataclass(frozen=True)
class Spread:
    """A chi-square statistic and its degrees of freedom."""

    statistic: float
    freedom: int

    @property
    def ratio(self) -> float:
        return self.statistic / self.freedom

    @property
    def too_large(self) -> float:
        return float(chi_square_surprise(self.statistic, self.freedom))

    @property
    def too_small(self) -> float:
        if tail := float(special.chdtr(self.freedom, self.statistic)):
            return -math.log(tail)
        return self.freedom / 2 * (self.ratio - 1 - math.log(self.ratio))  # Chernoff's bound


def call_tables(calls: Labels) -> tuple[Table, list[Table]]:
    """Each call's counts in all the bins; and at a few resolutions, with rare bins merged."""
    fine = np.stack([np.bincount(call, minlength=_BINS) for call in calls])
    tables = {}
    for bins in _RESOLUTIONS:
        table = fine.reshape(len(calls), bins, -1).sum(axis=2)
        common = table.mean(axis=0) >= 4
        table = np.column_stack([table[:, common], table[:, ~common].sum(axis=1)])
        table = table[:, table.mean(axis=0) >= 1]
        if table.shape[1] > 1:
            tables[table.shape[1]] = table
    return fine, list(tables.values())


def _expected(table: Table) -> tuple[Floats, int]:
    """The counts if all calls were alike, and the degrees of freedom."""
    return np.broadcast_to(table.mean(axis=0), table.shape), (len(table) - 1) * (table.shape[1] - 1)


def spread_of_counts(table: Table) -> Spread:
    expected, freedom = _expected(table)
    return Spread(float(np.sum(((table - expected) ** 2 + _WHOLE) / expected)), freedom)


def spread_of_means(fine: Table) -> Spread:
    """Of the calls' mean normal scores. At least two bins must hold draws."""
    shares = fine.sum(axis=0) / fine.sum()
    scores = normal_scores(shares, 1)
    step = np.diff(scores[shares > 0]).min()
    squares = (fine @ scores) ** 2 + _WHOLE * step**2
    return Spread(float(squares.sum() / fine[0].sum()), len(fine) - 1)


def excess_spread(table: Table, tolerance: float) -> Spread:
    """What is left once each call may move by ``tolerance``, in total variation.

    The deviance takes over where it is less, since Pearson's statistic is too eager in rare bins.
    """
    expected, freedom = _expected(table)
    distance = np.abs(table - expected).sum(axis=1, keepdims=True) / (2 * expected[0].sum())
    moved = expected + (table - expected) * (1 - tolerance / distance.clip(1e-300)).clip(0)
    pearson = np.sum((moved - expected) ** 2 / expected)
    return Spread(float(min(pearson, 2 * special.kl_div(moved, expected).sum())), freedom)
