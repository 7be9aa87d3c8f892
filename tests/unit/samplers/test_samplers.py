"""Exact facts about the samplers. Their laws are checked by `tox -e audit`."""

import math
import subprocess
import sys
from fractions import Fraction
from functools import partial
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import samplers
import validation as v

LAST = 1 - 2.0**-53
unit = st.floats(1e-12, 1 - 1e-9)


class Fixed:
    """A source that repeats the given uniforms."""

    def __init__(self, *values):
        self.values = values

    def random(self, size):
        return np.resize(self.values, size)


METHODS = {
    "uniform": partial(samplers.uniform, -1e308, 1e308),
    "discrete_uniform": partial(samplers.discrete_uniform, 7),
    "categorical": partial(samplers.categorical, [0, 1e308, 1e308, 0]),
    "inverse_transform": partial(samplers.inverse_transform, stats.norm.ppf),
    "invert_cdf": partial(samplers.invert_cdf, stats.cauchy.cdf, (-np.inf, np.inf)),
    "exponential": samplers.exponential,
    "rayleigh": samplers.rayleigh,
    "triangular": partial(samplers.triangular, 0, 0, 1),
    "normal": samplers.normal,
    "multivariate_normal": partial(samplers.multivariate_normal, [0, 0], [[1, 1], [1, 1]]),
    "truncated_normal": partial(samplers.truncated_normal, -1, 1),
    "truncated_normal, tail": partial(samplers.truncated_normal, 40, np.inf),
}


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
@pytest.mark.filterwarnings("error")
def test_finite_at_the_extreme_uniforms(method):
    assert np.isfinite(method(size=8, rng=Fixed(0, 0, 0, LAST, LAST, 0, LAST, LAST))).all()


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_every_kind_of_rng_and_size(method):
    assert np.array_equal(method(size=5, rng=3), method(size=5, rng=np.random.default_rng(3)))
    assert not np.array_equal(method(size=99), method(size=99))
    assert method(size=(2, 3), rng=samplers.LCG.preset("minstd")).shape[:2] == (2, 3)
    assert len(method(size=0)) == 0
    assert np.shape(method(rng=1)) == method(size=1).shape[1:]


@given(unit)
@pytest.mark.parametrize(
    ("method", "law"),
    [
        (partial(samplers.uniform, 0, 5), stats.uniform(0, 5)),
        (partial(samplers.exponential, 4), stats.expon(scale=0.25)),
        (partial(samplers.rayleigh, 3), stats.rayleigh(scale=3)),
        (partial(samplers.triangular, 0, 0.25, 1), stats.triang(0.25)),
        (partial(samplers.invert_cdf, stats.gamma(0.1).cdf, (0, np.inf)), stats.gamma(0.1)),
    ],
)
def test_the_cdf_undoes_the_inverse(method, law, u):
    assert law.cdf(method(rng=Fixed(u))) == pytest.approx(u, rel=1e-9, abs=0)


def test_the_generalised_inverse_at_jumps_and_flat_parts():
    def cdf(x):
        return x.clip(0, 1) / 4 + (x >= 2) / 2 + (x - 3).clip(0, 1) / 4

    draws = samplers.invert_cdf(
        cdf, (-np.inf, np.inf), size=5, rng=Fixed(1 / 8, 1 / 4, 0.3, 3 / 4, 7 / 8)
    )
    assert draws == pytest.approx([0.5, 1, 2, 2, 3.5], abs=1e-15)
    assert samplers.invert_cdf(stats.poisson(1).cdf, (0, np.inf), rng=Fixed(0.1)) == 0


def test_ends_of_the_uniforms():
    assert samplers.uniform(1, 2, size=2, rng=Fixed(0, LAST)).tolist() == [1, math.nextafter(2, 1)]
    assert samplers.discrete_uniform(7, size=2, rng=Fixed(0, LAST)).tolist() == [0, 6]


@given(st.lists(st.sampled_from([0, 1, 2, 4]), max_size=30), st.sampled_from([64, 5000]))
def test_categorical_is_the_smallest_k_above_u(weights, size):
    weights = [*weights, 4, 0]
    u = np.append(np.arange(63) / 63.5, LAST)
    cdf = [float(Fraction(total, sum(weights))) for total in accumulate(weights)]
    expected = [next(k for k, share in enumerate(cdf) if share > one) for one in u]
    assert samplers.categorical(weights, size=size, rng=Fixed(*u))[:64].tolist() == expected


def test_categorical_values():
    assert samplers.categorical([1, 1], ["a", "b"], size=2, rng=Fixed(0.5, 0)).tolist() == [
        "b",
        "a",
    ]


@given(unit, unit)
def test_box_muller_uses_both_outputs(u, turn):
    radius = math.sqrt(-2 * math.log1p(-u))
    expected = [3 + 2 * radius * f(math.tau * turn) for f in (math.cos, math.sin)]
    assert samplers.normal(3, 2, size=2, rng=Fixed(u, turn)) == pytest.approx(expected, abs=1e-12)


