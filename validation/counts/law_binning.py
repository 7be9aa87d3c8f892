"""The cells of a quantity whose law is known."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.counts.binning import Binning
from validation.counts.edges import atoms_of, brackets_around, law_edges, survey, trusted_bounds
from validation.counts.tally import Tally
from validation.counts.tolerances import advice
from validation.errors import LawError, SamplerFault
from validation.laws.allowances import fitted, quantiles
from validation.laws.protocol import Law
from validation.laws.second_route import Disagreement, disagreement
from validation.quantities.protocol import Quantity
from validation.sources.arrays import as_reals, holds_integers
from validation.statistics.counting import Grid, Locator
from validation.statistics.integers import RemainderLaw
from validation.statistics.marginal import Histogram, widened
from validation.statistics.rounding import STEPS, Floats, Rounding
from validation.text import format_value

_NEAR_END = 1000
_WORTH_A_GRID = 200_000  # draws; fewer are all read in detail, which needs each one's cell


class LawBinning(Binning):
    law: Law

    def __init__(
        self,
        quantity: Quantity,
        law: Law,
        pilot: NDArray[Any],
        rounding: Rounding,
        tolerance: float,
        cells: int,
        budget: int,
    ) -> None:
        self.quantity, self.law, self.tolerance = quantity, law, tolerance
        self.rounding, self.offset = rounding, law.offset
        self.exact_integers = holds_integers(pilot) and rounding.integer
        if self.offset and not self.exact_integers:
            self.rounding = replace(rounding, origin=-float(self.offset))
        x = self._as_reals(pilot)
        if np.isnan(x.min()):
            raise self._impossible(np.isnan(x), pilot, "NaN")
        self.law = law = law.adapted(x, holds_integers(pilot))
        if np.mean(x > law.reach) > 0.02 and law.cdf(law.reach) < 0.9:
            raise LawError(f"its cdf sums the pmf term by term, too slowly beyond {law.reach:g}")
        self.lattice, self.assumes_lattice = law.lattice, law.assumed_lattice
        may_have_atoms = not law.lattice and not law.has_density
        self.learns = law.learns or may_have_atoms
        rarest = max(0.01 / budget, 1e-10)
        knots, cdf = survey(law, x, self.rounding, cells, rarest)
        atoms = atoms_of(x)
        self._atoms, self._jumps = atoms, np.zeros(len(atoms))
        if may_have_atoms:
            self._jumps = np.nan_to_num(law.cdf(atoms) - law.cdf(np.nextafter(atoms, -np.inf)))
            blurred = self.rounding.around_atoms(x)
            if _jumps_near(law, atoms, blurred.blur):
                self.rounding = blurred
        if not quantity.derived:
            jumps = self._jumps_between(knots[:-1], knots[1:])
            self.rounding = fitted(self.rounding, law, knots, jumps, cdf)
        self._measure(knots, cdf)
        self.read(pilot)
        brackets = np.zeros(0) if law.lattice else brackets_around(atoms, self.rounding)
        edges = law_edges(law, (knots, cdf), brackets, cells, rarest)
        grid = None
        if budget > _WORTH_A_GRID and not law.lattice:
            edges, grid = Grid.under(edges, x)
        self.edges, low, high = trusted_bounds(law, edges, x, self.rounding, tolerance)
        self.grain = self.rounding.grain + law.error
        self.low = np.concatenate([[0], np.maximum.accumulate((low - self.grain).clip(0, 1)), [1]])
        self.high = np.concatenate(
            [[0], np.maximum.accumulate((high + self.grain).clip(0, 1)), [1]]
        )
        if not law.lattice and (rounding.decimals is not None or rounding.digits):
            self.hidden_by_printing = float(np.max(self.high - self.low))
        self.middle = (self.low + self.high) / 2
        self.locator = Locator(self.edges, x, grid)

    def _measure(self, knots: Floats, cdf: Floats) -> None:
        """The law's size, and how far past its support rounding can carry a draw."""
        cdf = np.fmax.accumulate(np.nan_to_num(cdf).clip(0, 1))
        far, near = np.abs(quantiles(knots, cdf, [0.01, 0.99, 0.25, 0.75])).reshape(2, 2).max(1)
        low, high = self.law.support
        end = max(abs(low), abs(high))
        # An end such as 2**63, far beyond all the mass, is no number that a draw is made from.
        self.size = float(end if end <= _NEAR_END * max(far, 1) else far)
        # An end at zero may be a difference, as in a truncated normal. Values that pass it by so
        # little are judged by how often they come.
        steps = STEPS if self.rounding.coarse else 32
        slack = 0.0 if self.lattice else steps * self.rounding.eps * near
        below, above = self.rounding.widen(np.array([low, high]).clip(-1.7e308, 1.7e308))
        self._limits = (
            low if np.isinf(low) else below[0] - slack,
            high if np.isinf(high) else above[1] + slack,
        )

    def _jumps_between(self, lows: Floats, highs: Floats) -> Floats:
        """The mass of the atoms that the pilot hit exactly, in each interval ``(low, high]``."""
        sums = np.append(0, np.cumsum(self._jumps))
        first, last = (self._atoms.searchsorted(x, side="right") for x in (lows, highs))
        return np.asarray(sums[last] - sums[first])

    def hidden_by_rounding(self, histogram: Histogram) -> Floats:
        exact = self._jumps_between(*self.reach_of_cells(STEPS))
        return super().hidden_by_rounding(histogram) - exact

    def _as_reals(self, values: NDArray[Any]) -> Floats:
        if self.offset and holds_integers(values):
            fits = values.dtype == np.int64 and abs(self.offset) < 2**63
            x = as_reals((values if fits else values.astype(object)) - self.offset)
        else:
            x = as_reals(values) - self.offset if self.offset else as_reals(values)
        if self.quantity.derived and np.isnan(x.min()):
            return np.where(np.isnan(x), np.inf, x)
        return x

    def read(self, values: NDArray[Any]) -> Floats:
        """Draws as floats. A value that the law cannot give fails the sampler on the spot."""
        x = self._as_reals(values)
        if self.quantity.derived:  # only the coordinates themselves can be impossible
            return x
        least, most = x.min(), x.max()
        if np.isnan(least):
            raise self._impossible(np.isnan(x), values, "NaN")
        if self.tolerance:  # an approximate sampler may leave the support that often
            return x
        low, high = self._limits
        if least < low or most > high:
            ends = ", ".join(format_value(shifted(end, self.offset)) for end in self.law.support)
            outside, beyond = (x < low) | (x > high), np.maximum(low - x, x - high)
            what = f"outside the support [{ends}]"
            raise self._impossible(outside, values, what, self._advice(x, beyond, outside))
        must_be_whole = self.law.lattice and not self.law.assumed_lattice
        if must_be_whole and values.dtype.kind not in "biu" and (x != np.rint(x)).any():
            off = np.abs(x - np.rint(x))
            fractional = off > STEPS * self.rounding.step(x) + self.rounding.stated(x)
            if fractional.any():
                what = "not whole, but the law is on integers"
                raise self._impossible(fractional, values, what, self._advice(x, off, fractional))
        return x

    def _advice(self, x: Floats, errors: Floats, wrong: NDArray[np.bool_]) -> str:
        def excuses(rounding: Rounding) -> bool:
            return bool(np.all(errors[wrong] <= rounding.stated(x[wrong])))

        return advice([looser for looser in self.looser if excuses(looser.rounding)])

    def _impossible(
        self, wrong: NDArray[np.bool_], values: NDArray[Any], what: str, advice: str = ""
    ) -> Exception:
        example = "" if what == "NaN" else f", such as {format_value(values[wrong][0])}"
        count = np.count_nonzero(wrong)
        draws = f"draws of {self.quantity.name}" if self.quantity.name else "draws"
        verb = "is" if count == 1 else "are"
        found = f"Impossible values: {count:,} of {len(values):,} {draws} {verb} {what}{example}."
        fault = SamplerFault(f"{found}\n{advice}".strip())
        fault.share = count / len(values)
        return fault

    def histogram(self, tally: Tally) -> Histogram:
        return Histogram(tally.sums["cells"], self.low, self.high, self.tolerance)

    def allowed(self, lows: Floats, highs: Floats, rounding: Rounding) -> tuple[float, float]:
        """The probability of a union of intervals, under another rounding."""
        (least_low, most_low), (least_high, most_high) = (
            np.where(np.isinf(ends), ends > 0, self.law.bounds(ends.clip(-1e308, 1e308), rounding))
            for ends in (lows, highs)
        )
        least, most = np.maximum(least_high - most_low, 0).sum(), np.sum(most_high - least_low)
        return widened(float(least), float(most), self.tolerance)

    def overturned_by(self, revised: Binning, effect: float) -> bool:
        rounding = replace(self.rounding, blur=revised.rounding.blur)
        low, high = self.law.bounds(self.edges, self.rounding)
        lower, higher = (revised.law or self.law).bounds(self.edges, rounding)
        return bool(np.nanmax([low - lower, higher - high]) > effect / 20 + self.grain)

    @cached_property
    def remainder_law(self) -> RemainderLaw | None:
        representable = np.ptp(self.rounding.widen(np.abs(self.edges).max(keepdims=True))) < 1
        moves = self.rounding.rtol or self.rounding.atol
        if not self.law.lattice or not ((self.exact_integers and not moves) or representable):
            return None
        law = RemainderLaw.from_cells(self.edges, self.low, self.high, self._smooth())
        return replace(law, shares=np.roll(law.shares, self.offset % len(law.shares)))

    def _smooth(self) -> bool:
        """Whether the pmf is locally flat inside wide cells. A law on even numbers is not."""
        wide = np.flatnonzero(np.diff(self.edges) > 1)
        if self.law.smooth or not len(wide):
            return True
        mass = np.diff(self.low)[wide + 1]
        picked = wide[np.cumsum(mass).searchsorted(np.linspace(0.02, 0.98, 16) * mass.sum())]
        starts = np.floor(self.edges[picked])
        try:
            if np.abs(starts).max() < 2.0**52:
                pmf = np.diff(self.law.cdf(starts[:, None] + np.arange(33)))
            elif self.law.has_density and np.abs(starts).max() < 2.0**62.9:
                pmf = self.law.density(starts.astype(np.int64)[:, None] + np.arange(32))
            else:
                return False
        except LawError:
            return False
        return bool(np.all(np.abs(np.diff(pmf, 2)) < 1e-3 * pmf[:, 1:-1]))

    @cached_property
    def doubts(self) -> Disagreement:
        return disagreement(self.law, self.edges)

    def check_assumptions(self) -> None:
        """A law that was read at the integers only must have no mass between them."""
        if self.assumes_lattice:
            whole = np.floor(self.edges[(np.abs(self.edges) < 1e9) & (self.high[1:-1] < 1)])
            whole = whole[whole >= self.law.support[0]]
            if len(whole) and self.law.mass_between_integers(whole) > 1e-3 + self.tolerance:
                raise LawError(
                    "the draws are integers and match its cdf there, but the cdf also rises "
                    "between the integers; if it is a law of counts, take floor(x) first"
                )


def _jumps_near(law: Law, values: Floats, distance: float) -> bool:
    """Whether the CDF jumps there. If not, twice the distance holds twice the mass."""
    near, wider = (law.cdf(values + d) - law.cdf(values - d) for d in (distance, 2 * distance))
    return bool(np.any(near > np.maximum(0.9 * wider, 1e-9)))


def shifted(end: float, offset: int) -> float:
    return int(end) + offset if offset and np.isfinite(end) else end
