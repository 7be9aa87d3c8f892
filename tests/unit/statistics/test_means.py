import math

import numpy as np
import pytest
from scipy import stats

from validation.statistics.means import Sample, best_bet, fitted_rate, log_winnings, tail_index


def test_sample_moments_match_scipy():
    x = np.random.default_rng(0).gamma(2, size=5000)
    sample = Sample.of(x * 1e200)
    assert (sample.mean, sample.error) == pytest.approx((x.mean() * 1e200, stats.sem(x) * 1e200))
    assert (sample.skew, sample.kurtosis) == pytest.approx(
        (stats.skew(x), stats.kurtosis(x) + 3), rel=1e-3
    )
    assert sample.limit(1e-6, upper=True) > sample.mean + stats.norm.isf(1e-6) * sample.error


@pytest.mark.parametrize("screened", [[1.0] * 9, [0.0] * 9, [0, 1, 1.0]])
def test_a_bet_is_fair_and_cannot_lose_everything(screened):
    stake = best_bet(np.array(screened), 0.3, (0, 1))
    wealth = [math.exp(log_winnings(np.array([x]), 0.3, stake)) for x in (0.0, 1.0)]
    assert min(wealth) > 0
    assert 0.7 * wealth[0] + 0.3 * wealth[1] == pytest.approx(1)
    assert log_winnings(np.array(screened), 0.3, stake) > 0


def test_hills_estimate_recovers_a_pareto_index():
    index, error = tail_index(np.random.default_rng(0).pareto(1.5, 10**6) + 1)
    assert abs(index / 1.5 - 1) < 4 * error < 0.15


def test_the_limit_is_students_widened_by_skew_and_by_missing_values():
    sample = Sample(count=400, mean=1, std=2, skew=-3, kurtosis=9, least=-9, most=5)
    t = stats.t.isf(1e-4, 399)
    width = (t + 3 * (2 * t * t + 1) / 120) * 0.1
    assert sample.limit(1e-4, upper=True) == pytest.approx(1 + width + math.log(1e4) * 4 / 400)
    assert sample.limit(1e-4, upper=False) == pytest.approx(1 - width - math.log(1e4) * 10 / 400)
    above, below = sample.limit(1e-4, upper=True), sample.limit(1e-4, upper=False)
    assert sample.p_value((above, math.inf)) == pytest.approx(1e-4, rel=0.01)
    assert sample.p_value((-math.inf, below)) == pytest.approx(1e-4, rel=0.01)
    assert sample.p_value((0.9, 1.1)) == sample.p_value((1.01, 2)) == 1


def test_replicates_that_cannot_be_trusted_are_named():
    x = np.random.default_rng(0).normal(size=1000)
    assert Sample.of(x).trouble() is None
    assert (
        Sample.of(x[:50]).trouble()
        == Sample.of(np.append(x, [-30, 30])).trouble()
        == "too heavy-tailed"
    )
    assert Sample.of(np.append(np.zeros(999), 1)).trouble() == "too skewed"
    assert Sample.of(np.full(999, 0.1)).trouble() == Sample.of(np.zeros(9)).trouble() == "constant"


@pytest.mark.parametrize("rate", [0.2, 0.4])
def test_the_best_bet_is_near_kellys(rate):
    x = np.arange(1000) < 1000 * rate
    assert best_bet(x * 4.0 + 1, 2.2, (1, 5)) == pytest.approx((rate - 0.3) / 0.21 / 4, rel=0.2)


def test_the_fitted_rate_is_weighted_least_squares():
    sizes, mse, relative = [10, 100, 1000], np.array([1, 0.2, 0.01]), np.array([0.1, 0.05, 0.2])
    samples = [Sample(100, m, 10 * m * r, 0, 3, 0, 1) for m, r in zip(mse, relative, strict=True)]
    slope, cov = np.polyfit(np.log(sizes), np.log(mse), 1, w=1 / relative, cov="unscaled")
    assert fitted_rate(sizes, samples) == pytest.approx((-slope[0], cov[0, 0] ** 0.5))
