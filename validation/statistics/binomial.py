"""Counts of an event against the range of probabilities that a law allows for it."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import special

from validation.statistics.rounding import Floats


def exact_tail(hits: int, trials: int, probability: float, too_many: bool) -> float:
    """P(X >= hits), or P(X <= hits), for X ~ Binomial(trials, probability).

    Exact: the tail is a regularised incomplete beta function (DLMF 8.17.5).
    """
    if hits == (0 if too_many else trials):
        return 1.0
    probability = min(max(probability, 0.0), 1.0)
    if too_many:
        tail = float(special.betainc(hits, trials - hits + 1, probability))
    else:
        tail = float(special.betaincc(hits + 1, trials - hits, probability))
    # A NaN must never read as significant.
    return 1.0 if math.isnan(tail) else tail


def divergence(rate: Any, probability: Any) -> Floats:
    """The Kullback-Leibler divergence between two coins: the evidence that one trial gives."""
    heads, tails = special.rel_entr(rate, probability), special.rel_entr(1 - rate, 1 - probability)
    return np.asarray(np.maximum(heads + tails, 0.0))


def signed_root(hits: Any, trials: Any, low: Any, high: Any) -> Floats:
    """How far counts lie outside ``[low, high]``, in standard deviations; 0 inside.

    The signed root of the deviance. It is approximate, but unlike Pearson's residual it stays
    close to normal when less than one hit is expected.
    """
    rate = hits / trials
    nearest = np.clip(np.clip(rate, low, high), 1e-300, 1 - 2.0**-53)
    return np.asarray(np.sign(rate - nearest) * np.sqrt(2 * trials * divergence(rate, nearest)))


def normal_surprise(z: Any) -> Floats:
    """Minus the log of the two-sided p-value of a standard normal score."""
    return np.asarray(-special.log_ndtr(-np.abs(z)) - math.log(2))


def chi_square_surprise(statistic: Any, freedom: Any) -> Floats:
    """Minus the log of a chi-square p-value, by Wilson and Hilferty's cube root. Approximate."""
    freedom = np.maximum(freedom, 1)
    spread = 2 / (9 * freedom)
    z = (np.cbrt(np.maximum(statistic, 0) / freedom) - 1 + spread) / np.sqrt(spread)
    return np.asarray(-special.log_ndtr(-z))
