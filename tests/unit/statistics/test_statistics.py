import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from validation.search.budget import Ledger
from validation.statistics import marginal, serial
from validation.statistics.binomial import (
    chi_square_surprise,
    conditional_tail,
    exact_tail,
    gap_tail,
    repeat_chance,
    signed_root,
)
from validation.statistics.counting import Grid, Locator, count_within
from validation.statistics.integers import RemainderLaw, remainders
from validation.statistics.rounding import Rounding
from validation.statistics.ties import find_ties

reals = st.floats(allow_nan=False)
finite = st.floats(allow_nan=False, allow_infinity=False)


@given(st.integers(1, 60), st.data(), st.fractions(0, 1, max_denominator=1000))
def test_binomial_tails_match_exact_fractions(trials, data, p):
    hits = data.draw(st.integers(0, trials))
    pmf = [math.comb(trials, k) * p**k * (1 - p) ** (trials - k) for k in range(trials + 1)]
    assert exact_tail(hits, trials, float(p), True) == pytest.approx(sum(pmf[hits:]), rel=1e-9)
    assert exact_tail(hits, trials, float(p), False) == pytest.approx(sum(pmf[: hits + 1]), 1e-9)


@pytest.mark.parametrize(("hits", "trials", "p"), [(70, 10**9, 5e-10), (1250, 10**10, 1e-7)])
def test_binomial_tails_hold_at_billions_of_trials(hits, trials, p):
    with mpmath.workdps(40):
        q = mpmath.mpf(p)
        terms = range(hits, hits + 400)
        truth = sum(mpmath.binomial(trials, k) * q**k * (1 - q) ** (trials - k) for k in terms)
    assert exact_tail(hits, trials, p, True) == pytest.approx(float(truth), rel=1e-5, abs=0)


def test_a_nan_probability_is_never_significant():
    assert exact_tail(5, 10, math.nan, True) == 1


def test_confirmation_levels_sum_to_less_than_alpha():
    ledger = Ledger(0.05)
    assert sum(ledger.spend() for _ in range(999)) == pytest.approx(0.05 * Fraction(999, 1000))


def test_signed_root_is_the_g_test_and_zero_inside_the_range():
    g = stats.power_divergence([30, 70], [20, 80], lambda_="log-likelihood").statistic
    assert signed_root(30, 100, 0.1, 0.2) == pytest.approx(math.sqrt(g))
    assert signed_root(70, 100, 0.8, 0.9) == pytest.approx(-math.sqrt(g))
    assert signed_root(15, 100, 0.1, 0.2) == 0


@pytest.mark.parametrize("freedom", [7, 127, 4000])
def test_chi_square_surprise_is_close_to_scipy(freedom):
    statistic = stats.chi2.isf(1e-4, freedom)
    assert chi_square_surprise(statistic, freedom) == pytest.approx(math.log(1e4), rel=0.03)


@given(st.lists(finite, min_size=1, max_size=40), st.lists(reals, min_size=1, max_size=60))
def test_the_guide_table_agrees_with_a_binary_search(edges, draws):
    edges = np.unique(edges)
    with np.errstate(all="ignore"):
        x = np.concatenate([draws, edges, np.nextafter(edges, np.inf)])
        assert Locator(edges, np.array(draws)).cells(x).tolist() == edges.searchsorted(x).tolist()


@pytest.mark.parametrize("shape", [1e-3, 0.1, 5, 1e25])
def test_the_guide_table_is_exact_on_real_draws(shape):
    x = np.random.default_rng(0).gamma(shape, size=50_000)
    edges = np.unique(x[:2000])
    with np.errstate(all="ignore"):
        assert np.array_equal(Locator(edges, x[:1000]).cells(x), edges.searchsorted(x))


@pytest.mark.parametrize("intervals", [2, 40])
def test_intervals_hold_their_upper_end_only(intervals):
    lows = np.append(-np.inf, np.arange(1, intervals) * 3.0)
    x = np.append(-np.inf, np.arange(0, 3 * intervals, dtype=float))
    assert count_within(x, lows, np.arange(intervals) * 3.0 + 1) == intervals + 2


def histogram_of(x, edges):
    cdf = np.concatenate([[0], stats.norm.cdf(edges), [1]])
    return marginal.Histogram(np.bincount(edges.searchsorted(x), minlength=len(cdf) - 1), cdf, cdf)


def test_ks_distance_matches_scipy_when_every_draw_is_an_edge():
    x = np.random.default_rng(0).normal(0.1, size=500)
    edges = np.sort(np.append(x, np.nextafter(x, -np.inf)))
    found = marginal.kolmogorov_smirnov(histogram_of(x, edges)).value
    assert found == pytest.approx(stats.kstest(x, "norm").statistic)


def test_the_scan_points_at_a_hole():
    x = np.random.default_rng(0).normal(size=100_000)
    edges = np.linspace(-4, 4, 801)
    signal = marginal.interval_scan(histogram_of(x[(x <= 1) | (x > 1.03)], edges))
    first, last = marginal.runs(signal.cells)
    assert (edges[first[0] - 1], edges[last[0] - 1]) == pytest.approx((1, 1.03))
    assert signal.rate == 0


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.float64])
@given(finite)
def test_a_rounded_real_is_within_its_float(dtype, real):
    with np.errstate(all="ignore"):
        rounded = np.array([dtype(real)], dtype=float).clip(-1.7e308, 1.7e308)
        below, above = Rounding.of(dtype).widen(rounded)
    assert below[0] <= real <= above[0] or abs(real) > 1.7e308


def test_rounding_is_no_wider_than_two_steps():
    below, above = Rounding.of("float32").widen(np.array([1.5]))
    assert (below[0], above[0]) == (1.5 - 2.0**-22, 1.5 + 2.0**-22)


