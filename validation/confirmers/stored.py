"""Stored draws, of which no fresh ones can be had.

The cells come from the law and the precision, so the events that a screen can name are fixed before
the data is seen. The witness is counted on the whole file, and its exact p-value is multiplied by
the number of events in its family, and of precisions if that was inferred. By the union bound, a
true law fails with probability at most alpha.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from validation.confirmers.binomial import BinomialTest, Confirmation, Count
from validation.confirmers.fresh import count_event, exact_test
from validation.counts.events import Event
from validation.counts.precision import printing_words
from validation.counts.setup import Setup
from validation.engine.candidates import CLEARED, Candidate, Evidence
from validation.engine.run import Block, Run
from validation.errors import CannotJudge
from validation.results import Verdict
from validation.sources.files.stored import Stored
from validation.sources.protocol import LARGEST_BATCH
from validation.statistics.autocorrelation import dependence_surprise
from validation.statistics.binomial import divergence, excess_evidence

FAMILIES = 24  # kinds of event, in two directions, and the test of sortedness
UNEXPLAINED = math.log(1e5)

_CHAIN = "If this is a Markov chain, give --chain, which allows for its autocorrelation."
_CUT_OFF = "If the last digits were cut off, and not rounded, give --truncated."


@dataclass(frozen=True)
class StoredConfirmer:
    """``log_level`` is what is left of alpha for one family of events."""

    run: Run[Setup[Stored]]
    stored: Stored
    everything: Block
    log_level: float
    in_order: bool

    def __call__(self, candidate: Candidate[Event]) -> Evidence:
        test, alpha = self.run.ask(exact_test, candidate), self.run.point.alpha
        count = self.run.ask(count_event, self.everything, candidate)
        log_p = _log_p_value(test, count) + candidate.log_family
        if log_p > self.log_level:
            return self._unproven(candidate, test)
        if not self.in_order:
            self._check_independence(candidate, test)
        result = Confirmation(test, count, math.exp(log_p - self.log_level) * alpha, alpha, True)
        event, allowing = candidate.event, " after allowing for the search"
        sentence = result.sentence(candidate.what, "the file has", event.trials_are, allowing)
        lines = [candidate.diagnosis, sentence]
        if event.positional or (self.in_order and _looks_dependent(self.stored)):
            lines.append(_CHAIN)
        lines.append(self.run.ask(truncation_advice, event, result.gap))
        return result.evidence(candidate.what, "\n".join(filter(None, lines)), "", event.spans)

    def _unproven(self, candidate: Candidate[Event], test: BinomialTest) -> Evidence:
        if candidate.surprise <= UNEXPLAINED:
            return CLEARED
        message = (
            f"Suspicious, but these {self.stored.count:,} values cannot prove it at this alpha: "
            f"too {test.direction} {candidate.what}.\n{candidate.diagnosis}"
        ).strip()
        if candidate.event.positional:
            message += f"\n{_CHAIN}"
        return Evidence(Verdict.INCONCLUSIVE, message)

    def _check_independence(self, candidate: Candidate[Event], test: BinomialTest) -> None:
        """The test of the law holds for independent draws, in whatever order they were saved."""
        stored = self.stored
        if not (stored.rises and stored.falls):
            self.run.notes += ("That takes the values as independent before they were sorted.",)
            return
        if _looks_dependent(stored):
            raise CannotJudge(
                f"There are too {test.direction} {candidate.what} for independent draws. But these "
                "values depend on their neighbours, and right ones can then be that far off.\n"
                f"{_CHAIN}"
            )


def _looks_dependent(stored: Stored) -> bool:
    samples = (stored.rows(0, LARGEST_BATCH).astype(float), stored.sample())
    return max(map(dependence_surprise, samples)) > UNEXPLAINED


def _log_p_value(test: BinomialTest, count: Count) -> float:
    if not count.trials or not excess_evidence(count.rate, test.allowed):
        return 0.0
    # Where the exact tail underflows, Chernoff's bound on it takes over.
    tail = test.p_value(count)
    return math.log(tail) if tail > 0 else float(-count.trials * divergence(count.rate, test.bound))


def truncation_advice(setup: Setup[Stored], event: Event, gap: float) -> str:
    rounding, law = setup.binnings[0].rounding, setup.binnings[0].law
    if law is None or not event.spans or rounding.truncated or not printing_words(rounding):
        return ""
    ends = np.ravel(event.spans)
    low, high = law.bounds(ends[np.isfinite(ends)], replace(rounding, truncated=True))
    return _CUT_OFF if gap < np.sum(high - low) else ""
