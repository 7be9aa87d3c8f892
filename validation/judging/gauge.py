"""One number read off each draw, the cells that it is counted in, and what its law allows."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import LawError, SamplerFault
from validation.judging.edges import law_edges, trusted_bounds
from validation.laws.bare import BareLaw
from validation.laws.protocol import Law
from validation.laws.second_route import Disagreement, disagreement
from validation.laws.vectors.views import View
from validation.sources.arrays import as_reals, holds_integers
from validation.statistics.counting import Grid, Locator
from validation.statistics.integers import RemainderLaw
from validation.statistics.marginal import Histogram
from validation.statistics.rounding import Floats, Rounding
from validation.text import format_value

FINE_BINS = 64

_WORTH_A_GRID = 200_000  # draws; fewer are all read in detail, which needs each one's cell


class Gauge:
    view: View
    edges: Floats
    locator: Locator
    rounding: Rounding
    tolerance: float
    grain: float
    lattice = False
    offset = 0

    def read(self, values: NDArray[Any]) -> Floats:
        """The view's values as floats, with no NaN."""
        raise NotImplementedError

    def histogram(self, sums: dict[tuple[Any, ...], NDArray[np.int64]]) -> Histogram:
        raise NotImplementedError

    @cached_property
    def boundaries(self) -> Floats:
        return np.concatenate([[-np.inf], self.edges, [np.inf]])


