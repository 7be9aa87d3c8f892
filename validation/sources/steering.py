"""Calls of a sampler in which a few random bits are chosen, through legal generator states."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from validation.search import twisters
from validation.search.streams import Point, Streams, derive
from validation.search.twisters import Key, Twister
from validation.sources import pins
from validation.sources.arrays import Draws
from validation.sources.callables import Sampler
from validation.sources.pins import Layout, Pin

RNG = "`rng`"
_MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645  # PCG64's


@dataclass(frozen=True)
class Call:
    """One call, with a ``pin`` in one ``generator``. Its ``number`` fixes all the other bits."""

    size: int
    number: int
    generator: str = ""
    pin: Pin | None = None


def layouts(generator: str, most_bits: int) -> list[Layout]:
    if generator == RNG:
        found = [pins.WORD, pins.PCG_DOUBLE]
    elif generator == twisters.TorchTwister.name:
        found = [pins.TORCH_SINGLE, pins.TORCH_DOUBLE]
    else:
        found = [pins.WORD, pins.TWISTER_DOUBLE]
    return found if most_bits >= 32 else [*found, pins.LOW_BITS]


def reach(generator: str, words: int) -> int:
    """How many of the words that a call uses can be chosen."""
    return words if generator == RNG else min(words, twisters.OUTPUTS - 1)


class Steering:
    """A sampler at one point. Use it in ``with``, which puts the global generators back."""

    def __init__(self, sampler: Sampler, point: Point) -> None:
        self.sampler, self.params = sampler, point.params
        self.streams = point.streams.branch("chosen bits")
        self.drawn = 0
        self._restoring = ExitStack()
        self._twisters: list[Twister] | None = None
        self._rng: np.random.Generator | None = None

    def __enter__(self) -> Steering:
        return self

    def __exit__(self, *_: object) -> None:
        self._restoring.close()

    def draw(self, call: Call) -> Draws:
        self.drawn += call.size
        streams = _Steered(self.streams.entropy, self, call)
        return self.sampler.draw(self.params, streams, call.number, call.size).copy()

    def words_used(self, call: Call) -> dict[str, int]:
        """How many words an ordinary call takes from each generator that it uses."""
        self.draw(call)
        used = {}
        if self._rng is not None:
            after: Any = self._rng.bit_generator.state
            steps = _steps_between(self.rng(call).bit_generator.state["state"], after["state"])
            used[RNG] = 2 * steps - after["has_uint32"] if steps < 2**40 else 0
        for twister in self._twisters or ():
            last, index = twister.place()
            same_key = last == self.key(call, twister)[-1]
            used[twister.name] = index - 1 if same_key else twisters.OUTPUTS + index
        return {name: words for name, words in used.items() if words > 0}

    def attend_to(self, generators: set[str]) -> None:
        """Loading a state takes longer than most calls, so leave the unused generators alone."""
        if self._twisters is not None:
            self._twisters = [each for each in self._twisters if each.name in generators]

    def seed(self, call: Call, generator: str) -> int:
        return derive(self.streams.entropy, call.number, generator) % 2**48

    def rng(self, call: Call) -> np.random.Generator:
        """PCG64 steps, and then gives ``rotr(high ^ low, high >> 58)`` of its state's halves."""
        bits = np.random.PCG64(self.seed(call, RNG))
        if call.pin is not None:
            state: Any = bits.state
            high, free = divmod(state["state"]["state"], 2**64)
            outputs, half = divmod(call.pin.position, 2)
            output, turn = call.pin.applied(free, 32 * half), high >> 58
            low = high ^ (output << turn | output >> (64 - turn)) % 2**64
            state["state"]["state"] = high << 64 | low
            bits.state = state
            bits.advance(2**128 - outputs - 1)
        self._rng = np.random.Generator(bits)
        return self._rng

    def key(self, call: Call, twister: Twister) -> Key:
        key = twisters.random_key(self.seed(call, twister.name))
        if call.pin is not None and call.generator == twister.name:
            at = call.pin.position + 1
            second, first = divmod(call.pin.applied(int(key[at]) | int(key[at + 1]) << 32), 2**32)
            key[at : at + 2] = twisters.untempered(first), twisters.untempered(second)
        return key

    def load_globals(self, call: Call) -> None:
        if self._twisters is None:
            self._restoring.enter_context(self.streams.seeding_globals(0))
            self._twisters = twisters.steerable()
        for twister in self._twisters:
            twister.load(self.key(call, twister))

    def code(self, call: Call) -> list[str]:
        """Lines that put the generators where this call finds them."""
        if call.generator == RNG:
            state = self.rng(call).bit_generator.state
            return [
                "import numpy as np",
                f"rng = np.random.default_rng({self.seed(call, RNG)})",
                "state = rng.bit_generator.state",
                f'state["state"]["state"] = {state["state"]["state"]:#x}',
                "rng.bit_generator.state = state",
            ]
        used = self._twisters or []
        modules = dict.fromkeys(["numpy as np", *(twister.module for twister in used)])
        lines = [f"import {module}" for module in modules]
        for twister in used:
            lines.append(twisters.KEY_CODE.format(seed=self.seed(call, twister.name)))
            if call.pin is not None and call.generator == twister.name:
                at = call.pin.position + 1
                first, second = self.key(call, twister)[at : at + 2].tolist()
                lines.append(f"key[{at}:{at + 2}] = {first:#x}, {second:#x}")
            lines += twister.code
        return lines


@dataclass(frozen=True)
class _Steered(Streams):
    steering: Steering = field(compare=False)
    call: Call

    def generator(self, start: int) -> np.random.Generator:
        return self.steering.rng(self.call)

    @contextmanager
    def seeding_globals(self, start: int) -> Iterator[None]:
        self.steering.load_globals(self.call)
        yield


def _steps_between(before: dict[str, int], after: dict[str, int]) -> int:
    """The distance between two states of PCG64, found bit by bit."""
    state, multiplier, increment, steps = before["state"], _MULTIPLIER, before["inc"], 0
    for place in range(128):
        if state == after["state"]:
            break
        if (state ^ after["state"]) >> place & 1:
            state, steps = (state * multiplier + increment) % 2**128, steps | 1 << place
        multiplier, increment = multiplier**2 % 2**128, (multiplier + 1) * increment % 2**128
    return steps
