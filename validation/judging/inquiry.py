"""What the judging of a point has in common, for every kind of claim."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from validation.errors import Interruption, SamplerFault
from validation.judging.subject import Hands
from validation.results import Outcome, Statistic, Verdict
from validation.search.budget import Ledger
from validation.search.streams import Point

# Surprises are minus the log of an adjusted p-value.
WORTH_MORE_DRAWS = math.log(20)
WORTH_A_LAST_TRY = math.log(30)
WORTH_CONFIRMING = math.log(2000)
TOO_STRONG_TO_PASS = math.log(1e10)


class Inquiry:
    """Keeps the accounts of draws and of alpha, and the evidence, however the point ends."""

    def __init__(self, point: Point, hands: Hands) -> None:
        self._point, self._hands = point, hands
        self._ledger = Ledger(point.alpha, point.spent)
        self._drawn = 0
        self._surprise = 0.0
        self._statistics: tuple[Statistic, ...] = ()
        self._picture: dict[str, Any] | None = None
        self._notes: tuple[str, ...] = ()

    def _examine(self) -> Outcome:
        raise NotImplementedError

    def outcome(self) -> Outcome:
        try:
            outcome = self._examine()
        except Interruption as stop:
            verdict = Verdict.FAIL if isinstance(stop, SamplerFault) else Verdict.INCONCLUSIVE
            outcome = Outcome(verdict, str(stop), draws=stop.drawn, halted=stop.halts)
            outcome = replace(outcome, traceback=stop.traceback)
            self._notes = self._notes or stop.notes
        return replace(
            outcome,
            draws=self._drawn or outcome.draws,
            confirmations=self._ledger.spent - self._point.spent,
            surprise=max(self._surprise, 0.0),
            statistics=self._statistics,
            picture=self._picture,
            notes=self._notes,
        )
