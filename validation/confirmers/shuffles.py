"""An exact test of a pattern in whole calls: a Monte Carlo permutation test on fresh ones.

If the draws are independent, a set of calls is as likely as any shuffle of its draws among the same
places. It shows the pattern more than each of 7 shuffles at most once in 8, whatever the law and
the rounding. Each set of calls is one trial of that event.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from validation.confirmers.binomial import BinomialTest, Count, confirm
from validation.counts.setup import Setup
from validation.counts.whole_calls import CallPattern, WholeCalls
from validation.engine.candidates import Candidate, Evidence
from validation.engine.run import Block, Run
from validation.results import Verdict

SHUFFLES = 7
ALLOWED = (0.0, 1 / (SHUFFLES + 1))

_MOST_SETS = 100


@dataclass(frozen=True)
class ShuffleConfirmer:
    run: Run[Setup[Any]]

    def __call__(self, candidate: Candidate[CallPattern]) -> Evidence:
        run, pattern = self.run, candidate.event

        def fresh(sets: int) -> Count:
            blocks = run.blocks(sets * pattern.calls, pattern.size, most=pattern.calls)
            return sum(run.draw(_trial, blocks, 1, candidate), Count())

        test = BinomialTest(candidate.allowed, candidate.estimate)
        result = confirm(test, fresh, run.ledger.spend(), 1, _MOST_SETS)
        trials = f"fresh sets of {pattern.calls} calls"
        sentence = result.sentence(candidate.what, "the sampler gave", trials)
        evidence = result.evidence(candidate.what, sentence, "draws")
        if evidence.verdict is Verdict.FAIL:
            return replace(evidence, message=f"{candidate.diagnosis}\n{sentence}")
        return evidence


def _trial(setup: Setup[Any], block: Block, candidate: Candidate[CallPattern]) -> Count:
    screen, design = candidate.event.screen, setup.design
    number = candidate.quantity
    calls = WholeCalls(setup, block, [number]).rows(number, screen.reads_values)
    rng = design.point.streams.branch("shuffled calls").generator(block.start)
    seen = screen.look(calls, design.tolerance).surprise
    shuffles = (rng.permutation(calls.ravel()).reshape(calls.shape) for _ in range(SHUFFLES))
    hit = seen > 0 and all(seen > screen.look(x, design.tolerance).surprise for x in shuffles)
    return Count(int(hit), 1)
