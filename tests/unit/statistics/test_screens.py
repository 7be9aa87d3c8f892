"""Each screen's statistic against an independent formula, its p-value against simulation, and its
witness against a planted fault."""

import math

import numpy as np
import pytest
from scipy import stats

from validation.statistics import marginal, serial, ties
from validation.statistics.binomial import normal_surprise, paired_root
from validation.statistics.integers import RemainderLaw, low_bits

CELLS = 200
EVEN = np.linspace(0, 1, CELLS + 1)


def histogram(counts, **options):
    return marginal.Histogram(np.asarray(counts), EVEN, EVEN, **options)


def planted(first, last, count, elsewhere=100):
    counts = np.full(CELLS, elsewhere)
    counts[first:last] = count
    return counts


def g_root(hits, trials, p):
    return math.sqrt(
        stats.power_divergence(
            [hits, trials - hits], [trials * p, trials * (1 - p)], lambda_=0
        ).statistic
    )


def test_normal_surprise_is_two_sided():
    assert normal_surprise(-3.0) == pytest.approx(-math.log(2 * stats.norm.sf(3)))


def test_the_paired_score_is_the_g_test_of_two_samples():
    g = stats.chi2_contingency([[30, 70], [50, 50]], correction=False, lambda_=0).statistic
    assert paired_root(30, 100, 0.5, 0.6) == pytest.approx(-math.sqrt(g))
    assert paired_root(55, 100, 0.5, 0.6) == 0


def test_the_allowed_range_adds_rounding_at_each_end_and_the_tolerance_once():
    loose = marginal.Histogram(
        np.ones(4, int), np.array([0, 0.2, 0.45, 0.7, 1]), np.array([0, 0.3, 0.55, 0.8, 1]), 0.01
    )
    assert loose.allowed(np.array([True, False, True, False])) == pytest.approx((0.34, 0.66))
    assert loose.allowed(np.ones(4, bool)) == (0.99, 1)
    assert loose.bounds(np.array([2]), np.array([2])) == (0, 0)


@pytest.mark.parametrize(("first", "last"), [(0, 40), (160, 200)])
def test_ks_and_the_tail_scan_name_the_heavy_tail(first, last):
    counts = planted(first, last, 140, 90)
    ks, tail = marginal.kolmogorov_smirnov(histogram(counts)), marginal.tail_scan(histogram(counts))
    assert (ks.value, ks.rate) == pytest.approx((0.08, 0.28))
    assert ks.surprise == pytest.approx(2 * 20_000 * 0.08**2 - math.log(2))
    assert np.flatnonzero(ks.cells).tolist() == list(range(first, last))
    assert tail.value == pytest.approx(g_root(5600, 20_000, 0.2))
    assert marginal.kolmogorov_smirnov(histogram(counts, tolerance=0.03)).value == pytest.approx(
        0.05
    )


def test_the_tail_scan_joins_both_tails():
    signal = marginal.tail_scan(histogram(planted(3, 197, 100, 40)))
    assert np.flatnonzero(~signal.cells).tolist() == [0, 1, 2, 197, 198, 199]


def test_a_tolerance_silences_the_scans():
    counts = planted(50, 54, 150)
    assert marginal.interval_scan(histogram(counts)).value == pytest.approx(
        g_root(600, 20_200, 0.02)
    )
    assert marginal.interval_scan(histogram(counts, tolerance=0.01)).value == 0
    assert marginal.interval_scan(histogram(planted(50, 54, 50), tolerance=0.01)).value == 0


def test_chi_square_matches_scipy_and_names_the_full_cells():
    counts = np.random.default_rng(0).poisson(planted(25, 50, 125))
    signal = marginal.chi_square(histogram(counts))[0]
    assert signal.test == "chi-square, 8 cells"
    assert signal.value == pytest.approx(
        stats.chisquare(counts.reshape(8, -1).sum(1)).statistic, rel=0.1
    )
    assert np.flatnonzero(signal.cells).tolist() == list(range(25, 50))
    assert signal.rate == pytest.approx(counts[25:50].sum() / counts.sum(), rel=0.02)


def test_an_atom_gets_a_group_of_its_own():
    cdf = np.array([0, 0.01, 0.02, 0.98, 0.99, 1])
    assert marginal.Histogram(np.ones(5, int), cdf, cdf).boundaries(8).tolist() == [0, 2, 3, 5]


MARGINAL = [marginal.kolmogorov_smirnov, marginal.tail_scan, marginal.interval_scan, marginal.smooth_test, lambda h: marginal.chi_square(h)[1]]  # fmt: skip


@pytest.mark.parametrize("screen", MARGINAL)
def test_marginal_p_values_are_about_right(screen):
    runs = np.random.default_rng(0).multinomial(20_000, np.diff(EVEN), 200)
    assert 0.05 < np.mean([screen(histogram(run)).surprise > math.log(5) for run in runs]) < 0.5


def tables(labels, *lags):
    return serial.Tables(serial.tuple_table(np.asarray(labels, np.uint16), 4, *lags)[None])


QUARTERS = np.full(4, 0.25)
SERIAL = [
    lambda x: tables(x, 1).lattice()[1],
    lambda x: tables(x, 1, 2).lattice()[1],
    lambda x: tables(x, 1).fullest_cell()[1],
    lambda x: tables(x, 1).correlation(1, QUARTERS)[1],
    lambda x: tables(x, 1).correlation(2, QUARTERS)[1],
    lambda x: serial.drift(np.bincount(x[:1000]), np.bincount(x)),
]


