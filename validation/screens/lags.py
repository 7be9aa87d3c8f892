"""Correlation of the draws, or of their sizes, at any lag up to half a call."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.counts.whole_calls import CallScreen, Sign
from validation.statistics.autocorrelation import bennett_surprise, lagged_sums, normal_scores


class Lags(CallScreen):
    test = "any lag"
    what = "a stronger correlation"

    def look(self, calls: NDArray[Any], tolerance: float) -> Sign:
        calls = calls[:2]
        shares, size = np.bincount(calls.ravel()) / calls.size, calls.shape[1]
        scores = np.stack([normal_scores(shares, power) for power in (1, 2)])
        series = scores.astype(np.float32).take(calls, axis=1)
        series -= series.mean(axis=-1, keepdims=True)
        pairs = size - np.arange(1, (size + 1) // 2 + 1, dtype=np.float32)
        weights, best = pairs**-0.5, Sign(-math.inf)
        for of, z, sums in zip(("", "the sizes of "), scores, lagged_sums(series), strict=True):
            if not z.any():
                continue
            # So much moves the probability of an event of two draws by twice the tolerance.
            allowed = 4 * tolerance / float(shares @ np.abs(z)) ** 2
            # The lag may be the same in both calls, or each may have its own.
            for row, count in ((sums[0] + sums[1], 2), (sums[0], 1), (sums[1], 1)):
                at = int(np.argmax(np.abs(row) * weights))
                trials = count * float(pairs[at])
                correlation = float(row[at]) / trials
                excess = max(abs(correlation) - allowed, 0.0)
                surprise = float(bennett_surprise(excess * trials, trials, float(np.max(z**2))))
                surprise -= math.log(12 * len(pairs))  # two signs, two kinds, three rows
                if surprise > best.surprise:
                    best = Sign(
                        surprise,
                        f"in a call of {size:,}, {of}draws {at + 1:,} apart had a correlation of "
                        f"about {min(max(correlation, -1), 1):.2g} (lag {at + 1})",
                    )
        return best
