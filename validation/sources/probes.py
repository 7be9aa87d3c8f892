"""The calls with chosen bits that are made at one point, the likeliest to show a fault first."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from validation.errors import SamplerFault
from validation.results import Pace
from validation.sources.pins import PATTERNS, Layout, Pin, most_bits
from validation.sources.sizes import naming_the_size
from validation.sources.steering import Call, Steering, layouts, reach

_LARGER_SIZE = 32  # vectorised code may take another path from 16 draws on
_POSITIONS = 8  # in one round, in each size of call
_DEPTHS = (64, 64, 32, 64, 22)  # by round: a sampler may guard against 0, but not its neighbours
_LONGEST_SEED = 8  # words
_FEW_CALLS = 256
_GOLDEN = 0.6180339887498949


class Probes:
    """It makes a few ordinary calls, to learn which generators the sampler uses, and how much."""

    def __init__(self, steering: Steering, rarest: float, pace: Pace) -> None:
        dear = pace.slow or (pace.small_calls or _FEW_CALLS) < _FEW_CALLS
        sampler, self._most_bits = steering.sampler, most_bits(rarest)
        wanted = (1, _LARGER_SIZE) if sampler.takes_size and not (dear or pace.compiles) else (1,)
        self.sizes = sorted({sampler.sizes.nearest(n) if sampler.takes_size else 1 for n in wanted})
        self.words: dict[tuple[str, int], int] = {}
        for number, size in enumerate(sorted(self.sizes * (1 if dear else 3))):
            try:
                used = steering.words_used(Call(size, number))
            except SamplerFault as fault:
                raise (naming_the_size(fault, size) if sampler.takes_size else fault) from None
            for generator, words in used.items():
                self.words[generator, size] = max(words, self.words.get((generator, size), 0))
        self.generators = list(dict.fromkeys(generator for generator, _ in self.words))
        steering.attend_to(set(self.generators))

    @property
    def takes_only_a_seed(self) -> bool:
        most = max(self.words.values(), default=0)
        return most <= _LONGEST_SEED and self.sizes[-1] >= _LARGER_SIZE

    @property
    def out_of_reach(self) -> bool:
        """Even the smallest call uses more words than can be chosen."""
        smallest = [(name, n) for (name, size), n in self.words.items() if size == self.sizes[0]]
        return any(reach(name, words) < words for name, words in smallest)

    @property
    def first_round(self) -> int:
        """The calls that it takes to try every pattern, in the smallest size."""
        return len(list(self._round(0, self.sizes[0])))

    def positions(self, generator: str, size: int, layout: Layout) -> range:
        return range(0, reach(generator, self.words.get((generator, size), 0)), layout.stride)

    def __iter__(self) -> Iterator[Call]:
        """It has no end, unless there is nothing to steer."""
        numbers = itertools.count(3 * len(self.sizes))
        for turn in itertools.count() if self.words and self._most_bits else ():
            for size in self.sizes:
                for generator, pin in self._round(turn, size):
                    yield Call(size, next(numbers), generator, pin)

    def _round(self, turn: int, size: int) -> Iterator[tuple[str, Pin]]:
        depth = min(_DEPTHS[turn % len(_DEPTHS)], self._most_bits)
        for pattern, generator in itertools.product(PATTERNS, self.generators):
            for layout in layouts(generator, self._most_bits):
                positions = self.positions(generator, size, layout)
                for position in _some(positions, turn, _POSITIONS // layout.stride, size > 1):
                    yield generator, Pin(layout, pattern, layout.bits[:depth], position)


def _some(positions: range, turn: int, count: int, many_draws: bool) -> list[int]:
    """The first two, and others spread evenly, which differ from round to round."""
    if len(positions) <= count:
        return list(positions)
    first = [] if turn else list(positions[:2])
    count = count // 2 if many_draws else count
    steps = range(turn * count, (turn + 1) * count)
    spread = [positions[int((0.5 + step * _GOLDEN) % 1 * len(positions))] for step in steps]
    return list(dict.fromkeys([*first, *spread]))
