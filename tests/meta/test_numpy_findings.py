"""Each known fault of the numpy catalog, shown without samplecheck. One that is mended is skipped."""

import mpmath as mp
import numpy as np
import pytest

from validation.catalogs.numpy_generator import CLAIMS

N = 200_000


def zipf_tail(rng):
    a = mp.mpf(1.05)
    truth = (mp.zeta(a, 10**16) - mp.zeta(a, 2**63)) / (mp.zeta(a) - mp.zeta(a, 2**63))
    return np.mean(rng.zipf(1.05, N) >= 10**16) > 1.2 * truth


def t_infinities(rng):
    largest, df = mp.mpf(np.finfo(float).max), mp.mpf(0.002)
    truth = mp.betainc(df / 2, 0.5, 0, df / (df + largest**2), regularized=True)
    return np.isinf(rng.standard_t(0.002, N)).mean() > 1.5 * truth


def logseries_tail(rng):
    rate = mp.mpf(2) ** -53
    truth = mp.e1(rate * 2e16) / -mp.log(rate)
    return np.mean(rng.logseries(1 - 2.0**-53, 10 * N) > 2e16) > 1.25 * truth


def float32_gaps(rng):
    values = np.unique(rng.standard_gamma(1e12, N, np.float32))
    return np.median(np.diff(values)) >= 3 * np.spacing(np.float32(1e12))


EVIDENCE = {
    "binomial.extreme": lambda rng: not np.any(rng.binomial(2 * 10**16, 0.5, N) % 2),
    "f.extreme": lambda rng: np.isnan(rng.f(0.002, 0.002, N)).any(),
    "geometric.extreme": lambda rng: np.mean(rng.geometric(1e-17, N) % 2) < 0.1,
    "logseries.extreme.last_float": logseries_tail,
    "negative_binomial.extreme": lambda rng: rng.negative_binomial(1e-3, 1e-19 / 2, N).min() < 0,
    "noncentral_chisquare.extreme": lambda rng: np.var(rng.noncentral_chisquare(1, 2e16, N)) > 9e16,
    "noncentral_f.extreme": lambda rng: np.isnan(rng.noncentral_f(0.002, 0.002, 1, N)).any(),
    "poisson.extreme": lambda rng: np.var(rng.poisson(1e16, N) - 10**16) > 1.2e16,
    "standard_gamma.float32.extreme": float32_gaps,
    "standard_t.extreme": t_infinities,
    "triangular.extreme": lambda rng: np.isinf(rng.triangular(0, 2e154, 4e154, N)).any(),
    "vonmises.extreme": lambda rng: rng.vonmises(11, 2e6, N).max() > np.pi,
    "wald.extreme": lambda rng: len(np.unique(rng.wald(1, 1e-15, N))) < N / 2,
    "zipf.extreme": zipf_tail,
}
KNOWN = {claim.name.removeprefix("numpy."): claim for claim in CLAIMS if claim.known}


def test_every_known_fault_has_evidence():
    assert set(KNOWN) == set(EVIDENCE)


@pytest.mark.parametrize("name", EVIDENCE)
def test_the_catalog_finds_what_an_independent_route_shows(name):
    if np.lib.NumpyVersion(np.__version__) < "2.4.0":
        pytest.skip("older releases have other faults in these ranges, hangs among them")
    if not EVIDENCE[name](np.random.default_rng(0)):
        assert np.lib.NumpyVersion(np.__version__) > "2.4.6"
        pytest.skip("mended in this NumPy")
    assert KNOWN[name].check(seed=1).verdict == "fail"
