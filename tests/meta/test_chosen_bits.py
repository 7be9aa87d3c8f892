"""Faults that are too rare to wait for, and right samplers that must not be accused of them."""

import math
import os
import random
import re
import textwrap

import numpy as np
import pytest
from scipy import special, stats

import validation as v

TINY32 = np.finfo("f4").tiny


def check(sampler, law, params=None, seed=1, timeout=None, **options):
    claim = v.follows(sampler, law, params, **options)
    return claim.check(profile="quick", draws=4000, seed=seed, timeout=timeout)


def exponent(result):
    assert result.verdict == "fail", result
    return int(re.search(r"\(2\*\*(-\d+)\) per draw", result.message)[1])


def reproduced(result, sampler):
    """What the lines in the message print."""
    code = textwrap.dedent(result.message.split("as `sampler`:\n")[1])
    assert "samplecheck" not in code
    assert "validation" not in code
    printed, states = [], (random.getstate(), np.random.get_state())
    try:
        with np.errstate(all="ignore"):
            exec(code, {"sampler": sampler, "print": printed.append})
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])
    return np.asarray(printed[0], dtype=float)


def singles(rng, size):
    return rng.random(size, dtype="f4")


def open_uniforms(rng, size):
    return (rng.integers(0, 2**52, size) + 0.5) / 2**52


def box_muller(rng, size):
    angle = 2 * np.pi * singles(rng, size)
    return np.sqrt(-2 * np.log(singles(rng, size))) * np.cos(angle)


def only_in_long_calls(rng, size):
    u = singles(rng, size)
    return -np.log(u) if size >= 16 else -np.log1p(-u)


def both_globals():
    return np.random.choice([-1, 1]) * -np.log(random.getrandbits(32) / 2**32)


def word(rng, size):
    return rng.integers(0, 2**32, size, dtype="u4")


class Reciprocal:
    """The law of 1 / U, for U uniform from -1 to 1."""

    def cdf(self, x):
        return np.where(x < -1, -0.5 / x, np.where(x < 1, 0.5, 1 - 0.5 / x))


INFINITE = {
    "rng, 24 bits": (lambda rng, size: -np.log(singles(rng, size)), stats.expon(), -24),
    "rng, 32 bits": (lambda rng, size: -np.log(word(rng, size) / 2**32), stats.expon(), -32),
    "a double rounds to 1": (lambda rng, size: -np.log(1 - rng.random(size).astype("f4")), stats.expon(), -25),
    "exactly a half": (lambda rng, size: 0.5 / (singles(rng, size) - 0.5), Reciprocal(), -24),
    "the second uniform": (box_muller, stats.norm(), -24),
    "long calls": (only_in_long_calls, stats.expon(), -24),
    "one draw a call": (lambda rng: special.ndtri(rng.random(dtype="f4")), stats.norm(), -24),
    "random": (lambda: -np.log(random.getrandbits(24) / 2**24), stats.expon(), -24),
    "random, a double": (lambda: -np.log(1 - np.float32(random.random())), stats.expon(), -25),
    "numpy.random": (lambda size: -np.log(np.random.randint(2**32, size=size, dtype="u4") / 2**32), stats.expon(), -32),
    "numpy.random, masked": (lambda size: -np.log(np.random.randint(2**24, size=size) / 2**24), stats.expon(), -24),
    "two generators": (both_globals, stats.laplace(), -32),
}  # fmt: skip


@pytest.mark.parametrize(("sampler", "law", "power"), INFINITE.values(), ids=INFINITE)
def test_an_infinity_is_found_with_its_chance_and_reproduced(sampler, law, power):
    result = check(sampler, law)
    assert exponent(result) == power
    assert "Wrong infinity" in result.message
    assert np.isinf(reproduced(result, sampler)).any()


@pytest.mark.parametrize("seed", range(5))
def test_a_fault_that_also_needs_a_likely_event_is_found_on_every_seed(seed):
    def sampler(rng, size):
        u, coin = singles(rng, size), rng.random(size) < 0.5
        return np.where((u == 0) & coin, np.nan, u)

    assert exponent(check(sampler, stats.uniform(), seed=seed)) in (-24, -25, -26)


