"""Whether a call with chosen bits hung or crashed a worker, and how often that comes."""

from __future__ import annotations

import itertools
import math
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Protocol

from validation.engine.experiment import Lost, Rehearser
from validation.errors import CannotJudge, Interruption, SamplerFault
from validation.experiments.bits import how_often, planned_calls
from validation.search.streams import Point
from validation.sources.callables import Sampler
from validation.sources.probes import Probes
from validation.sources.reproduction import reproduction
from validation.sources.steering import Call, Steering

_DEPTHS = (24, 32, 53)  # the bits of common uniforms
_FIRST_FRESH = 2**41  # the number of a call
_DOUBT = 1e-3
_MOST_REPEATS = 10  # each costs a worker
_SHORTEST_WAIT = 0.25  # seconds
_TIMES_THE_SLOWEST = 100


class Steered(Protocol):
    sampler: Sampler
    rarest: float


def blame_chosen_bits(rarest: float, alone: Rehearser) -> None:
    """Makes the stage's calls again, each in a task of its own. Returns if none is lost."""
    try:
        calls, slowest = alone(_planned)
    except (Lost, Interruption):
        return
    spent = 0.0
    for call, code in calls:
        try:
            _, seconds = alone(partial(_make, call))
        except Lost as loss:
            wait = max(_SHORTEST_WAIT, _TIMES_THE_SLOWEST * slowest)
            raise _verdict(call, code, loss, rarest, alone, wait) from None
        spent, slowest = spent + seconds, max(slowest, seconds) if spent else seconds
        if spent > alone.limit:
            return


def _verdict(
    call: Call, code: str, loss: Lost, rarest: float, alone: Rehearser, wait: float
) -> Interruption:
    assert call.pin is not None
    numbers = itertools.count(_FIRST_FRESH)

    def is_lost(fresh: Call) -> bool:
        with suppress(Lost):  # a new worker's first call may import or compile
            alone(partial(_make, Call(call.size, 0)))
        try:
            alone(partial(_make, replace(fresh, number=next(numbers))), wait)
        except Lost:
            return True
        return False

    what = f"The sampler {loss}."
    if is_lost(replace(call, pin=None)):
        return CannotJudge(f"{what} It may do so with any random bits, or the machine is busy.")
    deepest = len(call.pin.bits)
    for depth in [*(depth for depth in _DEPTHS if depth < deepest), deepest]:
        pin = call.pin.keeping(depth)
        # Were the fault rarer than `rarest`, at most this share of such calls would have it.
        share = rarest / pin.chance
        needed = math.log(_DOUBT, share) if share < 1 else _MOST_REPEATS
        repeats = min(max(math.ceil(needed), 2), _MOST_REPEATS)
        if all(is_lost(replace(call, pin=pin)) for _ in range(repeats)):
            return SamplerFault(f"{what}\n{how_often(replace(call, pin=pin), pin.chance)}\n{code}")
    return CannotJudge(
        f"{what}\nThat was with chosen random bits, and does not always repeat, "
        f"so it may be rarer than rarest={rarest:.2g}.\n{code}"
    )


def _planned(claim: Steered, point: Point) -> list[tuple[Call, str]]:
    with Steering(claim.sampler, point) as steering:
        probes = Probes(steering, claim.rarest, point.pace)
        calls = itertools.islice(probes, planned_calls(point, probes.sizes[0]))
        return [(call, reproduction(steering, call)) for call in calls]


def _make(call: Call, claim: Steered, point: Point) -> None:
    with Steering(claim.sampler, point) as steering, suppress(Interruption):
        steering.draw(call)
