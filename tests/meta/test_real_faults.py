"""Faults that libraries really ship, found from the range alone; and right samplers that look wrong."""

import random

import numpy as np
import pytest
from numpy.random import RandomState as RS
from scipy import stats

import validation as v
from validation import log_floats as floats

FAULTS = {
    "legacy wald": (lambda seed, size, x: RS(seed).wald(x, 1, size), lambda x: stats.invgauss(x), floats(1e-2, 1e9), (1e4, 1e9)),
    "legacy beta": (lambda seed, size, x: RS(seed).beta(x, x, size), lambda x: stats.beta(x, x), floats(1e-4, 100), (1e-4, 0.02)),
    "legacy binomial": (lambda seed, size, x: RS(seed).binomial(x, 5 / x, size), lambda x: stats.binom(x, 5 / x), v.log_integers(10, 10**17), (1e11, 1e17)),
    "legacy geometric": (lambda seed, size, x: RS(seed).geometric(x, size), lambda x: stats.geom(x), floats(1e-17, 1), (1e-17, 1e-13)),
    "paretovariate": (lambda x: random.paretovariate(x), lambda x: stats.pareto(x), floats(0.01, 100), (0.01, 0.03)),
}  # fmt: skip


@pytest.mark.parametrize(("sampler", "law", "search", "faulty"), FAULTS.values(), ids=FAULTS)
def test_a_frozen_fault_is_found(sampler, law, search, faulty):
    result = v.follows(sampler, law, {"x": search}).check(seed=1)
    assert result.verdict == "fail"
    assert faulty[0] <= result.params["x"] <= faulty[1]


def test_the_poisson_fault_is_found_while_numpy_has_it():
    present = np.var(np.random.default_rng(0).poisson(1e16, 10**5) - 10**16) > 1.2e16
    claim = v.follows(
        lambda rng, size, lam: rng.poisson(lam, size),
        lambda lam: stats.poisson(lam),
        {"lam": floats(1, 1e18)},
    )
    if not present:
        pytest.skip("this NumPy has mended the variance")
    result = claim.check(seed=1)
    assert result.verdict == "fail"
    assert result.params["lam"] > 1e12


def test_the_von_mises_fault_is_found_while_scipy_has_it():
    def sampler(rng, size, s):
        return stats.vonmises.rvs(2, scale=s, size=size, random_state=rng)

    present = np.abs(sampler(np.random.default_rng(0), 1000, 10)).max() <= np.pi
    claim = v.follows(sampler, lambda s: stats.vonmises_line(2, scale=s), {"s": floats(1, 10)})
    assert claim.check(seed=1).verdict == ("fail" if present else "pass")


@pytest.mark.slow
def test_the_legacy_zipf_hang_is_found():
    claim = v.follows(
        lambda seed, size, a: RS(seed).zipf(a, size), lambda a: stats.zipf(a), {"a": floats(2, 1e4)}
    )
    result = claim.check(seed=1, timeout=4)
    assert (result.verdict, result.params) == ("fail", {"a": 1e4})
    assert "hangs" in result.message


LOOK_WRONG = {
    "underflow": (lambda rng, size: rng.gamma(1e-3, size=size), stats.gamma(1e-3)),
    "float32 underflow": (lambda rng, size: rng.standard_gamma(0.01, size, np.float32), stats.gamma(0.01)),
    "rounds to 1": (lambda rng, size: rng.beta(1, 0.01, size), stats.beta(1, 0.01)),
    "coarse floats": (lambda rng, size: rng.normal(1e15, 1, size), stats.norm(1e15, 1)),
    "overflow": (lambda rng, size: rng.pareto(0.002, size), stats.lomax(0.002)),
    "ties": (lambda rng, size: rng.poisson(3, size), stats.poisson(3)),
    "twice a clamped gamma": (lambda rng, size: 2 * rng.standard_gamma(0.02, size, np.float32).clip(2.0**-126), stats.chi2(0.04)),
    "one over a clamped gamma": (lambda rng, size: 1 / rng.standard_gamma(0.02, size, np.float32).clip(2.0**-126), stats.invgamma(0.02)),
    "a rounded exponent": (lambda rng, size: np.exp(rng.normal(50, 2e-5, size).astype(np.float32)), stats.lognorm(2e-5, scale=np.exp(50))),
    "a rounded cube": (lambda rng, size: rng.standard_gamma(2.0**40 - 2**23, size, np.float32), stats.gamma(2.0**40 - 2**23)),
    "float16 counts": (lambda rng, size: rng.poisson(9000, size).astype(np.float16), stats.poisson(9000)),
}  # fmt: skip


@pytest.mark.parametrize(("sampler", "law"), LOOK_WRONG.values(), ids=LOOK_WRONG)
def test_what_kstest_rejects_passes(sampler, law):
    with np.errstate(all="ignore"):
        draws = sampler(np.random.default_rng(0), 10**5).astype(float)
        assert stats.kstest(draws, law.cdf).pvalue < 1e-9
    assert v.follows(sampler, law).check(seed=1).verdict == "pass"


def test_underflow_and_rounding_happen_before_the_shift_and_scale():
    scaled = v.follows(lambda rng, size: rng.gamma(1e-3, 1e30, size), stats.gamma(1e-3, scale=1e30))
    shifted = v.follows(lambda rng, size: rng.beta(1, 0.01, size) - 1, stats.beta(1, 0.01, -1))
    assert scaled.check(seed=1).verdict == shifted.check(seed=1).verdict == "pass"


WRONG_LAWS = {
    "poisson 1e7": (lambda rng, size: rng.poisson(1e7, size), stats.poisson(1e7)),
    "poisson 1e10": (lambda rng, size: rng.poisson(1e10, size), stats.poisson(1e10)),
    "poisson 1e11": (lambda rng, size: rng.poisson(1e11, size), stats.poisson(1e11)),
    "gamma 1e10": (lambda rng, size: rng.gamma(1e10, size=size), stats.gamma(1e10)),
    "invgauss": (lambda rng, size: 1 / rng.normal(size=size) ** 2, stats.invgauss(1e8)),
    "ncx2": (lambda rng, size: rng.normal(1e16, 2e8, size), stats.ncx2(0.5, 1e16)),
    "t": (lambda rng, size: rng.standard_t(0.002, size), stats.t(0.002)),
    "betabinom": (lambda rng, size: rng.binomial(20, 0.5, size), stats.betabinom(20, 1e16, 1e16)),
    "zipf": (lambda rng, size: rng.zipf(1.05, size), stats.zipf(1.05)),
}


@pytest.mark.parametrize(("sampler", "law"), WRONG_LAWS.values(), ids=WRONG_LAWS)
@pytest.mark.slow
def test_scipys_wrong_laws_never_convict(sampler, law):
    result = v.follows(sampler, law).check(seed=1)
    assert result.verdict == "pass" or "The law is at fault" in result.message


@pytest.mark.slow
def test_a_law_with_no_answer_never_convicts():
    claim = v.follows(
        lambda rng, size: rng.normal(5e13, 4.33e6, size).astype(np.int64),
        stats.hypergeom(4 * 10**14, 2 * 10**14, 10**14),
    )
    assert claim.check(seed=1, timeout=2).verdict == "inconclusive"
