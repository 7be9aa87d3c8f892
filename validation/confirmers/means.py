"""Test a candidate about a mean on fresh calls of an estimator, doubled at each look."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from validation.confirmers.sequential import Look, last_look
from validation.engine.candidates import CLEARED, Candidate, Evidence
from validation.engine.run import Run
from validation.errors import CannotJudge
from validation.results import Verdict, Witness
from validation.statistics.means import Sample
from validation.statistics.rounding import Floats

LOOKS = 7


class Errors(Protocol):
    """One number for each fresh call: an estimate's error, or a summary of an array's."""

    @property
    def run(self) -> Run[Any]: ...

    def errors(self, calls: int, size: int) -> Floats: ...


class MeanEvent(Protocol):
    """A function of the estimator's errors at ``sizes``, whose mean the claim fixes."""

    @property
    def sizes(self) -> tuple[int, ...]: ...

    @property
    def first_calls(self) -> int: ...

    @property
    def looks(self) -> int: ...

    def look(self, errors: list[Floats]) -> Look[list[Sample]]: ...

    def estimate(self, samples: list[Sample]) -> float: ...

    def convicted(self, look: Look[list[Sample]]) -> str: ...

    def unproven(self, look: Look[list[Sample]]) -> str | None:
        """What to say when the calls run out; ``None`` if they leave no suspicion."""


@dataclass(frozen=True)
class MeanConfirmer:
    estimates: Errors

    def __call__(self, candidate: Candidate[MeanEvent]) -> Evidence:
        event, level = candidate.event, self.estimates.run.ledger.spend()
        look = last_look(self._looks(event), level, LOOKS)
        if look.convicts:
            calls, seen = sum(sample.count for sample in look.seen), event.estimate(look.seen)
            found = Witness(
                candidate.what, None, calls, seen, candidate.allowed, look.p_value, level
            )
            return Evidence(Verdict.FAIL, event.convicted(look), found)
        if not look.futile and (suspicion := event.unproven(look)):
            raise CannotJudge(f"Suspicious, but not proven: {suspicion}")
        return CLEARED

    def or_standing(self, candidate: Candidate[MeanEvent]) -> Evidence:
        """Leaves an unproven candidate standing, so that the next may still convict."""
        try:
            return self(candidate)
        except CannotJudge as obstacle:
            return Evidence(Verdict.INCONCLUSIVE, str(obstacle))

    def _looks(self, event: MeanEvent) -> Iterator[Look[list[Sample]]]:
        errors = [np.zeros(0) for _ in event.sizes]
        for _ in range(min(event.looks, LOOKS)):
            calls = len(errors[0]) or event.first_calls
            fresh = (self.estimates.errors(calls, size) for size in event.sizes)
            errors = [np.append(*pair) for pair in zip(errors, fresh, strict=True)]
            yield event.look(errors)
