"""Calls of a sampler with seeds that are chosen, not scrambled."""

from __future__ import annotations

import hashlib
import random
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import SamplerFault, UsageError
from validation.results import Params
from validation.search.streams import Point, Streams
from validation.sources.arrays import Draws, as_reals
from validation.sources.callables import PythonSampler, Sampler
from validation.sources.outcomes import Split, as_float, as_text, is_numeric
from validation.sources.programs import Program
from validation.statistics.rounding import Floats

_SIZE = 64
_SUCCESSIVE_CALLS = 16
_NUMBERS_OF_A_RECORD = 16


@dataclass(frozen=True)
class ChosenSeed(Streams):
    """Streams as a user makes them, with ``entropy`` itself for the seed."""

    def generator(self, start: int) -> np.random.Generator:
        return np.random.default_rng(self.entropy)

    def seeds(self, start: int, count: int) -> NDArray[np.uint64]:
        return np.full(count, self.entropy, dtype=np.uint64)

    @contextmanager
    def seeding_globals(self, start: int) -> Iterator[None]:
        with super().seeding_globals(start), ExitStack() as stack:
            random.seed(self.entropy)
            np.random.seed(self.entropy)
            if torch := sys.modules.get("torch"):
                stack.callback(torch.set_rng_state, torch.get_rng_state())
                torch.default_generator.manual_seed(self.entropy)
            yield


def _hash(text: str) -> int:
    return zlib.crc32(text.encode(errors="replace"))


def _numbers_of_a_record(record: Any) -> list[float]:
    """A hash of all but its floats; its first numbers; the last, least, largest, and count."""
    split = Split([record])
    split.refuse_opaque()
    integers = [hex(number) for number in split.numbers if isinstance(number, int)]
    numbers = [as_float(number) for number in split.numbers] or [np.inf]
    first = (numbers + [np.inf] * _NUMBERS_OF_A_RECORD)[:_NUMBERS_OF_A_RECORD]
    rest = [numbers[-1], min(numbers), max(numbers), len(split.numbers)]
    return [_hash(repr((split.skeletons, split.texts, integers))), *first, *rest]


@dataclass(frozen=True)
class Output:
    """The draws of one call."""

    draws: Draws

    @cached_property
    def numbers(self) -> Floats:
        """A row for each draw. A record gives a hash of its text, and then its own numbers."""
        values = self.draws.values
        if values.dtype.kind == "c":
            values = np.stack([values.real, values.imag], axis=-1)
        if is_numeric(values):
            numbers = as_reals(values).reshape(len(values), -1)
            return np.where(np.isnan(numbers), np.inf, numbers)
        if values.dtype.kind == "U":
            return np.array([_hash(text) for text in values.flat], float).reshape(len(values), -1)
        return np.array([_numbers_of_a_record(record) for record in values])

    @cached_property
    def digest(self) -> bytes:
        values, parts = self.draws.values, [self.numbers.tobytes()]
        if values.dtype.kind in "iu":  # floats drop the low bits of large integers
            parts.append(values.tobytes())
        elif values.dtype.kind not in "bfc":
            parts.append(ascii(as_text(values).tolist()).encode())
        return hashlib.sha256(b"".join(parts)).digest()


@dataclass(frozen=True)
class Seeding:
    """How a seed reaches a sampler.

    Unless it ``takes_seed``, it gets a generator, or the global ones, made from the seed.
    """

    sampler: Sampler
    takes_seed: bool
    uses_globals: bool

    @classmethod
    def of(cls, sampler: Sampler, written: Any) -> Seeding:
        if isinstance(sampler, PythonSampler):
            declared = set(sampler.binding.declared) & set(sampler.supplied) - {"size"}
            return cls(sampler, "seed" in declared, not declared)
        assert isinstance(written, Program)
        if not any("{seed}" in word for word in written.argv):
            raise UsageError(
                f"argv={list(written.argv)!r} has no {{seed}}, so the program cannot be given "
                "one seed twice: add {seed} where it takes its seed"
            )
        return cls(sampler, True, False)

    def size(self, wanted: int = _SIZE) -> int:
        """The draws to take from one seed."""
        if self.sampler.takes_size or not isinstance(self.sampler, PythonSampler):
            return self.sampler.sizes.nearest(wanted)
        return 1 if self.takes_seed else min(wanted, _SUCCESSIVE_CALLS)


@dataclass(frozen=True)
class SeededCalls:
    seeding: Seeding
    point: Point

    def call(self, seed: int, size: int, params: Params | None = None) -> Output:
        params = self.point.params if params is None else params
        try:
            return Output(self.seeding.sampler.draw(params, ChosenSeed(seed), 0, size).copy())
        except SamplerFault as fault:
            fault.args = (f"{fault}\nThat is with seed={seed} and size={size}.",)
            raise

    def amid(self, surroundings: int, seed: int, size: int, params: Params | None = None) -> Output:
        """A call, with the global generators in the state that has this number."""
        with self.point.streams.branch("surroundings").seeding_globals(surroundings):
            return self.call(seed, size, params)

    def refuses(self, seed: int, size: int, params: Params | None = None) -> bool:
        try:
            self.amid(0, seed, size, params)
        except SamplerFault as fault:
            if fault.halts:
                raise
            return True
        return False