@pytest.mark.parametrize("screen", SERIAL)
def test_serial_p_values_are_never_too_eager(screen):
    runs = np.random.default_rng(0).integers(4, size=(200, 4000))
    assert 0 < np.mean([screen(run).surprise > math.log(5) for run in runs]) < 0.33


def test_sticky_draws_are_correlated_and_fill_the_diagonal():
    rng = np.random.default_rng(0)
    x = np.repeat(rng.integers(4, size=20_000), 1 + (rng.random(20_000) < 0.25))
    pairs, scores = tables(x, 1), stats.norm.ppf((x + 0.5) / 4)
    _, correlation = pairs.correlation(1, QUARTERS)
    assert correlation.value == pytest.approx(stats.pearsonr(scores[:-1], scores[1:])[0], abs=0.005)
    assert correlation.surprise == pytest.approx(
        float(normal_surprise(correlation.value * len(x) ** 0.5)), rel=0.01
    )
    assert correlation.cells[[0, 3, 0], [0, 3, 3]].tolist() == [True, True, False]
    for signal in (pairs.lattice()[1], pairs.diagonal("cycle")[1]):
        assert np.array_equal(signal.cells, np.eye(4))
        assert signal.rate == pytest.approx(np.mean(x[1:] == x[:-1]), abs=0.002)
        assert signal.surprise > 500
    assert np.trace(pairs.fullest_cell()[1].cells) == 1
    assert not pairs.one_way
    assert tables(np.sort(x), 1).one_way
    assert tables(np.sort(x)[::-1], 1).one_way
    assert np.array_equal(
        pairs.coarsened(2).counts[0], serial.tuple_table((x // 2).astype(np.uint16), 2, 1)
    )


def test_triples_that_no_pair_shows():
    bits = np.random.default_rng(0).integers(4, size=(3000, 2))
    x = np.column_stack([bits, bits.sum(1) % 4]).ravel()
    assert tables(x, 1).lattice()[1].surprise < 7 < 100 < tables(x, 1, 2).lattice()[1].surprise


def test_drift_compares_a_window_with_the_rest():
    signal = serial.drift(np.array([200, 400, 200, 200]), np.array([1000, 1200, 900, 900]))
    assert (signal.cells.tolist(), signal.rate) == ([False, True, False, False], 0.4)
    assert signal.value == pytest.approx(g_root(400, 1000, 0.3) / math.sqrt(0.75))


def test_disjoint_tuples_use_nearly_every_draw_at_both_alignments():
    starts = serial.disjoint_starts(10_000, 1, 2)
    assert len(starts) >= 4998
    assert np.mean(starts % 2) == pytest.approx(0.5, abs=0.01)


def test_a_cycle_is_found_unless_chance_explains_it():
    def cycle(x):
        return serial.cycle_length(x, (x * 64).astype(np.uint16))

    x = np.random.default_rng(0).random(5000)
    assert cycle(np.append(x[:999], np.resize(x[-700:], 3000))) == 700
    assert cycle(x) is cycle(x.round(1) * 0.9) is cycle((x < 1e-3) * 0.5) is None


def test_low_bits_name_the_simplest_modulus():
    law = RemainderLaw(np.full(240, 1 / 240), 0, 0)
    even = low_bits(np.tile([100, 0], 120), law, 0)
    assert (even.cells.tolist(), even.rate) == ([True, False], 1)
    third = low_bits(np.tile([100, 130, 100], 80), law, 0)
    assert third.cells.tolist() == [False, True, False]
    assert third.value == pytest.approx(g_root(10_400, 26_400, 1 / 3))
    assert low_bits(np.tile([100, 130, 100], 80), law, 0.07).value == 0


def test_a_law_that_may_not_be_smooth_allows_any_remainder():
    edges, cdf = np.array([-0.5, 999.5]), np.array([0, 0, 1, 1.0])
    parity = np.array([True, False])
    assert RemainderLaw.from_cells(edges, cdf, cdf, False).allowed(parity, 0) == (0, 1)
    assert RemainderLaw.from_cells(edges, cdf, cdf, True).allowed(parity, 0) == pytest.approx(
        (0.496, 0.504)
    )


def test_atoms_and_collisions():
    x = np.random.default_rng(0).random(50_000)
    x[::5000] = 0.25
    found = ties.find_ties(x)
    atom = ties.heaviest_atom(found, np.array([1e-7]))
    assert (found.values.tolist(), atom.rate) == ([0.25], 9 / 50_000)
    assert atom.surprise == pytest.approx(-math.log(50_000 * stats.poisson.sf(8, 5e-3)), abs=1.5)
    coarse = ties.find_ties(np.floor(x[1:5000] * 2**16))
    birthday = ties.collisions(coarse, np.full(len(coarse.values), 2.0**-22))
    assert birthday.rate == pytest.approx(len(coarse.values) / 2**16, rel=0.3)
    assert birthday.surprise > 100
    assert ties.collisions(coarse, np.full(len(coarse.values), 2.0**-15)).surprise == pytest.approx(
        0
    )
