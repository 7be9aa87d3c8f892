"""The subjects of claims about draws."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial

from validation.judging.bench import FIRST_CALL, LARGEST_BATCH, Bench
from validation.judging.examination import Examination
from validation.judging.subject import Hands, Subject
from validation.laws.resolve import LawSpec
from validation.results import Outcome
from validation.search.streams import Point
from validation.sources.arrays import as_reals
from validation.sources.callables import Source
from validation.statistics.rounding import Rounding
from validation.text import round_up


@dataclass
class Follows(Subject):
    source: Source
    law: LawSpec
    tolerance: float
    rounding: Rounding | None
    kind = "follows"

    def fit(self, names: Collection[str]) -> None:
        self.source.fit(names)
        self.law.fit(names)

    def bench(self, point: Point) -> Bench:
        draw = partial(self.source.draw, point.params, point.streams)
        return Bench(point, draw, partial(self.law.at, point.params), self.tolerance, self.rounding)

    def judge(self, point: Point, hands: Hands) -> Outcome:
        return Examination(point, hands).outcome()

    def rehearse(self, point: Point, fully: bool) -> None:
        self.source.draw(point.params, point.streams, 0, FIRST_CALL)
        if fully:
            for start in range(FIRST_CALL, min(4 * point.budget, 2**24), LARGEST_BATCH):
                size = min(LARGEST_BATCH, point.budget)
                self.source.draw(point.params, point.streams, start, size)

    def consult_law(self, point: Point) -> None:
        draws = self.source.draw(point.params, point.streams, 0, FIRST_CALL)
        self.law.at(point.params).cdf(as_reals(draws.values))

    def reassurance(self, unseen: dict[str, float]) -> str:
        return (
            f"Rules out CDF errors above {round_up(unseen['cdf_error']):g}, and stray values more "
            f"frequent than {round_up(unseen['rarest_event']):g}."
        )
