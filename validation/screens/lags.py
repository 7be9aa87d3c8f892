"""Correlation of the draws, or of their sizes, at any lag up to half a call."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from validation.counts.whole_calls import Sign
from validation.engine.candidates import Picture
from validation.engine.pictures import dots
from validation.screens.protocol import PicturedCallScreen
from validation.statistics.autocorrelation import bennett_surprise, lagged_sums, normal_scores

_PICTURED = 96


@dataclass(frozen=True)
class _Correlogram:
    """The ``sums`` of products at each lag from 1, over so many ``calls``. ``at`` is the worst."""

    surprise: float
    of: str
    sums: NDArray[Any]
    calls: int
    allowed: float
    at: int


class Lags(PicturedCallScreen):
    test = "any lag"
    what = "a stronger correlation"

    def look(self, calls: NDArray[Any], tolerance: float) -> Sign:
        if (best := _strongest(calls[:2], tolerance)) is None:
            return Sign(-math.inf)
        size, lag = calls.shape[1], best.at + 1
        correlation = float(best.sums[best.at]) / (best.calls * (size - lag))
        return Sign(
            best.surprise,
            f"in a call of {size:,}, {best.of}draws {lag:,} apart had a correlation of "
            f"about {min(max(correlation, -1), 1):.2g} (lag {lag})",
        )

    def picture(self, calls: NDArray[Any], tolerance: float) -> Picture:
        best = _strongest(calls[:2], tolerance)
        assert best is not None
        pairs = best.calls * (calls.shape[1] - np.arange(1, len(best.sums) + 1))
        scores = np.abs(best.sums) / np.sqrt(pairs)
        cuts = np.unique(np.geomspace(1, len(pairs) + 1, _PICTURED).round().astype(int)) - 1
        shown = np.union1d([a + np.argmax(scores[a:b]) for a, b in pairwise(cuts)], best.at)
        reach = best.allowed - special.ndtri(0.005 / len(pairs)) / np.sqrt(pairs[shown])
        return dots(
            f"The autocorrelation of {best.of}the draws within a call of {calls.shape[1]:,}. "
            "Of lags that lie close together, the strongest is shown.",
            ("lag", "correlation"),
            shown + 1,
            (best.sums / pairs)[shown].clip(-1, 1).astype(float).round(5),
            chance=(-reach.round(5), reach.round(5)),
            marked=shown == best.at,
        )


def _strongest(calls: NDArray[Any], tolerance: float) -> _Correlogram | None:
    shares, size = np.bincount(calls.ravel()) / calls.size, calls.shape[1]
    scores = np.stack([normal_scores(shares, power) for power in (1, 2)])
    series = scores.astype(np.float32).take(calls, axis=1)
    series -= series.mean(axis=-1, keepdims=True)
    pairs = size - np.arange(1, (size + 1) // 2 + 1, dtype=np.float32)
    weights, best = pairs**-0.5, None
    for of, z, sums in zip(("", "the sizes of "), scores, lagged_sums(series), strict=True):
        if not z.any():
            continue
        # So much moves the probability of an event of two draws by twice the tolerance.
        allowed = 4 * tolerance / float(shares @ np.abs(z)) ** 2
        # The lag may be the same in both calls, or each may have its own.
        for row, count in ((sums[0] + sums[1], 2), (sums[0], 1), (sums[1], 1)):
            at = int(np.argmax(np.abs(row) * weights))
            trials = count * float(pairs[at])
            excess = max(abs(float(row[at]) / trials) - allowed, 0.0)
            surprise = float(bennett_surprise(excess * trials, trials, float(np.max(z**2))))
            surprise -= math.log(12 * len(pairs))  # two signs, two kinds, three rows
            if surprise > (best.surprise if best else -math.inf):
                best = _Correlogram(surprise, of, row, count, allowed, at)
    return best
