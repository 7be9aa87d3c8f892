"""Screening draws in growing looks: a gross fault costs few, a faint one gets more."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from validation.confirmers.fresh import Check, FreshConfirmer
from validation.counts.events import Event
from validation.counts.pilot import largest_batch
from validation.counts.precision import SINGLE_PRECISION_HINT
from validation.counts.setup import Setup
from validation.counts.severity import severity
from validation.counts.tally import Tally
from validation.counts.unseen import rules_out_nothing
from validation.engine.candidates import (
    WORTH_A_LAST_TRY,
    WORTH_CONFIRMING,
    WORTH_MORE_DRAWS,
    Candidate,
    Confirmer,
)
from validation.engine.experiment import Proposals, Stage
from validation.engine.run import Block, Run
from validation.errors import CannotJudge, LawError
from validation.results import Outcome, Severity, Verdict
from validation.screens import identical_calls
from validation.screens.review import Policy, Review, review, tally

_TOO_STRONG_TO_PASS = math.log(1e10)
_FIRST_LOOK_CALLS = 2
_LOOK_GROWTH = 32
_MOST_GROWTH = 4
_SLOW_BATCH = 200


@dataclass(frozen=True)
class Opening:
    """What the pilot settled. It drew ``pilot`` draws from each of ``sources``."""

    pilot: int
    sources: int
    batch: int
    quantities: int
    notes: tuple[str, ...]


def _opening(setup: Setup[Any]) -> Opening:
    budget = setup.design.point.budget
    calls = math.ceil(budget / largest_batch(setup.form.width))
    if setup.design.point.pace.slow:
        calls = max(calls, budget // _SLOW_BATCH)
    sources = 1 if setup.design.reference is None else 2
    batch, remarks = math.ceil(budget / calls), setup.precision.remarks
    return Opening(setup.pilot.size, sources, batch, len(setup.binnings), remarks)


def _closing(setup: Setup[Any]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Last checks before a pass; then its notes, and what it did not check."""
    binnings, omissions = setup.binnings, list(setup.omissions)
    for binning in binnings:
        binning.check_assumptions()
    if setup.design.in_order and len(setup.in_detail) < len(binnings):
        omissions.append("the order of the draws, beyond five quantities that a pilot sample picks")
    exact = sum(binning.law is not None for binning in binnings)
    coverage = setup.design.target.coverage(exact, len(binnings) - exact)
    return (*setup.precision.closing_remarks(binnings), *coverage), tuple(omissions)


def _severity(setup: Setup[Any], quantity: int, counts: Tally, misplaced: float) -> Severity:
    binning = setup.binnings[quantity]
    return severity(binning, binning.histogram(counts), misplaced)


class Screening(Stage):
    """Of live draws. ``code`` names what made them, and ``checks`` are the confirmer's."""

    policy = Policy()

    def __init__(
        self,
        run: Run[Setup[Any]],
        code: str = "sampler",
        checks: Sequence[Check] = (),
        key: Hashable = None,
        notes: tuple[str, ...] = (),
    ) -> None:
        self.run, self.key = run, key
        self._code, self._checks, self._notes = code, checks, notes

    def candidates(self) -> Proposals:
        run = self.run
        self.opening = opening = run.ask(_opening)
        if not run.variant.revisions:
            run.cursor = opening.pilot
            run.drawn += opening.pilot * opening.sources
        run.notes = (*self._notes, *opening.notes)
        self._tallies = [Tally() for _ in range(opening.quantities)]
        self._tried: dict[tuple[int, str], float] = {}
        yield from self._looks()

    def _looks(self) -> Proposals:
        run, batch = self.run, self.opening.batch
        yield from identical_calls.candidates(run)
        confirmer = FreshConfirmer(run, batch, self._code, self._checks)
        planned = math.ceil(run.point.budget / batch)
        limit, in_detail = (2 if run.point.pace.cut else _MOST_GROWTH) * planned, True
        growth = 4 if run.point.pace.slow else _LOOK_GROWTH
        done, target = 0, min(_FIRST_LOOK_CALLS, planned)
        while True:
            self._count(run.blocks(target - done, batch), in_detail, self.opening.sources)
            done = target
            seen = self._review(WORTH_A_LAST_TRY if done == limit else WORTH_CONFIRMING)
            yield from self._proposals(confirmer)
            if done == limit or (done >= planned and seen.surprise < WORTH_MORE_DRAWS):
                return
            in_detail = done >= planned and seen.needs_detail
            target = min(done * growth, planned) if done < planned else 2 * done

    def _count(self, blocks: list[Block], in_detail: bool, sources: int) -> None:
        for parts in self.run.draw(tally, blocks, sources, self.policy, in_detail):
            for whole, part in zip(self._tallies, parts, strict=True):
                whole.merge(part)

    def _review(self, threshold: float) -> Review:
        run = self.run
        self._seen = seen = run.ask(review, self._tallies, self.policy, threshold)
        run.surprise, run.statistics = seen.surprise, seen.statistics
        run.picture = next(iter(seen.pictures.values()))
        return seen

    def _proposals(self, confirmer: Confirmer) -> Iterator[tuple[Candidate[Event], Confirmer]]:
        for candidate in self._seen.candidates:
            # Bad luck stays in the tally. A cleared candidate is tried again only if it has grown.
            key = (candidate.quantity, candidate.test)
            if candidate.surprise >= 1.5 * self._tried.get(key, -math.inf):
                self._tried[key] = candidate.surprise
                self.run.picture = self._seen.pictures[candidate.quantity]
                yield candidate, confirmer

    def severity(self, convicted: Candidate[Any], misplaced: float) -> Severity:
        if not isinstance(convicted.event, Event) or convicted.event.positional:
            return Severity(misplaced)
        counts = self._tallies[convicted.quantity]
        return self.run.ask(_severity, convicted.quantity, counts, misplaced)

    def conclude(self, unresolved: str | None) -> Outcome:
        seen = self._seen
        if seen.obstacle is not None:
            raise LawError(seen.obstacle)
        if unresolved is not None:
            raise CannotJudge(unresolved)
        if seen.candidates and seen.surprise > _TOO_STRONG_TO_PASS:
            worst = max(seen.candidates, key=lambda candidate: candidate.surprise)
            raise CannotJudge(
                f"The screen ({worst.test}) finds far too many or too few {worst.what}, but "
                "fresh draws do not repeat it.\nThe draws within one call may depend on each other."
            )
        if rules_out_nothing(seen.unseen):
            raise CannotJudge("Too few draws, or too wide a tolerance, to rule anything out.")
        notes, omissions = self.run.ask(_closing)
        self.run.notes = (*(n for n in self.run.notes if n != SINGLE_PRECISION_HINT), *notes)
        return Outcome(Verdict.PASS, unseen=seen.unseen, notes=self.run.notes, omissions=omissions)
