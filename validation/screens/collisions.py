"""The birthday test, across calls: too few bits make values repeat, whatever the method."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from validation.counts.binning import Binning
from validation.engine.candidates import WORTH_CONFIRMING, Candidate
from validation.screens.coarse_grid import quantiles
from validation.statistics.binomial import exact_tail
from validation.statistics.rounding import Floats
from validation.statistics.ties import repeated_values

_MOST_VALUES = 4096
_SURE = 5  # expected collisions, of which one is all but sure to come


@dataclass(frozen=True)
class Collision:
    """A draw repeats an earlier one of its pool, at a value whose probability is at most ``mass``.

    Whatever came before, its chance is at most ``mass`` times the size of the pool. So the count
    is no larger than a binomial one, and the binomial test is valid.
    """

    mass: float
    bits: int

    def count(self, binning: Binning, pool: Floats) -> int:
        masses, repeats = _repeats(binning, pool, self.bits)
        return int(repeats[masses <= self.mass].sum())


def _masses(binning: Binning, values: Floats, bits: int) -> Floats:
    """The most that rounding, and uniforms of so many bits, can put on each value."""
    masses = 2 * quantiles(binning, values)[1] + 4 * 2.0**-bits
    # Beyond the outer edges the law is not trusted.
    return np.where((values > binning.edges[0]) & (values <= binning.edges[-1]), masses, 1.0)


def _repeats(binning: Binning, pool: Floats, bits: int) -> tuple[Floats, Floats]:
    values, times = repeated_values(pool)
    some = slice(None, None, len(values) // _MOST_VALUES + 1)
    masses = _masses(binning, values[some], bits) if len(values) else values
    return masses, (times[some] - 1).astype(float)


def candidate(binning: Binning, pool: Floats, bits: int) -> Candidate[Collision] | None:
    masses, repeats = _repeats(binning, pool, bits)
    size, best = len(pool), None
    least = WORTH_CONFIRMING
    for mass in 2 * np.quantile(masses, [0.1, 0.5, 0.9]) if len(masses) else ():
        hits, most = int(repeats[masses <= mass].sum()), size * mass + binning.tolerance
        surprise = -math.log(max(exact_tail(hits, size, most, True), 1e-300))
        if hits > 1 and surprise >= least:
            least, best = surprise, (Collision(float(mass), bits), (0.0, float(most)), hits / size)
    if best is None:
        return None
    shown = math.log2(size**2 / 2 / _pairs(pool))
    return Candidate(
        *best,
        f"draws that repeat an earlier one among {size:,}",
        f"The draws repeat as if they were made of about {shown:.0f} bits, not bits={bits}.",
    )


def _pairs(pool: Floats) -> float:
    times = repeated_values(pool)[1]
    return float(times @ (times - 1)) / 2


def visible_bits(pool: Floats) -> int:
    """Draws that are made of fewer bits would have had more equal pairs than these."""
    pairs = _pairs(pool)
    most = pairs + 4 * math.sqrt(pairs) + _SURE
    return max(math.floor(math.log2(len(pool) ** 2 / 2 / most)), 0)
