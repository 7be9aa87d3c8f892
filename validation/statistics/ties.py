"""Values that repeat more than the law allows: small atoms, or too few bits of randomness."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.statistics.binomial import normal_surprise, signed_root
from validation.statistics.marginal import Signal
from validation.statistics.rounding import Floats

# The probability that any single value may have, whatever the law. Cancellation and float32
# uniforms leave grids this fine in samplers that nobody would call wrong.
RESOLUTION = 2.0**-22

_KEPT = 256
_MOST_SORTED = 8192
_MIXER = 0xD1342543DE82EF95


@dataclass(frozen=True)
class Ties:
    """The most repeated values of a batch. ``pairs`` counts all its pairs of equal draws."""

    values: Floats
    repeats: NDArray[np.int64]
    pairs: int
    size: int


def find_ties(x: Floats) -> Ties:
    """A hash table finds four ties in five, and any frequent one, far faster than a sort."""
    slots = ((x.view(np.uint64) * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(47)).view(np.intp)
    places = np.arange(len(x), dtype=np.int32)
    holders = np.empty(2**17, dtype=np.int32)
    holders[slots] = places
    holder = holders.take(slots)
    again = x[(x.take(holder) == x) & (holder != places)]
    if len(again) > _MOST_SORTED:
        return find_ties(x[: max(len(x) * _MOST_SORTED // len(again), _MOST_SORTED) - 1])
    again.sort()
    values, repeats = _runs(again)
    kept = np.sort(np.argsort(-repeats, kind="stable")[:_KEPT])
    return Ties(values[kept], repeats[kept], int(repeats @ (repeats + 1)) // 2, len(x))


def heaviest_atom(ties: Ties, allowed: Floats) -> Signal:
    """The value whose repeats are least likely. Any draw could have been the one repeated."""
    scores = signed_root(ties.repeats, ties.size, 0.0, allowed)
    best = int(np.argmax(scores))
    tried = min(ties.size, 1 / allowed[best] + 1)
    surprise = float(normal_surprise(scores[best])) - math.log(tried)
    chosen = np.arange(len(scores)) == best
    return Signal("atom", float(scores[best]), surprise, chosen, ties.repeats[best] / ties.size)


def collisions(ties: Ties, allowed: Floats) -> Signal:
    """The birthday test: more equal pairs than values of this probability can make."""
    chances = ties.size * (ties.size - 1) / 2
    score = float(signed_root(ties.pairs, chances, 0.0, allowed.max()))
    rate = min(len(allowed) * ties.pairs / chances, (ties.repeats + 1).sum() / ties.size)
    chosen = np.ones(len(allowed), dtype=bool)
    return Signal("collisions", ties.pairs, float(normal_surprise(score)), chosen, float(rate))


def repeated_values(x: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.intp]]:
    """Every value that comes more than once, in order, and how often it comes."""
    ordered = np.sort(x)
    values, repeats = _runs(ordered[1:][ordered[1:] == ordered[:-1]])
    return values, repeats + 1


def _runs(ordered: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.intp]]:
    starts = np.flatnonzero(np.append(True, ordered[1:] != ordered[:-1])[: len(ordered)])
    return ordered[starts], np.diff(starts, append=len(ordered))


def short_keys(x: NDArray[Any]) -> NDArray[np.uint32]:
    """A hash of each 64-bit value, which sorts twice as fast."""
    return ((x.view(np.uint64) * np.uint64(_MIXER)) >> np.uint64(32)).astype(np.uint32)


def window_keys(labels: NDArray[Any], length: int) -> NDArray[np.uint64]:
    """A hash of each run of ``length`` labels. Each pass joins two shorter runs."""
    keys, span, multiplier = labels.astype(np.uint64), 1, _MIXER
    while span < length:
        shift = min(span, length - span)
        earlier, keys = keys, keys[:-shift] * np.uint64(multiplier)
        keys += earlier[shift:]
        span, multiplier = span + shift, (multiplier * _MIXER >> 7) % 2**64 | 1
    return keys


def row_keys(coordinates: Floats) -> NDArray[np.uint64]:
    """A hash of each whole draw, from one row for each coordinate."""
    keys = np.zeros(coordinates.shape[1], dtype=np.uint64)
    for row in coordinates:
        keys = (keys ^ row.view(np.uint64)) * np.uint64(_MIXER)
        keys ^= keys >> np.uint64(32)
    return keys
