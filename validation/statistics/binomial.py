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


def excess_evidence(rate: float, allowed: tuple[float, float]) -> float:
    """The evidence of one trial against the nearest allowed probability; 0 if ``rate`` is one."""
    if allowed[0] <= rate <= allowed[1]:
        return 0.0
    return float(divergence(rate, min(max(allowed[int(rate > allowed[1])], 1e-300), 1 - 2.0**-53)))


def signed_root(hits: Any, trials: Any, low: Any, high: Any) -> Floats:
    """How far counts lie outside ``[low, high]``, in standard deviations; 0 inside.

    The signed root of the deviance. It is approximate, but unlike Pearson's residual it stays
    close to normal when less than one hit is expected.
    """
    rate = hits / trials
    nearest = np.minimum(np.maximum(rate, low), high)
    nearest = np.minimum(np.maximum(nearest, 1e-300), 1 - 2.0**-53)
    # As ``divergence``, but with NumPy's logarithm, which is several times faster than SciPy's.
    miss = 1 - rate
    heads = rate * np.log(np.maximum(rate, 1e-300) / nearest)
    tails = miss * np.log(np.maximum(miss, 1e-300) / (1 - nearest))
    return np.asarray(np.sign(rate - nearest) * np.sqrt(2 * trials * np.maximum(heads + tails, 0)))


def paired_divergence(rate: Any, other: Any) -> Floats:
    """The evidence from one trial of each of two coins that they differ."""
    pooled = (rate + other) / 2
    return divergence(rate, pooled) + divergence(other, pooled)


def paired_root(hits: Any, trials: Any, low: Any, high: Any) -> Floats:
    """``signed_root``, where the range was itself counted in as many trials of a reference."""
    rate = hits / trials
    nearest = np.clip(np.clip(rate, low, high), 0, 1)
    return np.asarray(
        np.sign(rate - nearest) * np.sqrt(2 * trials * paired_divergence(rate, nearest))
    )


def conditional_tail(hits: int, other: int, trials: int) -> float:
    """Fisher's exact test that the first of two equally long runs has the higher probability.

    Given their sum, the first count is hypergeometric. Its terms are summed until they vanish.
    """
    total = hits + other
    if hits <= other:
        return 1.0
    k = np.arange(hits, min(total, trials, hits + int(6 * math.sqrt(total)) + 50) + 1)

    def log_choose(n: Any, chosen: Any) -> Any:
        return (
            special.gammaln(n + 1) - special.gammaln(chosen + 1) - special.gammaln(n - chosen + 1)
        )

    logs = log_choose(trials, k) + log_choose(trials, total - k) - log_choose(2 * trials, total)
    return min(float(np.exp(special.logsumexp(logs))), 1.0)


def gap_tail(hits: int, other: int, trials: int, gap: float) -> float:
    """An exact p-value for the first probability being more than ``gap`` above the second.

    No conditional test exists for that. Whatever the cut, either the first probability is at most
    the cut plus the gap, or the second is at least the cut; so the larger of the two binomial tails
    at the cut where they cross is valid once doubled.
    """
    low, high = other / trials, hits / trials - gap
    if high <= low:
        return 1.0
    for _ in range(50):
        cut = (low + high) / 2
        ours, theirs = (
            exact_tail(hits, trials, cut + gap, True),
            exact_tail(other, trials, cut, False),
        )
        low, high = (cut, high) if ours < theirs else (low, cut)
    return min(2 * max(ours, theirs), 1.0)


def repeat_chance(multiplicities: Any) -> float:
    """The chance that two calls agree draw for draw, given their values. Exact for any law."""
    size = multiplicities.sum()
    matching = special.gammaln(size + 1) - special.gammaln(multiplicities + 1).sum()
    possible = special.gammaln(2 * size + 1) - special.gammaln(2 * multiplicities + 1).sum()
    return min(math.exp(matching - possible), 1.0)


def normal_surprise(z: Any) -> Floats:
    """Minus the log of the two-sided p-value of a standard normal score."""
    return np.asarray(-special.log_ndtr(-np.abs(z)) - math.log(2))


def chi_square_surprise(statistic: Any, freedom: Any) -> Floats:
    """Minus the log of a chi-square p-value, by Wilson and Hilferty's cube root. Approximate."""
    freedom = np.maximum(freedom, 1)
    spread = 2 / (9 * freedom)
    z = (np.cbrt(np.maximum(statistic, 0) / freedom) - 1 + spread) / np.sqrt(spread)
    return np.asarray(-special.log_ndtr(-z))
