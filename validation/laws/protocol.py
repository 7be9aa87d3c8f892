"""What the engine asks of a one-dimensional law."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from validation.errors import LawError, describe
from validation.statistics.rounding import Floats, Rounding


class Law:
    """A CDF, and whatever else is known.

    The survival function is never needed: no budget resolves a probability near 1e-16, which is
    all that ``1 - cdf`` loses.
    """

    support: tuple[float, float] = (-math.inf, math.inf)
    lattice = False  # all the mass is on integers
    smooth = False  # the pmf is known to have no pattern in the low bits
    assumed_lattice = False  # the draws are integers, and the law did not say what it is
    origin = 0.0
    scale = 1.0
    offset = 0  # subtracted exactly from integer draws, where floats could not tell them apart
    reach = math.inf  # the CDF is too slow beyond this
    error = 0.0  # of the CDF
    has_density = False

    def _cdf(self, x: Floats) -> Any:
        raise NotImplementedError

    def _density(self, x: Floats) -> Any:
        raise NotImplementedError

    def cdf(self, x: ArrayLike) -> Floats:
        points = np.asarray(x, dtype=np.float64)
        if self.lattice:
            points = np.floor(points)
        low, high = self.support
        inside = (points >= low) & (points < high) & (points > -np.inf)
        values = np.array(points >= high, dtype=np.float64)
        if inside.any():
            values[inside] = ask(self._cdf, points[inside], "cdf")
        return values

    def density(self, x: Floats) -> Floats:
        """The pmf of a lattice law, else the pdf."""
        return ask(self._density, x.ravel(), "density").reshape(x.shape)

    def bounds(self, x: Floats, rounding: Rounding) -> tuple[Floats, Floats]:
        """The least and the greatest probability that a rounded draw is at most ``x``."""
        below, above = rounding.widen(x)
        if self.lattice and np.array_equal(np.floor(below), np.floor(above)):
            values = self.cdf(below)
            return values, values
        values = self.cdf(np.concatenate([below, above]))
        return values[: len(x)], values[len(x) :]

    def moments(self) -> tuple[float, float]:
        """The mean and the variance, by a route that does not use the CDF; else NaN."""
        return math.nan, math.nan

    def adapted(self, pilot: Floats, integers: bool) -> Law:
        """The law, ready for draws like these. Any pilot gives the same distribution."""
        return self

    def draw(self, size: int, rng: np.random.Generator) -> NDArray[Any]:
        """Exact draws, by bisection of the CDF over all floats."""
        uniforms = rng.random(size)
        grid = np.linspace(-1, 1, 4097) * float(np.array(np.finfo(float).max).view(np.int64) - 2048)
        knots = grid.astype(np.int64)
        table = np.fmax.accumulate(np.nan_to_num(self.cdf(_from_ordinals(knots))))
        place = table.searchsorted(uniforms, side="right").clip(1, len(knots) - 1)
        low, high = knots[place - 1], knots[place]
        while (high - low > 1).any():
            middle = low + (high - low) // 2
            reached = self.cdf(_from_ordinals(middle)) > uniforms
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return _from_ordinals(high)


def _from_ordinals(ordinals: NDArray[np.int64]) -> Floats:
    return np.asarray(np.copysign(np.abs(ordinals).view(np.float64), ordinals))


def ask(function: Callable[[Floats], Any], x: Floats, name: str) -> Floats:
    """Call one of a law's functions. Whatever goes wrong is the law's fault."""
    try:
        values = np.asarray(function(x), dtype=np.float64)
    except LawError:
        raise
    except Exception as error:
        raise LawError(f"its {name} raised {describe(error)}") from None
    if values.shape != x.shape:
        raise LawError(f"its {name} gave shape {values.shape} for {len(x)} points")
    return values
