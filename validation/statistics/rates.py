"""The rate at which errors fall between two sizes, for each column of errors."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from validation.statistics.moments import Mask, Moments, ratio
from validation.statistics.rounding import Floats


@dataclass(frozen=True)
class Magnitudes:
    """The errors at one size: their squares, and their roots, which have light tails."""

    size: int
    squares: Moments
    roots: Moments

    @classmethod
    def of(cls, size: int, errors: Floats) -> Magnitudes:
        return cls(size, Moments.of(errors**2), Moments.of(np.sqrt(np.abs(errors))))

    def __add__(self, other: Magnitudes) -> Magnitudes:
        return Magnitudes(self.size, self.squares + other.squares, self.roots + other.roots)


def slope(small: Moments, large: Moments, growth: float) -> tuple[Floats, Floats]:
    """Minus the slope of log mean on log size, and its standard error. Infinite down to zero."""
    with np.errstate(divide="ignore", invalid="ignore"):
        fall = np.where(large.mean > 0, np.log(small.mean) - np.log(large.mean), np.inf)
    error = np.hypot(ratio(small.error, small.mean), ratio(large.error, large.mean))
    return fall / math.log(growth), error / math.log(growth)


def clearly_faster(window: list[Magnitudes], rate: float, margin: float) -> Mask:
    """Where errors fall so fast that their law does not matter.

    Typical errors must beat the rate beyond doubt, and keep up with it to the end; the squares,
    which rare errors may carry, must at least be seen to meet it.
    """
    small, middle, large = window
    typical, error = slope(small.roots, large.roots, large.size / small.size)
    last, _ = slope(middle.roots, large.roots, large.size / middle.size)
    squares, _ = slope(small.squares, large.squares, large.size / small.size)
    last = np.where(middle.roots.mean > 0, last, np.inf)  # they are down to rounding
    fast = (4 * (typical - 3 * error) > rate + margin) & (4 * last > rate) & (squares > rate)
    return np.asarray(fast)
