"""The errors of an array's entries at one size, and the directions in which they may be biased.

Each batch is projected on directions that were fitted to the batches before it. So a direction's
score is honest, however many entries there are and however they depend on each other.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from validation.counts.array_estimates import ArrayEstimates
from validation.statistics.binomial import normal_surprise
from validation.statistics.moments import Mask, Moments, ratio
from validation.statistics.rounding import Floats

UNSEEN_HITS = 16  # so many rare values may be missing from a sample by chance
_FIRST_BATCH = 25
_MOST_FOR_COVARIANCE = 256
_RIDGE = 1e-4


@dataclass(frozen=True)
class Direction:
    """The absolute weights add up to 1, and the suspected bias along them is positive."""

    weights: Floats
    surprise: float


class EntryErrors:
    """With ``whiten``, a direction may use the entries' correlations, if they are few."""

    def __init__(self, estimates: ArrayEstimates, size: int, whiten: bool) -> None:
        self._estimates, self._size, entries = estimates, size, estimates.layout.size
        self.count = 0
        self.moments: Moments
        self._usual, self._unusual = np.zeros(entries), np.zeros(entries)
        whiten &= entries <= _MOST_FOR_COVARIANCE
        self._products = np.zeros((entries, entries)) if whiten else None
        self._projected: dict[str, list[Floats]] = {}
        self._slack: dict[str, float] = {}
        self._fitted_at, self._fitted = 0, dict[str, Floats]()

    def steps(self, calls: int) -> list[int]:
        """The calls in batches that grow, so that early ones can teach the later."""
        ends = [self.count]
        while ends[-1] < self.count + calls:
            ends.append(min(ends[-1] + max(ends[-1] // 3, _FIRST_BATCH), self.count + calls))
        return [int(step) for step in np.diff(ends)]

    def more(self, calls: int) -> None:
        for step in self.steps(calls):
            for errors in self._estimates.errors(step, self._size):
                self.add(errors)

    def add(self, errors: Floats) -> None:
        if not self.count:
            self._usual = np.median(errors, axis=0)
        if self.count >= max(1.2 * self._fitted_at, _FIRST_BATCH):
            self._fitted_at, self._fitted = self.count, self._fit()
        for kind, weights in self._fitted.items():
            self._projected.setdefault(kind, []).append(errors @ weights)
            slack = len(errors) * float(np.abs(weights) @ self._estimates.slack)
            self._slack[kind] = self._slack.get(kind, 0.0) + slack
        moments, deviations = Moments.of(errors), errors - self._usual
        self.moments = self.moments + moments if self.count else moments
        self.count += len(errors)
        self._unusual += np.count_nonzero(deviations, axis=0)
        if self._products is not None:
            self._products += deviations.T @ deviations

    @property
    def exact(self) -> Mask:
        """Entries whose every error is one of rounding."""
        return np.maximum(self.moments.most, -self.moments.least) <= self._estimates.slack

    @property
    def regular(self) -> Mask:
        """Entries whose mean is near enough to normal, by the rule of ``Sample.trouble``."""
        varies = self.moments.unit > self._estimates.slack
        return varies & ~self.exact & (self.moments.kurtosis < 0.04 * self.count)

    @property
    def sparse(self) -> Mask:
        """Irregular entries that nearly always have one value, as the count of a rare event has."""
        seldom = (self._unusual < self.count / 4) | (self.moments.unit <= self._estimates.slack)
        return seldom & ~self.exact & ~self.regular

    @property
    def widest(self) -> Floats:
        """How far an unseen value is taken to lie: as far as any value of that array has."""
        usual = np.abs(self._estimates.truth + self._usual)
        layout = self._estimates.layout
        # Where nothing varies, as with weights of 1 and 1e-12, one draw may move its share.
        ranges = layout.largest(np.where(self.exact, 0, self.moments.unit))
        return np.where(ranges > self._estimates.slack, ranges, layout.largest(usual) / self._size)

    def reach(self, weights: Floats) -> float:
        """How far one entry alone can move a projection.

        Entries may add up to a constant but for an irregular one, whose events are too rare to be
        seen. Then a projection's own range says too little of what is missing.
        """
        if (self.regular | self.exact).all():
            return 0.0
        return float(np.max(np.abs(weights) * self.moments.unit))

    def worst_direction(self) -> Direction | None:
        fitted, found = self._fit(), []
        for kind, batches in self._projected.items():
            if kind not in fitted:
                continue
            values, reach = np.concatenate(batches), self.reach(fitted[kind])
            total, fixed = float(values.sum()), kind in ("shift", "scale")
            gap = (abs(total) if fixed else total) - self._slack[kind] - 2 * reach
            noise = max(float(values.std()) * math.sqrt(len(values)), reach)
            score = gap / noise if gap > 0 and noise > 0 else 0.0
            weights = fitted[kind] * math.copysign(1 / np.abs(fitted[kind]).sum(), total)
            surprise = float(normal_surprise(score)) - math.log(len(self._projected))
            found.append(Direction(weights, surprise))
        return max(found, key=lambda direction: direction.surprise, default=None)

    def _fit(self) -> dict[str, Floats]:
        """Weights under which noise has a variance near 1, and the suspected bias is largest."""
        moments, estimates = self.moments, self._estimates
        # Together, many rare counts are as good as a common one. One that never moved is left
        # out, since nothing shows how far it can.
        usable = ~self.exact & (moments.unit > estimates.slack)
        usable &= (moments.kurtosis < max(0.04 * self.count, 10)) | self.sparse
        spread = np.where(self.sparse, np.hypot(moments.std, self._typical()), moments.std)
        inverse = np.where(usable, ratio(np.ones(len(spread)), spread), 0)
        if np.count_nonzero(inverse) < 2:
            return {}
        patterns = {
            "fitted": moments.mean * inverse,
            "shift": (inverse > 0).astype(float),
            "scale": estimates.truth * inverse,
        }
        if self._products is not None and self.count > 2 * len(inverse):
            offset = moments.mean - self._usual
            covariance = self._products / self.count - np.outer(offset, offset)
            matrix = covariance * inverse * inverse[:, None]
            if np.isfinite(matrix).all():
                np.fill_diagonal(matrix, 1 + _RIDGE)
                patterns["whitened"] = np.linalg.solve(matrix, patterns["fitted"])
        # A later fit is a better one, and so counts for more.
        return {
            kind: pattern / norm * inverse * (1 if kind in ("shift", "scale") else self.count**0.5)
            for kind, pattern in patterns.items()
            if 0 < (norm := float(np.linalg.norm(pattern))) < math.inf
        }

    def _typical(self) -> Floats:
        """The spread of an entry that has moved once."""
        return self.widest / math.sqrt(self.count)


def described(estimates: ArrayEstimates, weights: Floats) -> str:
    """A weighted sum of entries, by its largest terms."""
    count = int(np.count_nonzero(weights))
    top = np.argsort(-np.abs(weights), kind="stable")[: min(count, 3)].tolist()
    terms = " ".join(f"{weights[i]:+.2g} x{estimates.layout.subscript(i)}" for i in top)
    if count <= 3:
        return f"the direction {terms}"
    return f"the direction {terms} ... ({np.sum(weights > 0):,} of its {count:,} weights positive)"
