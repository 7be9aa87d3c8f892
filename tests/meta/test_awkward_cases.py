"""Right code that is easy to accuse, and wrong code that is easy to pass."""

import random

import numpy as np
import pytest
from hypothesis import strategies as st
from scipy import stats

import validation as v

LINE = (-np.inf, np.inf)


def antithetic(rng, size):
    u = rng.random(size)
    return (np.cos(np.pi * u) + np.cos(np.pi * (1 - u))).mean() / 2


def itself(sampler):
    return v.matches(sampler, sampler)


def two_modes(x):
    return stats.norm.pdf(x) + stats.norm.pdf(x, 100, 0.1)


CASES = {
    "one-hot in float32": (v.follows(lambda rng, size: np.float32(rng.multinomial(1, [0.25, 0.125, 0.625], size)), stats.multinomial(1, [0.25, 0.125, 0.625])), "pass"),
    "a density that overflows": (v.follows(lambda rng, size: rng.gamma(140, size=size), v.density(lambda x: x**139 * np.exp(-x), (0, np.inf))), "inconclusive"),
    "a density that is NaN far out": (v.follows(lambda rng, size: rng.logistic(size=size), v.density(lambda x: np.exp(x) / (1 + np.exp(x)) ** 2, LINE)), "pass"),
    "a mode that the sampler misses": (v.follows(lambda rng, size: rng.normal(size=size), v.density(two_modes, LINE)), "fail"),
    "a rare length": (itself(lambda rng: list(range(1 + rng.poisson(0.005)))), "pass"),
    "a rare None": (itself(lambda rng: None if rng.random() < 0.005 else rng.random()), "pass"),
    "a None too rare for the pilot": (itself(lambda rng: None if rng.random() < 5e-5 else rng.random()), "not fail"),
    "empty draws": (v.matches(lambda rng, k: rng.permutation(k), lambda k: random.sample(range(k), k), {"k": st.integers(0, 2)}), "pass"),
    "atoms after arithmetic": (v.matches(lambda rng, size: rng.binomial(100, 0.5, size) / 100 - 0.5, lambda rng, size: (rng.binomial(100, 0.5, size) - 50) / 100), "pass"),
    "a table after arithmetic": (v.follows(lambda rng, size: rng.choice(np.linspace(-1, 1, 21), size), stats.rv_discrete(values=(np.arange(-10, 11) / 10, np.ones(21) / 21))), "pass"),
    "records after arithmetic": (v.matches(lambda rng: {"x": rng.integers(10) * 0.1}, lambda rng: {"x": rng.integers(10) / 10}), "pass"),
    "1 and 1.0 in a record": (v.matches(lambda rng: ("a", rng.integers(3)), lambda rng: ("a", float(rng.integers(3)))), "pass"),
    "a wrong number in a record": (v.matches(lambda rng: ("a", 1.3 * rng.normal()), lambda rng: ("a", rng.normal())), "fail"),
    "complex64": (v.matches(lambda rng, size: np.exp(2j * rng.random(size)).astype("c8"), lambda rng, size: np.exp(2j * rng.random(size))), "pass"),
    "huge integers, close together": (v.matches(lambda rng, size: 2**60 + rng.integers(0, 90, size), lambda rng, size: 2**60 + rng.integers(0, 100, size)), "fail"),
    "64 bits": (v.follows(lambda: random.getrandbits(64), stats.randint(0, 2**64)), "pass"),
    "zipf": (v.follows(lambda rng, size: rng.zipf(1.3, size), stats.zipf(1.3)), "pass"),
    "terms that cancel": (v.unbiased(antithetic, 0), "pass"),
    "whole estimates": (v.converges(lambda rng, size: 1e7 + rng.integers(3), 1e7), "fail"),
    "bounds too wide to help": (v.unbiased(lambda rng, size: rng.normal(size=size).var(), 1, bounds=(0, 1e6), sizes=[2]), "inconclusive"),
    "stratified": (v.converges(lambda rng, size: np.mean((np.arange(size) + rng.random(size)) / size < 1 / 3), 1 / 3, rate=2), "pass"),
    "an error that never falls": (v.converges(lambda rng, size: rng.integers(2) * 2 - 1, 0), "fail"),
    "a lazy kernel": (v.preserves(lambda x, rng: x if rng.random() < 0.95 else -x, stats.norm()), "pass"),
}  # fmt: skip


@pytest.mark.parametrize(("claim", "verdict"), CASES.values(), ids=CASES)
def test_verdict(claim, verdict):
    result = claim.check(seed=1, profile="quick", draws=20_000 if "match" in repr(claim) else None)
    assert result.verdict != "fail" if verdict == "not fail" else result.verdict == verdict, result


def test_a_failure_hints_at_a_lost_dtype():
    def widened(rng, size):
        return rng.standard_gamma(0.01, size, np.float32).astype(float)

    assert 'dtype="float32"' in str(v.follows(widened, stats.gamma(0.01)).check(seed=1))
