"""A sampler that gives the same draws whatever its seed."""

from __future__ import annotations

from functools import partial
from typing import Any

from validation.counts.pilot import UNLIKELY_REPEAT, chance_of_repeat
from validation.counts.setup import Setup
from validation.engine.candidates import CLEARED, Candidate, Evidence, Picture
from validation.engine.experiment import Proposals
from validation.engine.pictures import dots
from validation.engine.run import Block, Run
from validation.results import Verdict, Witness
from validation.sources.protocol import FIRST_CALL
from validation.text import format_p

_PICTURED = 100


def candidates(run: Run[Setup[Any]]) -> Proposals:
    if (chance := run.ask(_in_the_pilot)) < UNLIKELY_REPEAT:
        what = "calls that repeat the one before"
        candidate = Candidate(None, (0.0, chance), 1.0, what, pictures=run.ask(_pictures))
        yield candidate, partial(_confirm, run)


def _pictures(setup: Setup[Any]) -> tuple[Picture, ...]:
    calls = [draws.values[:_PICTURED] for draws in setup.pilot.ours[:2]]
    if any(call.dtype.kind not in "biuf" or not call.size for call in calls):
        return ()
    first, second = (call.reshape(len(call), -1)[:, 0].astype(float) for call in calls)
    count = min(len(first), len(second))
    caption = f"The first {count} draws of two calls. Independent ones would not keep to a line."
    return (dots(caption, ("one call", "another call"), first[:count], second[:count]),)


def _in_the_pilot(setup: Setup[Any]) -> float:
    return chance_of_repeat(*map(setup.form.fit, setup.pilot.ours[:2]))


def _in_fresh_calls(setup: Setup[Any], block: Block) -> float:
    calls = (setup.design.source.draw(start, block.size).copy() for start in block.starts)
    return chance_of_repeat(*map(setup.form.fit, calls))


def _confirm(run: Run[Setup[Any]], candidate: Candidate[None]) -> Evidence:
    level = run.ledger.spend()
    (chance,) = run.draw(_in_fresh_calls, run.blocks(2, FIRST_CALL), 1)
    if chance > level:
        return CLEARED
    message = (
        "The sampler returns the same draws for different seeds: it ignores its rng or seed, "
        f"or resets its own\n(two fresh calls of {FIRST_CALL} draws, exact {format_p(chance)})."
    )
    witness = Witness(candidate.what, 1, 1, 1.0, (0.0, chance), chance, level)
    return Evidence(Verdict.FAIL, message, witness)
