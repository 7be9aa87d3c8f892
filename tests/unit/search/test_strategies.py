import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import validation as v
from validation.search.deadline import Deadline
from validation.search.hypothesis_loop import examples
from validation.search.streams import Streams


def normal(rng, size, **params):
    return rng.normal(size=size)


def tried(params, seed=0, **options):
    result = v.follows(normal, stats.norm(), params).check(seed=seed, draws=100, **options)
    return [point.params for point in result.points]


@given(st.data(), st.floats(1e-300, 1e300), st.floats(1e-300, 1e300))
def test_log_floats_stay_in_range(data, a, b):
    low, high = sorted((a, b))
    assert low <= data.draw(v.log_floats(low, high)) <= high


@given(st.data(), st.integers(1, 2**80), st.integers(1, 2**80))
def test_log_integers_stay_in_range(data, a, b):
    low, high = sorted((a, b))
    value = data.draw(v.log_integers(low, high))
    assert type(value) is int
    assert low <= value <= high


def test_magnitudes_are_covered_evenly():
    values = [p["x"] for p in tried({"x": v.log_floats(1e-6, 1e6)})]
    assert {1e-6, 1.0, 1e6} <= set(values)
    assert np.diff(np.sort(np.log10(values))).max() < 0.08 * 12


def test_round_and_unround_numbers_both_come():
    values = examples(v.log_integers(1, 2**62), seed=0, count=300, deadline=Deadline())
    assert any(value > 2**10 and value & (value - 1) == 0 for value in values)
    assert any(value > 2**53 and value % 2 for value in values)
    assert any(value > 10**6 and value % 1000 == 0 for value in values)


def test_probabilities_reach_both_ends_and_the_middle():
    values = [p["p"] for p in tried({"p": v.probabilities()})]
    assert (min(values), max(values)) == (1e-12, 1 - 1e-12)
    assert sum(0.05 < value < 0.95 for value in values) >= 6


def test_corners_are_tried_even_at_the_quick_profile():
    points = tried({"a": v.log_floats(0.1, 10), "b": v.log_integers(3, 9)}, profile="quick")
    assert {(0.1, 3), (0.1, 9), (10, 3), (10, 9)} <= {(p["a"], p["b"]) for p in points}


def test_ends_are_tried_inside_a_strategy_of_dicts():
    points = tried(v.log_floats(1e-3, 1e3).map(lambda x: {"x": x}), profile="quick")
    assert {1e-3, 1e3} <= {point["x"] for point in points}


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: v.log_floats(2, 1), "empty range"),
        (lambda: v.log_floats(0, 1), "low=0"),
        (lambda: v.log_floats(1, math.inf), "high=inf"),
        (lambda: v.log_floats(math.nan, 1), "low=nan"),
        (lambda: v.log_integers(5, 4), "empty range"),
        (lambda: v.log_integers(1.5, 4), "low=1.5"),
        (lambda: v.probabilities(0.7), "closest=0.7"),
    ],
)
def test_bad_ranges_are_refused(make, cause):
    with pytest.raises(v.UsageError, match=cause):
        make()


def test_seeds_never_repeat_within_a_point():
    seeds = Streams(7).seeds(0, 10**6)
    assert len(np.unique(seeds)) == len(seeds)
    assert seeds.max() < 2**31
