import math

import numpy as np
import pytest
from scipy import stats

from validation.statistics.means import Sample, best_bet, log_winnings, tail_index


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
