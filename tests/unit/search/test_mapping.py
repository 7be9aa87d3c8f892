import json
import os
import re
import time

import numpy as np
import pytest
from hypothesis import strategies as st
from scipy import stats

import validation as v
from validation.reporting.json_report import row_from_data, row_to_data
from validation.reporting.report import Row
from validation.search.clock import Clock

NORMAL = stats.norm()
RANGE = {"a": v.log_floats(1, 1e6)}


def check(sampler, law=NORMAL, params=RANGE, **options):
    return v.follows(sampler, law, params, **options).check(seed=0, profile="quick")


def number_after(words, result):
    return float(re.search(rf"{words} ([\d.]+)", str(result))[1])


def test_the_worst_point_and_the_size_of_its_error():
    result = check(lambda rng, size, a: rng.normal(0, 1 + max(np.log10(a) - 3, 0) / 15, size))
    assert result.params["a"] < 2e4
    assert result.worst == {"a": 1e6}
    assert result.fails_in == {"a": (result.params["a"], 1e6)}
    assert number_after("Worst at a=1e.06: the variance is", result) == pytest.approx(44, abs=5)
    cut = np.sqrt(2 * np.log(1.2) / (1 - 1.2**-2))  # where the two densities cross
    distance = 2 * (NORMAL.cdf(cut) - NORMAL.cdf(cut / 1.2))
    assert 0.7 < number_after("at least", result) / 100 / distance < 1.15
    again = row_from_data(json.loads(json.dumps(row_to_data(Row(result, None))))).result
    assert (again.worst, str(again)) == (result.worst, str(result))


def test_a_fault_inside_the_range_has_two_edges():
    def sampler(rng, size, a):
        return rng.normal(max(1 - abs(np.log10(a) - 3), 0), size=size)

    result = check(sampler)
    low, high = result.fails_in["a"]
    assert 100 < low < 200
    assert 3000 < high < 1e4
    assert 400 < result.worst["a"] < 2500


def test_a_mean_is_in_percent_where_that_means_something():
    result = check(lambda rng, size: rng.poisson(22, size), stats.poisson(20), None)
    assert number_after("Size of the error: the mean is", result) == pytest.approx(10, abs=0.6)
    result = check(lambda rng, size: rng.normal(-0.5, size=size), params=None)
    assert "the mean is 0.5 standard deviations too low" in str(result)


def test_a_law_without_a_variance_is_given_none():
    result = check(lambda rng, size: 2 * rng.standard_cauchy(size), stats.cauchy(), None)
    assert re.search(r"Size of the error: at least 2\d% of the draws are misplaced\.", str(result))


def test_a_fault_in_parity_misplaces_half_of_the_draws():
    result = check(lambda rng, size: rng.poisson(1e6, size) // 2 * 2, stats.poisson(1e6), None)
    assert number_after("Size of the error: at least", result) == pytest.approx(49, abs=1)


def test_a_pass_has_no_worst_point():
    assert check(lambda rng, size, a: rng.normal(size=size)).worst is None


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs a timer signal")
def test_a_hang_elsewhere_does_not_lose_the_failure():
    def sampler(rng, size, a):
        deadline = time.monotonic() + 600
        while a > 1e5:
            assert time.monotonic() < deadline
        return rng.normal(1, size=size)

    result = check(sampler)
    assert (result.params, result.worst) == ({"a": 1}, {"a": 1})
    assert result.points[-1].verdict == "inconclusive"


LARGE = v.known("shifted at large a", where=lambda a: a > 1e4)


def test_a_known_fault_is_excused_in_its_region_and_the_rest_is_searched():
    result = check(lambda rng, size, a: rng.normal(a > 1e5, size=size), known=LARGE)
    assert (result.status, result.known) == ("known", "shifted at large a")
    assert sum(point.params["a"] <= 1e4 for point in result.points) >= 6


def test_a_failure_outside_the_region_fails_the_gate():
    result = check(lambda rng, size, a: rng.normal(a > 1e5 or 20 < a < 60, size=size), known=LARGE)
    assert result.status == "fail"
    assert 20 < result.params["a"] < 60
    assert 20 < result.worst["a"] < 60
    assert "outside the region of the known fault (shifted at large a)" in str(result)


def test_a_known_fault_hides_no_inconclusive_point():
    def law(a):
        return stats.norm(0, -1 if 20 < a < 60 else 1)

    result = check(lambda rng, size, a: rng.normal(a > 1e5, size=size), law, known=LARGE)
    assert result.status == "inconclusive"


def test_a_region_that_no_point_reached_is_not_called_mended():
    nowhere = v.known("x", where=lambda a: a**2 == 3767)
    result = check(lambda rng, size, a: rng.normal(size=size), known=nowhere)
    assert result.status == "pass"
    assert "No point lay in the region of the known fault (x)" in result.message


def test_arrays_outside_the_region_do_not_mix_in_points_from_inside_it():
    def sampler(rng, size, a):
        x = rng.normal(size=size or np.shape(a))
        return x + (np.asarray(a) > 1e5)

    assert check(sampler, known=LARGE, broadcasts=True).status == "known"


def test_a_search_that_the_known_fault_left_no_time_is_inconclusive(monkeypatch):
    monkeypatch.setattr(Clock, "allows_a_point", property(lambda clock: clock._points < 2))
    result = check(lambda rng, size, a: rng.normal(a > 1e5, size=size), known=LARGE)
    assert result.status == "inconclusive"
    assert "too few to speak for it" in result.message


def test_the_worst_point_of_a_strategy_whose_range_is_hidden():
    params = st.fixed_dictionaries({"a": st.integers(0, 100)})
    result = check(lambda rng, size, a: rng.normal(0.2 + a / 50, size=size), params=params)
    assert (result.params, result.worst) == ({"a": 0}, {"a": 100})


def test_a_mended_fault_is_stale():
    assert check(lambda rng, size, a: rng.normal(size=size), known=LARGE).status == "stale"


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: v.known(" "), "must be a piece of text"),
        (lambda: v.known("x", where=True), "`where` must be a function"),
        (lambda: v.known("x", where=lambda b: b), "`where` needs 'b'"),
        (lambda: v.known("x", where=lambda a: 1 / 0), "`where` raised ZeroDivisionError"),
    ],
)
def test_a_bad_known_fault(make, words):
    with pytest.raises(v.UsageError, match=words):
        check(lambda rng, size, a: rng.normal(size=size), known=make())
