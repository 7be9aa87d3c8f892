"""Pairs of related seeds that no earlier pair has used, and what is kept of their draws."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.engine.run import Run
from validation.errors import CannotJudge
from validation.sources.seeded import Output, SeededCalls

DIGEST, VALUES = "digest", "values"

_NARROWEST, _USUAL, _GLOBAL, _WIDEST = 13, 31, 32, 64  # bits of a seed
_FLIPPED = (1, 16, 24, 30, 31, 32, 48)
_EXACT_IN_A_FLOAT = 53
_FIRST_NUMBERS, _FIRST_DRAWS = 10, 6
_KEPT = 128  # values of a call
_RUN_WEIGHTS = np.random.default_rng(0).integers(2**64, size=12, dtype=np.uint64) | np.uint64(1)
_SMALL = 64  # seeds below this are kept for checks of their own
_ATTEMPTS = 200
_AT_ONCE = 256
_MANY_SEEDS = 300


@dataclass(frozen=True)
class Relation:
    """Seeds s and s + ``step``, both below ``2**bits``. With ``flips``, no other bit differs."""

    step: int
    bits: int
    flips: bool = False

    @property
    def formula(self) -> str:
        return f"s + 2**{self.step.bit_length() - 1}" if self.flips else f"s + {self.step}"

    @property
    def words(self) -> str:
        if self.step > 1:
            return f"seeds s and {self.formula}"
        return "neighbouring seeds" + (f" of {self.bits} bits" if self.bits > _GLOBAL else "")

    @property
    def cause(self) -> str:
        """Of identical draws."""
        if self.flips:
            return f" Bit {self.step.bit_length() - 1} is dropped: use it, or refuse such seeds."
        return " The seed may pass through a float." if self.bits > _EXACT_IN_A_FLOAT else ""


class SeedPairs:
    """A call's row has a digest, the ``watched`` numbers, and its distinct values and runs."""

    def __init__(self, run: Run[SeededCalls]) -> None:
        self._run, self._rng = run, run.point.streams.branch("seeds").generator(0)
        self.size, self._takes_seed = run.ask(_size)
        (self.example,) = self.outputs([1])
        self._bits = run.ask(_bits, self.size)
        self._watched = _watched(*self.example.numbers.shape)
        self._kept = min(max(self.example.numbers.size, _FIRST_NUMBERS), _KEPT)
        self.names = list(self._watched.values())
        self._integers = self.example.draws.values.dtype.kind in "iu"
        if self._integers:
            self.names.append(f"the remainder modulo 4 of {self.names[0]}")
        self._used: set[int] = set()
        self._seed_of: dict[bytes, int] = {}
        self._period = 0
        self.identical: dict[Relation, tuple[int, int]] = {}

    @property
    def distinct(self) -> int:
        """How many different outputs were seen."""
        return len(self._seed_of)

    @property
    def never_repeats(self) -> bool:
        return not self._period and self.distinct >= _MANY_SEEDS

    @property
    def tried(self) -> str:
        flipped = [str(r.step.bit_length() - 1) for r in self.relations() if r.flips]
        return (
            f"Seeds below 2**{self._bits} were tried: neighbours, and those that differ only in "
            f"bit {', '.join(flipped[:-1])} or {flipped[-1]}."
        )

    @property
    def omissions(self) -> list[str]:
        if not self._takes_seed or self._bits == _WIDEST:
            return []
        return [f"seeds from 2**{self._bits} on, since the sampler refuses large ones"]

    def relations(self) -> list[Relation]:
        """Neighbours come first."""
        usual = min(self._bits, _USUAL)
        bits = sorted({bit for bit in _FLIPPED if bit < self._bits} | {self._bits - 1})
        flips = [Relation(2**bit, usual, flips=True) for bit in bits]
        large = [Relation(1, self._bits)] if self._bits > _EXACT_IN_A_FLOAT else []
        return [Relation(1, usual), *flips, *large]

    def period(self) -> Relation | None:
        """The step by which seeds with identical draws have differed, as under ``seed % 1000``."""
        bits = min(self._bits, _USUAL)
        return Relation(self._period, bits) if 1 < self._period < 2 ** (bits - 1) else None

    def outputs(self, seeds: list[int]) -> list[Output]:
        self._run.drawn += len(seeds) * self.size
        return self._run.ask(_outputs, seeds, self.size)

    def unrelated(self, count: int) -> list[int]:
        return [self._unused(Relation(1, min(self._bits, _USUAL))) for _ in range(count)]

    def fresh(self, relation: Relation, count: int) -> tuple[NDArray[Any], NDArray[Any]]:
        """The rows of ``count`` seeds, and those of the seeds that are related to them."""
        firsts = [self._unused(relation) for _ in range(count)]
        seconds = [seed + relation.step for seed in firsts]
        left, right = self._rows(firsts), self._rows(seconds)
        for place in np.flatnonzero(left[DIGEST] == right[DIGEST])[:1]:
            self.identical.setdefault(relation, (firsts[place], seconds[place]))
        return left, right

    def _unused(self, relation: Relation) -> int:
        """A seed that came twice would repeat its draws, and make the trials dependent."""
        end = 2**relation.bits - 3 - (0 if relation.flips else relation.step)
        for _ in range(_ATTEMPTS):
            seed = int(self._rng.integers(_SMALL, end, dtype=np.uint64))
            seed &= ~relation.step if relation.flips else -1
            pair = {seed, seed + relation.step}
            if _SMALL <= seed < 2**self._bits - 3 - relation.step and not pair & self._used:
                self._used |= pair
                return seed
        raise CannotJudge(
            f"The sampler accepts only seeds below about 2**{self._bits}, and all have been used. "
            "Ask for fewer draws."
        )

    def _rows(self, seeds: list[int]) -> NDArray[Any]:
        places, kept = np.array(list(self._watched)), self._kept
        layout = [
            (DIGEST, "S32"),
            ("watched", float, (len(self.names),)),
            (VALUES, float, (2 * kept,)),
        ]
        rows = np.zeros(len(seeds), dtype=layout)
        digests, watched, values = rows[DIGEST], rows["watched"], rows[VALUES]
        watched[:], values[:] = np.inf, np.nan  # draws may differ in length
        for first in range(0, len(seeds), _AT_ONCE):
            for row, output in enumerate(self.outputs(seeds[first : first + _AT_ONCE]), first):
                numbers, digests[row] = output.numbers.ravel(), output.digest
                present = places[places < len(numbers)]
                watched[row, : len(present)] = numbers[present]
                if self._integers and len(numbers) and output.draws.values.dtype.kind in "iu":
                    watched[row, -1] = int(output.draws.values.flat[0]) % 4
                distinct = list({*numbers[:kept].tolist(), *_runs(numbers[:kept])})
                values[row, : len(distinct)] = distinct
                earlier = self._seed_of.setdefault(output.digest, seeds[row])
                self._period = math.gcd(self._period, seeds[row] - earlier)
        return rows


