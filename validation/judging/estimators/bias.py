"""Whether an estimator's mean is the truth at every size."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from validation.errors import CannotJudge, SamplerFault, UsageError
from validation.judging.estimators.replicates import (
    DOUBLINGS,
    AboutEstimator,
    EstimatorInquiry,
    rounding_slack,
)
from validation.judging.inquiry import WORTH_A_LAST_TRY, WORTH_CONFIRMING, WORTH_MORE_DRAWS
from validation.judging.subject import Hands
from validation.results import Outcome, Statistic, Verdict, Witness
from validation.search.streams import Point
from validation.statistics.binomial import normal_surprise
from validation.statistics.means import Sample, best_bet, log_winnings
from validation.statistics.rounding import Floats
from validation.text import distinct_numbers, format_p, round_up

# A size's calls are doubled while they are suspicious or hard to judge, up to the larger of these.
_MOST_GROWTH = 4
_ENOUGH_CALLS = 25_000
_SURE_SCORE = 6.0
_SURE_HITS = 16


@dataclass
class Unbiased(AboutEstimator):
    kind = "unbiased"

    def __post_init__(self) -> None:
        self.guarantee = "exact" if "bounds" in self.stated else "asymptotic"

    def judge(self, point: Point, hands: Hands) -> Outcome:
        return BiasInquiry(point, hands, self.sizes).outcome()

    def reassurance(self, unseen: dict[str, float]) -> str:
        limits = ", ".join(f"{round_up(bias):g} at {size}" for size, bias in unseen.items())
        limits = limits.replace("bias_at_", "size ")
        return f"The largest bias that could have gone unseen is {limits}."


class BiasInquiry(EstimatorInquiry):
    def __init__(self, point: Point, hands: Hands, sizes: tuple[int, ...]) -> None:
        super().__init__(point, hands)
        self._sizes = sizes
        self._rounding = 0.0
        self._samples: dict[int, Sample] = {}

    def _examine(self) -> Outcome:
        stated = self._stated()
        self._truth: float = stated["truth"]
        self._bounds: tuple[float, ...] = stated.get("bounds", ())
        if self._bounds and not self._bounds[0] <= self._truth <= self._bounds[1]:
            raise UsageError(f"truth={self._truth!r} lies outside bounds={self._bounds!r}")
        obstacles = []
        for size in self._sizes:
            try:
                if failure := self._at_size(size):
                    return failure
            except CannotJudge as obstacle:
                obstacles.append(obstacle)  # another size may still convict
        if obstacles:
            raise obstacles[0]
        span = self._bounds[1] - self._bounds[0] if self._bounds else 0.0
        unseen = {
            f"bias_at_{size}": self._rounding
            + _SURE_SCORE * sample.error
            + _SURE_HITS
            * max(span, sample.most - sample.mean, sample.mean - sample.least)
            / sample.count
            for size, sample in self._samples.items()
        }
        return Outcome(Verdict.PASS, unseen=unseen)

    def _at_size(self, size: int) -> Outcome | None:
        planned = max(self._point.budget // len(self._sizes), 25)
        errors = self._draw(planned, size)
        while True:
            sample, surprise = self._screen(errors, size)
            last = len(errors) >= max(_MOST_GROWTH * planned, _ENOUGH_CALLS)
            exact = not errors.any()
            trouble = None if self._bounds or exact else sample.trouble()
            if trouble is None and surprise > (WORTH_A_LAST_TRY if last else WORTH_CONFIRMING):
                return self._confirm(errors, sample, size)
            glaring = abs(sample.mean) - self._rounding > 6 * sample.error and not sample.trouble()
            if glaring and last:
                raise CannotJudge(
                    f"The mean at size {size:,} is off by {sample.mean:.3g} ± {sample.error:.2g}, "
                    "but within such wide bounds that proves nothing. Narrow them, or drop them."
                )
            if trouble is None and not glaring and (last or surprise < WORTH_MORE_DRAWS):
                return None
            if last:
                raise _untrusted(trouble, sample, size)
            errors = np.append(errors, self._draw(len(errors), size))

    def _draw(self, calls: int, size: int) -> Floats:
        if not self._bounds:
            return self._errors(calls, size, self._truth)
        low, high = self._bounds
        values = self._fresh(calls, size)
        slack = rounding_slack(values, max(abs(low), abs(high)))
        if (outside := values[(values < low - slack) | (values > high + slack)]).size:
            raise SamplerFault(
                f"Impossible value: the estimator returned {outside[0]:.17g} at size {size:,}, "
                f"outside its bounds [{low:g}, {high:g}]."
            )
        return np.asarray(values.clip(low, high) - self._truth)

    def _slack(self, errors: Floats) -> float:
        return rounding_slack(errors + self._truth, self._truth)

    def _bet(self, errors: Floats) -> tuple[float, float]:
        """The nearest mean error that rounding allows, and the best stake against it."""
        low, high = (bound - self._truth for bound in self._bounds)
        mean = min(max(math.copysign(self._slack(errors), errors.mean()), low), high)
        beyond = abs(errors.mean()) > abs(mean)
        return mean, best_bet(errors, mean, (low, high)) if beyond else 0.0

    def _screen(self, errors: Floats, size: int) -> tuple[Sample, float]:
        self._samples[size] = sample = Sample.of(errors)
        self._rounding = max(self._rounding, self._slack(errors))
        score = max(abs(sample.mean) - self._slack(errors), 0) / sample.error if sample.std else 0.0
        if self._bounds:
            surprise = log_winnings(errors, *self._bet(errors)) + 1
        else:
            surprise = float(normal_surprise(score))
        surprise -= math.log(len(self._sizes))
        name = f"bias at size {size}"
        statistic = Statistic(name, sample.mean, math.exp(-max(surprise, 0)))
        self._statistics = (*(s for s in self._statistics if s.test != name), statistic)
        self._surprise = max(-math.log(max(s.p_value, 1e-300)) for s in self._statistics)
        self._picture = {
            "type": "bias",
            "sizes": list(self._samples),
            "bias": [sample.mean for sample in self._samples.values()],
            "error": [sample.error for sample in self._samples.values()],
        }
        return sample, surprise

    def _confirm(self, screened: Floats, suspected: Sample, size: int) -> Outcome | None:
        """Fresh calls, doubled at each look. The direction and the stake come from the screen."""
        level, slack = self._ledger.spend(), self._slack(screened)
        allowed = (-math.inf, slack) if suspected.mean > 0 else (-slack, math.inf)
        bet = self._bet(screened) if self._bounds else None
        errors = np.zeros(0)
        for _ in range(DOUBLINGS):
            errors = np.append(errors, self._draw(len(errors) or min(len(screened), 2000), size))
            sample = Sample.of(errors)
            if bet:
                p_value = math.exp(-max(log_winnings(errors, *bet), 0))
            else:
                p_value = 1.0 if sample.trouble() else sample.p_value(allowed)
            if p_value <= level / DOUBLINGS:
                return self._conviction(sample, size, p_value, level)
            smaller = sample.mean / suspected.mean + 2 * sample.error / abs(suspected.mean) < 1
            if smaller and abs(sample.mean) - slack <= 2 * sample.error:
                return None
        if abs(sample.mean) - slack <= 4 * sample.error:
            return None
        raise CannotJudge(
            f"Suspicious, but not proven: a bias of {sample.mean:.3g} at size {size:,}, "
            f"over {sample.count:,} fresh calls. Give bounds, or more calls with draws=."
        )

    def _conviction(self, sample: Sample, size: int, p_value: float, level: float) -> Outcome:
        mean, truth = distinct_numbers(self._truth + sample.mean, self._truth)
        kind = "finite-sample" if self._bounds else "asymptotic"
        message = (
            f"Biased at size {size:,}: the mean is {mean}, the truth is {truth}\n"
            f"(a bias of {sample.mean:.3g} ± {sample.error:.2g} over {sample.count:,} fresh calls, "
            f"{kind} {format_p(p_value)})."
        )
        if not self._bounds:
            self._notes = ("If values too rare to be seen could make that up, give bounds.",)
        event = f"mean error at size {size}"
        witness = Witness(event, None, sample.count, sample.mean, (0.0, 0.0), p_value, level)
        return Outcome(Verdict.FAIL, message, witness=witness)


def _untrusted(trouble: str | None, sample: Sample, size: int) -> CannotJudge:
    return CannotJudge(
        f"The {sample.count:,} replicates at size {size:,} are {trouble}: values too rare to be "
        "seen may carry the mean.\nGive bounds for a test that needs no approximation, or larger "
        "sizes."
    )
