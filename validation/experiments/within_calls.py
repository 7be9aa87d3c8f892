"""Dependence within a call, where the lag or the values may change from one call to the next."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from validation.confirmers.shuffles import ALLOWED, SHUFFLES, ShuffleConfirmer
from validation.counts.setup import Setup
from validation.counts.whole_calls import WHOLE_DRAW, CallPattern, WholeCalls
from validation.engine.candidates import WORTH_CONFIRMING, Candidate
from validation.engine.experiment import Proposals, Stage
from validation.engine.run import Block, Run
from validation.errors import CannotJudge, LawError
from validation.experiments.screening import Screening
from validation.results import Outcome, Verdict
from validation.screens.all import CALL_SCREENS
from validation.sources.protocol import FIRST_CALL

_TOO_STRONG_TO_PASS = math.log(1e12)
_MOST_CANDIDATES = 3
_HIT_RATE = 0.8  # of a pattern that one look has shown clearly; it only plans the confirmation
_SHORT_CALLS = (8, 32)
_LONG_CALLS = 2
_LONG_CALLS_IN_DOUBT = 8


class WithinCalls(Stage):
    """Reads a few long calls and many short ones, after ``screening`` has read its own."""

    def __init__(self, screening: Screening) -> None:
        self.run: Run[Setup[Any]] = screening.run
        self._screening = screening

    @property
    def suspected(self) -> bool:
        """The screening saw something that neither fresh draws nor a wrong law explained."""
        blamed = any(isinstance(obstacle, LawError) for obstacle in self.run.obstacles)
        return self.run.surprise >= WORTH_CONFIRMING and not blamed

    def _plan(self) -> Iterator[tuple[int, int, bool]]:
        """How many calls to read, their size, and whether that is long."""
        point, batch = self.run.point, self._screening.opening.batch
        yield _LONG_CALLS_IN_DOUBT if self.run.obstacles else _LONG_CALLS, batch, True
        short = int(np.clip(point.budget // (2 * FIRST_CALL), *_SHORT_CALLS))
        if point.pace.small_calls is not None:
            short = min(short, point.pace.small_calls // 8)
        if short >= _SHORT_CALLS[0] and not point.pace.cut:
            yield short, FIRST_CALL, False

    def candidates(self) -> Proposals:
        run = self.run
        self._found: list[Candidate[CallPattern]] = []
        for calls, size, is_long in self._plan():
            (found,) = run.draw(_suspicions, run.blocks(calls, size, most=calls), 1, is_long)
            self._found += found
            for candidate in found:
                yield candidate, ShuffleConfirmer(run)

    def conclude(self, unresolved: str | None) -> Outcome:
        if unresolved is not None:
            raise CannotJudge(unresolved)
        for candidate in self._found:
            if candidate.surprise > _TOO_STRONG_TO_PASS:
                raise CannotJudge(
                    "Fresh calls do not repeat what the screen saw, so only some calls may have "
                    f"the fault.\n{candidate.diagnosis}"
                )
        return Outcome(Verdict.PASS)


def _suspicions(setup: Setup[Any], block: Block, is_long: bool) -> list[Candidate[CallPattern]]:
    quantities = sorted(setup.in_detail)
    whole = [WHOLE_DRAW] if setup.form.numeric and setup.form.shape else []
    calls = WholeCalls(setup, block, whole + quantities if is_long else quantities)
    looks = [
        (screen, quantity)
        for screen in CALL_SCREENS
        if is_long or not screen.needs_long_calls
        for quantity in (whole if screen.reads_values else []) + quantities
    ]
    found: dict[str, Candidate[CallPattern]] = {}
    for screen, quantity in looks:
        rows = calls.rows(quantity, screen.reads_values)
        sign = screen.look(rows, setup.design.tolerance)
        surprise = sign.surprise - math.log(len(looks))
        least = found[screen.test].surprise if screen.test in found else WORTH_CONFIRMING
        if surprise > least:
            name = "" if quantity == WHOLE_DRAW else setup.binnings[quantity].quantity.name
            where = f" It shows in {name}." if name else ""
            found[screen.test] = Candidate(
                CallPattern(
                    screen, _LONG_CALLS if screen.needs_long_calls else block.calls, block.size
                ),
                ALLOWED,
                _HIT_RATE,
                f"sets of calls with {screen.what} than in {SHUFFLES} shuffles of them",
                f"The draws are not independent: {sign.diagnosis}.{where}",
                test=screen.test,
                surprise=surprise,
                quantity=quantity,
                pictures=(screen.picture(rows, setup.design.tolerance),),
            )
    # The screens are listed by how well they explain a fault, and that decides among the sure ones.
    ranked = sorted(found.values(), key=lambda each: -min(each.surprise, _TOO_STRONG_TO_PASS))
    return ranked[:_MOST_CANDIDATES]