class LawGauge(Gauge):
    def __init__(
        self,
        view: View,
        law: Law,
        pilot: NDArray[Any],
        rounding: Rounding,
        tolerance: float,
        cells: int,
        budget: int,
    ) -> None:
        self.view, self.law, self.tolerance = view, law, tolerance
        self.rounding = replace(
            rounding,
            origin=law.origin,
            scale=law.scale,
            through_log=law.through_log,
            stride=law.stride,
        )
        self.offset = law.offset
        self.exact_integers = holds_integers(pilot) and rounding.integer
        if self.offset and not self.exact_integers:
            self.rounding = replace(self.rounding, origin=-float(self.offset))
        x = self.read(pilot)
        self.law = law = law.adapted(x, holds_integers(pilot))
        if np.mean(x > law.reach) > 0.02 and law.cdf(law.reach) < 0.9:
            raise LawError(f"its cdf sums the pmf term by term, too slowly beyond {law.reach:g}")
        self.lattice = law.lattice
        if not law.lattice and not law.has_density:
            self.rounding = self.rounding.around_atoms(x)
        edges = law_edges(law, x, self.rounding, cells, rarest=max(0.01 / budget, 1e-10))
        grid = None
        if budget > _WORTH_A_GRID and not law.lattice:
            edges, grid = Grid.under(edges, x)
        self.edges, low, high = trusted_bounds(law, edges, x, self.rounding, tolerance)
        self.grain = self.rounding.grain + law.error
        self.low = np.concatenate([[0], np.maximum.accumulate((low - self.grain).clip(0, 1)), [1]])
        self.high = np.concatenate(
            [[0], np.maximum.accumulate((high + self.grain).clip(0, 1)), [1]]
        )
        self.locator = Locator(self.edges, x, grid)

    def read(self, values: NDArray[Any]) -> Floats:
        """Draws as floats. A value that the law cannot give fails the sampler on the spot."""
        if self.offset and holds_integers(values):
            fits = values.dtype == np.int64 and abs(self.offset) < 2**63
            x = as_reals((values if fits else values.astype(object)) - self.offset)
        else:
            x = as_reals(values) - self.offset if self.offset else as_reals(values)
        least, most = x.min(), x.max()
        if self.view.derived:  # only the coordinates themselves can be impossible
            return np.where(np.isnan(x), np.inf, x) if np.isnan(least) else x
        if np.isnan(least):
            raise self._impossible(np.isnan(x), values, "NaN")
        if self.tolerance:  # an approximate sampler may leave the support that often
            return x
        low, high = self._limits
        if least < low or most > high:
            ends = ", ".join(format_value(shifted(end, self.offset)) for end in self.law.support)
            raise self._impossible((x < low) | (x > high), values, f"outside the support [{ends}]")
        must_be_whole = self.law.lattice and not self.law.assumed_lattice
        if must_be_whole and values.dtype.kind not in "biu" and (x != np.rint(x)).any():
            fractional = np.abs(x - np.rint(x)) > 2 * self.rounding.step(x)
            if fractional.any():
                raise self._impossible(fractional, values, "not whole, but the law is on integers")
        return x

    def _impossible(self, wrong: NDArray[np.bool_], values: NDArray[Any], what: str) -> Exception:
        example = "" if what == "NaN" else f", such as {format_value(values[wrong][0])}"
        count = np.count_nonzero(wrong)
        draws = f"draws of {self.view.name}" if self.view.name else "draws"
        verb = "is" if count == 1 else "are"
        return SamplerFault(
            f"Impossible values: {count:,} of {len(values):,} {draws} {verb} {what}{example}."
        )

    @cached_property
    def _limits(self) -> tuple[float, float]:
        below, above = self.rounding.widen(np.array(self.law.support).clip(-1.7e308, 1.7e308))
        low, high = self.law.support
        return (low if np.isinf(low) else below[0]), (high if np.isinf(high) else above[1])

    def histogram(self, sums: dict[tuple[Any, ...], NDArray[np.int64]]) -> Histogram:
        return Histogram(sums["cells",], self.low, self.high, self.tolerance)

    @cached_property
    def labels(self) -> NDArray[np.uint16]:
        """For each cell, which of ``FINE_BINS`` about equally likely bins it belongs to."""
        middle = (self.low + self.high) / 2
        centre = (middle[:-1] + middle[1:]) / 2
        return np.asarray((centre * FINE_BINS).clip(0, FINE_BINS - 1).astype(np.uint16))

    def bin_boundaries(self, bins: int) -> NDArray[np.intp]:
        return (self.labels // (FINE_BINS // bins)).searchsorted(np.arange(bins + 1))

    def around(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """The interval that holds each value alone, and the most probability that it can have."""
        lows = np.nextafter(values, -np.inf)
        ends = np.concatenate([lows, values]).clip(-1.7e308, 1.7e308)
        if self.law.lattice:
            ends = np.concatenate([np.rint(values) - 0.5, np.rint(values) + 0.5])
        low, high = self.law.bounds(ends, self.rounding)
        most = high[len(values) :] - low[: len(values)] + 2 * self.grain
        # Beyond the outer edges the law is not trusted.
        trusted = (values > self.edges[0]) & (values <= self.edges[-1]) & (most > 0)
        return lows, values, np.where(trusted, np.minimum(most, 1.0), 1.0)

    @cached_property
    def remainder_law(self) -> RemainderLaw | None:
        """``None`` where the draws or the law have no low bits to speak of."""
        representable = np.ptp(self.rounding.widen(np.abs(self.edges).max(keepdims=True))) < 1
        if not self.law.lattice or not (self.exact_integers or representable):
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

    def check_lattice(self) -> None:
        """A law that was read at the integers only must have no mass between them."""
        if isinstance(self.law, BareLaw) and self.law.assumed_lattice:
            whole = np.floor(self.edges[(np.abs(self.edges) < 1e9) & (self.high[1:-1] < 1)])
            whole = whole[whole >= self.law.support[0]]
            if len(whole) and self.law.mass_between_integers(whole) > 1e-3 + self.tolerance:
                raise LawError(
                    "the draws are integers and match its cdf there, but the cdf also rises "
                    "between the integers; if it is a law of counts, take floor(x) first"
                )


def shifted(end: float, offset: int) -> float:
    return int(end) + offset if offset and np.isfinite(end) else end
