"""How well a stored chain mixes: its events, counted in batches of consecutive steps."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.counts.binning import Binned
from validation.counts.setup import Setup
from validation.engine.run import Block
from validation.sources.files.stored import Stored
from validation.sources.protocol import LARGEST_BATCH
from validation.statistics.batch_means import (
    MOST_BATCHES,
    SETTLED_BY,
    Memory,
    interleaving,
    longest,
    memory,
)
from validation.statistics.rounding import Floats

SHORTEST_CHAIN = 4 * SETTLED_BY
_SEARCHED_FOR_WALKERS = 2**18  # rows
_TOGETHER = 2.0
_BULK = np.array([0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95])
_TAIL = 2.0 ** -np.arange(5, 17)


@dataclass(frozen=True)
class Visits:
    """``table[order, batch, label]`` counts the steps with each label.

    The first order is the file's. If walkers take turns, the second is walker by walker: there, one
    that never leaves its mode shows, although it adds the same to every stretch of the file.
    """

    table: Floats

    @property
    def totals(self) -> Floats:
        return np.asarray(self.table[0].sum(axis=0))

    def memory(self, labels: Any) -> Memory:
        """Of the event that a step has one of these labels."""
        found = [memory(each[:, labels].sum(axis=1), each.sum(axis=1)) for each in self.table]
        by_row, by_walker = found[0], found[-1]
        if by_row.time > _TOGETHER * by_walker.time:
            return longest(found)
        # Walkers that do not move together are separate chains, and each need not be long.
        return replace(by_walker, time=max(by_row.time, by_walker.time))


def visits(
    setup: Setup[Stored], walkers: int, label: Callable[[Binned], NDArray[Any]], labels: int
) -> Visits:
    count = setup.design.source.count
    batches = min(1 << (count // 4).bit_length() - 1, MOST_BATCHES)
    table = np.zeros((1 + (walkers > 1), batches * labels))
    block, (steps, longer) = _everything(count), divmod(count, walkers)
    for start, batch in zip(block.starts, setup.batches(block), strict=True):
        found = label(setup.binned(0, batch))
        rows = np.arange(start, start + len(found))
        step, walker = np.divmod(rows, walkers)
        by_walker = walker * steps + np.minimum(walker, longer) + step
        for counts, places in zip(table, (rows, by_walker), strict=False):
            counts += np.bincount(places * batches // count * labels + found, minlength=len(counts))
    return Visits(table.reshape(len(table), batches, labels))


def _everything(count: int) -> Block:
    return Block(0, math.ceil(count / LARGEST_BATCH), LARGEST_BATCH)


@dataclass(frozen=True)
class Mixing:
    """``bulk`` is the memory of the chain's CDF. ``slowest`` is the longest time, tails included.

    ``crossings``: about how many separate visits it pays to the rarer side of its evenest split.
    """

    count: int
    walkers: int
    bulk: Memory
    slowest: float
    crossings: float

    @property
    def effective_size(self) -> int:
        return max(int(self.count / self.bulk.time), 1) if self.crossings else 1


def mixing(setup: Setup[Stored]) -> Mixing:
    """It is measured at the chain's own quantiles, so a wrong law does not change it."""
    stored, (binning,) = setup.design.source, setup.binnings
    count, block = stored.count, _everything(stored.count)
    # The end of the file, where a warm-up is over.
    last = stored.rows(max(count - _SEARCHED_FOR_WALKERS, 0), _SEARCHED_FOR_WALKERS)
    walkers = interleaving(binning.read(last))
    rng = np.random.default_rng(0)  # every k-th row could be one walker's
    parts = (setup.binned(0, batch).x for batch in setup.batches(block))
    sample = np.concatenate([x[rng.random(len(x)) < 1 / block.calls] for x in parts])
    shares = np.concatenate([_TAIL, _BULK, 1 - _TAIL])
    cuts = np.unique(np.quantile(sample, shares, method="lower"))
    seen = visits(setup, walkers, lambda batch: cuts.searchsorted(batch.x), len(cuts) + 1)
    below = np.cumsum(seen.totals)[:-1] / count
    rarer = np.minimum(below, 1 - below)
    if not rarer.any():
        return Mixing(count, walkers, Memory(), 1.0, 0.0)
    memories = [seen.memory(slice(cut + 1)) for cut in range(len(cuts))]
    times = np.array([each.time for each in memories])
    # A tail adds to the error of the CDF only in proportion to its variance.
    weights = rarer * (1 - rarer) / np.max(rarer * (1 - rarer))
    bulk = longest(each for each, weight in zip(memories, weights, strict=True) if weight > 0.15)
    bulk = Memory(max(bulk.time, float(np.max(times * weights))), bulk.freedom, bulk.settled)
    crossings = float(np.max(rarer * count / times))
    return Mixing(count, walkers, bulk, max(float(times.max()), bulk.time), crossings)
