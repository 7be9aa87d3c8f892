"""Samplers, against a law or against each other."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from validation.confirmers.fresh import Check, suggest_tolerances
from validation.confirmers.independence import check_the_reference
from validation.counts.pairs import PairSetup
from validation.counts.precision import Arithmetic
from validation.counts.preview import preview
from validation.counts.setup import Design, Setup
from validation.counts.unseen import rules_out
from validation.engine.experiment import Experiment, Rehearser, Stage
from validation.engine.requests import Variant
from validation.engine.run import Run
from validation.errors import UsageError
from validation.experiments.bits import ChosenBits
from validation.experiments.broadcasts import Broadcasting, Mix, PlainCalls, on_own_streams
from validation.experiments.resolution import Resolution, bits_shown
from validation.experiments.screening import Screening
from validation.experiments.sizes import SmallCalls
from validation.experiments.stalls import blame_chosen_bits
from validation.experiments.within_calls import WithinCalls
from validation.laws.resolve import LawSpec
from validation.laws.target import Constant, Target
from validation.laws.vectors.density import VectorDensity
from validation.laws.watching import watching
from validation.quantities.named import NamedQuantity
from validation.screens.constant import CountInRegion, Integral
from validation.screens.exchange import Exchange
from validation.search.streams import Point
from validation.search.sweep import Preview
from validation.sources.callables import Sampler
from validation.sources.outcomes import digest
from validation.sources.pace import paced
from validation.sources.pins import RAREST
from validation.sources.protocol import (
    FIRST_CALL,
    LARGEST_BATCH,
    Calls,
    LawDraws,
    Source,
    Trusted,
)
from validation.text import plural

_EXAMPLE = 2**53  # the stream of the draws that show a law their shape


class AboutDraws(Experiment[Setup[Any]]):
    def sources(self, point: Point) -> list[Source]:
        """The user's code, with that under test first."""
        raise NotImplementedError

    def design(self, point: Point) -> Design[Any]:
        """Of the first stage."""
        raise NotImplementedError

    def preview(self, point: Point) -> Preview | None:
        return preview(self.design(point))

    def sized(self) -> Sampler | None:
        """The sampler under test, if it is told how many draws to make."""
        return None

    def paced(self, point: Point) -> Point:
        return paced(point, partial(self.sources, point), self.sized())

    def small_calls(self, run: Run[Setup[Any]], checks: Sequence[Check]) -> Iterator[Stage]:
        if (sampler := self.sized()) and run.point.every_way and not run.obstacles:
            yield SmallCalls(run, sampler, checks)

    def fingerprint(self, state: Setup[Any]) -> str:
        return state.fingerprint

    def statement(self, unseen: dict[str, float], points: int) -> str:
        return f"No fault at {plural(points, 'point')}. {rules_out(unseen)}"

    def digests(self, point: Point, start: int) -> list[str]:
        return [digest(each.draw(start, 10 * FIRST_CALL).values) for each in self.sources(point)]

    def rehearse(self, point: Point, fully: bool) -> None:
        source = self.sources(point)[0]
        source.draw(0, FIRST_CALL)
        for start in (
            range(FIRST_CALL, min(4 * point.budget, 2**24), LARGEST_BATCH) if fully else ()
        ):
            source.draw(start, min(LARGEST_BATCH, point.budget))


def reference_of(law: Target, point: Point) -> Source | None:
    """The law's own draws, where some of its quantities have no exact law."""
    if not law.needs_reference:
        return None
    return Trusted(LawDraws(law.draw, point.streams.branch("reference")))


def _kind_of_law(setup: Setup[Any] | PairSetup) -> tuple[bool, Constant | None]:
    """Whether it is judged by exchangeable pairs, and what is claimed of its constant."""
    return isinstance(setup, PairSetup), setup.design.target.constant


def _stages_in_pairs(run: Run[PairSetup]) -> Iterator[Stage]:
    yield Exchange(run)
    if not run.obstacles:
        yield CountInRegion(run)


def _naming_the_methods(constant: Constant | None, *conviction: object) -> str:
    return constant.disagreement if constant else ""


