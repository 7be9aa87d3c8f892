"""The first four moments of many columns, in memory that does not grow with the rows."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from validation.statistics.rounding import Floats

Mask = NDArray[np.bool_]


def ratio(above: Floats, below: Floats) -> Floats:
    """Zero where the divisor is."""
    return np.asarray(np.divide(above, below, out=np.zeros(np.shape(below)), where=below != 0))


@dataclass(frozen=True)
class Moments:
    """``sums`` are those of the deviations' powers 2 to 4, in ``unit`` so that none overflows."""

    count: int
    mean: Floats
    least: Floats
    most: Floats
    unit: Floats
    sums: Floats

    @classmethod
    def of(cls, rows: Floats) -> Moments:
        least, most = rows.min(axis=0), rows.max(axis=0)
        mean, unit = rows.mean(axis=0).clip(least, most), most - least
        deviations = rows - mean
        deviations /= np.where(unit > 0, unit, 1)
        squares = deviations**2
        higher = [np.einsum("ij,ij->j", squares, other) for other in (deviations, squares)]
        return cls(len(rows), mean, least, most, unit, np.array([squares.sum(axis=0), *higher]))

    def __add__(self, other: Moments) -> Moments:
        count = self.count + other.count
        mean = self.mean + (other.mean - self.mean) * (other.count / count)
        least, most = np.minimum(self.least, other.least), np.maximum(self.most, other.most)
        sums = self._about(mean, most - least) + other._about(mean, most - least)
        return Moments(count, mean, least, most, most - least, sums)

    def _about(self, centre: Floats, unit: Floats) -> Floats:
        """The sums about another centre, by the binomial theorem."""
        scale, shift = ratio(self.unit, unit), ratio(self.mean - centre, unit)
        square, shifted = scale**2, shift**2
        second, third = self.sums[0] * square, self.sums[1] * square * scale
        fourth = self.sums[2] * square**2 + 4 * shift * third + 6 * shifted * second
        third = third + 3 * shift * second + self.count * shift * shifted
        return np.array([second + self.count * shifted, third, fourth + self.count * shifted**2])

    @property
    def std(self) -> Floats:
        return np.asarray(self.unit * np.sqrt(self.sums[0] / max(self.count - 1, 1)))

    @property
    def error(self) -> Floats:
        return self.std / math.sqrt(self.count)

    @property
    def skew(self) -> Floats:
        return ratio(math.sqrt(self.count) * self.sums[1], self.sums[0] ** 1.5)

    @property
    def kurtosis(self) -> Floats:
        return ratio(self.count * self.sums[2], self.sums[0] ** 2)

    def scores(self, gap: Floats) -> Floats:
        """Gaps in standard errors, damped for skew: among many columns, some always lack a tail."""
        scores = ratio(gap, self.error)
        return np.asarray(
            scores / np.sqrt(1 + np.abs(self.skew * scores) / math.sqrt(self.count) / 1.5)
        )


def among(score: float, tests: int) -> float:
    """The normal score that is about as rare among that many tests as ``score`` is in one."""
    return math.sqrt(score**2 + 2 * math.log(max(tests, 1)))
