"""The only road to a statistical conviction: an exact test of one event, on fresh trials.

The test looks at the count at most ``LOOKS`` times, at sizes that are fixed before the first fresh
draw, each time at ``level / LOOKS``. Stopping early without a conviction can only lower the chance
of a false one.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import zip_longest

from validation.results import Witness
from validation.sources.arrays import Draws
from validation.statistics.binomial import (
    conditional_tail,
    divergence,
    exact_tail,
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
class Charge:
    """That an event happens at about ``rate``, outside the ``allowed`` range."""

    allowed: tuple[float, float]
    rate: float

    @property
    def too_many(self) -> bool:
        return bool(self.rate > self.allowed[1])

    @property
    def bound(self) -> float:
        return min(max(self.allowed[self.too_many], 1e-300), 1 - 2.0**-53)

    @property
    def evidence(self) -> float:
        """The log likelihood ratio that one trial is expected to add, if the charge is true."""
        inside = self.allowed[0] <= self.rate <= self.allowed[1]
        return 0.0 if inside else float(divergence(self.rate, self.bound))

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


@dataclass(frozen=True)
class PairedCharge(Charge):
    """``allowed`` only plans the test. The verdict compares fresh counts of both samplers."""

    tolerance: float
    grain: float
    other: str = "the reference"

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


@dataclass(frozen=True)
class Confirmation:
    charge: Charge
    count: Count
    p_value: float
    level: float

    @property
    def convicts(self) -> bool:
        return self.p_value <= self.level / LOOKS

    @property
    def unresolved(self) -> bool:
        """The fresh trials ran out while they still spoke against the law."""
        return not self.convicts and self.p_value < _UNRESOLVED

    def witness(self, what: str, spans: tuple[tuple[float, float], ...] = ()) -> Witness:
        count, allowed = self.count, self.charge.against(self.count)[1]
        return Witness(
            what, count.hits, count.trials, count.rate, allowed, self.p_value, self.level, spans
        )

    def comparison(self, what: str, source_gave: str) -> str:
        standard, bounds = self.charge.against(self.count)
        allowed, seen = percentages(bounds[self.charge.too_many], self.count.rate)
        many = "many" if self.charge.too_many else "few"
        return f"Too {many} {what}: {standard} {allowed}, {source_gave} {seen}"

    def sentence(self, what: str, trials_are: str, code: str) -> str:
        return (
            f"{self.comparison(what, f'the {code} gave')}\n"
            f"({self.count.hits:,} of {self.count.trials:,} fresh {trials_are}, "
            f"exact {format_p(self.p_value)})."
        )


def confirm(
    charge: Charge, fresh: Callable[[int], Count], level: float, fewest: int, most: int
) -> Confirmation:
    """``fresh(n)`` counts the event in about ``n`` new trials."""
    needed = (math.log(LOOKS) - math.log(level)) / max(charge.evidence, 1e-300)
    first = min(max(0.7 * needed, fewest), most)
    count, p_value = Count(), 1.0
    for look in range(LOOKS):
        wanted = math.ceil(min(first * _GROWTH**look, most)) - count.trials
        if wanted <= 0:
            continue
        count += fresh(wanted)
        p_value = charge.p_value(count)
        if p_value <= level / LOOKS or charge.refuted(count):
            break
    return Confirmation(charge, count, p_value, level)