@given(v.covariances(1, 8, singular=True))
def test_the_factor_reproduces_the_covariance(cov):
    size = 3 * len(cov)
    x = samplers.multivariate_normal(np.zeros(len(cov)), cov, size=size, rng=1)
    factor = np.linalg.lstsq(samplers.normal(size=x.shape, rng=1), x)[0].T
    assert factor @ factor.T == pytest.approx(cov, abs=1e-9)


@given(v.weights(2, 50))
def test_the_weights_strategy_gives_probabilities(weights):
    assert 2 <= len(weights) <= 50
    assert weights.min() >= 0
    assert weights.sum() == pytest.approx(1)


TRIANGLE, BETA = stats.triang(0.25).logpdf, stats.beta(2, 2).logpdf


def test_envelope_constants():
    assert math.exp(samplers.envelope_constant(TRIANGLE, stats.uniform())) == pytest.approx(2)
    best = samplers.envelope_constant(BETA, stats.norm(0.5, 0.25))
    assert math.exp(best) == pytest.approx(1.2776, abs=1e-4)
    assert samplers.envelope_constant(stats.norm.logpdf, stats.Normal(sigma=2)) == pytest.approx(
        math.log(2)
    )
    with pytest.raises(ValueError, match="no envelope"):
        samplers.envelope_constant(stats.cauchy.logpdf, stats.norm())


@pytest.mark.parametrize("rng", [1, samplers.LCG.preset("minstd")], ids=["seed", "lcg"])
@pytest.mark.parametrize(
    ("target", "proposal", "m", "rate"),
    [
        (TRIANGLE, stats.uniform(), 3, 1 / 3),
        (BETA, stats.Uniform(a=0, b=1), 1.5, 2 / 3),
        (BETA, stats.norm(0.5, 0.25), 1.3, 1 / 1.3),
        (stats.binom(3, 0.5).logpmf, stats.randint(0, 4), 1.5, 2 / 3),
        (stats.multivariate_normal([0, 0]).logpdf, stats.multivariate_normal([0, 0], 4), 4, 1 / 4),
    ],
)
def test_acceptance_is_z_over_m(target, proposal, m, rate, rng):
    result = samplers.rejection(target, proposal, math.log(m), size=20_000, rng=rng)
    assert len(result.samples) == 20_000
    assert abs(result.acceptance_rate - rate) < 5 * math.sqrt(rate * (1 - rate) / result.proposed)


def test_rejection_refuses_a_low_envelope_and_a_hopeless_one():
    with pytest.raises(ValueError, match=r"log_m=.* is too low"):
        samplers.rejection(BETA, stats.norm(0.5, 0.5), math.log(1.3), size=100, rng=1)
    with pytest.raises(ValueError, match="hopeless"):
        samplers.rejection(lambda x: 0 * x, stats.uniform(), 50, size=1, rng=1)


def test_a_zero_uniform_never_accepts_outside_the_target():
    result = samplers.rejection(BETA, stats.uniform(-1, 2), 1.1, size=3, rng=Fixed(0, 0.75))
    assert result.samples.tolist() == [0.5] * 3


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: samplers.uniform(2, 1), "high=1"),
        (lambda: samplers.uniform(math.nan, 1), "low=nan"),
        (lambda: samplers.discrete_uniform(0), "n=0"),
        (lambda: samplers.discrete_uniform(2.5), "n=2.5"),
        (lambda: samplers.categorical([1, -1]), "weights="),
        (lambda: samplers.categorical([0, 0]), "weights="),
        (lambda: samplers.categorical([1, 1], ["a"]), "values="),
        (lambda: samplers.invert_cdf(stats.norm.cdf, (1, 1)), "support="),
        (lambda: samplers.exponential(0), "rate=0"),
        (lambda: samplers.rayleigh(math.inf), "scale=inf"),
        (lambda: samplers.triangular(0, 2, 1), "mode=2"),
        (lambda: samplers.normal(0, -1), "std=-1"),
        (lambda: samplers.normal(size=-1), "size=-1"),
        (lambda: samplers.normal(rng="x"), "rng='x'"),
        (lambda: samplers.multivariate_normal([0, 0], [[1, 2], [2, 1]]), "semi-definite"),
        (lambda: samplers.multivariate_normal([0, 0], [[1, 0], [0.5, 1]]), "symmetric"),
        (lambda: samplers.multivariate_normal([0], np.eye(2)), "cov="),
        (lambda: samplers.truncated_normal(1, math.nan), "high=nan"),
        (lambda: samplers.rejection(BETA, stats.uniform(), math.nan), "log_m=nan"),
        (lambda: samplers.estimate_pi(size=0), "size=0"),
        (lambda: samplers.estimate_pi(size=9).interval(1), "level=1"),
        (lambda: samplers.log_mean_exp([]), r"a=\[\]"),
        (lambda: samplers.LinearRegression([0], [[1]], 0), "noise_std=0"),
    ],
)
def test_a_bad_parameter_is_named(call, name):
    with pytest.raises(ValueError, match=name):
        call()


def test_samplers_never_imports_validation():
    code = "import samplers, sys; print({'validation', 'hypothesis'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
