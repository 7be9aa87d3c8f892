"""The resolution of a sampler's uniforms: demanded with ``bits``, or else only noted."""

from __future__ import annotations

import math
import numbers
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from validation.confirmers.binomial import BinomialTest, Count, confirm
from validation.counts.events import Event
from validation.counts.setup import Setup
from validation.counts.whole_calls import WholeCalls
from validation.engine.candidates import Candidate, Evidence
from validation.engine.experiment import Proposals, Stage
from validation.engine.run import Block, Run
from validation.errors import CannotJudge, UsageError
from validation.experiments.screening import Screening
from validation.results import Outcome, Verdict
from validation.screens import coarse_grid, collisions
from validation.screens.collisions import Collision
from validation.sources.protocol import FIRST_CALL

_MOST_BITS = 64
_POOL = 2**19  # draws; those of 32 bits then collide 32 times
_MOST_CALLS = 16
_MOST_BLOCKS = 40
_STEP = "step_of_the_uniforms"
_STEP_IF_INVERTED = "step_of_an_inverted_uniform"


def checked_bits(bits: Any) -> int | None:
    if bits is None:
        return None
    whole = isinstance(bits, numbers.Real) and not isinstance(bits, bool)
    if not whole or bits not in range(1, _MOST_BITS + 1):
        raise UsageError(
            f"bits={bits!r} must be a whole number from 1 to {_MOST_BITS}: it is the resolution "
            "of the sampler's uniforms, such as 53 for float64 or 24 for float32"
        )
    return int(bits)


@dataclass(frozen=True)
class _Seen:
    """The most bits whose lack would have shown as a grid, and as repeats."""

    candidates: list[Candidate[Any]]
    by_grid: int
    by_repeats: int

    @property
    def steps(self) -> dict[str, float]:
        by_grid = max(self.by_grid, self.by_repeats)
        return {_STEP_IF_INVERTED: 2.0**-by_grid, _STEP: 2.0**-self.by_repeats}


class Resolution(Stage):
    def __init__(self, screening: Screening, bits: int | None) -> None:
        self.run: Run[Setup[Any]] = screening.run
        self._screening, self._bits = screening, bits

    def candidates(self) -> Proposals:
        if self._bits is None:
            return
        run, size = self.run, self._screening.opening.batch
        most = math.ceil(run.point.budget / size) if run.point.pace.cut else _MOST_CALLS
        self._pool = min(math.ceil(_POOL / size), most), size
        (self._seen,) = run.draw(_look, self._blocks(1, *self._pool), 1, self._bits)
        for candidate in self._seen.candidates:
            yield candidate, self._confirm

    def _blocks(self, count: int, calls: int, size: int) -> list[Block]:
        return self.run.blocks(count * calls, size, most=calls)

    def _confirm(self, candidate: Candidate[Event | Collision]) -> Evidence:
        calls, size = self._pool if isinstance(candidate.event, Collision) else (1, FIRST_CALL)

        def fresh(draws: int) -> Count:
            blocks = self._blocks(math.ceil(draws / (calls * size)), calls, size)
            return sum(self.run.draw(_count, blocks, 1, candidate), Count())

        test = BinomialTest(candidate.allowed, candidate.estimate)
        result = confirm(test, fresh, self.run.ledger.spend(), 1, _MOST_BLOCKS * calls * size)
        sentence = result.sentence(candidate.what, "the sampler gave", "fresh draws")
        evidence = result.evidence(candidate.what, sentence, "draws")
        return replace(evidence, message=f"{candidate.diagnosis}\n{evidence.message}")

    def conclude(self, unresolved: str | None) -> Outcome:
        if unresolved is not None:
            raise CannotJudge(unresolved)
        if self._bits is None:
            remarks = self.run.ask(_grid_remark) if self.run.point.every_way else ()
            return Outcome(Verdict.PASS, remarks=remarks)
        if self._seen.candidates:
            raise CannotJudge(
                f"Suspicious, but not proven: give it more draws.\n"
                f"{self._seen.candidates[0].diagnosis}"
            )
        self.run.ask(_check_the_demand, self._bits)
        return Outcome(Verdict.PASS, unseen=self._seen.steps)


def bits_shown(unseen: dict[str, float], bits: int) -> str:
    """How much of the demand a pass vouches for, at its weakest point."""
    by_grid, by_repeats = (round(-math.log2(unseen[key])) for key in (_STEP_IF_INVERTED, _STEP))
    if by_repeats >= bits:
        return f"The draws repeat no more often than bits={bits} allows."
    reach = f"{by_repeats} bits"
    if by_grid > by_repeats:
        reach += f", or {by_grid} if each draw inverts the CDF at one uniform"
    return f"Not checked: all of bits={bits}. The draws and their rounding can show only {reach}."


def _continuous(setup: Setup[Any]) -> list[int]:
    binnings = ((number, setup.binnings[number]) for number in sorted(setup.in_detail))
    return [
        number
        for number, each in binnings
        if each.law is not None and not each.lattice and not each.quantity.derived
    ]


def _check_the_demand(setup: Setup[Any], bits: int) -> None:
    if not _continuous(setup):
        raise CannotJudge(
            f"bits={bits} cannot be checked: only draws with a continuous CDF show the resolution "
            "of their uniforms. Leave it out, or make a claim about the uniforms themselves."
        )
    held = round(1 - math.log2(setup.precision.rounding.eps))
    if bits > held:
        raise CannotJudge(
            f"bits={bits} cannot be checked: the dtype of the draws holds only {held} bits. "
            f"Demand at most bits={held}."
        )


def _look(setup: Setup[Any], block: Block, bits: int) -> _Seen:
    reaches = []
    candidates: list[Candidate[Any]] = []
    for number, binned in WholeCalls(setup, block, _continuous(setup)).binned.items():
        binning, pool = binned.binning, binned.x
        grid = coarse_grid.seen_grid(binning, pool, any_step=True)
        on_grid = None if grid is None else coarse_grid.candidate(binning, grid, bits)
        if grid is not None and on_grid is not None:
            on_grid = replace(on_grid, pictures=(coarse_grid.picture(binning, grid, pool),))
        found = (on_grid, collisions.candidate(binning, pool, bits))
        candidates += [replace(each, quantity=number) for each in found if each is not None]
        by_grid = coarse_grid.visible_bits(binning, pool, bits)
        reaches.append((by_grid, collisions.visible_bits(pool)))
    return _Seen(candidates, *np.min(reaches or [(0, 0)], axis=0).tolist())


def _count(setup: Setup[Any], block: Block, candidate: Candidate[Event | Collision]) -> Count:
    event, number = candidate.event, candidate.quantity
    binned = WholeCalls(setup, block, [number]).binned[number]
    if isinstance(event, Collision):
        return Count(event.count(binned.binning, binned.x), len(binned.x))
    return Count(*event.count(binned))


def _grid_remark(setup: Setup[Any]) -> tuple[str, ...]:
    """The pilot is enough to show a usual grid, so this draws nothing."""
    for number in _continuous(setup)[:1]:
        binned = setup.binned(number, setup.batch(setup.pilot.ours[0]))
        if grid := coarse_grid.seen_grid(binned.binning, binned.x):
            return (
                f"The draws lie on a grid, as from uniforms of about {grid.bits} bits. "
                "To demand more, give bits=.",
            )
    return ()
