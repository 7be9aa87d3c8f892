"""Laws that stay accurate where SciPy's are wrong, NaN or slow. Each is tested against mpmath."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special, stats

from validation.laws.density import DensityLaw
from validation.laws.protocol import Law
from validation.statistics.rounding import Floats

INT64_END = 2.0**63
POSITIVE = (0.0, math.inf)

# From this variance on, in lattice steps or in units of shape, Edgeworth's series takes over.
_NEARLY_NORMAL = 1e5


class Formula(Law):
    def __init__(
        self,
        cdf: Callable[[Floats], Any],
        support: tuple[float, float] = (-math.inf, math.inf),
        *,
        lattice: bool = False,
        error: float = 0.0,
    ) -> None:
        self._formula, self.support, self.error = cdf, support, error
        self.lattice = self.smooth = lattice

    def _cdf(self, x: Floats) -> Any:
        return self._formula(x)


def edgeworth(
    mean: float, std: float, skew: float, kurtosis: float, support: tuple[float, float], **kind: Any
) -> Law:
    """Edgeworth's series to second order, with the continuity correction on a lattice."""
    lattice = kind.get("lattice", False)

    def cdf(x: Floats) -> Any:
        z = ((x - mean + 0.5 * lattice) / std).clip(-40, 40)
        terms = (
            skew / 6 * (z**2 - 1)
            + kurtosis / 24 * (z**3 - 3 * z)
            + skew**2 / 72 * (z**5 - 10 * z**3 + 15 * z)
            - (z / (24 * std**2) if lattice else 0)
        )
        return special.ndtr(z) - np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi) * terms

    smallness = max(abs(skew), math.sqrt(abs(kurtosis)), 1 / std if lattice else 0)
    return Formula(cdf, support, error=smallness**3 / 10, **kind)


def poisson(lam: float) -> Any:
    if lam < _NEARLY_NORMAL:
        return stats.poisson(lam)
    return edgeworth(lam, math.sqrt(lam), lam**-0.5, 1 / lam, POSITIVE, lattice=True)


def binomial(n: int, p: float) -> Any:
    variance = n * p * (1 - p)
    if variance >= _NEARLY_NORMAL:
        std = math.sqrt(variance)
        shape = (1 - 2 * p) / std, (1 - 6 * p * (1 - p)) / variance
        return edgeworth(n * p, std, *shape, (0, float(n)), lattice=True)
    if n < 1e6 or p in (0, 1):
        return stats.binom(n, p)
    rare = min(p, 1 - p)
    law = _from_ratios(lambda k: (n - k) / (k + 1) * rare / (1 - rare), n * rare, variance, 0, n)
    if p <= 0.5:
        return law
    mirrored = Formula(lambda x: 1 - law.cdf(-x - 1), (-float(n), 0), lattice=True)
    mirrored.offset = n
    return mirrored


def negative_binomial(n: float, p: float) -> Any:
    if n * (1 - p) < _NEARLY_NORMAL:
        return stats.nbinom(n, p)
    root = math.sqrt(n * (1 - p))
    shape = (2 - p) / root, 6 / n + (p / root) ** 2
    return edgeworth(n * (1 - p) / p, root / p, *shape, POSITIVE, lattice=True)


def hypergeometric(good: int, bad: int, sample: int) -> Law:
    total = good + bad
    variance = sample * good * bad * (total - sample) / total**2 / max(total - 1, 1)
    return _from_ratios(
        lambda k: (good - k) * (sample - k) / ((k + 1) * (bad - sample + k + 1)),
        sample * good / total,
        variance,
        max(0, sample - bad),
        min(good, sample),
    )


def fisher_urn(total: int, good: int, sample: int, odds: float) -> Law:
    """Fisher's noncentral hypergeometric law, over its whole support."""
    bad = total - good
    return _from_ratios(
        lambda k: odds * (good - k) * (sample - k) / ((k + 1) * (bad - sample + k + 1)),
        0,
        total**2,
        max(0, sample - bad),
        min(good, sample),
    )


