"""A small, seeded version of the calibration study, and the steps that the guarantee rests on."""

import numpy as np
import pytest
from scipy import stats

import validation as v
from tests.meta.calibration_cases import PROMISES, TRUE, promised, verdicts
from tests.meta.forced_leads import FORCED, confirmations, false_alarms, forced_results
from validation.confirmers import fresh as fresh_draws
from validation.confirmers.binomial import BinomialTest, Count, confirm
from validation.experiments import screening
from validation.search.budget import Ledger


@pytest.mark.parametrize("run", TRUE.values(), ids=TRUE)
@pytest.mark.slow
def test_false_alarms_stay_within_the_binomial_bound(run):
    found = verdicts(run, 0.05, range(30))
    assert found.count("fail") <= stats.binom.isf(1e-3, 30, 0.05)
    assert found.count("pass") >= 26


@pytest.mark.parametrize("run", TRUE.values(), ids=TRUE)
def test_a_true_claim_passes(run):
    assert verdicts(run, 1e-9, [0]) == ["pass"]


@pytest.mark.parametrize("name", PROMISES)
def test_an_error_that_a_pass_rules_out_is_caught(name):
    assert verdicts(promised(name)[1], 1e-9, range(1, 11)).count("fail") >= 9


def test_a_confirmation_keeps_its_level_and_uses_some_of_it():
    rng = np.random.default_rng(0)

    def fresh(trials):
        return Count(int(rng.binomial(trials, 0.3)), trials)

    alarms = sum(
        confirm(BinomialTest((0.3, 0.3), 0.32), fresh, 0.2, 10, 10**6).convicts for _ in range(2000)
    )
    assert 20 < alarms <= 0.2 * 2000


@pytest.mark.slow
def test_the_bound_holds_even_if_the_screen_suspects_everything(monkeypatch):
    for threshold in ("WORTH_CONFIRMING", "WORTH_A_LAST_TRY"):
        monkeypatch.setattr(screening, threshold, -np.inf)
    claim = v.follows(lambda rng, size: rng.normal(size=size), stats.norm())
    results = [claim.check(seed=seed, alpha=0.3, draws=300) for seed in range(150)]
    assert np.mean([result.focus.confirmations for result in results]) >= 2
    assert 0 < sum(result.verdict == "fail" for result in results) <= 0.3 * 150


@pytest.mark.slow
@pytest.mark.parametrize("name", FORCED)
def test_the_alpha_budget_holds_when_a_screen_always_leads(name):
    results = forced_results(name, 0.05, range(6))
    assert confirmations(results) >= 2
    assert false_alarms(results) <= stats.binom.isf(1e-3, 6, 0.05)


@pytest.mark.parametrize("broken", [None, lambda ledger: 1.0], ids=["sound", "broken"])
def test_the_calibration_tells_a_broken_ledger_from_a_sound_one(broken, monkeypatch):
    if broken:
        monkeypatch.setattr(Ledger, "spend", broken)
    alarms = false_alarms(forced_results("correlation", 0.01, range(25)))
    assert (alarms > stats.binom.isf(1e-3, 25, 0.01)) == bool(broken)


def test_the_levels_of_all_points_sum_to_less_than_alpha(monkeypatch):
    levels = []

    def recorded(test, fresh, level, *sizes):
        levels.append(level)
        return confirm(test, fresh, level, *sizes)

    monkeypatch.setattr(fresh_draws, "confirm", recorded)
    (result,) = forced_results("correlation", 1e-3, [0])
    assert len(levels) > len(result.points) == 4
    assert 0.8e-3 < sum(levels) < 1e-3


def test_no_stream_is_used_twice():
    firsts = []

    def sampler(seed, size, a):  # a generator would be steered, which repeats its bits on purpose
        rng = np.random.default_rng(seed)
        firsts.append((x := rng.normal(0.03 * (a > 3), size=size))[0] - 0.03 * (a > 3))
        return x

    assert (
        v.follows(sampler, stats.norm(), {"a": v.log_floats(1, 9)}).check(seed=1).verdict == "fail"
    )
    assert len(set(np.round(firsts, 12))) == len(firsts) > 20
