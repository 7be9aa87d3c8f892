"""The stage that chooses a sampler's random bits, to reach faults that are too rare to wait for."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from validation.confirmers.rarity import Freeing, Rarity
from validation.counts.flaws import LIKELIEST, Flaw, Inspector
from validation.counts.setup import Setup
from validation.engine.experiment import Proposals, Stage
from validation.engine.run import Run
from validation.errors import SamplerFault
from validation.results import Outcome, Verdict
from validation.search.streams import Point
from validation.sources.arrays import Draws, stacked
from validation.sources.probes import Probes
from validation.sources.protocol import Calls
from validation.sources.reproduction import reproduction
from validation.sources.steering import Call, Steering
from validation.text import plural

_FEWEST_CALLS = 6
_USUAL_CALLS = 160
_MOST_CALLS = 4000
_DRAWS_PER_CALL = 8000  # of the budget: a deeper check also makes more calls
_INSPECTED_TOGETHER = 2**16  # numbers
_EXAMINATIONS = 2  # of one flaw, under one pin
_TRIALS = 96
_TRIALS_IF_SLOW = 32
_NOT_STEERED = "Random bits could not be steered, so rarer faults were not sought"


@dataclass(frozen=True)
class _Report:
    drawn: int
    fault: Flaw | None = None
    remarks: tuple[str, ...] = ()
    omissions: tuple[str, ...] = ()


class ChosenBits(Stage):
    """It has the main stage's state. Its flaws need no alpha: no right sampler has them."""

    def __init__(self, run: Run[Setup[Any]], rarest: float) -> None:
        self._run, self._rarest = run, rarest

    def candidates(self) -> Proposals:
        self._report = self._run.ask(_search, self._rarest)
        self._run.drawn += self._report.drawn
        if flaw := self._report.fault:
            fault = SamplerFault(flaw.words)
            fault.traceback = flaw.traceback
            raise fault
        yield from ()

    def conclude(self, unresolved: str | None) -> Outcome:
        return Outcome(Verdict.PASS, remarks=self._report.remarks, omissions=self._report.omissions)


def planned_calls(point: Point, smallest: int) -> int:
    calls = min(max(point.budget // _DRAWS_PER_CALL, _USUAL_CALLS), _MOST_CALLS)
    affordable = 4 * point.budget // smallest
    if point.pace.small_calls:  # most of those are for the small sizes
        affordable = min(affordable, point.pace.small_calls // 4)
    if point.pace.slow:
        affordable = min(affordable, point.budget // 8 // smallest)
    return max(min(calls, affordable), _FEWEST_CALLS)


def how_often(call: Call, chance: float) -> str:
    if call.pin is None or not call.pin.bits:
        return f"That is at size={call.size}, whatever the random bits."
    return (
        f"Found by choosing {plural(len(call.pin.bits), 'random bit')} of {call.generator}. "
        f"By itself it has a chance of about {chance:.2g} (2**{math.log2(chance):.0f}) per draw."
    )


def _search(setup: Setup[Calls], rarest: float) -> _Report:
    point, sampler = setup.design.point, setup.design.source.sampler
    with Steering(sampler, point) as steering:
        probes = Probes(steering, rarest, point.pace)
        if not probes.generators:
            why = "the sampler draws from neither `rng` nor a global generator that can be set"
            return _Report(steering.drawn, remarks=(f"{_NOT_STEERED}: {why}.",))
        count, inspector = planned_calls(point, probes.sizes[0]), Inspector(setup)
        dear = point.pace.slow or count < _USUAL_CALLS
        freeing = Freeing(steering, inspector, _TRIALS_IF_SLOW if dear else _TRIALS)
        examined: Counter[object] = Counter()
        for call in _suspects(steering, inspector, itertools.islice(probes, count)):
            assert call.pin is not None
            # A harmless clamp shows in call after call, and each examination takes dozens more.
            kind = freeing.flaw(call, LIKELIEST), call.generator, replace(call.pin, position=0)
            examined[kind] += 1
            if examined[kind] > _EXAMINATIONS:
                continue
            positions = probes.positions(call.generator, call.size, call.pin.layout)
            found = freeing.rarity(call, positions)
            tolerated = setup.design.tolerance if found and found.flaw.tolerable else 0.0
            if found and found.least >= rarest and found.least > tolerated:
                return _Report(steering.drawn, _described(found, steering))
        return _passed(steering.drawn, probes, count, rarest)


def _suspects(steering: Steering, inspector: Inspector, calls: Iterator[Call]) -> Iterator[Call]:
    """Those that may have a flaw. To inspect many calls takes hardly longer than to inspect one."""
    made: list[tuple[Call, Draws]] = []

    def flawed(some: list[tuple[Call, Draws]]) -> Iterator[Call]:
        if some and inspector.flaw(stacked([draws for _, draws in some]), LIKELIEST):
            if len(some) == 1:
                yield some[0][0]
            else:
                yield from flawed(some[: len(some) // 2])
                yield from flawed(some[len(some) // 2 :])

    for call in calls:
        try:
            made.append((call, steering.draw(call)))
        except SamplerFault:
            yield call
        if made and len(made) * made[-1][1].values.size > _INSPECTED_TOGETHER:
            yield from flawed(made)
            made = []
    yield from flawed(made)


def _described(found: Rarity, steering: Steering) -> Flaw:
    call = found.call
    words = "\n".join(
        [found.flaw.words, how_often(call, found.chance), reproduction(steering, call)]
    )
    return Flaw(words, traceback=found.flaw.traceback)


def _passed(drawn: int, probes: Probes, count: int, rarest: float) -> _Report:
    names = " and ".join(probes.generators)
    if probes.takes_only_a_seed:
        why = f"the sampler seems to take no more than a seed from {names}"
        return _Report(drawn, remarks=(f"{_NOT_STEERED}: {why}.",))
    omissions = []
    if count < probes.first_round:
        omissions.append("some choices of random bits, since the sampler is slow to call")
    if probes.out_of_reach:
        omissions.append("chosen bits beyond the first 622 words that a call takes")
    remark = (
        f"Random bits of {names} were steered to the ends and the middle of their range, "
        f"for faults as rare as {rarest:.2g} per draw."
    )
    return _Report(drawn, remarks=(remark,), omissions=tuple(omissions))