def wallenius_urn(total: int, good: int, sample: int, odds: float) -> Law:
    """Wallenius's law, by following the urn from one draw to the next."""
    taken = np.arange(min(good, sample) + 1)
    pmf, weight = (taken == 0).astype(float), odds * (good - taken)
    for drawn in range(sample):
        others = np.maximum(total - good - (drawn - taken), 0)
        moving = pmf * (weight / np.maximum(weight + others, 1e-300))
        pmf -= moving
        pmf[1:] += moving[:-1]
    sums, support = np.cumsum(pmf), (max(0, sample - total + good), min(good, sample))
    return Formula(lambda k: sums[k.astype(np.intp)], support, lattice=True)


def _from_ratios(
    ratio: Callable[[Floats], Floats], mean: float, variance: float, low: int, high: int
) -> Law:
    """A log-concave law on integers from pmf(k + 1) / pmf(k), in which nothing cancels."""
    reach = 9 * math.sqrt(variance) + 40
    first, last = max(low, int(mean - reach)), min(high, int(mean + reach))
    log_pmf = np.append(0, np.cumsum(np.log(ratio(np.arange(first, last, dtype=float)))))
    sums = np.append(0, np.cumsum(np.exp(log_pmf - log_pmf.max())))
    sums /= sums[-1]
    return Formula(
        lambda x: sums[(x - first + 1).clip(0, len(sums) - 1).astype(np.intp)],
        (float(low), float(high)),
        lattice=True,
    )


def categorical(weights: Any) -> Law:
    sums = np.cumsum(weights) / np.sum(weights)
    law = Formula(lambda k: sums[k.astype(np.intp)], (0, len(sums) - 1), lattice=True)
    law.smooth = False  # the weights may have any pattern
    return law


def geometric(p: float) -> Law:
    """NumPy documents that it saturates at the largest int64."""
    rate = math.log1p(-p) if p < 1 else -math.inf
    return Formula(lambda k: -np.expm1(k * rate), (1, INT64_END), lattice=True)


def zipf(a: float) -> Law:
    """NumPy documents that it rejects values beyond the largest int64."""
    whole = special.zeta(a) - special.zeta(a, INT64_END) if a < 30 else special.zeta(a)

    def cdf(k: Floats) -> Any:
        # The tail underflows before Hurwitz's zeta function turns to NaN.
        tail = np.where(a * np.log(k + 1) > 600, 0, special.zeta(a, k + 1))
        return (special.zeta(a) - tail) / whole

    return Formula(cdf, (1, INT64_END), lattice=True)


def logseries(p: float) -> Law:
    """The first terms summed, and the rest by the Euler-Maclaurin formula."""
    rate, whole, terms = -math.log(p), -math.log1p(-p), np.arange(1, 4097)
    sums = np.cumsum(np.exp(-rate * terms) / terms) / whole

    def cdf(k: Floats) -> Any:
        x = k + 0.5
        tail = special.exp1(rate * x) - np.exp(-rate * x) * (rate + 1 / x) / (24 * x)
        return np.where(
            k <= len(sums), sums[k.clip(1, len(sums)).astype(int) - 1], 1 - tail / whole
        )

    return Formula(cdf, (1, math.inf), lattice=True)


def gamma(shape: float, scale: float = 1.0) -> Any:
    if shape < _NEARLY_NORMAL:
        return stats.gamma(shape, scale=scale)
    root = math.sqrt(shape)
    return edgeworth(shape * scale, root * scale, 2 / root, 6 / shape, POSITIVE)


def pearson3(skew: float) -> Any:
    if abs(skew) > 2 / math.sqrt(_NEARLY_NORMAL):
        return stats.pearson3(skew)
    return edgeworth(0, 1, skew, 1.5 * skew**2, (-math.inf, math.inf))


def beta(a: float, b: float) -> Any:
    if min(a, b) < _NEARLY_NORMAL:
        return stats.beta(a, b)
    total = a + b
    p, q = a / total, b / total
    skew = 2 * (q - p) * math.sqrt(total + 1) / ((total + 2) * math.sqrt(p * q))
    kurtosis = 6 * ((p - q) ** 2 * (total + 1) / (total + 2) - p * q) / (p * q * (total + 3))
    return edgeworth(p, math.sqrt(p * q) / math.sqrt(total + 1), skew, kurtosis, (0, 1))


