"""Dependence within a call, where the lag or the values change from one call to the next."""

import copy

import numpy as np
import pytest
from scipy import special, stats

import validation as v
from validation.statistics.autocorrelation import lagged_sums
from validation.statistics.dispersion import spread_of_counts
from validation.statistics.ties import window_keys

NORMAL, POISSON, COIN = stats.norm(), stats.poisson(4), stats.bernoulli(0.3)
PLANE = stats.multivariate_normal([0, 0])


def normal(rng, size):
    return rng.normal(size=size)


def single(rng, size):
    return rng.standard_normal(size, dtype="f4")


def counts(rng, size):
    return rng.poisson(4, size)


def plane(rng, size):
    return rng.normal(size=(size, 2))


def copied(draw, share):
    def sampler(rng, size):
        x, places = draw(rng, size), rng.permutation(size)
        count = int(share * size)
        x[places[:count]] = x[places[count : 2 * count]]
        return x

    return sampler


def pooled(draw, pool):
    return lambda rng, size: draw(rng, pool)[rng.integers(pool, size=size)]


def forked(draw):
    def sampler(rng, size):
        workers = [draw(copy.deepcopy(rng), size // 100 * 50 + 50) for _ in range(2)]
        rng.random()
        return np.hstack([each.reshape(-1, 50) for each in workers]).ravel()[:size]

    return sampler


def stale_blocks(rng, size):
    x = counts(rng, size)
    for to, source in rng.integers(max(size - 40, 1), size=(size // 4000, 2)):
        x[to : to + 40] = x[source : source + 40].copy()
    return x


def lagged(weight, lag=None):
    def sampler(rng, size):
        apart = lag or rng.integers(10, size // 2 + 11)
        z = rng.normal(size=size + apart)
        return (z[apart:] + weight * z[:-apart]) / np.hypot(1, weight)

    return sampler


def lagged_sizes(rng, size):
    return lagged(1, 700)(rng, size) * rng.choice([-1, 1], size)


def stratified(rng, size):
    if size < 100:  # small calls have a stage of their own, which would convict first
        return normal(rng, size)
    return special.ndtri((rng.permutation(size) + rng.random(size)) / size)


def quotas(rng, size):
    return (stratified(rng, size) < special.ndtri(0.3)).astype(int)


def standardised(rng, size):
    x = rng.normal(size=size)
    return (x - x.mean()) / x.std() if size >= 100 else x


WRONG = {
    "2% of copies": (v.follows(copied(normal, 0.02), NORMAL), "copied"),
    "copies in float32": (v.follows(copied(single, 0.02), NORMAL), "copied"),
    "copies of vectors": (v.follows(copied(plane, 0.02), PLANE), "copied"),
    "copies beyond the tolerance": (v.follows(copied(normal, 0.1), NORMAL, tolerance=0.01), "copied"),
    "a large pool": (v.follows(pooled(normal, 100_000), NORMAL), "copied"),
    "a pool of counts": (v.follows(pooled(counts, 2000), POISSON), ""),
    "forked workers": (v.follows(forked(normal), NORMAL), ""),
    "forked workers, of counts": (v.follows(forked(counts), POISSON), ""),
    "stale blocks of counts": (v.follows(stale_blocks, POISSON), "blocks repeat"),
    "a fixed lag": (v.follows(lagged(0.1, 4321), NORMAL), "(lag 4321)"),
    "a lag that moves": (v.follows(lagged(-0.2), NORMAL), "correlation of about -0."),
    "sizes at a lag": (v.follows(lagged_sizes, NORMAL), "the sizes of draws 700 apart"),
    "a Latin hypercube": (v.follows(stratified, NORMAL), "too regular"),
    "exact quotas": (v.follows(quotas, COIN), "too regular"),
    "matched moments": (v.follows(standardised, NORMAL), "too regular"),
}  # fmt: skip

RIGHT = {
    "float32": v.follows(single, NORMAL),
    "float16": v.follows(lambda rng, size: normal(rng, size).astype("f2"), NORMAL),
    "a rare coin": v.follows(lambda rng, size: rng.binomial(1, 0.002, size), stats.bernoulli(0.002)),
    "a constant": v.follows(lambda rng, size: np.zeros(size, int), stats.randint(0, 1)),
    "a wide lattice": v.follows(lambda rng, size: rng.integers(10**5, size=size), stats.randint(0, 10**5)),
    "underflow": v.follows(lambda rng, size: rng.gamma(1e-3, size=size), stats.gamma(1e-3)),
    "copies within the tolerance": v.follows(copied(normal, 0.004), NORMAL, tolerance=0.01),
    "a lag within the tolerance": v.follows(lagged(0.1, 300), NORMAL, tolerance=0.03),
}  # fmt: skip


@pytest.mark.parametrize(("claim", "words"), WRONG.values(), ids=WRONG)
def test_dependence_is_convicted_and_named(claim, words):
    result = claim.check(seed=1, draws=20_000)
    assert result.verdict == "fail"
    assert words in result.message


@pytest.mark.parametrize("claim", RIGHT.values(), ids=RIGHT)
def test_rounding_and_what_is_tolerated_pass(claim):
    assert all(
        claim.check(seed=seed, draws=draws) for seed, draws in enumerate([100, 2000, 20_000])
    )


def test_a_suspicion_is_followed_up_at_any_point():
    def sampler(rng, size, a):
        return copied(normal, 0.05 * (0.55 < a < 0.8))(rng, size)

    result = v.follows(sampler, NORMAL, {"a": v.log_floats(0.01, 1)}).check(seed=1, draws=10_000)
    assert result.verdict == "fail"
    assert 0.55 < result.params["a"] < 0.8


def test_a_sampler_may_fill_the_same_array_at_each_call():
    array = np.empty(2**16)
    assert v.follows(lambda rng, size: rng.random(out=array[:size]), stats.uniform()).check(seed=1)


def test_the_statistics_agree_with_direct_ones():
    rng = np.random.default_rng(0)
    x, table, bits = rng.normal(size=101), rng.multinomial(900, [0.5, 0.3, 0.2], 9), rng.integers(2, size=500)  # fmt: skip
    assert lagged_sums(x) == pytest.approx(np.correlate(x, x, "full")[101:152])
    spread, expected = spread_of_counts(table), stats.chi2_contingency(table)
    assert (spread.statistic, spread.freedom) == pytest.approx((expected.statistic, expected.dof), abs=0.02)  # fmt: skip
    runs = {tuple(bits[start : start + 11]) for start in range(490)}
    assert len(set(window_keys(bits, 11))) == len(runs) < 490
