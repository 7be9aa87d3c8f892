"""Exact tests of how often an event happens: against a law, or against a reference."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import zip_longest

from validation.confirmers.sequential import Look, last_look
from validation.engine.candidates import CLEARED, Evidence
from validation.results import Verdict, Witness
from validation.sources.arrays import Draws
from validation.statistics.binomial import (
    conditional_tail,
    divergence,
    exact_tail,
    excess_evidence,
    gap_tail,
    paired_divergence,
)
from validation.text import format_p, percentages

LOOKS = 12
_GROWTH = 1.25
_MOST_EXAMPLES = 16
_FUTILE = 5.0
_UNRESOLVED = 1e-4


@dataclass(frozen=True)
class Count:
    """``theirs`` are the hits in as many trials of a reference, if there is one.

    ``loosened`` are its hits under each looser rounding. ``examples`` are some of the draws.
    """

    hits: int = 0
    trials: int = 0
    theirs: int = 0
    loosened: tuple[int, ...] = ()
    examples: tuple[Draws, ...] = ()

    def __add__(self, other: Count) -> Count:
        return Count(
            self.hits + other.hits,
            self.trials + other.trials,
            self.theirs + other.theirs,
            tuple(map(sum, zip_longest(self.loosened, other.loosened, fillvalue=0))),
            (self.examples + other.examples)[:_MOST_EXAMPLES],
        )

    @property
    def rate(self) -> float:
        return self.hits / self.trials


@dataclass(frozen=True)
class BinomialTest:
    """That an event happens at about ``rate``, outside the ``allowed`` range."""

    allowed: tuple[float, float]
    rate: float
    sources = 1

    @property
    def direction(self) -> str:
        return "many" if self.too_many else "few"

    @property
    def too_many(self) -> bool:
        return bool(self.rate > self.allowed[1])

    @property
    def bound(self) -> float:
        return min(max(self.allowed[self.too_many], 1e-300), 1 - 2.0**-53)

    @property
    def evidence(self) -> float:
        """The log likelihood ratio that one trial is expected to add, if ``rate`` is true."""
        return excess_evidence(self.rate, self.allowed)

    def p_value(self, count: Count) -> float:
        return exact_tail(count.hits, count.trials, self.bound, self.too_many)

    def refuted(self, count: Count) -> bool:
        """Whether the count favours the law clearly over even half of the suspected effect."""
        half = (self.rate + self.bound) / 2
        ratio = divergence(count.rate, half) - divergence(count.rate, self.bound)
        return bool(count.trials * ratio > _FUTILE)

    def against(self, count: Count) -> tuple[str, tuple[float, float]]:
        """What the count is held against, in words and in numbers."""
        return f"the law {'allows' if self.too_many else 'requires'}", self.allowed

    def mean_of_a_call(self) -> tuple[float, float]:
        """The allowed mean of a call's share of hits, and how far short of it one can fall."""
        return self.bound, self.bound if self.too_many else 1 - self.bound


@dataclass(frozen=True)
class TwoSampleTest(BinomialTest):
    """``allowed`` only plans the test. The verdict compares fresh counts of both samplers."""

    tolerance: float
    grain: float
    other: str = "the reference"
    sources = 2

    @property
    def evidence(self) -> float:
        return super().evidence and float(paired_divergence(self.rate, self.bound))

    def p_value(self, count: Count) -> float:
        more, fewer = (count.hits, count.theirs) if self.too_many else (count.theirs, count.hits)
        if self.tolerance:
            return gap_tail(more, fewer, count.trials, self.tolerance + self.grain)
        fewer = min(fewer + round(4 * self.grain * count.trials), count.trials)
        return conditional_tail(more, fewer, count.trials)

    def refuted(self, count: Count) -> bool:
        half, pooled = abs(self.rate - self.bound) / 2, (self.rate + self.bound) / 2
        gap = (count.hits - count.theirs) / count.trials * (1 if self.too_many else -1)
        ratio = half * (half / 2 - gap + self.tolerance) / (2 * pooled * (1 - pooled))
        return count.trials * ratio > _FUTILE

    def against(self, count: Count) -> tuple[str, tuple[float, float]]:
        share = count.theirs / count.trials
        return f"{self.other} gave", (share, share)

    def mean_of_a_call(self) -> tuple[float, float]:
        """Here the share is less that of the reference."""
        return (2 if self.too_many else -2) * self.grain, 1 + 2 * self.grain


@dataclass(frozen=True)
class Confirmation:
    test: BinomialTest
    count: Count
    p_value: float
    level: float
    convicts: bool

    @property
    def gap(self) -> float:
        """How far the share of hits lies from what it is held against."""
        return abs(self.count.rate - self.test.against(self.count)[1][self.test.too_many])

    def figures(self, trials_are: str, correction: str = "", guarantee: str = "exact") -> str:
        hits, trials, p = self.count.hits, self.count.trials, format_p(self.p_value)
        return f"({hits:,} of {trials:,} {trials_are}, {guarantee} {p}{correction})."

    def sentence(
        self,
        what: str,
        source_gave: str,
        trials_are: str,
        correction: str = "",
        guarantee: str = "exact",
    ) -> str:
        standard, bounds = self.test.against(self.count)
        allowed, seen = percentages(bounds[self.test.too_many], self.count.rate)
        found = f"Too {self.test.direction} {what}: {standard} {allowed}, {source_gave} {seen}"
        return f"{found}\n{self.figures(trials_are, correction, guarantee)}"

    def evidence(
        self, what: str, sentence: str, unit: str, spans: tuple[tuple[float, float], ...] = ()
    ) -> Evidence:
        count, allowed = self.count, self.test.against(self.count)[1]
        if self.convicts:
            found = count.hits, count.trials, count.rate, allowed, self.p_value, self.level
            return Evidence(Verdict.FAIL, sentence, Witness(what, *found, spans))
        if self.p_value < _UNRESOLVED:  # the trials ran out while they still spoke against the law
            message = f"Suspicious, but not proven: give it more {unit}.\n{sentence}"
            return Evidence(Verdict.INCONCLUSIVE, message)
        return CLEARED


def confirm(
    test: BinomialTest, fresh: Callable[[int], Count], level: float, fewest: int, most: int
) -> Confirmation:
    """``fresh(n)`` counts the event in about ``n`` new trials."""
    needed = (math.log(LOOKS) - math.log(level)) / max(test.evidence, 1e-300)
    first = min(max(0.7 * needed, fewest), most)

    def looks() -> Iterator[Look[Count]]:
        count = Count()
        for number in range(LOOKS):
            if (wanted := math.ceil(min(first * _GROWTH**number, most)) - count.trials) > 0:
                count += fresh(wanted)
                yield Look(count, test.p_value(count), test.refuted(count))

    look = last_look(looks(), level, LOOKS)
    return Confirmation(test, look.seen, look.p_value, level, look.convicts)
