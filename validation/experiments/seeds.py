"""Seeds: one gives the same draws twice, and different ones give unrelated draws."""

from __future__ import annotations

import time
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from validation.engine.experiment import Experiment, Stage
from validation.engine.requests import Variant
from validation.engine.run import Run
from validation.errors import Interruption
from validation.results import Pace
from validation.screens.related_seeds import RelatedSeeds
from validation.screens.repeated_seeds import RepeatedSeeds
from validation.search.budget import Profile
from validation.search.streams import Point
from validation.sources.seeded import SeededCalls, Seeding
from validation.text import plural

_SLOW = 1e-3  # seconds for each call
_FEWEST_CALLS = 256


@dataclass
class Reproducible(Experiment[SeededCalls]):
    """Its budget counts calls, since each seed needs one."""

    seeding: Seeding
    kind = "reproducible"
    fewest = "one call"
    needs_partners = True

    def fit(self, names: Collection[str]) -> None:
        self.seeding.sampler.fit(names)

    def plan(self, profile: Profile) -> tuple[int, int]:
        return profile.estimator_examples, profile.calls

    def paced(self, point: Point) -> Point:
        if (share := point.share) is None:
            return point
        budget, cost = point.budget, 0.0
        with suppress(Interruption):  # the stages will meet it again
            cost = min(self._seconds_of_a_call(point) for _ in range(3))
        if share.may_cut and cost * budget > share.seconds:
            # A power of two, so that runs agree unless the machine's speed changes much.
            affordable = 1 << max(int(share.seconds / cost).bit_length() - 1, 0)
            budget = min(budget, max(affordable, _FEWEST_CALLS))
        pace = Pace(cost > _SLOW, budget < point.budget, self.seeding.sampler.compiles)
        return replace(point, budget=budget, pace=pace, share=None)

    def _seconds_of_a_call(self, point: Point) -> float:
        started = time.perf_counter()
        self.rehearse(point, fully=False)
        return time.perf_counter() - started

    def prepare(self, point: Point, variant: Variant) -> SeededCalls:
        return SeededCalls(self.seeding, point)

    def splits(self, point: Point, alone: bool) -> bool:
        """What one call leaves behind for the next shows only within one process."""
        return False

    def stages(self, run: Run[SeededCalls]) -> Iterator[Stage]:
        yield RepeatedSeeds(run)
        yield RelatedSeeds(run)

    def statement(self, unseen: dict[str, float], points: int) -> str:
        return (
            f"No fault at {plural(points, 'point')}. Each seed gave the same draws again after "
            "other calls, and related seeds had no more in common than unrelated ones."
        )

    def rehearse(self, point: Point, fully: bool) -> None:
        calls = SeededCalls(self.seeding, point)
        calls.amid(0, 1, self.seeding.size())
        for seed in (0, 2**31 - 3, 2**32 - 3) if fully else ():
            calls.refuses(seed, self.seeding.size())
