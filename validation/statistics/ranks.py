"""Where a true state lies among the draws of two fits, in ways that ignore their correlation.

Given the data, the truth, any draw of one fit and any draw of the other are independent, and have
the same law if the inference is right. So the truth ranks among one fit's draws just as the other
fit's draws do, and each of three such states is the odd one out equally often. Averaging over the
draws keeps these means exact, however the draws of one fit depend on each other.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from validation.statistics.rounding import Floats

BINS = 20
_TRIPLES = 768

# The shares of its wealth that a gambler may stake on each trial.
STAKES = np.array([0.95, 0.7, 0.45, 0.25, 0.12, 0.06, 0.03, 0.012])


class Reading(Enum):
    """What it means if the truth shows an event too often."""

    LOW = auto()
    HIGH = auto()
    NARROW = auto()
    WIDE = auto()
    SHAPE = auto()


@dataclass(frozen=True)
class RankEvent:
    """``words`` completes "The truth ...". ``chance`` is ``None`` if the second fit measures it."""

    words: str
    often: Reading
    seldom: Reading
    chance: float | None = None


_CUTS, _TAILS = [1, 2, 5, 10, 15, 18, 19], [1, 5]  # in bins
_TWO = "a draw of each of two fits"
EVENTS = (
    RankEvent("lay above a draw", Reading.LOW, Reading.HIGH, 1 / 2),
    RankEvent(f"was the odd one out beside {_TWO}", Reading.NARROW, Reading.WIDE, 1 / 3),
    RankEvent(f"lay between {_TWO}", Reading.WIDE, Reading.NARROW, 1 / 3),
    *(
        RankEvent(f"lay outside the central {1 - 2 * t / BINS:.0%}", Reading.NARROW, Reading.WIDE)
        for t in _TAILS
    ),
    *(
        RankEvent(f"lay below the {cut / BINS:.0%} quantile", Reading.SHAPE, Reading.SHAPE)
        for cut in _CUTS
    ),
)
_CHANCES = np.array([event.chance for event in EVENTS if event.chance])
# The most that a trial can fall short of its chance, and exceed it.
_REACH = np.array([(e.chance, 1 - e.chance) if e.chance else (1.0, 1.0) for e in EVENTS])


def rank_cdfs(truth: Floats, one: Floats, other: Floats) -> Floats:
    """The CDF of the rank among ``one``: of the truth, and of the draws of ``other``.

    Each argument has a row for each quantity, without ties. Shape (2, quantities, ``BINS`` + 1).
    """
    count, size = one.shape
    order = np.argsort(np.concatenate([one, other], axis=1), axis=1)
    below = np.cumsum(order < size, axis=1)[order >= size].reshape(other.shape)
    cdfs = np.zeros((2, count, BINS + 1))
    for cdf, ranks in zip(cdfs, ((one < truth).sum(axis=1, keepdims=True), below), strict=True):
        cells = (2 * ranks + 1) * BINS // (2 * size + 2) + BINS * np.arange(count)[:, None]
        counts = np.bincount(cells.ravel(), minlength=count * BINS).reshape(count, BINS)
        cdf[:, 1:] = counts.cumsum(axis=1) / ranks.shape[1]
    return cdfs


def shares(
    truth: Floats, one: Floats, other: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """One trial's share of each of ``EVENTS``, and its rank CDFs: as seen, and as expected.

    The shapes are (2, quantities, events) and that of ``rank_cdfs``.
    """
    cdfs = (rank_cdfs(truth, one, other) + rank_cdfs(truth, other, one)) / 2
    a, b = (fit[:, rng.integers(fit.shape[1], size=_TRIPLES)] for fit in (one, other))
    between = (a < truth) != (b < truth)
    odd = ~between & (np.abs(a - b) < np.minimum(np.abs(a - truth), np.abs(b - truth)))
    above = ((one < truth).mean(axis=1) + (other < truth).mean(axis=1)) / 2
    seen = np.column_stack([above, odd.mean(axis=1), between.mean(axis=1)])
    fixed = np.stack([seen, np.broadcast_to(_CHANCES, seen.shape)])
    outside = cdfs[..., _TAILS] + 1 - cdfs[..., [BINS - tail for tail in _TAILS]]
    return np.concatenate([fixed, outside, cdfs[..., _CUTS]], axis=-1), cdfs


def log_gains(excess: Floats, tolerance: float) -> Floats:
    """The log of what one trial pays on each bet that an event is too frequent, or too rare.

    A bet's gain is positive, and its mean is at most 1 if that of ``excess`` is within
    ``tolerance`` of 0. So any fixed mixture of the products ever reaches 1 / p with a chance of at
    most p (Ville's inequality). Shape (quantities, events, 2, stakes).
    """
    edge = (np.stack([excess, -excess], axis=-1) - tolerance) / (_REACH + tolerance)
    return np.asarray(np.log1p(edge[..., None] * STAKES))


def log_weights(quantities: int) -> Floats:
    """Of the bets, before any trial. Most faults are of location or of width."""
    weights = np.array([6.0 if event.chance else 1.0 for event in EVENTS])
    each = weights / weights.sum() / (2 * len(STAKES) * quantities)
    return np.broadcast_to(np.log(each)[:, None, None], (quantities, len(EVENTS), 2, len(STAKES)))
