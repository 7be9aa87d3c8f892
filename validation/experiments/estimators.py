"""Estimators: their bias, the rate and the constant of their error, and their intervals."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from validation.counts.array_estimates import ArrayEstimates
from validation.counts.estimates import Estimates
from validation.engine.experiment import Experiment, Stage
from validation.engine.requests import Variant
from validation.engine.run import Run
from validation.errors import UsageError
from validation.screens.array_bias import ArrayBias
from validation.screens.array_convergence import ArrayConvergence
from validation.screens.array_coverage import ArrayCoverage
from validation.screens.bias import Bias
from validation.screens.convergence import FEWEST_CALLS, Convergence
from validation.screens.coverage import Coverage, CoverageTarget
from validation.search.budget import FEWEST_DRAWS, Profile
from validation.search.streams import Point
from validation.search.sweep import ODD, Preview
from validation.sources.callables import RandomFunction
from validation.sources.entries import Layout
from validation.sources.estimators import Replicates, StatedValue, read_estimate, read_interval
from validation.sources.outcomes import digest
from validation.sources.pace import paced_calls
from validation.statistics.binomial import normal_surprise, signed_root
from validation.statistics.means import Sample
from validation.statistics.moments import Moments
from validation.text import plural, round_up

_DRAWS_PER_CALL = 16  # a preview's budget is in draws, which are cheaper than calls
_FEWEST_PREVIEW_CALLS = 32


@dataclass
class AboutEstimator(Experiment[Replicates]):
    estimator: RandomFunction
    stated: dict[str, StatedValue]
    sizes: tuple[int, ...]
    code = "estimator"
    fewest = "one call"
    shared_from = 2**13
    starts_from_law = True  # estimates are read in the shape of the truth

    def fit(self, names: Collection[str]) -> None:
        self.estimator.fit(names)
        for value in self.stated.values():
            value.fit(names)

    def plan(self, profile: Profile) -> tuple[int, int]:
        return profile.estimator_examples, profile.calls

    def paced(self, point: Point) -> Point:
        return paced_calls(self.prepare(point), self.sizes, self.fewest_calls())

    def fewest_calls(self) -> int:
        return FEWEST_DRAWS

    def estimates(self, run: Run[Replicates]) -> Estimates | ArrayEstimates:
        stated = run.ask(Replicates.stated_values)
        return (Estimates if stated["layout"].is_number else ArrayEstimates)(run, stated)

    def reader(self) -> Callable[[Layout, Any], Any]:
        return read_estimate

    def prepare(self, point: Point, variant: Variant | None = None) -> Replicates:
        return Replicates(self.estimator, self.reader(), self.stated, point, self.sizes[0])

    def fingerprint(self, state: Replicates) -> str:
        return state.fingerprint

    def statement(self, unseen: dict[str, float], points: int) -> str:
        return f"No fault at {plural(points, 'point')}. {self.rules_out(unseen)}"

    def rules_out(self, unseen: dict[str, float]) -> str:
        raise NotImplementedError

    def consult_law(self, point: Point) -> None:
        self.prepare(point).stated_values()

    def digests(self, point: Point, start: int) -> list[str]:
        return [digest(self.prepare(point).draw(start, 10, self.sizes[-1]))]

    def rehearse(self, point: Point, fully: bool) -> None:
        replicates, calls = self.prepare(point), point.budget // len(self.sizes) if fully else 1
        step = max(2**20 // replicates.layout.size, 1)
        for size in self.sizes if fully else self.sizes[:1]:
            for first in range(0, calls, step):
                replicates.draw(first, min(step, calls - first), size)


def _preview_of_bias(replicates: Replicates, size: int) -> Preview:
    calls = _preview_calls(replicates)
    errors = replicates.draw(0, calls, size) - replicates.stated_values()["truth"]
    varies = np.ptp(errors, axis=0) > 0
    scores = np.where(varies, np.nan_to_num(errors.mean(axis=0) / errors.std(axis=0)), 0.0)
    surprise = float(normal_surprise(min(np.abs(scores).max() * math.sqrt(calls), 1e3)))
    surprise -= math.log(replicates.layout.size)
    # An error that never varies is a bias, or only an event that is too rare to have come.
    stuck = np.any(~varies & (errors[0] != 0))
    return Preview(max(surprise, ODD + 1) if stuck else surprise, calls * size)


def _preview_calls(replicates: Replicates) -> int:
    return max(replicates.point.budget // _DRAWS_PER_CALL, _FEWEST_PREVIEW_CALLS)


@dataclass
class Unbiased(AboutEstimator):
    kind = "unbiased"

    def __post_init__(self) -> None:
        self.guarantee = "exact" if "bounds" in self.stated else "asymptotic"

    def preview(self, point: Point) -> Preview:
        return _preview_of_bias(self.prepare(point), self.sizes[0])

    def stages(self, run: Run[Replicates]) -> Iterator[Stage]:
        estimates, tries = self.estimates(run), len(self.sizes)
        if isinstance(estimates, ArrayEstimates):
            moments = dict[int, Moments]()
            return (ArrayBias(estimates, size, tries, moments) for size in self.sizes)
        samples = dict[int, Sample]()
        return (Bias(estimates, size, tries, samples) for size in self.sizes)

    def rules_out(self, unseen: dict[str, float]) -> str:
        limits = (f"{round_up(unseen[f'bias_at_{size}']):g} at size {size}" for size in self.sizes)
        return f"The largest bias that could have gone unseen is {', '.join(limits)}."


@dataclass
class Converges(AboutEstimator):
    rate: float
    further: tuple[int, ...]
    at_least: bool = False
    kind = "converges"
    guarantee = "asymptotic"

    def __post_init__(self) -> None:
        if "size" not in self.estimator.binding.declared:
            raise UsageError("the estimator must take `size`, or its error cannot fall with it")

    def stages(self, run: Run[Replicates]) -> Iterator[Stage]:
        estimates, claim = self.estimates(run), (self.sizes, self.further, self.rate, self.at_least)
        if isinstance(estimates, ArrayEstimates):
            yield ArrayConvergence(estimates, *claim)
        else:
            yield Convergence(estimates, *claim)

    def fewest_calls(self) -> int:
        return FEWEST_CALLS * (len(self.sizes) + 1)

    def rules_out(self, unseen: dict[str, float]) -> str:
        rate, variance = ("slower", "exceeded") if self.at_least else ("off", "off")
        parts = [f"a rate {rate} by more than {round_up(unseen['rate_error']):g}"]
        nouns = {"variance_factor": f"variance {variance}", "bound_factor": "bound exceeded"}
        for key, noun in nouns.items():
            if key in unseen:
                parts.append(f"a {noun} by a factor of {round_up(unseen[key], 3):g}")
        allowed = " A faster rate or a smaller error is allowed." if self.at_least else ""
        return f"Rules out {', or '.join(parts)}.{allowed}"


@dataclass
class Covers(AboutEstimator):
    target: CoverageTarget
    kind = "covers"

    def reader(self) -> Callable[[Layout, Any], Any]:
        return partial(read_interval, self.target.level)

    def preview(self, point: Point) -> Preview:
        replicates, size = self.prepare(point), self.sizes[0]
        calls, truth = _preview_calls(replicates), replicates.stated_values()["truth"]
        ends = replicates.draw(0, calls, size)
        hits = np.sum((ends[:, 0] <= truth) & (truth <= ends[:, 1]), axis=0)
        score = np.abs(signed_root(hits, calls, *self.target.allowed)).max()
        return Preview(float(normal_surprise(score)) - math.log(np.size(hits)), calls * size)

    def stages(self, run: Run[Replicates]) -> Iterator[Stage]:
        if isinstance(estimates := self.estimates(run), ArrayEstimates):
            yield ArrayCoverage(estimates, self.sizes[0], self.target)
        else:
            yield Coverage(estimates, self.sizes[0], self.target)

    def rules_out(self, unseen: dict[str, float]) -> str:
        error = round_up(100 * unseen["coverage_error"])
        start, level = f"Rules out coverage more than {error:g} points", 100 * self.target.level
        if self.target.at_least:
            return f"{start} below {level:g}%. Wider intervals are allowed."
        return f"{start} from {level:g}%."
