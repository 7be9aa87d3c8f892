"""``samplecheck data --chain``."""

import re

import numpy as np
import pytest
from scipy import stats

from tests.meta import chains
from tests.meta.calibration_cases import NORMAL, data, verdicts
from validation.statistics.batch_means import interleaving, memory

AR = chains.autoregressive(0.9)


def chain(draw, law=NORMAL, size=30_000):
    return data(draw, law, size, chain=True)


def counts(mean, step=1):
    return chains.sticky(lambda rng, size: rng.poisson(mean, size) // step * step, 0.8)


def with_warm_up(rng, size):
    return AR(rng, size) + 30 * 0.9 ** np.arange(size)


RIGHT = {
    "counts that repeat": chain(counts(3), stats.poisson(3)),
    "printed to two decimals": chain(lambda rng, size: AR(rng, size).round(2)),
    "antithetic": chain(chains.autoregressive(-0.9)),
    "one after another": chain(lambda rng, n: np.concatenate([AR(rng, n // 4) for _ in range(4)])),
}
TOO_SLOW = {
    "a sign that seldom or never flips": chain(chains.switching(3e-5)),
    "walkers that keep their modes": chain(chains.switching(0, 8)),
    "modes that no half-line separates": chain(chains.rings(3e-5), stats.uniform(-2, 4)),
    "two states": chain(lambda r, n: 1 * (chains.switching(3e-5)(r, n) > 0), stats.bernoulli(0.5)),
    "a faint slow part": chain(chains.faintly_slow(0.05, 0.9998)),
    "heavy tails": chain(chains.metropolis(stats.cauchy(), 0.5), stats.cauchy()),
}
WRONG = {
    "too wide": chain(AR, stats.norm(0, 0.75)),
    "too narrow": chain(AR, stats.norm(0, 3)),
    "far away": chain(AR, stats.norm(10)),
    "walkers, shifted": chain(chains.autoregressive(0.8, 30), stats.norm(0.4)),
    "light tails": chain(chains.metropolis(NORMAL, 2.4), stats.t(3)),
    "counts": chain(counts(3.6), stats.poisson(3)),
    "only even counts": chain(counts(3000, 2), stats.poisson(3000)),
}


@pytest.mark.parametrize("run", RIGHT.values(), ids=RIGHT)
def test_a_right_chain_passes(run):
    assert run(0, 1e-9).verdict == "pass"


@pytest.mark.parametrize("run", TOO_SLOW.values(), ids=TOO_SLOW)
def test_a_right_chain_that_mixes_too_slowly_is_not_accused(run):
    found = verdicts(run, 0.05, range(6))
    assert "fail" not in found
    assert "inconclusive" in found


@pytest.mark.parametrize("run", WRONG.values(), ids=WRONG)
def test_a_wrong_chain_fails(run):
    result = run(0, 1e-9)
    assert (result.verdict, result.guarantee) == ("fail", "asymptotic")
    assert "exact" not in str(result)
    assert "Effective sample size" in str(result)


@pytest.mark.parametrize(
    ("run", "cause"),
    [
        (chain(AR, size=100), "100 steps are too few"),
        (chain(AR, size=2000), "effective sample size is"),
        (chain(lambda rng, size: np.full(size, 0.123456789)), "never moves"),
        (chain(with_warm_up), "warm-up"),
        (chain(chains.switching(0)), "held in one mode"),
    ],
)
def test_an_inconclusive_chain_is_told_why(run, cause):
    result = run(0, 1e-9)
    assert result.verdict == "inconclusive"
    assert cause in result.message


def test_the_effective_size_is_near_the_truth_and_not_above_it():
    # Every event of a chain that repeats at chance r has the time (1 + r) / (1 - r).
    shown = str(chain(chains.sticky(lambda rng, n: rng.normal(size=n), 0.9), size=190_000)(0, 1e-9))
    size = int(re.search(r"sample size: about ([\d,]+)", shown)[1].replace(",", ""))
    assert 4000 < size < 10_500


def test_an_event_has_its_own_time():
    x = chains.switching(0.01)(np.random.default_rng(0), 2**18).reshape(1024, -1)
    sign, size = (memory(e.sum(axis=1), np.full(1024, 256.0)) for e in (x > 0, abs(x) > 1))
    assert 80 < sign.time < 200  # 99 in truth
    assert 1 <= size.time < 2


@pytest.mark.parametrize("walkers", [1, 2, 50])
def test_walkers_are_counted(walkers):
    x = chains.autoregressive(0.99, walkers)(np.random.default_rng(0), 20_000)
    assert interleaving(x) == walkers


def test_the_command_advises_the_flag_and_then_passes(command, tmp_path):
    np.savetxt(tmp_path / "trace.txt", chains.metropolis(NORMAL, 2)(np.random.default_rng(0), 9000))
    arguments = ("data", "trace.txt", "--law", "norm")
    plain, allowed = command(*arguments), command(*arguments, "--chain")
    assert (plain.returncode, "--chain" in plain.stdout) == (1, True)
    assert allowed.returncode == 0
    assert "asymptotic" in allowed.stdout
    assert "Effective sample size" in allowed.stdout
    assert command(*arguments, "--chain", "--ignore-order").returncode == 2
