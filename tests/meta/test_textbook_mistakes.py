"""Ten mistakes that lecture notes really make. Each is convicted, and ``samplers`` has none."""

import math

import numpy as np
import pytest
from scipy import stats

import samplers
import validation as v
from tests.meta import mutants
from validation.catalogs import own_estimators as own

TRIANGLE, BETA, NORMAL = stats.triang(0.25), stats.beta(2, 2), stats.norm()


def heights(rng, size):
    x, height = rng.random(4 * size + 99), 2 * rng.random(4 * size + 99)
    return height[height <= TRIANGLE.pdf(x)][:size] / 2


def low_envelope(rng, size):
    x = rng.normal(0.5, 0.5, 3 * size + 99)
    return x[rng.random(len(x)) * 1.3 * stats.norm.pdf(x, 0.5, 0.5) <= BETA.pdf(x)][:size]


def log_of_zero(seed, size):
    u = samplers.LCG.preset("zx81", seed).random(size)
    return np.sqrt(-2 * np.log(u)) * np.cos(math.tau * np.random.default_rng(seed).random(size))


def cosine_twice(rng, size):
    u, turn = rng.random((2, (size + 1) // 2))
    return np.repeat(np.sqrt(-2 * np.log1p(-u)) * np.cos(math.tau * turn), 2)[:size]


class HalfNormal(own.Normal):
    def __init__(self):
        super().__init__(0, 2)

    def rvs(self, size, random_state):
        return np.abs(super().rvs(size, random_state))

    def logpdf(self, x):
        return super().logpdf(x) + math.log(2)


def half_support(rng, size):
    return samplers.importance(np.abs, own.STANDARD.logpdf, HalfNormal(), size=size, rng=rng)


def evidence_without_log_sum_exp(rng, size):
    """Of 600 observations at 0, with unit noise and theta ~ N(0, 1e-4), in units of e**-1000."""
    theta = rng.normal(0, 0.01, size)
    return np.exp(np.log(np.mean(np.exp(-1000 - 300 * theta**2))) + 1000)


def evidence_with_it(rng, size):
    return np.exp(samplers.log_mean_exp(-1000 - 300 * rng.normal(0, 0.01, size) ** 2) + 1000)


SCALE = {"s": v.log_floats(0.1, 10)}
MISTAKES = {
    "1 round for floor": v.follows(lambda rng, size, n: np.round(n * rng.random(size)), lambda n: stats.randint(0, n), {"n": v.log_integers(2, 1000)}),
    "2 the height for the candidate": v.follows(heights, TRIANGLE),
    "3 a low envelope": v.follows(low_envelope, BETA),
    "4 an LCG in float64": v.follows(mutants.float64_lcg, stats.uniform()),
    "5 the log of zero": v.follows(log_of_zero, NORMAL),
    "5 the cosine twice": v.follows(cosine_twice, NORMAL),
    "6 the rate for the scale": v.follows(lambda rng, size, s: rng.exponential(s, size), lambda s: stats.expon(scale=1 / s), SCALE),
    "6 the variance for the deviation": v.follows(lambda rng, size, s: rng.normal(0, s**2, size), lambda s: stats.norm(0, s), SCALE),
    "7 self-normalised as unbiased": v.unbiased(own._wave, math.exp(-0.5), own.WIDTH),
    "7 the log evidence as unbiased": v.unbiased(lambda rng, size, noise: own._model(noise).log_evidence(own.X, own.Y, size=size, rng=rng), lambda noise: math.log(own._evidence(noise)), own.NOISE),
    "8 sup|f| for its square": v.converges(own._wave, lambda height: height * math.exp(-0.5), {"std": 2, "height": v.log_floats(1, 1000)}, bound=lambda height: 4 * height * own._rho(2)),
    "9 a proposal that misses support": v.unbiased(half_support, math.sqrt(2 / math.pi)),
    "9 a proposal with lighter tails": v.covers(lambda rng, size: samplers.importance(np.square, own.STANDARD.logpdf, own.Normal(0, 0.5), size=size, rng=rng), 1),
    "10 no log-sum-exp": v.unbiased(evidence_without_log_sum_exp, 1.06**-0.5, bounds=(0, 1)),
}  # fmt: skip


@pytest.mark.parametrize("claim", MISTAKES.values(), ids=MISTAKES)
def test_the_mistake_is_convicted(claim):
    assert claim.check(seed=1).verdict == "fail"


def test_log_sum_exp_mends_the_evidence():
    v.unbiased(evidence_with_it, 1.06**-0.5, bounds=(0, 1)).verify(seed=1, profile="quick")


def test_the_float64_lcg_falls_into_its_short_cycle():
    x, seen = 1.0, {}
    while x not in seen:
        seen[x], x = len(seen), (1103515245.0 * x + 12345) % 2**31
    assert len(seen) - seen[x] == 10_466
    assert samplers.LCG.preset("ansi_c").period() == 2**31