@dataclass
class Follows(AboutDraws):
    sampler: Sampler
    law: LawSpec
    tolerance: float
    arithmetic: Arithmetic
    bits: int | None = None
    broadcasting: Broadcasting | None = None
    rarest: float = RAREST
    kind = "follows"

    def __post_init__(self) -> None:
        self.needs_partners = self.broadcasting is not None

    def fit(self, names: Collection[str]) -> None:
        self.sampler.fit(names)
        self.law.fit(names)

    def sources(self, point: Point) -> list[Source]:
        return [Calls(self.sampler, point)]

    def sized(self) -> Sampler | None:
        return self.sampler if self.sampler.takes_size else None

    def _law_at(self, point: Point) -> Target:
        source = Calls(self.sampler, point)
        return self.law.at(point.params, lambda: source.draw(_EXAMPLE, FIRST_CALL).values)

    def design(self, point: Point) -> Design[Any]:
        return self._design(point, self._law_at(point), Calls(self.sampler, point))

    def _design(self, point: Point, law: Target, source: Source) -> Design[Any]:
        reference = None if isinstance(law, VectorDensity) else reference_of(law, point)
        return Design(point, source, law, reference, self.tolerance, self.arithmetic)

    def prepare(self, point: Point, variant: Variant) -> Any:
        if self.broadcasting:
            self.broadcasting.check(point)
        # The law first: parameters that it rejects are no ground to blame a sampler for raising.
        law = self._law_at(point)
        source: Source = Calls(self.sampler, point)
        if self.broadcasting and isinstance(mix := variant.stage, Mix):
            point = on_own_streams(point, mix)
            source = self.broadcasting.source(point, mix)
        elif self.broadcasting:
            source = PlainCalls(self.sampler, point, self.broadcasting)
        design = self._design(point, law, source)
        if not isinstance(law, VectorDensity):
            return design.with_pilot(variant.examples)
        if self.broadcasting or self.bits:
            raise UsageError(
                "`broadcasts` and `bits` cannot be checked against a density of vectors"
            )
        return PairSetup(design, law)

    def stages(self, run: Run[Any]) -> Iterator[Stage]:
        in_pairs, constant = run.ask(_kind_of_law)
        return _stages_in_pairs(run) if in_pairs else self._stages_in_cells(run, constant)

    def _stages_in_cells(self, run: Run[Setup[Any]], constant: Constant | None) -> Iterator[Stage]:
        checks: list[Check] = [partial(_naming_the_methods, constant), suggest_tolerances]
        yield (screening := Screening(run, checks=checks))
        if not run.obstacles:
            yield Resolution(screening, self.bits)
        within = WithinCalls(screening)
        if suspected := within.suspected:
            yield within
        if constant is not None and not run.obstacles:
            yield Integral(run, constant)
        if self.broadcasting and not run.obstacles:
            yield from self.broadcasting.stages(run, [suggest_tolerances])
        yield from self.small_calls(run, [suggest_tolerances])
        if run.point.every_way and not suspected and not run.obstacles:
            yield within
        if run.point.every_way and not run.obstacles:
            yield ChosenBits(run, self.rarest)

    def statement(self, unseen: dict[str, float], points: int) -> str:
        statement = super().statement(unseen, points)
        return statement if self.bits is None else f"{statement}\n{bits_shown(unseen, self.bits)}"

    def rehearse_rare_calls(self, alone: Rehearser) -> None:
        blame_chosen_bits(self.rarest, alone)

    def consult_law(self, point: Point) -> None:
        self._law_at(point).evaluate(Calls(self.sampler, point).draw(0, FIRST_CALL).values)


@dataclass
class Matches(AboutDraws):
    sampler: Sampler
    other: Sampler
    tolerance: float
    arithmetic: Arithmetic
    named: tuple[NamedQuantity, ...] = ()
    kind = "matches"

    def fit(self, names: Collection[str]) -> None:
        self.sampler.fit(names)
        self.other.fit(names)

    def sources(self, point: Point) -> list[Source]:
        theirs = replace(point, streams=point.streams.branch("reference"))
        return [Calls(self.sampler, point), Calls(self.other, theirs)]

    def sized(self) -> Sampler | None:
        return self.sampler if self.sampler.takes_size else None

    def design(self, point: Point) -> Design[Any]:
        ours, theirs = self.sources(point)
        target = watching(Target(), self.named)
        return Design(
            point, ours, target, Trusted(theirs), self.tolerance, self.arithmetic, in_order=False
        )

    def prepare(self, point: Point, variant: Variant) -> Setup[Any]:
        return self.design(point).with_pilot(variant.examples)

    def stages(self, run: Run[Setup[Any]]) -> Iterator[Stage]:
        yield Screening(run, checks=[check_the_reference, suggest_tolerances])
        yield from self.small_calls(run, [suggest_tolerances])

    def consult_law(self, point: Point) -> None:
        self.sources(point)[1].draw(0, FIRST_CALL)
