"""A screen for dependence at any lag, which needs no law."""

from __future__ import annotations

import math

import numpy as np
from scipy import fft, stats

from validation.statistics.rounding import Floats

_FIRST_LAG_SHARE = 0.5  # of the false alarms, since most dependence shows between neighbours


def dependence_surprise(x: Floats) -> float:
    """Minus the log of a p-value for the autocorrelation of the ranks, or of their sizes.

    Approximate. Bennett's (1962) inequality stands in for the normal tail, which is far too eager
    where nearly all values are equal.
    """
    ranks = stats.rankdata(x)
    ranks -= ranks.mean()
    return max(_surprise(ranks), _surprise(np.abs(ranks) - np.abs(ranks).mean())) - math.log(2)


def _surprise(centred: Floats) -> float:
    size, spread = len(centred), float(centred.std())
    if size < 8 or spread < 1e-9:
        return 0.0
    z, lags = centred / spread, np.arange(1, size // 2)
    sums = fft.irfft(np.abs(fft.rfft(z, 2 * size)) ** 2)[lags]
    largest, pairs = float(np.max(z**2)), size - lags
    ratio = largest * np.abs(sums) / pairs
    surprises = pairs / largest**2 * ((1 + ratio) * np.log1p(ratio) - ratio)
    shares = np.where(lags == 1, _FIRST_LAG_SHARE, (1 - _FIRST_LAG_SHARE) / len(lags))
    return float(np.max(surprises + np.log(shares / 2)))
