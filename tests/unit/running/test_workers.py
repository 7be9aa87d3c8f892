import ctypes
import multiprocessing
import os
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import validation as v
from validation.running.dispatch import Dispatcher
from validation.running.parcels import Parcel
from validation.running.workers import Workers
from validation.search.streams import Point, Streams

WRONG_ABOVE_10 = v.follows(
    lambda rng, size, a: rng.normal(0.1 * (a > 10), size=size),
    stats.norm(),
    {"a": v.log_floats(1, 100)},
)


def test_the_result_is_the_same_wherever_it_runs():
    options = {"seed": 1, "profile": "quick"}
    here = WRONG_ABOVE_10.check(**options)
    assert here.verdict == "fail"
    assert WRONG_ABOVE_10.check(timeout=120, **options) == here
    with ThreadPoolExecutor(2) as threads:
        assert WRONG_ABOVE_10.check(executor=threads, **options) == here
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as processes:
        assert WRONG_ABOVE_10.check(executor=processes, **options) == here


def test_a_frozen_laws_own_rvs_is_seeded_in_a_worker():
    claim = v.follows(stats.norm(0.1).rvs, stats.norm())
    assert claim.check(seed=1, timeout=120) == claim.check(seed=1)


def test_a_hang_fails_with_its_parameters():
    def sampler(rng, size, a):
        time.sleep(1000 * (a == 100))
        return rng.normal(size=size)

    result = v.follows(sampler, stats.norm(), {"a": v.log_floats(1, 100)}).check(seed=1, timeout=2)
    assert (result.verdict, result.params) == ("fail", {"a": 100})
    assert "hangs" in result.message


@pytest.mark.slow
def test_a_slow_sampler_is_inconclusive_if_its_given_draws_outlast_the_timeout():
    def sampler(rng, size):
        time.sleep(size / 1000)
        return rng.normal(size=size)

    result = v.follows(sampler, stats.norm()).check(seed=1, timeout=1, draws=10_000)
    assert result.verdict == "inconclusive"
    assert "Timed out" in result.message


@pytest.mark.slow
def test_a_law_that_hangs_is_blamed():
    law = SimpleNamespace(cdf=lambda x: time.sleep(1000))
    result = v.follows(lambda rng, size: rng.random(size), law).check(seed=1, timeout=1)
    assert result.verdict == "inconclusive"
    assert "The law is at fault" in result.message


def test_a_segfault_fails():
    result = v.follows(lambda size: ctypes.string_at(0), stats.norm()).check(seed=1, timeout=60)
    assert result.verdict == "fail"
    assert "SIGSEGV" in result.message


def test_a_law_that_kills_the_worker_does_not_convict():
    law = SimpleNamespace(cdf=lambda x: os._exit(1))
    result = v.follows(lambda size: np.random.random(size), law).check(seed=1, timeout=60)
    assert result.verdict == "inconclusive"


@pytest.mark.slow
def test_a_point_that_outlasts_an_audits_patience_is_given_longer():
    def sampler(rng, size):
        time.sleep(size * 2.5e-5)
        return rng.normal(size=size)

    experiment = v.follows(sampler, stats.norm())._experiment
    with Workers(1) as workers:
        dispatcher = Dispatcher(experiment, Parcel.of(experiment), workers, None, patience=8)
        outcome = dispatcher.judge(Point({}, Streams(0), 400_000, 1e-9, every_way=False))
    assert outcome.verdict == "pass"
