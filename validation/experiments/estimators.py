"""Estimators: their bias, the rate and the constant of their error, and their intervals."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from validation.counts.estimates import Estimates
from validation.engine.experiment import Experiment, Stage
from validation.engine.requests import Variant
from validation.engine.run import Run
from validation.errors import UsageError
from validation.screens.bias import Bias
from validation.screens.convergence import Convergence
from validation.screens.coverage import Coverage
from validation.search.budget import Profile
from validation.search.streams import Point
from validation.sources.callables import RandomFunction
from validation.sources.estimators import Replicates, StatedValue, read_estimate, read_interval
from validation.sources.outcomes import digest
from validation.statistics.means import Sample
from validation.text import plural, round_up


@dataclass
class AboutEstimator(Experiment[Replicates]):
    estimator: RandomFunction
    stated: dict[str, StatedValue]
    sizes: tuple[int, ...]
    code = "estimator"
    fewest = "one call"
    shared_from = 2**13

    def fit(self, names: Collection[str]) -> None:
        self.estimator.fit(names)
        for value in self.stated.values():
            value.fit(names)

    def plan(self, profile: Profile) -> tuple[int, int]:
        return profile.estimator_examples, profile.calls

    def reader(self) -> Callable[[Any], Any]:
        return read_estimate

    def prepare(self, point: Point, variant: Variant | None = None) -> Replicates:
        return Replicates(self.estimator, self.reader(), self.stated, point, self.sizes[0])

    def fingerprint(self, state: Replicates) -> str:
        return state.fingerprint

    def statement(self, unseen: dict[str, float], points: int) -> str:
        return f"No fault at {plural(points, 'point')}. {self.rules_out(unseen)}"

    def rules_out(self, unseen: dict[str, float]) -> str:
        raise NotImplementedError

    def digests(self, point: Point, start: int) -> list[str]:
        return [digest(self.prepare(point).draw(start, 10, self.sizes[-1]))]

    def rehearse(self, point: Point, fully: bool) -> None:
        for size in self.sizes if fully else self.sizes[:1]:
            self.prepare(point).draw(0, point.budget // len(self.sizes) if fully else 1, size)


@dataclass
class Unbiased(AboutEstimator):
    kind = "unbiased"

    def __post_init__(self) -> None:
        self.guarantee = "exact" if "bounds" in self.stated else "asymptotic"

    def stages(self, run: Run[Replicates]) -> Iterator[Stage]:
        estimates, samples = Estimates(run), dict[int, Sample]()
        return (Bias(estimates, size, len(self.sizes), samples) for size in self.sizes)

    def rules_out(self, unseen: dict[str, float]) -> str:
        limits = (f"{round_up(unseen[f'bias_at_{size}']):g} at size {size}" for size in self.sizes)
        return f"The largest bias that could have gone unseen is {', '.join(limits)}."


@dataclass
class Converges(AboutEstimator):
    rate: float
    further: tuple[int, ...]
    kind = "converges"
    guarantee = "asymptotic"

    def __post_init__(self) -> None:
        if "size" not in self.estimator.binding.declared:
            raise UsageError("the estimator must take `size`, or its error cannot fall with it")

    def stages(self, run: Run[Replicates]) -> Iterator[Stage]:
        yield Convergence(Estimates(run), self.sizes, self.further, self.rate)

    def rules_out(self, unseen: dict[str, float]) -> str:
        parts = [f"a rate off by more than {round_up(unseen['rate_error']):g}"]
        for key, noun in (("variance_factor", "variance off"), ("bound_factor", "bound exceeded")):
            if key in unseen:
                parts.append(f"a {noun} by a factor of {round_up(unseen[key], 3):g}")
        return f"Rules out {', or '.join(parts)}."


@dataclass
class Covers(AboutEstimator):
    level: float
    tolerance: float
    kind = "covers"

    def reader(self) -> Callable[[Any], Any]:
        return partial(read_interval, self.level)

    def stages(self, run: Run[Replicates]) -> Iterator[Stage]:
        yield Coverage(Estimates(run), self.sizes[0], self.level, self.tolerance)

    def rules_out(self, unseen: dict[str, float]) -> str:
        error = round_up(100 * unseen["coverage_error"])
        return f"Rules out coverage more than {error:g} points from {100 * self.level:g}%."
