"""Markov kernels: start from exact draws of the law, move, and the states must still follow it."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

from validation.confirmers.independence import bet_on_separate_calls, check_the_starts
from validation.counts.pilot import largest_batch
from validation.counts.setup import Design, Setup
from validation.engine.experiment import Stage
from validation.engine.requests import Variant
from validation.engine.run import Run
from validation.errors import CannotJudge
from validation.experiments.draws import AboutDraws, reference_of
from validation.experiments.screening import Screening
from validation.laws.resolve import LawSpec
from validation.laws.target import Target
from validation.laws.watching import watching
from validation.quantities.named import NamedQuantity
from validation.results import Outcome
from validation.search.streams import Point
from validation.sources.kernels import Chains, Kernel
from validation.sources.protocol import FIRST_CALL, LawDraws, Source
from validation.text import plural

_WATCHED_CHAINS = 10_000
_LAZY_CALLS = 100
_SMALL_CALLS = 256
_FIRST_STEP = ("steps", 1)
_CHECKS = (check_the_starts, bet_on_separate_calls)


@dataclass
class Preserves(AboutDraws):
    kernel: Kernel
    law: LawSpec
    steps: int
    named: tuple[NamedQuantity, ...] = ()
    kind = "preserves"
    code = "kernel"
    fewest = "100 states"
    starts_from_law = True

    def fit(self, names: Collection[str]) -> None:
        self.kernel.fit(names)
        self.law.fit(names)

    def _chains(self, law: Target, point: Point, steps: int) -> Chains:
        return Chains(self.kernel, LawDraws(law.draw, point.streams.branch("start")), steps, point)

    def sources(self, point: Point) -> list[Source]:
        return [self._chains(self.law.at(point.params), point, self.steps)]

    def prepare(self, point: Point, variant: Variant) -> Setup[Chains]:
        law = watching(self.law.at(point.params), self.named)
        chains = self._chains(law, point, self.steps)
        if variant.stage == _FIRST_STEP:
            point = replace(point, streams=point.streams.branch(_FIRST_STEP))
            chains = replace(self._chains(law, point, 1), per_call=_per_call(point))
        design = Design(point, chains, law, reference_of(law, point), in_order=False)
        return design.with_pilot(variant.examples)

    def stages(self, run: Run[Setup[Chains]]) -> Iterator[Stage]:
        """Errors that build up show after the last step; those that cancel, after the first."""
        yield _LastStep(run, self.code, _CHECKS)
        if not run.obstacles:
            note = f"The states passed after {plural(self.steps, 'step')} in large calls, and were "
            yield _FirstStep(
                run,
                self.code,
                _CHECKS,
                _FIRST_STEP,
                (note + "checked after one step in small ones.",),
            )

    def consult_law(self, point: Point) -> None:
        self._chains(self.law.at(point.params), point, 1).starts(0, FIRST_CALL)


def _per_call(point: Point) -> int:
    return min(max(point.budget // _SMALL_CALLS, FIRST_CALL), 4096)


class _FirstStep(Screening):
    """In many calls, since a kernel may take a faulty branch for all its chains at once."""

    def conclude(self, unresolved: str | None) -> Outcome:
        outcome, point = super().conclude(unresolved), self.run.point
        seen = max(point.budget // _per_call(point) // 5, 1)
        rare = f"faults that strike all the chains of a call at once, in under 1 call in {seen:,}"
        return replace(outcome, omissions=(*outcome.omissions, rare))


class _LastStep(Screening):
    def conclude(self, unresolved: str | None) -> Outcome:
        outcome = super().conclude(unresolved)
        note = f"One step moves {100 * self.run.ask(_share_that_moves):.3g}% of the states."
        return replace(outcome, notes=(*outcome.notes, note))


def _share_that_moves(setup: Setup[Chains]) -> float:
    chains, size = setup.design.source, largest_batch(setup.form.width)
    size = min(size, _WATCHED_CHAINS)
    # A lazy kernel may skip whole calls, so it gets more chances.
    for call in range(_LAZY_CALLS):
        if share := chains.share_that_moves(call, FIRST_CALL if call else size):
            return share
    raise CannotJudge(
        f"The kernel never moved any of {size:,} states. Standing still preserves every "
        "law, so nothing was checked."
    )