@given(st.integers(100, 3000), st.integers(1, 60), st.integers(2, 3))
def test_tuples_in_a_confirmation_share_no_draw(size, lag, width):
    if lag * (width - 1) < size:
        starts = serial.disjoint_starts(size, lag, width)
        used = np.concatenate([starts + place * lag for place in range(width)])
        assert 0 < len(used) == len(set(used))
        assert used.max() < size


def test_pair_tables_match_scipys_test_of_independence():
    labels = np.random.default_rng(0).integers(0, 4, 5000).astype(np.uint16)
    table = serial.tuple_table(labels, 4, 3)
    assert np.array_equal(table, np.histogram2d(labels[:-3], labels[3:], 4)[0])
    _, signal = serial.Tables(table[None]).lattice()
    assert signal.value == pytest.approx(stats.chi2_contingency(table).statistic)


def test_remainders_keep_low_bits():
    big = [2**63 + 1, 2**100 + 7, -(2**70) - 3]
    assert remainders(np.array(big, dtype=object)).tolist() == [n % 240 for n in big]
    assert remainders(np.array(big[:1], dtype=np.uint64)).tolist() == [big[0] % 240]
    assert remainders(np.array([-3], dtype=np.int8)).tolist() == [237]


@pytest.mark.parametrize("law", [stats.poisson(3), stats.geom(1e-3), stats.binom(10**6, 0.3)])
@pytest.mark.parametrize("modulus", [2, 5, 16])
def test_the_allowed_range_holds_a_remainders_true_probability(law, modulus):
    levels = np.concatenate([[1e-9], np.linspace(1e-3, 1 - 1e-3, 200), [1 - 1e-9]])
    edges = np.unique(np.append(law.ppf(levels) + 0.5, law.ppf(1e-9) - 0.5))
    cdf = np.concatenate([[0], law.cdf(edges), [1]])
    low, high = RemainderLaw.from_cells(edges, cdf, cdf, True).allowed(np.arange(modulus) == 1, 0)
    assert low - 1e-12 <= law.pmf(np.arange(1, 10**6, modulus)).sum() <= high + 1e-12
    assert high - low < 0.1


def test_ties_are_found_with_their_repeats():
    ties = find_ties(np.array([1.0, 2.5, 1.0, 3.0, 1.0, 2.5]))
    assert (ties.values.tolist(), ties.repeats.tolist(), ties.pairs) == ([1, 2.5], [2, 1], 4)


@pytest.mark.parametrize(("centre", "scale"), [(0, 1), (-1e6, 1e-2), (3e-40, 1e-40)])
def test_counting_on_a_grid_agrees_with_a_binary_search(centre, scale):
    x = np.append(
        np.random.default_rng(0).normal(centre, scale, 20_000), [-np.inf, np.inf, 1e300, -1e300]
    )
    edges, grid = Grid.under(np.sort(x[:500]), x[500:1500])
    on_an_edge = np.isin(x, edges)
    expected = np.bincount(edges.searchsorted(x[~on_an_edge]), minlength=len(edges) + 1)
    assert grid is not None
    assert np.array_equal(Locator(edges, x[:999], grid).histogram(x[~on_an_edge]), expected)


def test_no_grid_is_laid_over_an_atom_or_a_pole():
    x = np.random.default_rng(0).gamma(0.1, size=1000)
    assert Grid.under(np.sort(x), x)[1] is None
    assert Grid.under(np.arange(5.0), x.round(1))[1] is None


def test_the_smooth_test_measures_a_small_shift():
    x = np.random.default_rng(0).normal(0.02, size=400_000)
    histogram = histogram_of(x, stats.norm.ppf(np.arange(1, 500) / 500))
    signal = marginal.smooth_test(histogram)
    assert signal.value == pytest.approx(len(x) * x.mean() ** 2, rel=0.1)
    assert signal.cells[300:].all()
    assert not signal.cells[:200].any()
    assert signal.rate - histogram.allowed(signal.cells)[1] == pytest.approx(
        0.4 * x.mean(), rel=0.1
    )


@pytest.mark.parametrize(
    ("hits", "other", "trials"), [(9, 0, 50), (50, 31, 50), (5300, 5000, 10**5)]
)
def test_the_conditional_test_is_fishers(hits, other, trials):
    table = [[hits, trials - hits], [other, trials - other]]
    fisher = stats.fisher_exact(table, alternative="greater").pvalue
    assert conditional_tail(hits, other, trials) == pytest.approx(fisher, rel=1e-6, abs=0)


@pytest.mark.parametrize("p", [0.0, 0.2, 0.45, 0.9])
def test_the_test_with_a_tolerance_keeps_its_level(p):
    counts = np.arange(31)
    chances = np.outer(stats.binom.pmf(counts, 30, p + 0.1), stats.binom.pmf(counts, 30, p))
    rejects = np.array([[gap_tail(a, b, 30, 0.1) <= 0.1 for b in counts] for a in counts])
    assert 0 < chances[rejects].sum() <= 0.1


def test_the_chance_of_a_repeat_counts_arrangements():
    assert repeat_chance(np.array([1, 1])) == pytest.approx(2 / 6)  # abab and baba, of aabb's six
    assert repeat_chance(np.array([100])) == 1


def test_a_bounded_interval_counts_nothing_else():
    assert count_within(np.array([-np.inf, 0.5, 1, 2]), np.array([0.0]), np.array([1.0])) == 2


def test_equal_counts_are_no_evidence():
    assert conditional_tail(7, 7, 50) == conditional_tail(3, 7, 50) == gap_tail(9, 7, 50, 0.1) == 1


def test_tuples_start_inside_the_batch():
    assert serial.disjoint_starts(1000, 3, 2)[:6].tolist() == [0, 1, 2, 6, 7, 8]
