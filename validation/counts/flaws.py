"""What is wrong with a few draws in themselves, however they were come by."""

from __future__ import annotations

import copy
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.counts.law_binning import LawBinning, shifted
from validation.counts.setup import Setup
from validation.errors import LawError, SamplerFault
from validation.laws.tails import NEGLIGIBLE, Tail
from validation.quantities.protocol import Batch
from validation.sources.arrays import Draws, Unforeseen
from validation.statistics.rounding import Floats
from validation.text import format_value

LIKELIEST = 2.0**-10  # likelier outliers are left to the counts
_SHOWS_IN_A_CDF = 1e-12
_MOST_OUTCOMES = 2**24


@dataclass(frozen=True)
class Flaw:
    """``tolerable``: a claim's tolerance covers it, as it does not cover NaN or an exception."""

    words: str
    tolerable: bool = False
    traceback: str = ""


class Inspector:
    def __init__(self, setup: Setup[Any]) -> None:
        self._setup, self._strict = setup, copy.copy(setup)
        self._strict.design = replace(setup.design, tolerance=0.0)
        self._numbers = [
            _Number(binning)
            for binning in setup.binnings
            if isinstance(binning, LawBinning) and not binning.quantity.derived
        ]

    def flaw(self, draws: Draws, chance: float) -> Flaw | None:
        """``chance`` is how often such draws come. The likelier, the nearer an outlier may be."""
        for tolerable in (False, True) if self._setup.design.tolerance else (False,):
            try:
                batch = (self._strict if tolerable else self._setup).batch(draws)
                read = [number.read(batch, strictly=tolerable) for number in self._numbers]
            except SamplerFault as fault:
                return Flaw(str(fault), tolerable)
            except Unforeseen:  # new to the pilot, which is no fault
                return None
        for number, x in zip(self._numbers, read, strict=True):
            with suppress(LawError):  # a law that cannot say convicts nobody
                if words := number.excluded(x, chance) or number.outlier(x, chance):
                    return Flaw(words, tolerable=True)
        return None


class _Number:
    """A draw, or one of its coordinates, with its exact law."""

    def __init__(self, binning: LawBinning) -> None:
        self._binning, self._strict = binning, copy.copy(binning)
        self._strict.tolerance = 0.0
        self._name = binning.quantity.name or "a draw"
        at = binning.middle[1:-1].searchsorted([LIKELIEST, 0.5, 1 - LIKELIEST]) - [0, 0, 1]
        low, median, high = binning.edges[at.clip(0, len(binning.edges) - 1)].tolist()
        median = float(np.floor(median)) if binning.lattice else median
        self._tails = [Tail(binning.law, median, sign) for sign in (-1, 1)]
        self._ordinary = [max(median - low, 0.0), max(high - median, 0.0)]

    def read(self, batch: Batch, strictly: bool) -> Floats:
        binning = self._strict if strictly else self._binning
        return binning.read(binning.quantity.read(batch))

    def excluded(self, x: Floats, chance: float) -> str:
        binning = self._binning
        values = np.unique(x[np.isfinite(x)])
        below, above = binning.rounding.widen(values)
        nowhere = binning.law.excludes(below, above)
        if nowhere is None and chance >= _SHOWS_IN_A_CDF:
            nowhere = self._in_a_gap(below, above)
        if nowhere is None or not nowhere.any():
            return ""
        return f"Impossible value: {self._is(values[nowhere][0])}, which has probability 0."

    def _in_a_gap(self, below: Floats, above: Floats) -> NDArray[np.bool_] | None:
        """Where the CDF is flat, if it is exact enough for that to mean something."""
        binning, law = self._binning, self._binning.law
        if law.error or law.learns:
            return None
        if law.lattice:
            few = np.ptp(binning.edges) < _MOST_OUTCOMES
            return law.cdf(np.ceil(below) - 1) == law.cdf(above) if few else None
        # The CDF may be slow. A gap makes a cell far wider than most, or leaves it empty.
        widths = np.diff(binning.edges, prepend=-np.inf, append=np.inf)
        cells = binning.edges.searchsorted(below).clip(1, max(len(widths) - 2, 1))
        if not law.has_density or len(widths) < 3:
            return None
        gaps = (widths[cells] > 4 * np.median(widths)) | (np.diff(binning.middle)[cells] < 1e-9)
        margin = widths[cells[gaps]] / 1e6
        low, high = law.cdf(below[gaps] - margin), law.cdf(above[gaps] + margin)
        gaps[gaps] = (low == high) & (np.minimum(low, 1 - low) > 1e-6)
        if gaps.any():  # far out in a tail, a CDF may be flat only by its own rounding
            gaps[gaps] = law.density(below[gaps]) + law.density(above[gaps]) == 0
        return np.asarray(gaps)

    def outlier(self, x: Floats, chance: float) -> str:
        ends = np.array([x.min(), x.max()])
        below, above = self._binning.rounding.widen(ends.clip(-1.79e308, 1.79e308))
        nearest = float(above[0]), float(below[1])
        for tail, end, near, ordinary in zip(
            self._tails, ends, nearest, self._ordinary, strict=True
        ):
            distance = tail.sign * (near - tail.median)
            if distance > ordinary and tail.is_outlier(distance, chance):
                if np.isinf(end):
                    return f"Wrong infinity: {self._is(end)}, where the law does not overflow."
                return (
                    f"Outlier: {self._is(end)}. The law gives values that far out less than "
                    f"{NEGLIGIBLE:g} of the chance that the sampler does."
                )
        return ""

    def _is(self, x: float) -> str:
        return f"{self._name} is {format_value(shifted(float(x), self._binning.offset))}"