def _runs(numbers: NDArray[np.float64]) -> list[int]:
    """A hash of each run of successive values. Streams of dice share all values, but few runs."""
    if len(numbers) < len(_RUN_WEIGHTS):
        return []
    bits = numbers.view(np.uint64)
    hashes = np.convolve(bits ^ bits.byteswap(), _RUN_WEIGHTS, "valid").astype(np.uint64)
    return list((hashes >> np.uint64(12)).tolist())  # so that floats hold them


def _size(calls: SeededCalls) -> tuple[int, bool]:
    return calls.seeding.size(), calls.seeding.takes_seed


def _outputs(calls: SeededCalls, seeds: list[int], size: int) -> list[Output]:
    with calls.point.streams.branch("surroundings").seeding_globals(seeds[0]):
        return [calls.call(seed, size) for seed in seeds]


def _bits(calls: SeededCalls, size: int) -> int:
    """How long a seed may be. Just below a power of two, since some generators refuse the last."""
    if not calls.seeding.takes_seed:
        return _GLOBAL
    calls.amid(0, 2**_NARROWEST - 3, size)
    accepted, refused = _NARROWEST, _WIDEST + 1
    while refused - accepted > 1:
        bits = (accepted + refused) // 2
        accepted, refused = (
            (accepted, bits) if calls.refuses(2**bits - 3, size) else (bits, refused)
        )
    return accepted


def _watched(draws: int, width: int) -> dict[int, str]:
    """Places among a call's numbers, in order: the first, those that start a draw, and the last."""
    starts = range(0, min(draws, _FIRST_DRAWS) * width, width)
    places = sorted(
        {*range(min(draws * width, _FIRST_NUMBERS)), *starts, max(draws * width - 1, 0)}
    )
    if width <= 1:
        return {place: f"draw {place}" for place in places}
    return {place: f"number {place % width} of draw {place // width}" for place in places}
