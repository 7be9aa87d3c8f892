"""Slow samplers get a verdict. The clock is a fake one, which the samplers advance."""

import time

import numpy as np
import pytest
from scipy import stats

import validation as v
from validation.engine.loop import judge_here
from validation.reporting.json_report import row_from_data, row_to_data
from validation.reporting.report import Row
from validation.search.loop import point_streams
from validation.search.streams import Point

SCALES = {"scale": v.log_floats(0.1, 10)}


@pytest.fixture
def clock(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    return now


def costing(clock, each=0.0, call=0.0, error=0.0, params=SCALES):
    def sampler(rng, size, scale=1):
        clock[0] += call + each * size
        return rng.normal(error * scale, scale, size)

    return v.follows(sampler, lambda scale=1: stats.norm(0, scale), params)


@pytest.mark.parametrize(("profile", "limit"), [("quick", 20), ("ci", 60)])
@pytest.mark.parametrize("params", [SCALES, None], ids=["searched", "one point"])
@pytest.mark.parametrize("each", [2e-4, 3e-3])
def test_a_slow_claim_is_cut_to_its_time_and_says_so(clock, each, params, profile, limit):
    result = costing(clock, each, params=params).check(seed=1, profile=profile)
    assert result.verdict == "pass"
    assert limit / 6 < clock[0] < limit
    assert f"Cut to fit {limit} s" in result.message
    assert "Rules out CDF errors" in result.message


def test_a_gross_fault_costs_a_slow_sampler_few_draws(clock):
    result = costing(clock, 1e-3, error=1, params=None).check(seed=1)
    assert (result.verdict, result.draws < 4000) == ("fail", True)


def test_draws_that_are_given_are_never_cut(clock):
    result = costing(clock, 1e-3).check(seed=1, draws=10_000, profile="quick")
    assert [point.budget for point in result.points] == [10_000] * 10
    assert "Cut" not in result.message


def test_a_slow_start_is_not_taken_for_slow_draws(clock):
    result = costing(clock, call=0.05).check(seed=1, profile="quick")
    assert [point.budget for point in result.points] == [20_000] * 10
    assert "since the sampler is slow to call" in result.message


def test_a_cut_failure_replays_exactly_from_its_record_at_any_speed(clock):
    result = costing(clock, 1e-3, error=0.3).check(seed=1)
    focus, fast = (
        row_from_data(row_to_data(Row(result, None))).result.focus,
        costing(clock, error=0.3),
    )
    assert focus.pace.cut
    streams = point_streams(1, fast.name, fast._space, focus.params)
    point = Point(focus.params, streams, focus.budget, 1e-9, focus.spent_before, pace=focus.pace)
    assert judge_here(fast._experiment, point).witness == result.witness


def test_a_sampler_that_compiles_for_each_size_pays_for_few(clock):
    compiled = set()

    def sampler(rng, size, scale):
        clock[0] += 1e-5 if size in compiled else 0.3
        compiled.add(size)
        return rng.normal(0, scale, size)

    result = v.follows(sampler, lambda scale: stats.norm(0, scale), SCALES).check(
        seed=1, profile="quick"
    )
    assert "since the sampler compiles for each" in result.message
    assert sorted(size for size in compiled if size < 100) == [1, 3]


def test_a_kernel_that_is_faulty_in_few_calls_never_passes():
    def kernel(x, rng):
        return x + 5 if rng.random() < 0.05 else rng.normal(size=len(x))

    results = [
        v.preserves(kernel, stats.norm()).check(seed=seed, draws=20_000) for seed in range(4)
    ]
    assert not np.any(results)
