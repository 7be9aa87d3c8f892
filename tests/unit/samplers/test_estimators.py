"""Exact facts about the estimators of ``samplers``."""

import math
import tracemalloc

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import samplers
from validation.catalogs import own_estimators

SIZE = 50_001  # several chunks, and an odd one


@given(st.lists(st.floats(-50, 50), min_size=1), st.sampled_from([-1e4, 0, 1e4]))
def test_log_mean_exp_is_shift_invariant(values, shift):
    truth = float(mpmath.log(mpmath.fsum(map(mpmath.exp, values)) / len(values)))
    assert samplers.log_mean_exp(np.add(values, shift)) - shift == pytest.approx(truth, abs=1e-9)


def test_log_mean_exp_allows_minus_infinity():
    assert samplers.log_mean_exp([0, -np.inf]) == pytest.approx(-math.log(2))
    assert samplers.log_mean_exp([-np.inf]) == -np.inf


def test_monte_carlo_is_the_mean_with_its_standard_error():
    x = 1e9 + np.random.default_rng(1).random(SIZE)
    result = samplers.monte_carlo(lambda u: 1e9 + u, samplers.uniform, size=SIZE, rng=1)
    assert float(result) == pytest.approx(x.mean(), rel=1e-15)
    assert result.standard_error == pytest.approx(stats.sem(x))
    interval = stats.t.interval(0.9, SIZE - 1, x.mean(), stats.sem(x))
    assert result.interval(0.9) == pytest.approx(interval, abs=1e-6)


@pytest.mark.parametrize("log_z", [0, -1e4, 1e4])
def test_weighted_estimates_match_the_plain_formulas(log_z):
    proposal = stats.norm(0, 2)
    x = proposal.rvs(SIZE, random_state=np.random.default_rng(1))
    w = stats.norm.pdf(x) / proposal.pdf(x)
    plain = samplers.importance(np.square, stats.norm.logpdf, proposal, size=SIZE, rng=1)
    assert (plain.value, plain.standard_error) == pytest.approx(
        (np.mean(w * x**2), stats.sem(w * x**2))
    )
    result = samplers.self_normalized(
        np.square, lambda x: stats.norm.logpdf(x) + log_z, proposal, size=SIZE, rng=1
    )
    value = w @ x**2 / w.sum()
    assert result.value == pytest.approx(value)
    assert result.standard_error == pytest.approx(stats.sem(w * (x**2 - value)) / w.mean())
    assert result.effective_size == pytest.approx(w.sum() ** 2 / (w @ w))
    assert result.log_z - log_z == pytest.approx(math.log(w.mean()), abs=1e-9)


def test_the_catalogs_closed_forms_give_the_known_values():
    assert own_estimators._tail_mean(4) == pytest.approx(3.16712e-5, rel=1e-5)
    assert own_estimators._tail_variance(4) == pytest.approx(4.5249e-9, rel=1e-4, abs=0)
    assert own_estimators._rho(2) == pytest.approx(4 / math.sqrt(7))


def test_importance_reaches_a_tail_whose_square_underflows():
    result = samplers.importance(
        lambda x: x > 30, stats.norm.logpdf, stats.norm(30), size=SIZE, rng=1
    )
    assert 0 < result.standard_error < result.value / 20
    assert abs(result.value - stats.norm.sf(30)) < 5 * result.standard_error


def test_a_proposal_that_misses_the_target_is_reported():
    with pytest.raises(ValueError, match="weights are zero"):
        samplers.self_normalized(np.abs, stats.expon.logpdf, stats.uniform(-2, 1), size=9)


def test_memory_is_bounded():
    tracemalloc.start()
    samplers.estimate_pi(size=3 * 10**6, rng=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3e6


@pytest.mark.parametrize("initial", [(0, 1), stats.norm(-20, 0.3), stats.norm(3, 100)])
def test_tuning_finds_a_normal_target(initial):
    tuned = samplers.tune_proposal(lambda x: -2 * (x - 3) ** 2, initial, rng=1)
    assert (tuned.mean(), tuned.std()) == pytest.approx((3, 0.5), abs=0.03)


def test_tuning_minimises_rho_and_does_not_just_match_moments():
    tuned = samplers.tune_proposal(stats.uniform.logpdf, (0, 1), size=20_000, rng=1)
    x = np.linspace(0.0005, 0.9995, 1000)
    best = min(np.linspace(0.2, 0.5, 301), key=lambda s: np.mean(1 / stats.norm(0.5, s).pdf(x)))
    assert tuned.std() == pytest.approx(best, abs=0.01)
    assert best > stats.uniform.std() + 0.03


def test_tuning_in_two_dimensions():
    target = stats.multivariate_normal([1, -2], [[2, 1], [1, 1]])
    tuned = samplers.tune_proposal(target.logpdf, stats.multivariate_normal([0, 0]), rng=1)
    assert tuned.cov == pytest.approx(target.cov, abs=0.15)


@pytest.mark.parametrize(
    "prior_cov", [np.eye(2) / 100, np.ones((2, 2)) / 100], ids=["full", "singular"]
)
def test_regression_matches_its_closed_forms_where_the_evidence_underflows(prior_cov):
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(801, 2)), rng.normal(size=801)

    def log_evidence(rows):
        cov = x[:rows] @ prior_cov @ x[:rows].T + np.eye(rows)
        return stats.multivariate_normal(np.zeros(rows), cov).logpdf(y[:rows])

    model = samplers.LinearRegression([0, 0], prior_cov, 1)
    evidence = model.log_evidence(x[:800], y[:800], size=20_000, rng=1)
    assert math.exp(log_evidence(800)) == 0
    assert abs(evidence.value - log_evidence(800)) < 5 * evidence.standard_error < 0.2
    new = model.posterior_predictive(x[:800], y[:800], x[800], y[800], size=20_000, rng=1)
    assert abs(new.value - math.exp(log_evidence(801) - log_evidence(800))) < 5 * new.standard_error
