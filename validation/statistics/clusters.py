"""Whether values that were drawn together are more alike than those that were drawn apart."""

from __future__ import annotations

from scipy import stats

from validation.statistics.rounding import Floats


def cluster_p_value(values: Floats) -> float:
    """Kruskal and Wallis's test of each column, with Bonferroni's correction.

    The shape is (groups, rows, columns). Ties are not corrected for, which would make the test
    far too eager on a column that seldom varies.
    """
    groups, rows, columns = values.shape
    count = groups * rows
    ranks = stats.rankdata(values.reshape(count, columns), axis=0).reshape(values.shape)
    gaps = ranks.mean(axis=1) - (count + 1) / 2
    statistic = 12 * rows * (gaps**2).sum(axis=0).max() / (count * (count + 1))
    return min(columns * float(stats.chi2.sf(statistic, groups - 1)), 1.0)
