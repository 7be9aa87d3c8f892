"""What the engine asks of a one-dimensional law."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from validation.errors import LawError
from validation.laws.target import Target
from validation.quantities.protocol import Batch, Quantity
from validation.sources.arrays import as_reals
from validation.statistics.counting import from_ordinals
from validation.statistics.rounding import Floats, Rounding
from validation.user_errors import blamed


class Law(Target):
    """A CDF, and whatever else is known.

    The survival function is never needed: no budget resolves a probability near 1e-16, which is
    all that ``1 - cdf`` loses.
    """

    shape = ()
    needs_reference = False
    support: tuple[float, float] = (-math.inf, math.inf)
    lattice = False  # all the mass is on integers
    smooth = False  # the pmf is known to have no pattern in the low bits
    assumed_lattice = False  # the draws are integers, and the law did not say what it is
    origin = 0.0  # its own arithmetic subtracts this, and resolves no finer than that rounds
    learns = False  # it finds its mass with the help of draws, and may have missed some
    offset = 0  # subtracted exactly from integer draws, where floats could not tell them apart
    reach = math.inf  # the CDF is too slow beyond this
    error = 0.0  # of the CDF
    has_density = False
    stated_cdf: Callable[[Floats], Floats] | None = None  # which must agree with its density

    def _cdf(self, x: Floats) -> Any:
        raise NotImplementedError

    def _density(self, x: Floats) -> Any:
        raise NotImplementedError

    def quantities(self, pilot: Batch, rounding: Rounding) -> list[Quantity]:
        return [Quantity("", lambda batch: batch.values, self, derived=False)]

    def of_counts(self, pilot: NDArray[Any]) -> bool:
        return self.lattice

    def coverage(self, exact: int, compared: int) -> tuple[str, ...]:
        return ()

    def evaluate(self, draws: NDArray[Any]) -> None:
        self.cdf(as_reals(draws))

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

    def excludes(self, lows: Floats, highs: Floats) -> NDArray[np.bool_] | None:
        """Which of these short intervals have probability 0. ``None`` if only the CDF can tell."""
        if not (self.lattice and self.has_density):
            return None
        whole = np.ceil(lows)
        nowhere = (whole == np.floor(highs)) & (self.density(whole) == 0)
        if nowhere.any():
            nowhere[nowhere] = self.cdf(whole[nowhere]) == self.cdf(whole[nowhere] - 1)
        return np.asarray(nowhere)

    def moments(self) -> tuple[float, float]:
        """The mean and the variance, by a route that does not use the CDF; else NaN."""
        return math.nan, math.nan

    def mass_between_integers(self, whole: Floats) -> float:
        """What the CDF gains after each of these integers, before the next."""
        return float(np.nansum(ask(self._cdf, whole + 0.999, "cdf") - self.cdf(whole)))

    def log_total(self) -> tuple[float, float]:
        """The log of what its density integrates to, as it was written, and the relative error."""
        return 0.0, 0.0

    def second_opinion(self) -> tuple[Law, Callable[[Floats], Floats]] | None:
        """The law that this one is a function of, and the way back to it."""
        return None

    def adapted(self, pilot: Floats, integers: bool) -> Law:
        """The law, ready for draws like these. Any pilot gives the same distribution."""
        return self

    def draw(self, size: int, rng: np.random.Generator) -> NDArray[Any]:
        """Draws by inversion of the CDF, through a table that is within 1e-9 of it."""
        knots, table = self._inverse_table
        u = rng.random(size) * table[-1]
        at = table.searchsorted(u, side="right").clip(1, len(knots) - 1)
        low, high = knots[at - 1], knots[at]
        share = (u - table[at - 1]) / (table[at] - table[at - 1])
        jumps = np.nextafter(low, np.inf) >= high
        draws: Floats = np.where(jumps, high, low + (high - low) * share.clip(0, 1))
        whole = np.all((draws == np.rint(draws)) & (np.abs(draws) < 2.0**53))
        return draws.astype(np.int64) if whole else draws

    @cached_property
    def _inverse_table(self) -> tuple[Floats, Floats]:
        """Cells are halved, in the floats' own bits, until the CDF is straight across each."""
        knots = np.arange(-2046, 2047) << 52
        values = self.cdf(from_ordinals(knots))
        unsure = np.ones(len(knots) - 1, dtype=bool)
        while True:
            table = np.fmax.accumulate(np.nan_to_num(values).clip(0, 1))
            at = np.flatnonzero(unsure & (np.diff(table) > 1e-10) & (np.diff(knots) > 1))
            if not len(at):
                return from_ordinals(knots), table
            if len(knots) > 2**21:
                raise LawError("its cdf is too irregular to draw from")
            middles = knots[at] + (knots[at + 1] - knots[at]) // 2
            new = self.cdf(from_ordinals(middles))
            bent = ~(np.abs(new - table[at] / 2 - table[at + 1] / 2) < 1e-9)
            unsure[:] = False
            unsure[at] = bent | (table[at + 1] - table[at] > 1e-5)
            unsure = np.insert(unsure, at + 1, unsure[at])
            knots, values = np.insert(knots, at + 1, middles), np.insert(values, at + 1, new)


def ask(function: Callable[[Floats], Any], x: Floats, name: str) -> Floats:
    """Call one of a law's functions. Whatever goes wrong is the law's fault."""
    try:
        values = np.asarray(function(x), dtype=np.float64)
    except LawError:
        raise
    except Exception as error:
        raise blamed(LawError, f"its {name}", error) from None
    if values.shape != x.shape:
        raise LawError(f"its {name} gave shape {values.shape} for {len(x)} points")
    return values
