"""The catalogs' own laws, against mpmath."""

import mpmath as mp
import numpy as np
import pytest

from validation.catalogs import accurate_laws as laws


def around(mean, std, whole=False):
    x = mean + std * np.array([-4.6, -2, -0.3, 1, 4.6])
    return np.floor(x) if whole else x


def by_density(log_density, mean, std):
    """The CDF of a law that lies within 12 standard deviations of its mean."""
    return lambda x: mp.quad(lambda t: mp.exp(log_density(t)), mp.linspace(mean - 12 * std, x, 7))


def gamma_cdf(a):
    return by_density(lambda t: (a - 1) * mp.log(t) - t - mp.loggamma(a), a, mp.sqrt(a))


def beta_cdf(a, b):
    a, b = mp.mpf(a), mp.mpf(b)
    constant = mp.loggamma(a + b) - mp.loggamma(a) - mp.loggamma(b)
    std = mp.sqrt(a * b / (a + b) ** 3)
    return by_density(
        lambda t: constant + (a - 1) * mp.log(t) + (b - 1) * mp.log(1 - t), a / (a + b), std
    )


def summed(pmf, first=0):
    return lambda k: mp.fsum(pmf(j) for j in range(first, int(k) + 1))


def ncx2_log_density(df, nonc):
    def log_density(t):
        bessel = mp.besseli(mp.mpf(df) / 2 - 1, mp.sqrt(nonc * t))
        return -(t + nonc) / 2 + (mp.mpf(df) / 4 - 0.5) * mp.log(t / nonc) + mp.log(bessel / 2)

    return log_density


def wald_cdf(mean):
    def cdf(x):
        far = mp.exp(2 / mp.mpf(mean)) * mp.ncdf(-(x / mean + 1) / mp.sqrt(x))
        return mp.ncdf((x / mean - 1) / mp.sqrt(x)) + far

    return cdf


def von_mises_cdf(mu, kappa):
    def density(t):
        return mp.exp(kappa * mp.cos(t - mu)) / (2 * mp.pi * mp.besseli(0, kappa))

    return lambda x: mp.quad(density, mp.linspace(-mp.pi, x, 12))


def fisher_weight(k):
    return mp.binomial(100, k) * mp.binomial(200, 250 - k) * mp.mpf(0.01) ** k


def wallenius_pmf(k):
    """By Wallenius's integral, for 9 draws from 5 of weight 3 and 7 of weight 1."""
    left = 3 * (5 - k) + 7 - (9 - k)
    integral = mp.quad(lambda s: (1 - s**3) ** k * (1 - s) ** (9 - k) * s ** (left - 1), [0, 1])
    return mp.binomial(5, k) * mp.binomial(7, 9 - k) * left * integral


