"""Whether an estimator's mean is the truth at one size."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from validation.confirmers.means import LOOKS, MeanConfirmer
from validation.confirmers.sequential import Look
from validation.counts.estimates import Estimates
from validation.engine.candidates import (
    WORTH_A_LAST_TRY,
    WORTH_CONFIRMING,
    WORTH_MORE_DRAWS,
    Candidate,
)
from validation.engine.experiment import Proposals, Stage
from validation.engine.run import Run
from validation.errors import CannotJudge
from validation.results import Outcome, Statistic, Verdict
from validation.search.streams import Point
from validation.statistics.binomial import normal_surprise
from validation.statistics.means import Sample, best_bet, log_winnings
from validation.statistics.rounding import Floats
from validation.text import distinct_numbers, format_p

# A size's calls are doubled while they are suspicious or hard to judge, up to the larger of these.
_MOST_GROWTH = 4
_ENOUGH_CALLS = 25_000
_ENOUGH_SLOW_CALLS = 400
_SURE_SCORE = 6.0
_SURE_HITS = 16


def most_calls(point: Point, planned: int) -> int:
    return max(_MOST_GROWTH * planned, _ENOUGH_SLOW_CALLS if point.pace.cut else _ENOUGH_CALLS)


def stake_against(errors: Floats, slack: float, bounds: tuple[float, float]) -> tuple[float, float]:
    """The nearest mean error that rounding allows, and the best stake against it."""
    mean = min(max(math.copysign(slack, errors.mean()), bounds[0]), bounds[1])
    beyond = abs(errors.mean()) > abs(mean)
    return mean, best_bet(errors, mean, bounds) if beyond else 0.0


def record(run: Run[Any], statistic: Statistic, biases: dict[int, tuple[float, float]]) -> None:
    """``biases`` has the mean error at each size so far, with its standard error."""
    run.statistics = (*(s for s in run.statistics if s.test != statistic.test), statistic)
    run.surprise = max(-math.log(max(s.p_value, 1e-300)) for s in run.statistics)
    bias, error = map(list, zip(*biases.values(), strict=True))
    run.picture = {"type": "bias", "sizes": list(biases), "bias": bias, "error": error}


@dataclass(frozen=True)
class MeanError:
    """The direction comes from the screen; so does the ``bet``, a mean and a stake against it."""

    sizes: tuple[int]
    first_calls: int
    truth: float
    suspected: float
    slack: float
    bet: tuple[float, float] | None
    looks: int = LOOKS
    where: str = ""  # in an array, such as " in entry [2]"
    reach: float = 0.0  # unseen values may lie this far out, if those seen lie nearer

    def look(self, errors: list[Floats]) -> Look[list[Sample]]:
        sample = Sample.of(errors[0])
        if self.reach:
            least, most = sample.mean - self.reach, sample.mean + self.reach
            sample = replace(sample, least=min(sample.least, least), most=max(sample.most, most))
        if self.bet:
            p_value = math.exp(-max(log_winnings(errors[0], *self.bet), 0))
        else:
            allowed = (-math.inf, self.slack) if self.suspected > 0 else (-self.slack, math.inf)
            p_value = 1.0 if sample.trouble() else sample.p_value(allowed)
        smaller = sample.mean / self.suspected + 2 * sample.error / abs(self.suspected) < 1
        return Look(
            [sample], p_value, smaller and abs(sample.mean) - self.slack <= 2 * sample.error
        )

    def estimate(self, samples: list[Sample]) -> float:
        return samples[0].mean

    def convicted(self, look: Look[list[Sample]]) -> str:
        (sample,) = look.seen
        mean, truth = distinct_numbers(self.truth + sample.mean, self.truth)
        found = (
            f"Biased at size {self.sizes[0]:,}{self.where}: "
            f"the mean is {mean}, the truth is {truth}\n"
            f"(a bias of {sample.mean:.3g} ± {sample.error:.2g} over {sample.count:,} fresh calls, "
        )
        if self.bet:
            return f"{found}finite-sample {format_p(look.p_value)})."
        advice = "If values too rare to be seen could make that up, give bounds."
        return f"{found}asymptotic {format_p(look.p_value)}).\n{advice}"

    def unproven(self, look: Look[list[Sample]]) -> str | None:
        (sample,) = look.seen
        if abs(sample.mean) - self.slack <= 4 * (sample.error + self.reach / sample.count):
            return None
        return (
            f"a bias of {sample.mean:.3g} at size {self.sizes[0]:,}{self.where}, over "
            f"{sample.count:,} fresh calls. {'Narrow the' if self.bet else 'Give'} bounds, or "
            "give more calls with draws=."
        )


class Bias(Stage):
    """One of ``tries`` sizes. ``samples`` is shared by them all, for the plot."""

    def __init__(
        self, estimates: Estimates, size: int, tries: int, samples: dict[int, Sample]
    ) -> None:
        self._estimates, self._size, self._tries, self._samples = estimates, size, tries, samples
        self._slack = 0.0

    def candidates(self) -> Proposals:
        estimates, size = self._estimates, self._size
        planned = max(estimates.run.point.budget // self._tries, 25)
        errors = estimates.errors(planned, size)
        while True:
            sample, surprise = self._screen(errors)
            last = len(errors) >= most_calls(estimates.run.point, planned)
            trouble = None if estimates.bounds or not errors.any() else sample.trouble()
            if trouble is None and surprise > (WORTH_A_LAST_TRY if last else WORTH_CONFIRMING):
                yield self._candidate(errors, sample), MeanConfirmer(estimates)
                return
            glaring = abs(sample.mean) - self._slack > 6 * sample.error and not sample.trouble()
            if trouble is None and not glaring and (last or surprise < WORTH_MORE_DRAWS):
                return
            if last:
                raise CannotJudge(self._obstacle(sample, trouble))
            errors = np.append(errors, estimates.errors(len(errors), size))

    def conclude(self, unresolved: str | None) -> Outcome:
        sample, bounds = self._samples[self._size], self._estimates.bounds
        span = bounds[1] - bounds[0] if bounds else 0.0
        farthest = max(span, sample.most - sample.mean, sample.mean - sample.least)
        bias = self._slack + _SURE_SCORE * sample.error + _SURE_HITS * farthest / sample.count
        return Outcome(Verdict.PASS, unseen={f"bias_at_{self._size}": bias})

    def _bet(self, errors: Floats) -> tuple[float, float]:
        low, high = (bound - self._estimates.truth for bound in self._estimates.bounds)
        return stake_against(errors, self._estimates.slack(errors), (low, high))

    def _screen(self, errors: Floats) -> tuple[Sample, float]:
        run, slack = self._estimates.run, self._estimates.slack(errors)
        self._samples[self._size] = sample = Sample.of(errors)
        self._slack = max(self._slack, slack)
        if self._estimates.bounds:
            surprise = log_winnings(errors, *self._bet(errors)) + 1
        else:
            score = max(abs(sample.mean) - slack, 0) / sample.error if sample.std else 0.0
            surprise = float(normal_surprise(score))
        surprise -= math.log(self._tries)
        name = f"bias at size {self._size}"
        statistic = Statistic(name, sample.mean, math.exp(-max(surprise, 0)))
        record(run, statistic, {size: (s.mean, s.error) for size, s in self._samples.items()})
        return sample, surprise

    def _candidate(self, errors: Floats, sample: Sample) -> Candidate[MeanError]:
        estimates = self._estimates
        bet = self._bet(errors) if estimates.bounds else None
        calls, slack = min(len(errors), 2000), estimates.slack(errors)
        event = MeanError((self._size,), calls, estimates.truth, sample.mean, slack, bet)
        return Candidate(event, (0.0, 0.0), sample.mean, f"mean error at size {self._size}")

    def _obstacle(self, sample: Sample, trouble: str | None) -> str:
        if trouble is None:
            return (
                f"The mean at size {self._size:,} is off by {sample.mean:.3g} ± "
                f"{sample.error:.2g}, but within such wide bounds that proves nothing. Narrow "
                "them, or drop them."
            )
        return (
            f"The {sample.count:,} replicates at size {self._size:,} are {trouble}: values too "
            "rare to be seen may carry the mean.\nGive bounds for a test that needs no "
            "approximation, or larger sizes."
        )
