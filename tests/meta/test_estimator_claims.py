import math
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import strategies as st

import validation as v
from validation.catalogs.own_estimators import STANDARD, Normal


def mean(rng, size):
    return rng.normal(size=size).mean()


def interval(z):
    def estimator(rng, size):
        x = rng.normal(size=size)
        half = z * x.std(ddof=1) / math.sqrt(size)
        return x.mean() - half, x.mean() + half

    return estimator


def weights_mean(std):
    """Its variance is infinite for std below sqrt(1/2)."""

    def estimator(rng, size):
        x = rng.normal(0, std, size)
        return np.exp(STANDARD.logpdf(x) - Normal(0, std).logpdf(x)).mean()

    return estimator


def lognormal(rng, size):
    return rng.lognormal(0, 3, size).mean()


def rare(rng, size):
    return np.mean(rng.random(size) < 1e-6)


SCALE = {"s": v.log_floats(1e-3, 1e3)}

MUST_FAIL = {
    "ddof=0": (v.unbiased(lambda rng, size, s: rng.normal(0, s, size).var(), lambda s: s * s, SCALE), "Biased at size 2"),
    "std": (v.unbiased(lambda rng, size: rng.normal(size=size).std(ddof=1), 1), "Biased"),
    "bounded": (v.unbiased(lambda rng, size: rng.random(size).mean() ** 2, 0.25, bounds=(0, 1)), "finite-sample"),
    "constant, bounded": (v.unbiased(lambda size: 0, 0.01, bounds=(0, 1)), "Biased"),
    "out of bounds": (v.unbiased(mean, 0, bounds=(-1, 1)), "outside its bounds"),
    "late bias": (v.unbiased(lambda rng, size: mean(rng, size) + 0.01 * (size > 9), 0), "size 64"),
    "NaN": (v.unbiased(lambda rng, size: math.nan, 0), "NaN"),
    "raises": (v.converges(lambda rng, size: 1 / 0, 0), "ZeroDivisionError"),
    "not a number": (v.unbiased(lambda rng, size: None, 0.5), "float() refuses"),
    "sqrt(N) draws": (v.converges(lambda rng, size: mean(rng, math.isqrt(size)), 0), "rate"),
    "bias floor": (v.converges(lambda rng, size: mean(rng, size) + 0.01, 0), "rate"),
    "searched floor": (v.converges(lambda rng, size, s: s * (mean(rng, size) + 0.02), 0, SCALE), "rate"),
    "rate 2": (v.converges(mean, 0, rate=2), "rate"),
    "variance": (v.converges(lambda rng, size, s: s * mean(rng, size), 0, SCALE, variance=lambda s: s * s / 1.5), "times"),
    "variance too large": (v.converges(mean, 0, variance=1.2), "times"),
    "bound": (v.converges(mean, 0, bound=0.8), "at most 0.8"),
    "covers 90%": (v.covers(interval(1.645), 0), "too narrow"),
    "covers all": (v.covers(lambda size: (-math.inf, math.inf), 0), "too wide"),
    "upside down": (v.covers(lambda size: (1, -1), 0), "low above high"),
    "no pair": (v.covers(mean, 0), "not a pair"),
}  # fmt: skip

MUST_PASS = {
    "ddof=1": v.unbiased(lambda rng, size, s: rng.normal(0, s, size).var(ddof=1), lambda s: s * s, SCALE),
    "skewed": v.unbiased(lambda rng, size: rng.lognormal(size=size).mean(), math.exp(0.5)),
    "coin, ends too": v.unbiased(lambda rng, size, p: np.mean(rng.random(size) < p), lambda p: p, {"p": st.sampled_from([0, 0.01, 0.5, 1])}),
    "rare, bounded": v.unbiased(rare, 1e-6, bounds=(0, 1)),
    "rounded": v.unbiased(lambda size: sum([0.1] * size) / size, 0.1),
    "Decimal, seed, no size": v.unbiased(lambda seed: Decimal(seed) / 2**31, 0.5),
    "variance": v.converges(lambda rng, size, s: rng.exponential(s, size).mean(), lambda s: s, SCALE, variance=lambda s: s * s),
    "tight bound": v.converges(mean, 0, bound=1),
    "higher-order terms": v.converges(lambda rng, size: mean(rng, size) + 20 / size, 0, variance=1),
    "lognormal": v.converges(lambda rng, size: rng.lognormal(size=size).mean(), math.exp(0.5)),
    "the maximum": v.converges(lambda rng, size: rng.random(size).max(), 1, rate=2, variance=2),
    "covers": v.covers(interval(1.96), 0),
    "covers 90%": v.covers(interval(1.645), 0, level=0.9, size=200),
}  # fmt: skip

