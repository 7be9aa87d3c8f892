"""The subjects of claims about draws."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial

import numpy as np

from validation.errors import LawError
from validation.judging.bench import FIRST_CALL, LARGEST_BATCH, Bench, Draw
from validation.judging.examination import Comparison, Examination
from validation.judging.precision import Stated
from validation.judging.subject import Hands, Subject, digest
from validation.laws.protocol import Law
from validation.laws.resolve import LawSpec
from validation.laws.vectors.views import VectorLaw
from validation.results import Outcome
from validation.search.streams import Point, Streams
from validation.sources.arrays import Draws, as_draws, as_reals
from validation.sources.callables import Source
from validation.text import round_up
from validation.user_errors import blamed


class AboutDraws(Subject):
    def _draw(self, point: Point) -> Draw:
        raise NotImplementedError

    def judge(self, point: Point, hands: Hands) -> Outcome:
        return Examination(point, hands).outcome()

    def _sources(self, point: Point) -> list[Draw]:
        return [self._draw(point)]

    def sample(self, point: Point, start: int) -> list[str]:
        return [digest(draw(start, 10 * FIRST_CALL).values) for draw in self._sources(point)]

    def rehearse(self, point: Point, fully: bool) -> None:
        draw = self._draw(point)
        draw(0, FIRST_CALL)
        for start in range(FIRST_CALL, min(4 * point.budget, 2**24) * fully, LARGEST_BATCH):
            draw(start, min(LARGEST_BATCH, point.budget))

    def reassurance(self, unseen: dict[str, float]) -> str:
        error, beyond = unseen["cdf_error"], unseen["cdf_error_beyond_rounding"]
        text = (
            f"Rules out CDF errors above {round_up(error):g}, and stray values more frequent than "
            f"{round_up(unseen['rarest_event']):g}."
        )
        if error > 2 * beyond:
            text += (
                "\nRounding accounts for most of that. If values may move by their rounding, it "
                f"rules out CDF errors above {round_up(beyond):g}."
            )
        return text


def draws_of(law: Law | VectorLaw, streams: Streams, start: int, size: int) -> Draws:
    try:
        return as_draws(law.draw(size, streams.generator(start)), size)
    except LawError:
        raise
    except Exception as error:
        raise blamed(LawError, "drawing from it", error) from None


def reference_of(law: Law | VectorLaw, point: Point) -> Draw | None:
    """The law's own draws, where some of its views have no exact law."""
    if isinstance(law, VectorLaw) and law.needs_reference:
        return partial(draws_of, law, point.streams.branch("reference"))
    return None


@dataclass
class Follows(AboutDraws):
    source: Source
    law: LawSpec
    tolerance: float
    stated: Stated
    kind = "follows"

    def fit(self, names: Collection[str]) -> None:
        self.source.fit(names)
        self.law.fit(names)

    def _draw(self, point: Point) -> Draw:
        return partial(self.source.draw, point.params, point.streams)

    def bench(self, point: Point) -> Bench:
        # The law first: parameters that it rejects are no ground to blame a sampler for raising.
        law = self.law.at(point.params)
        reference = reference_of(law, point)
        return Bench(point, self._draw(point), law, reference, self.tolerance, self.stated)

    def consult_law(self, point: Point) -> None:
        if isinstance(law := self.law.at(point.params), Law):
            law.cdf(as_reals(self._draw(point)(0, FIRST_CALL).values))


def _with_complex_parts(draw: Draw) -> Draw:
    def real(start: int, size: int) -> Draws:
        draws = draw(start, size)
        if draws.values.dtype.kind != "c":
            return draws
        return as_draws(np.stack([draws.values.real, draws.values.imag], axis=-1), size)

    return real


@dataclass
class Matches(AboutDraws):
    source: Source
    other: Source
    tolerance: float
    stated: Stated
    kind = "matches"

    def fit(self, names: Collection[str]) -> None:
        self.source.fit(names)
        self.other.fit(names)

    def _draw(self, point: Point) -> Draw:
        return partial(self.source.draw, point.params, point.streams)

    def _sources(self, point: Point) -> list[Draw]:
        return [self._draw(point), self._reference(point)]

    def _reference(self, point: Point) -> Draw:
        return partial(self.other.draw, point.params, point.streams.branch("reference"))

    def bench(self, point: Point) -> Bench:
        reference = self._reference(point)
        draw, reference = _with_complex_parts(self._draw(point)), _with_complex_parts(reference)
        return Bench(point, draw, None, reference, self.tolerance, self.stated, checks_order=False)

    def judge(self, point: Point, hands: Hands) -> Outcome:
        return Comparison(point, hands).outcome()

    def consult_law(self, point: Point) -> None:
        self._reference(point)(0, FIRST_CALL)