def test_an_exception_is_reproduced_with_the_parameters():
    def sampler(rng, rate, shift):
        return shift[0] - math.log(rng.random(dtype="f4")) / rate

    params = {"rate": 2.5, "shift": np.array([1.0, 2.0])}
    result = check(sampler, lambda rate: stats.expon(1, 1 / rate), params)
    assert exponent(result) == -24
    assert "raised ValueError" in result.message
    assert "math.log" in result.focus.traceback
    with pytest.raises(ValueError, match=r"domain|positive"):
        reproduced(result, sampler)


class Weights:
    def cdf(self, x):
        return np.array([0, 0, 0.25, 1])[np.clip(x + 1, 0, 3).astype(int)]


@pytest.mark.parametrize("law", [stats.rv_discrete(values=(range(3), [0, 0.25, 0.75])), Weights()])
def test_an_outcome_of_probability_zero(law):
    def sampler(side):
        return lambda rng, size: np.searchsorted([0, 0.25, 1], singles(rng, size), side)

    result = check(sampler("left"), law)
    assert exponent(result) == -24
    assert "is 0, which has probability 0" in result.message
    assert check(sampler("right"), law)


def test_a_value_in_a_gap_of_a_density():
    def sampler(rng, size):
        u = singles(rng, size) - 0.5
        return u + np.sign(u)

    law = stats.rv_histogram(([1, 0, 1], [-1.5, -1, 1, 1.5]), density=False)()
    assert "is 0, which has probability 0" in check(sampler, law).message


class BareExponential:
    def cdf(self, x):
        return -np.expm1(-np.maximum(x, 0))


@pytest.mark.parametrize("law", [stats.expon(), BareExponential()])
@pytest.mark.parametrize(("clamp", "verdict"), [(87, "fail"), (30, "pass")])
def test_an_outlier_lies_over_twice_as_far_as_the_quantile_of_its_chance(law, clamp, verdict):
    result = check(lambda rng, size: np.minimum(-np.log(singles(rng, size)), clamp), law)
    assert result.verdict == verdict
    assert ("Outlier: a draw is 87" in result.message) == (verdict == "fail")


def test_a_coordinate_of_a_vector():
    def sampler(rng, size):
        return special.ndtri(np.maximum(singles(rng, (size, 4)), [1e-8, 1e-8, TINY32, 1e-8]))

    result = check(sampler, stats.multivariate_normal(np.zeros(4)), dtype="float32")
    assert exponent(result) == -24
    assert "Outlier: x[2] is -12.9" in result.message


def test_a_vector_off_its_support():
    def sampler(rng, size):
        return np.sign(singles(rng, (size, 1)) - 0.5) * stats.uniform_direction(3).rvs(size, rng)

    assert "not of length 1" in check(sampler, stats.uniform_direction(3)).message


def nan_at_zero(bits):
    return lambda rng, size: np.where((u := rng.random(size)) < 2.0**-bits, np.nan, u)


@pytest.mark.parametrize("bits", [24, 34, 53])
def test_a_fault_convicts_just_if_it_is_as_likely_as_rarest(bits):
    sampler = nan_at_zero(bits)
    assert exponent(check(sampler, stats.uniform(), rarest=2.0**-bits)) == -bits
    assert check(sampler, stats.uniform(), rarest=1.5 * 2.0**-bits)


def test_all_64_bits():
    def sampler(rng, size):
        return -np.log(rng.integers(0, 2**64, size, dtype="u8") / 2**64)

    assert exponent(check(sampler, stats.expon(), rarest=2**-64)) == -64
    assert check(sampler, stats.expon(), rarest=2**-63)


def test_a_fault_that_needs_two_special_words_is_too_rare():
    def sampler(rng, size):
        u = singles(rng, (size, 2))
        return np.where((u == 0).all(axis=1), np.nan, u[:, 0])

    assert check(sampler, stats.uniform())
    assert exponent(check(sampler, stats.uniform(), rarest=2**-64)) == -48


def polar(rng):
    while not 0 < (s := (x := 2 * rng.random() - 1) ** 2 + (2 * rng.random() - 1) ** 2) < 1:
        pass
    return x * math.sqrt(-2 * math.log(s) / s)


