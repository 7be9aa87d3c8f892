"""What a pass rules out is true: for generated laws and dtypes, a fault of that size is caught."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import stats

import validation as v

DRAWS = 20_000
TABLE = stats.rv_discrete(values=([-0.5, 0.25, 1.5, 8], [0.1, 0.6, 0.25, 0.05]))()


def censored(cut):
    law = stats.norm()
    return SimpleNamespace(
        cdf=lambda x: (x >= cut) * law.cdf(x), ppf=lambda u: np.maximum(law.ppf(u), cut)
    )


def powers(low, high):
    return st.integers(low, high).map(lambda power: 10.0**power)


LAWS = st.one_of(
    st.builds(stats.norm, powers(0, 7), powers(-1, 1)),
    st.builds(stats.gamma, powers(-2, 6)),
    st.builds(stats.cauchy, st.sampled_from([0, -30]), powers(-2, 1)),
    st.builds(stats.lognorm, powers(-2, 0), st.just(0), powers(0, 3)),
    st.builds(stats.beta, powers(-1, 1), powers(-1, 1)),
    st.builds(stats.uniform, st.sampled_from([0, -1, 1000])),
    st.builds(stats.poisson, powers(-1, 3)),
    st.builds(stats.randint, st.just(0), st.sampled_from([2, 100, 2000])),
    st.builds(censored, st.sampled_from([-1.0, 0.0, 1.0])),
    st.just(TABLE),
)
DTYPES = st.sampled_from(["float64", "float32", "float16"])
PLACES = st.integers(1, 999).map(lambda step: step / 1000)


def checker(law, dtype, against):
    def right(rng, size):
        return law.ppf(rng.random(size))

    def check(change=lambda x, rng: x, seed=0):
        def sampler(rng, size):
            return change(right(rng, size), rng).astype(dtype)

        claim = v.follows(sampler, law) if against == "law" else v.matches(sampler, right)
        return claim.check(seed=seed, draws=DRAWS)

    return check


def caught(check, change):
    """A promise holds 99 times in 100, so two escapes in a row would break it."""
    return any(check(change, seed).verdict == "fail" for seed in (1, 2))


@settings(max_examples=30)
@given(LAWS, DTYPES, PLACES, st.sampled_from(["law", "law", "sampler"]), st.booleans())
def test_a_cdf_error_of_the_stated_size_is_caught(law, dtype, place, against, upward):
    check = checker(law, dtype, against)
    passed = check()
    assert passed.verdict == "pass"
    error = passed.unseen["cdf_error"]
    assume(error < 0.5)
    # The quantiles in one stretch all move to its end: the least change that gives this error.
    first, last = place * (1 - error), place * (1 - error) + error
    low, high = law.ppf(first), law.ppf(last)
    target = high if upward else low
    share = law.cdf(np.nextafter(high, -np.inf)) - law.cdf(low)
    if abs(share - error) < 1e-6:
        assert caught(check, lambda x, rng: np.where((x > low) & (x < high), target, x))
        return
    # Across atoms, that much of the mass below the next atom's left moves up to it.
    high = law.ppf(max(place, error + 1e-9))
    below = law.cdf(high)
    assume(below < 1)
    above = law.ppf(below + (1 - below) * 1e-6)

    def moved(x, rng):
        return np.where((x <= high) & (rng.random(len(x)) < error / below), above, x)

    assert caught(check, moved)


@settings(max_examples=30)
@given(LAWS, DTYPES, PLACES, st.sampled_from(["law", "law", "sampler"]))
@pytest.mark.slow
def test_a_stray_value_of_the_stated_frequency_is_caught_anywhere(law, dtype, place, against):
    check = checker(law, dtype, against)
    share, stray = check().unseen["rarest_event"], law.ppf(place)
    mass = law.cdf(stray) - law.cdf(np.nextafter(stray, -np.inf) - 1e-9 * abs(stray))
    assume(share < 1 and mass < 0.75)
    assert caught(check, lambda x, rng: np.where(rng.random(len(x)) < share, stray, x))


@pytest.mark.parametrize("tolerance", [0.01, 0.05])
def test_the_stated_strays_are_caught_beyond_a_tolerance(tolerance):
    def check(share):
        def sampler(rng, size):
            return np.where(rng.random(size) < share, 0.7, rng.exponential(size=size))

        return v.follows(sampler, stats.expon(), tolerance=tolerance).check(seed=1, draws=DRAWS)

    assert check(check(0).unseen["rarest_event"]).verdict == "fail"


def test_a_pass_includes_what_rounding_hides_and_says_so():
    claim = v.follows(
        lambda rng, size: rng.normal(3e7 + 2, 2, size).astype("f4"), stats.norm(3e7, 2)
    )
    result = claim.check(seed=1, draws=DRAWS)
    assert result.unseen["cdf_error"] >= 2 * stats.norm.cdf(0.5) - 1
    assert result.unseen["cdf_error_beyond_rounding"] < 0.04
    assert "Rounding accounts for most of that" in result.message
