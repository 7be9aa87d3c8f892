"""Whether an estimator's intervals hold the truth as often as they say."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from validation.confirmers.binomial import BinomialTest, Count, confirm
from validation.counts.estimates import Estimates
from validation.engine.candidates import WORTH_A_LAST_TRY, WORTH_MORE_DRAWS, Candidate, Evidence
from validation.engine.experiment import Proposals, Stage
from validation.engine.run import Run
from validation.errors import CannotJudge
from validation.results import Outcome, Statistic, Verdict
from validation.statistics.binomial import normal_surprise, signed_root
from validation.statistics.marginal import widened
from validation.statistics.rounding import Rounding
from validation.text import percentages

_MOST_GROWTH = 4
_SURE_SCORE = 5.0


@dataclass(frozen=True)
class CoverageTarget:
    """The coverage that a claim allows, and how a count of hits is held against it."""

    level: float
    tolerance: float
    at_least: bool

    @property
    def allowed(self) -> tuple[float, float]:
        low, high = widened(self.level, self.level, self.tolerance)
        return low, 1.0 if self.at_least else high

    def picture(self, count: Count) -> dict[str, Any]:
        counts = {"type": "coverage", "hits": count.hits, "trials": count.trials}
        return counts | {"level": self.level, "allowed": list(self.allowed)}

    def fault(self, rate: float, where: str) -> str:
        seen, stated = percentages(rate, self.level)
        return (
            f"The intervals{where} are too "
            f"{'wide' if rate > self.level else 'narrow, or off centre'}: "
            f"they hold the truth {seen} of the time, not {stated}"
        )

    def confirm(
        self, run: Run[Any], fresh: Callable[[int], Count], where: str, candidate: Candidate[None]
    ) -> Evidence:
        test = BinomialTest(candidate.allowed, candidate.estimate)
        result = confirm(test, fresh, run.ledger.spend(), 100, 50 * run.point.budget)
        sentence = f"{self.fault(result.count.rate, where)}\n{result.figures('fresh calls')}"
        return result.evidence(candidate.what, sentence, "calls")

    def passed(self, run: Run[Any], unresolved: str | None, sure: float) -> Outcome:
        if unresolved is not None:
            raise CannotJudge(unresolved)
        if self.allowed[1] >= 1 and not self.at_least:
            run.notes = ("Intervals that are too wide would also pass: lower the tolerance.",)
        worst, calls = min(self.allowed, key=lambda share: abs(share - 0.5)), run.point.budget
        noise = sure * math.sqrt(worst * (1 - worst) / calls) + sure**2 / 2 / calls
        return Outcome(Verdict.PASS, unseen={"coverage_error": self.tolerance + noise})


@dataclass
class Coverage(Stage):
    estimates: Estimates
    size: int
    target: CoverageTarget

    def _count(self, calls: int) -> Count:
        (low, high), truth = self.estimates.fresh(calls, self.size).T, self.estimates.truth
        # An exact estimator's intervals have no width, and hold the truth but for rounding.
        slack = Rounding().of_a_sum(truth) if self.target.at_least else 0.0
        return Count(int(np.sum((low - slack <= truth) & (truth <= high + slack))), calls)

    def candidates(self) -> Proposals:
        run, allowed = self.estimates.run, self.target.allowed
        count = self._count(run.point.budget)
        while True:
            run.surprise = float(normal_surprise(signed_root(count.hits, count.trials, *allowed)))
            faint = WORTH_MORE_DRAWS < run.surprise < 2 * WORTH_A_LAST_TRY
            if not faint or count.trials >= _MOST_GROWTH * run.point.budget:
                break
            count += self._count(count.trials)
        run.statistics = (Statistic("coverage", count.rate, math.exp(-run.surprise)),)
        run.picture = self.target.picture(count)
        if run.surprise > WORTH_A_LAST_TRY:
            yield (
                Candidate(None, allowed, count.rate, "intervals that hold the truth"),
                partial(self.target.confirm, run, self._count, ""),
            )

    def conclude(self, unresolved: str | None) -> Outcome:
        return self.target.passed(self.estimates.run, unresolved, _SURE_SCORE)
