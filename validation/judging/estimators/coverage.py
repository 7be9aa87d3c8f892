"""Whether an estimator's intervals hold the truth as often as they say."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from validation.errors import CannotJudge, SamplerFault
from validation.judging.confirmation import Charge, Count, confirm
from validation.judging.estimators.replicates import AboutEstimator, EstimatorInquiry
from validation.judging.inquiry import WORTH_A_LAST_TRY, WORTH_MORE_DRAWS
from validation.judging.subject import Hands
from validation.results import Outcome, Statistic, Verdict
from validation.search.streams import Point
from validation.statistics.binomial import normal_surprise, signed_root
from validation.statistics.marginal import widened
from validation.text import format_p, format_value, percentages, round_up

_MOST_GROWTH = 4
_SURE_SCORE = 5.0


@dataclass
class Covers(AboutEstimator):
    level: float
    tolerance: float
    kind = "covers"

    def read(self, returned: Any) -> Any:
        if callable(getattr(returned, "interval", None)):
            returned = returned.interval(self.level)
        try:
            low, high = map(super().read, returned)
        except (TypeError, ValueError):
            text = format_value(returned, 60)
            raise SamplerFault(f"The estimator returned {text}, not a pair (low, high).") from None
        if low > high:
            raise SamplerFault(f"The estimator returned ({low:g}, {high:g}), with low above high.")
        return low, high

    def judge(self, point: Point, hands: Hands) -> Outcome:
        return CoverageInquiry(point, hands, self).outcome()

    def reassurance(self, unseen: dict[str, float]) -> str:
        error = round_up(100 * unseen["coverage_error"])
        return f"Rules out coverage more than {error:g} points from {100 * self.level:g}%."


class CoverageInquiry(EstimatorInquiry):
    def __init__(self, point: Point, hands: Hands, claim: Covers) -> None:
        super().__init__(point, hands)
        self._claim = claim

    def _count(self, calls: int) -> Count:
        low, high = self._fresh(calls, self._claim.sizes[0]).T
        return Count(int(np.sum((low <= self._truth) & (self._truth <= high))), calls)

    def _examine(self) -> Outcome:
        self._truth, budget, level = self._stated()["truth"], self._point.budget, self._claim.level
        allowed = widened(level, level, self._claim.tolerance)
        count = self._count(budget)
        while True:
            self._surprise = float(normal_surprise(signed_root(count.hits, count.trials, *allowed)))
            faint = WORTH_MORE_DRAWS < self._surprise < 2 * WORTH_A_LAST_TRY
            if not faint or count.trials >= _MOST_GROWTH * budget:
                break
            count += self._count(count.trials)
        self._statistics = (Statistic("coverage", count.rate, math.exp(-self._surprise)),)
        self._picture = {"type": "coverage", "hits": count.hits, "trials": count.trials}
        self._picture |= {"level": level, "allowed": list(allowed)}
        if self._surprise > WORTH_A_LAST_TRY:
            charge = Charge(allowed, count.rate)
            result = confirm(charge, self._count, self._ledger.spend(), 100, 50 * budget)
            seen, stated = percentages(result.count.rate, level)
            sentence = (
                f"The intervals are too {'wide' if charge.too_many else 'narrow, or off centre'}: "
                f"they hold the truth {seen} of the time, not {stated}\n({result.count.hits:,} of "
                f"{result.count.trials:,} fresh calls, exact {format_p(result.p_value)})."
            )
            if result.convicts:
                witness = result.witness("intervals that hold the truth")
                return Outcome(Verdict.FAIL, sentence, witness=witness)
            if result.unresolved:
                raise CannotJudge(f"Suspicious, but not proven: give it more calls.\n{sentence}")
        if allowed[1] >= 1:
            self._notes = ("Intervals that are too wide would also pass: lower the tolerance.",)
        worst = min(allowed, key=lambda share: abs(share - 0.5))
        noise = _SURE_SCORE * math.sqrt(worst * (1 - worst) / budget) + _SURE_SCORE**2 / 2 / budget
        return Outcome(Verdict.PASS, unseen={"coverage_error": self._claim.tolerance + noise})
