"""Whether an estimator's intervals hold the truth as often as they say."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from validation.confirmers.binomial import BinomialTest, Count, confirm
from validation.counts.estimates import Estimates
from validation.engine.candidates import WORTH_A_LAST_TRY, WORTH_MORE_DRAWS, Candidate, Evidence
from validation.engine.experiment import Proposals, Stage
from validation.errors import CannotJudge
from validation.results import Outcome, Statistic, Verdict
from validation.statistics.binomial import normal_surprise, signed_root
from validation.statistics.marginal import widened
from validation.text import percentages

_MOST_GROWTH = 4
_SURE_SCORE = 5.0


@dataclass
class Coverage(Stage):
    estimates: Estimates
    size: int
    level: float
    tolerance: float

    def _count(self, calls: int) -> Count:
        (low, high), truth = self.estimates.fresh(calls, self.size).T, self.estimates.truth
        return Count(int(np.sum((low <= truth) & (truth <= high))), calls)

    def candidates(self) -> Proposals:
        run, allowed = self.estimates.run, widened(self.level, self.level, self.tolerance)
        count = self._count(run.point.budget)
        while True:
            run.surprise = float(normal_surprise(signed_root(count.hits, count.trials, *allowed)))
            faint = WORTH_MORE_DRAWS < run.surprise < 2 * WORTH_A_LAST_TRY
            if not faint or count.trials >= _MOST_GROWTH * run.point.budget:
                break
            count += self._count(count.trials)
        run.statistics = (Statistic("coverage", count.rate, math.exp(-run.surprise)),)
        run.picture = {"type": "coverage", "hits": count.hits, "trials": count.trials}
        run.picture |= {"level": self.level, "allowed": list(allowed)}
        if run.surprise > WORTH_A_LAST_TRY:
            yield (
                Candidate(None, allowed, count.rate, "intervals that hold the truth"),
                self._confirm,
            )

    def _confirm(self, candidate: Candidate[None]) -> Evidence:
        run, test = self.estimates.run, BinomialTest(candidate.allowed, candidate.estimate)
        result = confirm(test, self._count, run.ledger.spend(), 100, 50 * run.point.budget)
        seen, stated = percentages(result.count.rate, self.level)
        sentence = (
            f"The intervals are too {'wide' if test.too_many else 'narrow, or off centre'}: "
            f"they hold the truth {seen} of the time, not {stated}\n{result.figures('fresh calls')}"
        )
        return result.evidence(candidate.what, sentence, "calls")

    def conclude(self, unresolved: str | None) -> Outcome:
        if unresolved is not None:
            raise CannotJudge(unresolved)
        run, allowed = self.estimates.run, widened(self.level, self.level, self.tolerance)
        if allowed[1] >= 1:
            run.notes = ("Intervals that are too wide would also pass: lower the tolerance.",)
        worst, calls = min(allowed, key=lambda share: abs(share - 0.5)), run.point.budget
        noise = _SURE_SCORE * math.sqrt(worst * (1 - worst) / calls) + _SURE_SCORE**2 / 2 / calls
        return Outcome(Verdict.PASS, unseen={"coverage_error": self.tolerance + noise})