class BareCauchy:
    def cdf(self, x):
        return 0.5 + np.arctan(x) / np.pi


RIGHT = {
    "a ziggurat": (lambda rng, size: rng.standard_normal(size, dtype="f4"), stats.norm()),
    "rejection": (polar, stats.norm()),
    "a heavy tail": (lambda rng, size: open_uniforms(rng, size) ** -5, stats.pareto(0.2)),
    "a heavy tail with a bare cdf": (lambda rng, size: np.tan(np.pi * (rng.random(size) - 0.5)), BareCauchy()),
    "a tail in which the cdf is coarse": (lambda rng, size: np.tan(np.pi * rng.random(size)) ** 2, stats.f(1, 1)),
    "a law that overflows": (lambda rng, size: (open_uniforms(rng, size) ** -10).astype("f4"), stats.pareto(0.1)),
    "an outcome below the cdf's resolution": (lambda rng, size: rng.random(size) < 1e-18, stats.bernoulli(1e-18)),
    "a long count": (lambda rng, size: np.ceil(np.log(open_uniforms(rng, size)) / math.log(0.9)), stats.geom(0.1)),
}  # fmt: skip


@pytest.mark.parametrize(("sampler", "law"), RIGHT.values(), ids=RIGHT)
def test_right_samplers_pass_however_rare_the_faults_that_are_sought(sampler, law):
    result = check(sampler, law, rarest=2**-64)
    assert result, result
    assert "Random bits of `rng` were steered" in result.message


def test_a_claims_allowances_hold():
    def stray(value):
        return lambda rng, size: np.where((u := singles(rng, size)) == 0, value, u)

    law = stats.uniform()
    assert "outside the support" in check(stray(-1e-3), law).message
    assert check(stray(-1e-3), law, atol=2e-3)
    assert check(stray(1.001), law, rtol=2e-3)
    assert check(stray(-5), law, tolerance=1e-6)
    assert exponent(check(stray(-5), law, tolerance=1e-9)) == -24
    assert exponent(check(stray(np.nan), law, tolerance=1e-6)) == -24


def test_only_accepted_sizes_are_called():
    def sampler(rng, size):
        assert size == 500
        return box_muller(rng, size)

    result = check(sampler, stats.norm(), sizes=[500])
    assert exponent(result) in (-23, -24, -25)
    assert np.isinf(reproduced(result, sampler)).any()


@pytest.mark.parametrize(
    "sampler",
    [
        lambda seed, size: np.random.default_rng(seed).random(size),
        lambda rng, size: np.random.default_rng(rng.integers(2**63)).random(size),
    ],
)
def test_a_pass_says_when_the_bits_could_not_be_steered(sampler):
    result = check(sampler, stats.uniform())
    assert result
    assert "could not be steered" in result.message


def test_the_global_generators_are_put_back_and_the_result_repeats():
    before = random.getstate(), np.random.get_state()[1].tolist()
    first = check(both_globals, stats.laplace())
    assert before == (random.getstate(), np.random.get_state()[1].tolist())
    assert first == check(both_globals, stats.laplace())


def stalls_at_zero(dtype, stall):
    def sampler(rng, size):
        u = rng.random(size, dtype=dtype)
        while not u.all():
            stall()
        return u

    return sampler


@pytest.mark.slow
def test_a_hang():
    result = check(stalls_at_zero("f4", lambda: None), stats.uniform(), timeout=2)
    assert exponent(result) == -24
    assert "The sampler hangs" in result.message
    assert reproduced(result, singles).min() == 0


@pytest.mark.slow
def test_a_crash():
    result = check(stalls_at_zero("f4", lambda: os._exit(3)), stats.uniform(), timeout=30)
    assert exponent(result) == -24
    assert "crashed its process (exit code 3)" in result.message


def test_a_hang_that_is_too_rare_is_never_reached():
    assert check(stalls_at_zero("f8", lambda: None), stats.uniform(), timeout=30)


@pytest.mark.parametrize("rarest", [0, 1, -1e-3, 1e-20, math.nan, "1e-9", None])
def test_bad_input(rarest):
    with pytest.raises(ValueError, match=r"rarest=.* at least 2\*\*-64 and below 1"):
        v.follows(singles, stats.uniform(), rarest=rarest)
