import numpy as np
import pytest
from scipy import stats

from validation.statistics.clusters import cluster_p_value


def test_it_is_scipy_s_test_of_the_worst_column():
    values = np.random.default_rng(0).normal(size=(5, 20, 3))
    values[0, :, 1] += 1
    assert cluster_p_value(values) == pytest.approx(3 * stats.kruskal(*values[..., 1]).pvalue)


def test_a_few_rare_values_in_one_group_prove_nothing():
    values = np.zeros((32, 64, 1))
    values[0, :4] = 1
    assert stats.kruskal(*values[..., 0]).pvalue < 1e-10 < 0.5 < cluster_p_value(values)
