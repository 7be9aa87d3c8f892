"""The sums that trials of an inference leave. They add up, so workers can share a point."""

from __future__ import annotations

import math
import operator
from dataclasses import dataclass, fields
from functools import reduce

import numpy as np
from scipy import stats

from validation.engine.run import Block, Run
from validation.quantities.posteriors import PosteriorQuantities
from validation.sources.fits import FITS_PER_TRIAL
from validation.statistics.ranks import BINS, log_gains, shares
from validation.statistics.rounding import Floats

_FEWEST_BLOCKS = 8  # so that even a small look keeps several workers busy
_MOST_PER_BLOCK = 8  # trials


@dataclass(frozen=True)
class Ranks:
    """``events`` and ``cdfs`` are sums of ``shares``; ``squares``, of the gap between the CDFs.

    ``wealth`` is the log wealth of each bet. ``repeats`` counts trials whose fits were the same,
    and ``drowned`` those in which rounding hid each parameter.
    """

    trials: int
    repeats: int
    drowned: Floats
    events: Floats
    cdfs: Floats
    squares: Floats
    wealth: Floats

    def __add__(self, other: Ranks) -> Ranks:
        return Ranks(*(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))

    @property
    def _variances(self) -> Floats:
        gap = (self.cdfs[0] - self.cdfs[1]) / self.trials
        return np.asarray(self.squares / self.trials - gap**2)

    @property
    def spread(self) -> float:
        """Of one trial's gap between the CDFs. Correlated draws raise it above a fair coin's."""
        return math.sqrt(max(float(self._variances.max()), 0.25))

    def band(self, quantity: int) -> tuple[Floats, Floats]:
        """Where that gap stays at every cut at once, in about 99% of checks.

        Binomial quantiles with Bonferroni's correction, widened as correlation widens the noise.
        """
        seen, expected = (self.cdfs[:, quantity] / self.trials).clip(0, 1)
        binomial = np.maximum(seen * (1 - seen), expected * (1 - expected))
        widening = np.sqrt(np.maximum(self._variances[quantity] / (binomial + 1e-12), 1))
        ends = stats.binom.interval(1 - 0.01 / (BINS - 1), self.trials, expected)
        low, high = (widening * (end / self.trials - expected) for end in ends)
        return low, high


def count_ranks(quantities: PosteriorQuantities, block: Block, tolerance: float) -> Ranks:
    rng = quantities.fits.point.streams.branch("ties").generator(block.start)
    each = []
    for trial in quantities.fits.trials(block.start, block.calls):
        truth, one, other = np.split(quantities.read(trial, rng), [1, 1 + len(trial.fits[0])], 1)
        events, cdfs = shares(truth, one, other, rng)
        wealth = log_gains(events[0] - events[1], tolerance)
        drowned, squares = quantities.drowned(trial).astype(float), (cdfs[0] - cdfs[1]) ** 2
        each.append(Ranks(1, trial.repeats_itself, drowned, events, cdfs, squares, wealth))
    return reduce(operator.add, each)


def fresh_ranks(run: Run[PosteriorQuantities], trials: int, tolerance: float) -> Ranks:
    most = 1 if run.point.pace.slow else min(max(trials // _FEWEST_BLOCKS, 1), _MOST_PER_BLOCK)
    blocks = run.blocks(trials, 1, most)
    return reduce(operator.add, run.draw(count_ranks, blocks, FITS_PER_TRIAL, tolerance))