NEVER_PASS = {
    "Cauchy": v.converges(lambda rng, size: rng.standard_cauchy(size).mean(), 0),
    "Cauchy, unbiased": v.unbiased(lambda rng, size: rng.standard_cauchy(size).mean(), 0),
    "weights 0.5": v.converges(weights_mean(0.5), 1),
    "weights 0.7": v.converges(weights_mean(0.7), 1),
}

NEVER_FAIL = {
    "lognormal": v.unbiased(lognormal, math.exp(4.5)),
    "lognormal, rate": v.converges(lognormal, math.exp(4.5), variance=math.exp(18) - math.exp(9)),
    "rare": v.unbiased(rare, 1e-6),
    "NaN truth": v.unbiased(mean, lambda: math.nan),
}


@pytest.mark.parametrize(("claim", "message"), MUST_FAIL.values(), ids=MUST_FAIL)
def test_must_fail(claim, message):
    result = claim.check(seed=1)
    assert result.verdict == "fail"
    assert message in result.message


@pytest.mark.parametrize("claim", MUST_PASS.values(), ids=MUST_PASS)
def test_must_pass(claim):
    claim.verify(seed=1)


@pytest.mark.parametrize(
    "claim", [*NEVER_PASS.values(), *NEVER_FAIL.values()], ids=[*NEVER_PASS, *NEVER_FAIL]
)
def test_what_cannot_be_judged_is_inconclusive(claim):
    assert claim.check(seed=1).verdict == "inconclusive"


def test_the_rate_of_a_rare_event_is_judged_at_larger_sizes():
    assert v.converges(rare, 1e-6, variance=1e-6).check(seed=1).verdict != "fail"


def test_each_result_says_which_guarantee_it_has_and_what_it_rules_out():
    def uniform_mean(rng, size):
        return rng.random(size).mean()

    free = v.unbiased(uniform_mean, 0.5).check(seed=1, profile="quick")
    bounded = v.unbiased(uniform_mean, 0.5, bounds=(0, 1)).check(seed=1, profile="quick")
    rate = v.converges(uniform_mean, 0.5).check(seed=1, profile="quick")
    assert (free.guarantee, bounded.guarantee, rate.guarantee) == (
        "asymptotic",
        "exact",
        "asymptotic",
    )
    assert "largest bias that could have gone unseen" in free.message
    low, high = rate.focus.picture["rate_interval"]
    assert low < 1 < high < low + 0.2
    assert "Fitted rate" in str(rate)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: v.unbiased(mean, "pi"), "truth='pi'"),
        (lambda: v.unbiased(mean, math.nan), "truth=nan"),
        (lambda: v.unbiased(mean, lambda mu: mu), "truth needs 'mu'"),
        (lambda: v.unbiased(mean, 0, bounds=(1, 0)), "bounds="),
        (lambda: v.unbiased(mean, 2, bounds=(0, 1)).check(), "outside bounds"),
        (lambda: v.unbiased(mean, 0, sizes=[]), "sizes="),
        (lambda: v.converges(lambda rng: 0, 0), "must take `size`"),
        (lambda: v.converges(mean, 0, rate=0), "rate=0"),
        (lambda: v.converges(mean, 0, variance=-1), "variance=-1"),
        (lambda: v.covers(mean, 0, level=95), "level=95"),
        (lambda: v.covers(mean, 0, tolerance=0.99), "check nothing"),
    ],
)
def test_bad_claims_name_their_cause(make, cause):
    with pytest.raises(v.UsageError, match=cause):
        make()
