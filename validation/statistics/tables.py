"""How far rounding can move the probabilities of a table, and counts of its outcomes against that.

A sampler of a table commonly adds its probabilities in float32, in the table's order or with the
likeliest first, and looks a float32 uniform up in the sums. Each outcome is then off by about a
step of the sum, whatever its own size. The total drifts from 1, which either rescales every outcome
or falls on the last ones.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.statistics.binomial import chi_square_surprise, exact_tail, signed_root
from validation.statistics.counting import Indices
from validation.statistics.marginal import Mask, Signal
from validation.statistics.rounding import Floats

_SINGLE_STEP = 2.0**-24
_DOUBLE_STEP = 2.0**-48
_SOFTMAX_ERROR = 2.0**-17  # relative: the exponential of a float32 logit of up to 64
_LEAST_DRIFT = 2.0**-20
_SCALES = (1.0, 1.25, 1.5, 1.99)  # the steps of a sum depend on where it lies between powers of 2


@dataclass(frozen=True)
class RoundedTable:
    """Each outcome may move by about ``step``, by a ``relative`` error, and by its gain or loss."""

    probabilities: Floats
    step: float
    relative: float
    gains: Floats
    losses: Floats

    @classmethod
    def of(
        cls,
        probabilities: Floats,
        orders: list[Indices],
        eps: float,
        sum_error: float,
        single: bool,
    ) -> RoundedTable:
        """``single``: the sums may be made in float32, in one of these ``orders``."""
        gains, losses, drift = np.zeros_like(probabilities), np.zeros_like(probabilities), 0.0
        for order in orders:
            order = order[probabilities[order] > 0]
            p, ends = probabilities[order], [0.0]
            if single:
                drift = max(drift, *(abs(_sum32(p * scale) / scale - 1) for scale in _SCALES))
                weights = p / p.max()  # as a softmax has them before it divides
                ends = [_sum32(p) - 1, _sum32(weights / _sum32(weights)) - 1]
            margin = sum_error + (_LEAST_DRIFT + max(map(abs, ends)) / 4 if single else 0)
            gains[order[-1]] = max(gains[order[-1]], margin - min(ends))
            later = np.cumsum(p[::-1])[::-1] - p
            losses[order] = np.maximum(losses[order], (max(ends) + margin - later).clip(0, p))
        relative = max(_SOFTMAX_ERROR, eps) + 2 * drift + sum_error
        return cls(probabilities, _SINGLE_STEP if single else _DOUBLE_STEP, relative, gains, losses)

    @cached_property
    def terms(self) -> Floats:
        """Four rows that add up over any set of outcomes, as ``bounds`` takes them."""
        p = self.probabilities
        return np.stack([p, np.minimum(p, self.step), self.gains, self.losses])

    @cached_property
    def _totals(self) -> Floats:
        return np.asarray(self.terms.sum(axis=1))

    def bounds(self, terms: Floats, runs: int = 1) -> tuple[Floats, Floats]:
        """For sets that are a few ``runs`` in some order, and were not picked for their rounding.

        Rounded sums may move all the outcomes one way. The uniform's grid moves them at random.
        """

        def alone(p: Any, steps: Any, gains: Any, losses: Any) -> tuple[Any, Any]:
            slack = steps + 4 * np.sqrt(self.step * steps) + 2 * runs * self.step * (p > 0)
            slack += self.relative * p
            return p - slack - losses, p + slack + gains

        rest = (self._totals - terms.T).T.clip(0)
        return _both_ways(alone(*terms), alone(*rest))

    @cached_property
    def each(self) -> tuple[Floats, Floats]:
        """The least and the greatest probability of each outcome."""
        p = self.probabilities
        slack = 2 * self.step * (p > 0) + self.relative * p
        return (p - slack - self.losses).clip(0), (p + slack + self.gains).clip(max=1)

    def allowed(self, chosen: Mask) -> tuple[float, float]:
        """For any set of outcomes."""
        least, most = self.each
        low, high = _both_ways(
            *((least[part].sum(), most[part].sum()) for part in (chosen, ~chosen))
        )
        return float(low), float(high)


def _sum32(values: Floats) -> float:
    return float(np.cumsum(values.astype(np.float32))[-1])


def _both_ways(own: tuple[Any, Any], rest: tuple[Any, Any]) -> tuple[Floats, Floats]:
    """A set can gain no more than the rest can lose."""
    low, high = np.maximum(own[0], 1 - rest[1]), np.minimum(own[1], 1 - rest[0])
    return np.minimum(low, high).clip(0, 1), high.clip(0, 1)


@dataclass(frozen=True)
class OutcomeCounts:
    counts: NDArray[np.int64]
    table: RoundedTable
    tolerance: float

    @cached_property
    def total(self) -> int:
        return int(self.counts.sum())

    @cached_property
    def _limits(self) -> tuple[Floats, Floats]:
        least, most = self.table.each
        return (least - self.tolerance).clip(0), (most + self.tolerance).clip(max=1)

    @cached_property
    def scores(self) -> Floats:
        return signed_root(self.counts, self.total, *self._limits)

    @property
    def noise(self) -> float:
        """A score that chance seldom gives to any of this many outcomes."""
        return math.sqrt(2 * math.log(len(self.counts))) + 1

    def most_off(self, count: int) -> Indices:
        sizes = np.abs(self.scores)
        some = np.sort(np.argpartition(-sizes, min(count, len(sizes)) - 1)[:count])
        return some[np.argsort(-sizes[some], kind="stable")]

    def worst_outcome(self, too_many: bool) -> Signal:
        """Outcomes that are too rare to be missed as surely cost nothing (Tarone, 1990)."""
        at = int(np.argmax(self.scores if too_many else -self.scores))
        tail = exact_tail(int(self.counts[at]), self.total, self._limits[too_many][at], too_many)
        surprise = -math.log(tail) if tail > 0 else float(self.scores[at]) ** 2 / 2
        able = self._limits[1] > 0 if too_many else self._limits[0] * self.total > surprise / 1.1
        surprise -= math.log(2 * max(int(able.sum()), 1))
        chosen = np.arange(len(self.counts)) == at
        name = "one outcome too common" if too_many else "one outcome too rare"
        return Signal(name, self.scores[at], surprise, chosen, self.counts[at] / self.total)

    @cached_property
    def _spread(self) -> tuple[float, float, float]:
        """A chi-square's excess, its variance, and the squared relative error that would give it.

        Each term has mean 0 however rare its outcome is (Zelterman, 1987), and the 1 that is added
        to the expected count keeps a single rare hit from ruling the sum.
        """
        table, total = self.table, self.total
        p, steps, gains, losses = table.terms
        x, mean = self.counts, total * p
        weights = ((p > 0) & (gains + losses == 0)) / (mean + 1)
        rounding = total**2 * table.step * steps + (table.relative * mean) ** 2
        excess = float(np.sum(weights * ((x - mean) ** 2 - x - rounding)))
        variance = 2 * float(np.sum((weights * mean) ** 2))
        return excess, variance, max(excess, 0) / max(float(np.sum(weights * mean**2)), 1e-300)

    def chi_square(self) -> tuple[float, float]:
        """The standard score of errors that are scattered over the outcomes, and its surprise."""
        excess, variance, _ = self._spread
        freedom = max(variance / 2, 8.0)
        surprise = float(chi_square_surprise(max(freedom + excess, 0.0), freedom))
        return excess / math.sqrt(2 * freedom), surprise

    def too_common(self) -> tuple[Mask, float]:
        """The set that best shows scattered errors, and an estimate of its probability.

        The counts are shrunk toward the law, or the set would look fuller than it is.
        """
        p, spread = self.table.probabilities, self._spread[2]
        mean = self.total * p
        excess = (self.counts - mean) * spread / (1 + spread * mean) * (p > 0)
        order = np.argsort(-excess, kind="stable")
        mass, gain = np.cumsum(p[order]), np.cumsum((p * excess)[order])
        beyond = (mass + gain - np.cumsum(self.table.each[1][order]) - self.tolerance).clip(0)
        best = int(np.argmax(beyond**2 / ((mass + gain / 2) * (1 - mass) + 1e-9)))
        chosen = np.zeros(len(p), dtype=bool)
        chosen[order[: best + 1]] = True
        return chosen, float(np.clip(mass[best] + gain[best], 0, 1))

    def unseen(self, draws: int) -> tuple[float, float]:
        """The error in one outcome, and the probability of a dropped one, that could escape."""
        p, (least, most) = self.table.probabilities, self.table.each
        # What the worst outcome must score to get more draws, after all that it pays for.
        needed = math.log(len(p)) + 5.5
        score = math.sqrt(2 * needed) + 2.5
        noise = score * np.sqrt(p * (1 - p).clip(0) / draws) + score**2 / draws
        error = float(np.max(noise + np.maximum(most - p, p - least))) + self.tolerance
        missable = p[(least - self.tolerance) * draws < needed]
        dropped = max(float(missable.max(initial=0)), needed / draws + self.tolerance)
        return min(error, 1.0), min(dropped, 1.0)