N, A, P = 10**17, mp.mpf(1.05), mp.mpf(1 - 1e-4)
CASES = {
    "poisson 1e5": (laws.poisson(1e5), around(1e5, 316, True), lambda k: 1 - gamma_cdf(k + 1)(1e5)),
    "poisson 1e10": (laws.poisson(1e10), around(1e10, 1e5, True), lambda k: 1 - gamma_cdf(k + 1)(1e10)),
    "poisson 1e18": (laws.poisson(1e18), around(1e18, 1e9), lambda k: 1 - gamma_cdf(k + 1)(1e18)),
    "gamma": (laws.gamma(1e5, 2), around(2e5, 632), lambda x: gamma_cdf(mp.mpf(1e5))(x / 2)),
    "beta": (laws.beta(1e5, 3e5), around(0.25, 6.8e-4), beta_cdf(1e5, 3e5)),
    "binomial": (laws.binomial(10**6, 0.2), around(2e5, 400, True), lambda k: 1 - beta_cdf(k + 1, 10**6 - k)(0.2)),
    "binomial, rare": (laws.binomial(N, 5e-17), [0, 3, 14], summed(lambda j: mp.binomial(N, j) * mp.mpf(5e-17) ** j * (1 - mp.mpf(5e-17)) ** (N - j))),
    "binomial, from n": (laws.binomial(2**22, 1 - 2.0**-20), [-9, -4, -1], lambda k: 1 - summed(lambda j: mp.binomial(2**22, j) * mp.mpf(2) ** (-20 * j) * (1 - mp.mpf(2) ** -20) ** (2**22 - j))(-k - 1)),
    "negative binomial": (laws.negative_binomial(4e5, 0.5), around(4e5, 894, True), lambda k: beta_cdf(4e5, k + 1)(0.5)),
    "hypergeometric": (laws.hypergeometric(10**8, 9 * 10**8, 300), [10, 30, 55], summed(lambda j: mp.binomial(10**8, j) * mp.binomial(9 * 10**8, 300 - j) / mp.binomial(10**9, 300))),
    "Fisher's urn": (laws.fisher_urn(300, 100, 250, 0.01), [50, 52, 60], lambda k: summed(fisher_weight, 50)(k) / summed(fisher_weight, 50)(100)),
    "Wallenius's urn": (laws.wallenius_urn(12, 5, 9, 3.0), [2, 3, 4], summed(wallenius_pmf, 2)),
    "Pearson III": (laws.pearson3(0.002), around(0, 1), lambda x: gamma_cdf(mp.mpf(10**6))(10**6 + 1000 * x)),
    "geometric": (laws.geometric(1e-17), [1, 1e16, 1e18], lambda k: 1 - (1 - mp.mpf(1e-17)) ** k),
    "zipf": (laws.zipf(1.05), [1, 9, 1e15], lambda k: (mp.zeta(A) - mp.zeta(A, k + 1)) / (mp.zeta(A) - mp.zeta(A, 2**63))),
    "logseries": (laws.logseries(1 - 1e-4), [1, 4096, 4097, 9000], summed(lambda j: -(P**j) / j / mp.log(1 - P), 1)),
    "ncx2": (laws.noncentral_chisquare(0.5, 2e5), around(2e5, 894), by_density(ncx2_log_density(0.5, 2e5), 2e5, 894)),
    "t": (laws.student_t(0.002), [1, 1e100, 1e200], lambda x: 1 - mp.betainc(0.001, 0.5, 0, 0.002 / (0.002 + x**2), regularized=True) / 2),
    "f": (laws.fisher_f(0.002, 3), [1e-305, 1e-9, 5], lambda x: mp.betainc(0.001, 1.5, 0, 0.002 * x / (0.002 * x + 3), regularized=True)),
    "wald, wide": (laws.wald(1e8, 1), [0.02, 1, 1e9], wald_cdf(1e8)),
    "wald, narrow": (laws.wald(1e-8, 1), around(1e-8, 1e-12), wald_cdf(1e-8)),
    "beta prime": (laws.beta_prime(0.002, 3), [1e-305, 1e-9, 5], lambda x: mp.betainc(0.002, 3, 0, x / (1 + x), regularized=True)),
    "Jones and Faddy's t": (laws.jones_faddy(2, 0.1), [-3, 0.5, 1e9], lambda x: mp.betainc(2, 0.1, 0, (1 + x / mp.sqrt(mp.mpf(2) + 0.1 + x**2)) / 2, regularized=True)),
    "a root of a gamma": (laws.power_of_gamma(1e-3, 50, 2), [1e-20, 0.1, 2.1], lambda x: mp.gammainc(1e-3, 0, (x / 2) ** 50, regularized=True)),
    "an inverse gamma": (laws.power_of_gamma(2, -3), [0.5, 1, 9], lambda x: mp.gammainc(2, x**-3, regularized=True)),
    "generalised normal": (laws.generalized_normal(1000), [-1.001, -0.1, 0.9], lambda x: 0.5 + mp.sign(x) * mp.gammainc(1e-3, 0, abs(x) ** 1000, regularized=True) / 2),
    "lognormal": (laws.lognormal(-700, 1e-5), around(1, 1e-5) * np.exp(-700), lambda x: mp.ncdf((mp.log(x) + 700) / 1e-5)),
    "von Mises": (laws.von_mises(3, 60), [-3, 2.7, 3.1], von_mises_cdf(3, 60)),
}  # fmt: skip


@pytest.mark.parametrize(("law", "points", "exact"), CASES.values(), ids=CASES)
@pytest.mark.slow
def test_the_cdf_is_within_its_stated_error(law, points, exact):
    with mp.workdps(40):
        truth = [float(exact(mp.mpf(float(x)))) for x in points]
    assert law.cdf(np.array(points, float)) == pytest.approx(truth, rel=0, abs=law.error + 1e-10)
    assert law.error < 1e-7
