"""Dependence between two sets of numbers whose laws are unknown."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from validation.statistics.binomial import chi_square_surprise
from validation.statistics.rounding import Floats

_CELLS = 5


@dataclass(frozen=True)
class Association:
    """A pair of columns, with the cells of their table that are fuller than chance makes them.

    ``surprise`` is that of the G-test, adjusted for the pairs that were tried. It is approximate.
    """

    columns: tuple[int, int]
    cuts: tuple[Floats, Floats]
    excess: Floats
    statistic: float
    surprise: float

    def score(self, left: Floats, right: Floats) -> Floats:
        """For each pair of rows, how much it looks like the dependence that was seen."""
        (i, j), (left_cuts, right_cuts) = self.columns, self.cuts
        return self.excess[_cells(left[:, i], left_cuts), _cells(right[:, j], right_cuts)]


def strongest_association(left: Floats, right: Floats, tried: NDArray[np.bool_]) -> Association:
    """Among the pairs of a column of ``left`` and one of ``right`` that ``tried`` marks."""
    cuts = [np.array([_cuts(column) for column in side.T]) for side in (left, right)]
    ours, theirs = _indicators(left, cuts[0]), _indicators(right, cuts[1])
    tables = (ours.T @ theirs).astype(float).reshape(left.shape[1], _CELLS, right.shape[1], _CELLS)
    rows, columns = tables.sum(axis=3, keepdims=True), tables.sum(axis=1, keepdims=True)
    expected = rows * columns / len(left)
    statistics = 2 * special.rel_entr(tables, expected).sum(axis=(1, 3))
    freedom = ((rows > 0).sum(axis=(1, 3)) - 1) * ((columns > 0).sum(axis=(1, 3)) - 1)
    surprises = np.where(tried & (freedom > 0), chi_square_surprise(statistics, freedom), 0.0)
    i, j = map(int, np.unravel_index(np.argmax(surprises), surprises.shape))
    excess = (tables[i, :, j] - expected[i, :, j]) / (expected[i, :, j] + 1)
    surprise = float(surprises[i, j] - np.log(tried.sum()))
    return Association((i, j), (cuts[0][i], cuts[1][j]), excess, float(statistics[i, j]), surprise)


def _cuts(column: Floats) -> Floats:
    """Quantiles. A value that fills several gets a cell to itself, so that rare ones still show."""
    cuts = np.sort(column)[np.arange(1, _CELLS) * len(column) // _CELLS]
    return np.where(np.append(cuts[:-1] == cuts[1:], False), np.nextafter(cuts, -np.inf), cuts)


def _cells(column: Floats, cuts: Floats) -> NDArray[np.intp]:
    return np.asarray((column[:, None] > cuts).sum(axis=1))


def _indicators(values: Floats, cuts: Floats) -> NDArray[Any]:
    cells = (values[:, :, None] > cuts).sum(axis=2)
    return np.asarray(np.eye(_CELLS, dtype=np.float32)[cells]).reshape(len(values), -1)
