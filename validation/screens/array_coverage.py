"""Whether the intervals of every entry of an array hold the truth as often as they say."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from validation.confirmers.binomial import Count
from validation.confirmers.means import MeanConfirmer
from validation.confirmers.sequential import Look
from validation.counts.array_estimates import ArrayEstimates
from validation.engine.candidates import WORTH_A_LAST_TRY, WORTH_MORE_DRAWS, Candidate
from validation.engine.experiment import Proposals, Stage
from validation.engine.run import Run
from validation.results import Outcome, Statistic
from validation.screens.array_bias import EVERY_ENTRY
from validation.screens.bias import MeanError, stake_against
from validation.screens.coverage import CoverageTarget
from validation.statistics.binomial import normal_surprise, signed_root
from validation.statistics.means import Sample, log_winnings
from validation.statistics.moments import Mask, among
from validation.statistics.rounding import Floats
from validation.text import format_p

_MOST_GROWTH = 4


def _held(estimates: ArrayEstimates, calls: int, size: int) -> Iterator[tuple[Mask, Mask]]:
    """Which intervals hold the truth, and which have a width, in batches."""
    for ends in estimates.fresh(calls, size):
        low, high, slack = ends[:, 0], ends[:, 1], estimates.slack
        wide = high > low + 2 * slack
        slack = np.where(wide, 0, slack)  # an exact entry is the truth but for rounding
        yield (low - slack <= estimates.truth) & (estimates.truth <= high + slack), wide


@dataclass(frozen=True)
class _Shares:
    """The share of the ``chosen`` entries that each call covers, less the nearest allowed."""

    estimates: ArrayEstimates
    chosen: Mask
    edge: float

    @property
    def run(self) -> Run[Any]:
        return self.estimates.run

    def errors(self, calls: int, size: int) -> Floats:
        shares = [held[:, self.chosen].mean(1) for held, _ in _held(self.estimates, calls, size)]
        return np.asarray(np.concatenate(shares) - self.edge)


@dataclass(frozen=True, kw_only=True)
class _SharedError(MeanError):
    """Entries depend on each other, but calls do not: a bet on each call's share is exact."""

    target: CoverageTarget

    def estimate(self, samples: list[Sample]) -> float:
        return self.truth + samples[0].mean

    def look(self, errors: list[Floats]) -> Look[list[Sample]]:
        look = super().look(errors)
        return replace(look, futile=look.futile or look.seen[0].mean * self.suspected < 0)

    def convicted(self, look: Look[list[Sample]]) -> str:
        calls = f"{look.seen[0].count:,} fresh calls, finite-sample {format_p(look.p_value)}"
        return f"{self.target.fault(self.estimate(look.seen), self.where)}\n({calls})."

    def unproven(self, look: Look[list[Sample]]) -> str | None:
        fault = self.target.fault(self.estimate(look.seen), self.where)
        return super().unproven(look) and f"give it more calls.\n{fault}."


class ArrayCoverage(Stage):
    def __init__(self, estimates: ArrayEstimates, size: int, target: CoverageTarget) -> None:
        self._estimates, self._run, self._size = estimates, estimates.run, size
        self._target, entries = target, estimates.layout.size
        self._hits, self._wide = np.zeros(entries, int), np.zeros(entries, bool)
        self._totals: list[Floats] = []  # how many entries each call covers
        self._calls = 0

    @property
    def _exact(self) -> Mask:
        """Entries whose intervals are always the truth alone, and so cannot be too wide."""
        return np.asarray(~self._wide & (self._hits == self._calls))

    def _more(self, calls: int) -> None:
        for held, wide in _held(self._estimates, calls, self._size):
            self._hits += held.sum(axis=0)
            self._wide |= wide.any(axis=0)
            self._totals.append(held.sum(axis=1))
        self._calls += calls

    def _count(self, entry: int, calls: int) -> Count:
        batches = _held(self._estimates, calls, self._size)
        return Count(sum(int(held[:, entry].sum()) for held, _ in batches), calls)

    def _worst(self) -> tuple[int, float]:
        scores = np.abs(signed_root(self._hits, self._calls, *self._target.allowed))
        scores[self._exact] = 0
        gaps = np.where(self._exact, -1, np.abs(self._hits / self._calls - self._target.level))
        if self._target.at_least:
            gaps = -self._hits
        entry = int(scores.argmax() if scores.any() else gaps.argmax())
        return entry, float(normal_surprise(scores[entry])) - math.log(len(scores))

    def _shared(self) -> tuple[_SharedError | None, float]:
        """A fault too small for any one entry to show, but common to many."""
        exact, (low, high) = int(self._exact.sum()), self._target.allowed
        if (entries := len(self._hits) - exact) < 2:
            return None, 0.0
        shares = (np.concatenate(self._totals) - exact) / entries
        if (edge := min(max(mean := float(shares.mean()), low), high)) == mean:
            return None, 0.0
        bet = stake_against(shares - edge, 0.0, (-edge, 1 - edge))
        where, calls = f" of {entries:,} entries, on average,", min(self._calls, 2000)
        event = _SharedError(
            (self._size,), calls, edge, mean - edge, 0.0, bet, where=where, target=self._target
        )
        return event, log_winnings(shares - edge, *bet)

    def candidates(self) -> Proposals:
        run, target = self._run, self._target
        self._more(run.point.budget)
        while True:
            (entry, surprise), (event, together) = self._worst(), self._shared()
            run.surprise = max(surprise, together, 0.0)
            faint = WORTH_MORE_DRAWS < run.surprise < 2 * WORTH_A_LAST_TRY
            if not faint or self._calls >= _MOST_GROWTH * run.point.budget:
                break
            self._more(self._calls)
        count, name = Count(int(self._hits[entry]), self._calls), self._estimates.layout.name(entry)
        run.statistics = (Statistic(f"coverage of {name}", count.rate, math.exp(-run.surprise)),)
        run.picture = target.picture(count) | {"of": name}
        if surprise > WORTH_A_LAST_TRY:
            what = f"intervals that hold the truth in {name}"
            confirm = partial(target.confirm, run, partial(self._count, entry), f" of {name}")
            yield Candidate(None, target.allowed, count.rate, what), confirm
        if event is not None and together > WORTH_A_LAST_TRY:
            what, rate = "entries whose intervals hold the truth", event.truth + event.suspected
            shares = _Shares(self._estimates, ~self._exact, event.truth)
            yield Candidate(event, target.allowed, rate, what), MeanConfirmer(shares)

    def conclude(self, unresolved: str | None) -> Outcome:
        outcome = self._target.passed(self._run, unresolved, 2.5 + among(2.5, len(self._hits)))
        remarks = [EVERY_ENTRY]
        if self._exact.any() and not self._target.at_least:
            remarks.append("An entry whose interval is always the truth alone counts as right.")
        return replace(outcome, remarks=tuple(remarks))
