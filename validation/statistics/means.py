"""Tests of a mean from independent replicates.

Without bounds, no test of a mean is both exact and useful (Bahadur and Savage, 1956): a value too
rare to be seen can carry any share of it. The asymptotic test here is therefore guarded, and says
when it should not be believed.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from validation.statistics.rounding import Floats

_BETS = 2.0 ** -np.arange(0.5, 20, 0.5)


@dataclass(frozen=True)
class Sample:
    count: int
    mean: float
    std: float
    skew: float
    kurtosis: float
    least: float
    most: float

    @classmethod
    def of(cls, x: Floats) -> Sample:
        unit = float(np.abs(x).max()) or 1.0  # so that fourth powers cannot overflow
        mean = float(np.mean(x / unit))
        deviations = x / unit - mean
        std = float(np.sqrt(np.sum(deviations**2) / (len(x) - 1))) * (x.min() < x.max())
        z = deviations / std if std > 0 else np.zeros(1)
        shape = float(np.mean(z**3)), float(np.mean(z**4))
        return cls(len(x), mean * unit, float(std * unit), *shape, float(x.min()), float(x.max()))

    @property
    def error(self) -> float:
        return self.std / math.sqrt(self.count)

    def trouble(self, precision: float = 0.2) -> str | None:
        """Why the normal approximation to the mean cannot be trusted, if so.

        It needs the variance, whose relative error is sqrt(kurtosis / count), to this precision.
        """
        if self.std == 0:
            return "constant"
        if self.kurtosis < precision**2 * self.count:
            return None
        return "too skewed" if self.skew**2 > self.kurtosis / 3 else "too heavy-tailed"

    def limit(self, level: float, upper: bool) -> float:
        """A one-sided confidence limit that errs on the side of doubt. Asymptotic.

        Student's limit is widened by Johnson's (1978) term for skew, and by the values that could
        be missing from the sample: as many as ``level`` allows, each as far out as the farthest.
        """
        z = float(-special.stdtrit(self.count - 1, level))
        z += abs(self.skew) * (2 * z**2 + 1) / (6 * math.sqrt(self.count))
        farthest = self.most - self.mean if upper else self.mean - self.least
        width = z * self.error - math.log(level) * farthest / self.count
        return self.mean + width if upper else self.mean - width

    def p_value(self, allowed: tuple[float, float]) -> float:
        """The least level at which the limit excludes the allowed range."""
        low, high = allowed
        if self.mean < low:
            return least_level(lambda level: self.limit(level, upper=True) < low)
        return least_level(lambda level: self.limit(level, upper=False) > high)


def least_level(rejects: Callable[[float], bool]) -> float:
    """The p-value of a test that is given as a decision at each level, down to 1e-100."""
    low, high = -100.0, -0.5
    if not rejects(10**high):
        return 1.0
    for _ in range(16):
        middle = (low + high) / 2
        low, high = (low, middle) if rejects(10**middle) else (middle, high)
    return float(10**high)


def best_bet(x: Floats, mean: float, bounds: tuple[float, float]) -> float:
    """The stake on ``x - mean`` that would have won most, short of any that can lose everything."""
    above = np.mean(x) > mean
    worst = mean - bounds[0] if above else bounds[1] - mean
    stakes = _BETS / max(worst, 1e-12 * (bounds[1] - bounds[0])) * (1 if above else -1)
    return float(max(stakes, key=lambda stake: log_winnings(x, mean, stake)))


def log_winnings(x: Floats, mean: float, stake: float) -> float:
    """The log of a product that has expectation 1 if the mean is right.

    By Ville's inequality it ever passes ``-log(level)`` with probability at most ``level``. That is
    exact at every sample size, for a stake fixed beforehand (Waudby-Smith and Ramdas, 2024).
    """
    return float(np.log1p(stake * (x - mean)).sum())


class Bets:
    """A sequential test that independent gains, each at least ``-worst``, have a mean above 0.

    Exact at any stopping time, as ``log_winnings`` is: the average of several stakes' winnings has
    expectation 1 too.
    """

    def __init__(self, worst: float) -> None:
        self.stakes = 0.9 / worst * 3.0 ** -np.arange(6)
        self._winnings = np.zeros(len(self.stakes))
        self.count, self._sum = 0, 0.0

    def add(self, gains: Floats) -> None:
        self._winnings += np.log1p(np.outer(self.stakes, gains)).sum(axis=1)
        self.count += len(gains)
        self._sum += float(gains.sum())

    @property
    def p_value(self) -> float:
        return math.exp(min(math.log(len(self.stakes)) - special.logsumexp(self._winnings), 0))

    def hopeless(self, expected: float, patience: int) -> bool:
        """Whether that many gains have brought far less than was expected of each."""
        return self.count >= patience and self._sum < expected * self.count / 4


def tail_index(sizes: Floats) -> tuple[float, float]:
    """Hill's (1975) estimate of a in P(size > t) ~ t**-a, and its relative error.

    The variance is infinite for a <= 2.
    """
    count = int(math.sqrt(len(sizes)))
    top = np.sort(sizes)[-count - 1 :]
    spread = float(np.mean(np.log(top[1:] / top[0]))) if count and top[0] > 0 else 0.0
    return (1 / spread if spread > 0 else math.inf), 1 / math.sqrt(max(count, 1))


def fitted_rate(sizes: list[int], squares: list[Sample]) -> tuple[float, float]:
    """Minus the slope of log MSE on log size, by weighted least squares, and its standard error."""
    x, y = np.log(sizes), np.log([sample.mean for sample in squares])
    weights = np.array(
        [(sample.mean / max(sample.error, 1e-9 * sample.mean)) ** 2 for sample in squares]
    )
    x = x - weights @ x / weights.sum()
    return float(-(weights * x) @ y / (weights @ x**2)), float((weights @ x**2) ** -0.5)
