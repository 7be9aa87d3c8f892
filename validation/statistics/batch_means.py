"""How many steps of a Markov chain are worth one independent draw, by batch means. Asymptotic.

Cut a chain into batches, and count an event in each. For independent draws the counts vary as
binomials do. For a chain they vary more, by a factor that grows with the length of a batch until
batches are nearly independent. That factor is the event's integrated autocorrelation time.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from validation.statistics.autocorrelation import lagged_sums
from validation.statistics.rounding import Floats

MOST_BATCHES = 1024
SETTLED_BY = 64  # batches; the factor must have stopped growing there
_FEWEST_BATCHES = 16
_CHANCE_GROWTH = 1e-4
_LINGERING = 0.35  # 32 independent batches show this correlation about once in 70


@dataclass(frozen=True)
class Memory:
    """``time`` is a cautious autocorrelation time, in steps, with ``freedom`` degrees of freedom.

    Unless it has ``settled``, it was still growing in the longest batches, and may be far greater.
    ``lingering`` is a further factor, for the correlation that long batches still show.
    """

    time: float = 1.0
    freedom: int = MOST_BATCHES - 1
    settled: bool = True
    lingering: float = 1.0


def longest(memories: Iterable[Memory]) -> Memory:
    found = [Memory(), *memories]
    return Memory(
        max(each.time for each in found),
        min(each.freedom for each in found),
        all(each.settled for each in found),
        max(each.lingering for each in found),
    )


def memory(hits: Floats, sizes: Floats) -> Memory:
    """From an event's hits in consecutive batches, whose number is a power of two."""
    total = sizes.sum()
    rate = hits.sum() / total
    levels = [hits - rate * sizes]
    while len(levels[-1]) > _FEWEST_BATCHES:
        levels.append(levels[-1].reshape(-1, 2).sum(axis=1))
    squares = np.array([level @ level for level in levels])
    if squares[0] <= 0:
        return Memory()
    counts = np.array([len(level) for level in levels])
    times = squares * counts / (counts - 1) / (total * rate * (1 - rate))

    def grows_after(at: int) -> bool:
        """Of the squares of independent batches, longer ones keep a share with a beta law."""
        fine, coarse = counts[at], counts[at + 1 :]
        kept = squares[at + 1 :] * coarse / (squares[at] * fine + 1e-300)
        chance = special.betaincc((coarse - 1) / 2, (fine - coarse) / 2, kept.clip(max=1))
        return bool(np.any(chance < _CHANCE_GROWTH))

    at = next((at for at in range(len(levels) - 1) if not grows_after(at)), len(levels) - 1)
    time = max(times.max(), times[at] * _carried_over(_correlation(levels[at])), 1.0)
    late = _correlation(levels[-2])
    lingering = _carried_over(late) if late > _LINGERING else 1.0
    return Memory(float(time), int(counts[at]) - 1, bool(counts[at] >= SETTLED_BY), lingering)


def _correlation(residuals: Floats) -> float:
    return float(residuals[1:] @ residuals[:-1] / (residuals @ residuals + 1e-300))


def _carried_over(correlation: float) -> float:
    """The autocorrelation time of the batches themselves, as a first-order autoregression."""
    return (1 + correlation) / (1 - correlation) if correlation > 0 else 1.0


def interleaving(x: Floats) -> int:
    """The number of walkers that take turns in ``x``: the first lag at which it is most alike."""
    ranks = stats.rankdata(x)
    ranks -= ranks.mean()
    alike = np.zeros((len(x) + 1) // 2)
    for series in (ranks, np.abs(ranks) - np.abs(ranks).mean()):
        if (squares := series @ series) > 0:
            alike = np.maximum(alike, lagged_sums(series) / squares)
    if alike.max() < 6 / np.sqrt(len(x)):
        return 1
    return int(np.argmax(alike >= 0.8 * alike.max())) + 1
