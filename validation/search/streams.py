"""Random streams, fixed by the root seed, the claim and the point.

A point's draws are numbered from 0. Each call of the sampler gets the stream of the number of its
first draw, so any process can make any part of them, and no part is ever used twice.
"""

from __future__ import annotations

import hashlib
import math
import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from validation.results import Pace, Params
from validation.search.twisters import seeding_torch

_SEED_BITS = 31
_GLOBAL_GENERATORS = threading.RLock()


def derive(*parts: object) -> int:
    """128 bits of entropy that depend on every part."""
    return int.from_bytes(hashlib.sha256(ascii(parts).encode()).digest()[:16])


@dataclass(frozen=True)
class Streams:
    entropy: int

    def branch(self, label: object) -> Streams:
        return Streams(derive(self.entropy, label))

    def generator(self, start: int) -> np.random.Generator:
        return np.random.default_rng(derive(self.entropy, start))

    def seeds(self, start: int, count: int) -> NDArray[np.uint64]:
        """Seeds below 2**31 for the draws from ``start`` on.

        They are a keyed permutation of the draw numbers. Seeds picked at random would collide
        within 50,000 calls, and the repeated draws would no longer be fresh.
        """
        mask = np.uint64(2**_SEED_BITS - 1)
        key = derive(self.entropy, "seeds", start >> _SEED_BITS)
        mixed = np.arange(start, start + count, dtype=np.uint64)
        for turn, odd in enumerate((0x2C1B3C6D, 0x297A2D39, 0x45D9F3B5)):
            mixed = (mixed + np.uint64((key >> 32 * turn) & 0xFFFFFFFF)) & mask
            mixed = (mixed * np.uint64(odd)) & mask
            mixed ^= mixed >> np.uint64(15)
        return mixed

    @contextmanager
    def seeding_globals(self, start: int) -> Iterator[None]:
        """Seed ``random``, ``numpy.random`` and PyTorch, and put their states back afterwards."""
        entropy = derive(self.entropy, "numpy.random", start)
        with _GLOBAL_GENERATORS, seeding_torch(derive(self.entropy, "torch", start)):
            python_state, numpy_state = random.getstate(), np.random.get_state(legacy=False)
            # Both are Mersenne Twisters: one seed would give both the same numbers.
            random.seed(derive(self.entropy, "random", start))
            np.random.seed([(entropy >> shift) & 0xFFFFFFFF for shift in (0, 32, 64, 96)])
            try:
                yield
            finally:
                random.setstate(python_state)
                np.random.set_state(numpy_state)


@dataclass(frozen=True)
class Share:
    """A point's share of its claim's time: the ``seconds`` to aim for, and the ``most``."""

    seconds: float
    most: float
    may_cut: bool


@dataclass(frozen=True)
class Point:
    """Everything that fixes the outcome at one choice of parameters.

    ``every_way``: the sampler is also called in its rarer ways here, which costs too much to do at
    every point. Those stages come last, so a replay may always include them.
    """

    params: Params
    streams: Streams
    budget: int
    alpha: float
    spent: int = 0
    every_way: bool = True
    pace: Pace = field(default_factory=Pace)
    share: Share | None = None  # if the budget and the pace are still to be fitted to it
    timed: int = 0  # the draws that fitting them took
    patience: float = math.inf  # processor seconds, for a point that the verdict does not need
    partners: tuple[Params, ...] = ()  # distant points of the claim, if its checks need some