def noncentral_chisquare(df: float, nonc: float) -> Any:
    size = df + 2 * nonc
    if size < 4 * _NEARLY_NORMAL:
        return stats.ncx2(df, nonc)
    skew, kurtosis = 8**0.5 * (df + 3 * nonc) / size**1.5, 12 * (df + 4 * nonc) / size**2
    return edgeworth(df + nonc, math.sqrt(2 * size), skew, kurtosis, POSITIVE)


def _beta_of_log_odds(a: float, b: float, log_odds: Floats) -> Any:
    """The beta CDF at expit(log_odds), by its leading term where that argument would underflow."""

    def lower(a: float, b: float, t: Floats) -> Any:
        leading = np.exp(a * np.minimum(t, 0) - math.log(a) - special.betaln(a, b))
        return np.where(t < -600, leading, special.betainc(a, b, special.expit(np.minimum(t, 0))))

    return np.where(log_odds < 0, lower(a, b, log_odds), 1 - lower(b, a, -log_odds))


def student_t(df: float) -> Any:
    if df >= 1:
        return stats.t(df)

    def cdf(x: Floats) -> Any:
        tail = _beta_of_log_odds(df / 2, 0.5, math.log(df) - 2 * np.log(np.abs(x))) / 2
        return np.where(x < 0, tail, 1 - tail)

    return Formula(cdf)


def fisher_f(dfnum: float, dfden: float) -> Law:
    shift = math.log(dfnum / dfden)
    return Formula(lambda x: _beta_of_log_odds(dfnum / 2, dfden / 2, np.log(x) + shift), POSITIVE)


def wald(mean: float, scale: float) -> Law:
    """The second term's exp(2 scale / mean) is folded into erfcx, where it cannot overflow."""

    def cdf(x: Floats) -> Any:
        root = math.sqrt(scale) / np.sqrt(x)
        near, far = root * ((x - mean) / mean), root * (x / mean + 1)
        return special.ndtr(near) + np.exp(-(near**2) / 2) * special.erfcx(far / 2**0.5) / 2

    return Formula(cdf, POSITIVE)


def von_mises(mu: float, kappa: float, support: tuple[float, float] = (-math.pi, math.pi)) -> Law:
    """Wrapped onto ``support``. SciPy's CDF is an approximation from kappa = 50 on."""
    return DensityLaw(lambda x: np.exp(-2 * kappa * np.sin((x - mu) / 2) ** 2), support)


def beta_prime(a: float, b: float) -> Law:
    return Formula(lambda x: _beta_of_log_odds(a, b, np.log(x)), POSITIVE)


def jones_faddy(a: float, b: float) -> Law:
    return Formula(lambda x: _beta_of_log_odds(a, b, 2 * np.arcsinh(x / math.sqrt(a + b))))


def _gamma_of_log(shape: float, log_x: Floats) -> Any:
    """The gamma CDF at exp(log_x), by its leading term where that argument would underflow."""
    leading = np.exp(shape * np.minimum(log_x, 0) - special.gammaln(shape + 1))
    return np.where(log_x < -600, leading, special.gammainc(shape, np.exp(np.minimum(log_x, 700))))


def power_of_gamma(shape: float, power: float, scale: float = 1.0) -> Law:
    """The law of x, where (x / scale)**power is a standard gamma variable."""

    def cdf(x: Floats) -> Any:
        below = _gamma_of_log(shape, power * (np.log(x) - math.log(scale)))
        return below if power > 0 else 1 - below

    return Formula(cdf, POSITIVE)


def generalized_normal(power: float) -> Law:
    return Formula(
        lambda x: 0.5 + np.sign(x) * _gamma_of_log(1 / power, power * np.log(abs(x))) / 2
    )


def lognormal(mean: float, sigma: float) -> Law:
    """The logarithm rounds with the mean, and a narrow law feels that."""
    error = 2.0**-51 * abs(mean) / sigma
    return Formula(lambda x: special.ndtr((np.log(x) - mean) / sigma), POSITIVE, error=error)
