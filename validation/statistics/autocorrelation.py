"""A screen for dependence at any lag, which needs no law."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft, special, stats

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
    sums = lagged_sums(z)[: len(lags)]
    surprises = bennett_surprise(np.abs(sums), size - lags, float(np.max(z**2)))
    shares = np.where(lags == 1, _FIRST_LAG_SHARE, (1 - _FIRST_LAG_SHARE) / len(lags))
    return float(np.max(surprises + np.log(shares / 2)))


def lagged_sums(series: NDArray[Any]) -> NDArray[Any]:
    """The sums of x[i] * x[i + lag] along the last axis, for lags from 1 to half its length."""
    size = series.shape[-1]
    most = (size + 1) // 2
    padded = fft.next_fast_len(size + most, real=True)
    spectrum = fft.rfft(series, padded)
    spectrum *= spectrum.conj()
    return np.asarray(fft.irfft(spectrum, padded)[..., 1 : most + 1])


def bennett_surprise(total: Any, terms: Any, largest: float) -> Floats:
    """For a sum of ``terms`` with mean 0 and variance 1, none of them above ``largest``."""
    ratio = largest * total / terms
    return np.asarray(terms / largest**2 * ((1 + ratio) * np.log1p(ratio) - ratio))


def normal_scores(shares: Floats, power: int) -> Floats:
    """A power of each bin's normal quantile, standardised; all 0 if it does not vary."""
    scores = special.ndtri(np.clip(np.cumsum(shares) - shares / 2, 1e-9, 1 - 1e-9)) ** power
    scores = (scores - shares @ scores) * (shares > 0)
    spread = math.sqrt(shares @ scores**2)
    return np.asarray(scores / spread if spread > 1e-9 else 0 * scores)
