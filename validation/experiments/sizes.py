"""The stage that calls a sampler many times in a row, at each of many small and awkward sizes."""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from functools import partial
from typing import Any

from validation.confirmers.binomial import Count
from validation.confirmers.fresh import Check, FreshConfirmer, count_event
from validation.counts.events import Event
from validation.counts.setup import Setup
from validation.engine.candidates import Candidate
from validation.engine.experiment import Proposals, Stage
from validation.engine.run import Block, Run
from validation.errors import CannotJudge, SamplerFault
from validation.results import Outcome, Verdict
from validation.screens import sizes as screen
from validation.screens.sizes import Size
from validation.sources.callables import Sampler
from validation.sources.sizes import naming_the_size
from validation.text import plural

_FEWEST_CALLS = 8  # at each size
_MOST_CALLS = 200
_MOST_NUMBERS = 2**19
_CALLS_IN_A_BATCH = 32
_MOST_FRESH_CALLS = 20_000
_WHEN_DEAR = (1, 3, 2, 7, 17, 16, 4, 5, 8, 9, 15, 33)  # the likeliest first
_IF_IT_COMPILES = 2


class SmallCalls(Stage):
    """It has the state of the main stage, which must come before it."""

    def __init__(self, run: Run[Setup[Any]], sampler: Sampler, checks: Sequence[Check]) -> None:
        self._run, self._sampler, self._checks = run, sampler, checks
        self._tried: list[Size] = []
        self._omissions: list[str] = []

    def _plan(self, most_rows: int) -> dict[Size, int]:
        """The calls at each size."""
        point, sampler = self._run.point, self._sampler
        sizes: list[Size] = list(
            sampler.sizes.worth_trying(min(point.budget // 64, most_rows // _FEWEST_CALLS))
        )
        calls = min(max(point.budget // 4000, 2 * _FEWEST_CALLS), _MOST_CALLS)
        affordable = point.pace.small_calls or sys.maxsize
        kept = _IF_IT_COMPILES if point.pace.compiles else affordable // (2 * _FEWEST_CALLS)
        if kept < len(sizes):
            likeliest = [size for size in _WHEN_DEAR if size in sizes]
            chosen = list(dict.fromkeys([*likeliest, *sizes]))[:kept]
            sizes = [size for size in sizes if size in chosen]
            why = "compiles for each" if point.pace.compiles else "is slow to call"
            self._omissions.append(f"most small sizes, since the sampler {why}")
        if sizes and sampler.size_is_optional and sampler.sizes.only is None:
            sizes.insert(1, None)
        calls = min(calls, affordable // max(len(sizes), 1))

        def calls_at(size: int) -> int:
            # The smallest sizes need more calls to give a sample, and large ones can have fewer.
            more = max(8 // size, 1) if affordable >= 2 * len(sizes) * calls else 1
            return max(min(more * calls, min(64 * calls, most_rows) // size), _FEWEST_CALLS)

        return {size: calls_at(size or 1) for size in sizes}

    def candidates(self) -> Proposals:
        run, counted = self._run, {}
        sources, most_rows = run.ask(_sources_and_rows)
        for size, calls in self._plan(most_rows).items():
            blocks = run.blocks(calls, size or 1, most=calls)
            try:
                (counted[size],) = run.draw(screen.count, blocks, sources, size)
            except SamplerFault as fault:
                raise naming_the_size(fault, size) from None
            except CannotJudge:
                if sources == 1:
                    raise
                self._omissions.append("sizes at which the reference fails")
        self._tried = list(counted)
        if not counted:
            return
        surprise, candidates = run.ask(screen.review, counted)
        run.surprise = max(run.surprise, surprise)
        most = min(_MOST_FRESH_CALLS, 8 * (run.point.pace.small_calls or _MOST_FRESH_CALLS))
        for size, candidate in candidates:
            batch, counter = _CALLS_IN_A_BATCH * (size or 1), partial(_count_at, size)
            most_draws = min(most * (size or 1), 100 * run.point.budget)
            confirmer = FreshConfirmer(run, batch, "sampler", self._checks, counter, most_draws)
            yield candidate, confirmer

    def conclude(self, unresolved: str | None) -> Outcome:
        if unresolved is not None:
            raise CannotJudge(unresolved)
        sizes = [size for size in self._tried if size is not None]
        remarks = []
        if sizes:
            span = f"{plural(len(sizes), 'size')} from {sizes[0]:,} to {sizes[-1]:,}"
            left_out = ", and with `size` left out" if None in self._tried else ""
            remarks.append(f"Successive calls were checked for gross faults at {span}{left_out}.")
        return Outcome(Verdict.PASS, remarks=tuple(remarks), omissions=tuple(self._omissions))


def _sources_and_rows(setup: Setup[Any]) -> tuple[int, int]:
    """Wide draws would fill the memory, so fewer are held at a time."""
    width = math.prod(setup.form.shape)
    return 1 if setup.design.reference is None else 2, max(_MOST_NUMBERS // width, 200)


def _count_at(size: Size, setup: Setup[Any], block: Block, candidate: Candidate[Event]) -> Count:
    return count_event(setup.calling(size), block, candidate)
