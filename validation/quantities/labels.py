"""Quantities whose values are outcomes with no order, told apart by their hashes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.quantities.protocol import Batch, Quantity

Hashes = NDArray[np.uint64]

_NAMED_OUTCOMES = 1024
_BUCKETS = 64


def row_hashes(rows: NDArray[Any]) -> Hashes:
    """One hash for each row of integers. Zeros at the end, as padding, change nothing."""
    mixed = rows.astype(np.uint64)
    mixed ^= mixed >> np.uint64(32)
    odd = np.random.default_rng(0).integers(0, 2**64, rows.shape[1], np.uint64) | np.uint64(1)
    return np.asarray(mixed @ odd)


def scrambled(hashes: Hashes) -> Hashes:
    """SplitMix64's last step, so that sums of hashes do not collide."""
    hashes = (hashes ^ (hashes >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    hashes = (hashes ^ (hashes >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return hashes ^ (hashes >> np.uint64(31))


def labelled(
    name: str,
    hashes: Callable[[Batch], Hashes],
    ours: Batch,
    theirs: Batch,
    show: Callable[[Batch, int], str],
) -> Quantity:
    """Outcomes as codes: the pilots' commonest by rank, and the rest in a few buckets."""
    pooled = np.concatenate([hashes(theirs), hashes(ours)])
    known, first, counts = np.unique(pooled, return_index=True, return_counts=True)
    common = np.sort(np.argsort(-counts, kind="stable")[:_NAMED_OUTCOMES])
    common = common[counts[common] > 1] if len(known) > _NAMED_OUTCOMES else common
    ranks = np.append(np.argsort(np.argsort(-counts[common], kind="stable")), 0)
    known = np.append(known[common], np.uint64(2**64 - 1))

    def codes(batch: Batch) -> NDArray[np.int64]:
        found = hashes(batch)
        place = known.searchsorted(found)
        bucket = len(common) + (found >> np.uint64(58)).astype(np.int64)
        return np.asarray(np.where(known[place] == found, ranks[place], bucket))

    rows, count = first[common][np.argsort(ranks[:-1])].tolist(), len(theirs.values)
    labels = [show(theirs, row) if row < count else show(ours, row - count) for row in rows]
    labels += [f"a rare outcome of hash class {bucket}" for bucket in range(_BUCKETS)]
    return Quantity(name, codes, derived=False, labels=tuple(labels))


def some_are_rare(hashes: Callable[[Batch], Hashes], *pilots: Batch) -> bool:
    """Whether the buckets will fill. Outcomes seen once foretell unseen ones (Good, 1953)."""
    counts = np.unique(np.concatenate([hashes(pilot) for pilot in pilots]), return_counts=True)[1]
    return len(counts) > _NAMED_OUTCOMES or bool(counts.min() == 1)
