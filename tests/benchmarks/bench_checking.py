from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

import validation as v
from validation.engine.requests import Variant
from validation.reporting.files import write_report
from validation.reporting.report import Report, Row
from validation.search.budget import Settings
from validation.search.streams import Point, Streams

LAWS = {
    "normal": (lambda rng, size: rng.normal(size=size), stats.norm()),
    "gamma": (lambda rng, size: rng.gamma(2.5, size=size), stats.gamma(2.5)),
    "beta": (lambda rng, size: rng.beta(2, 5, size), stats.beta(2, 5)),
    "Poisson": (lambda rng, size: rng.poisson(20, size), stats.poisson(20)),
}
RNG = np.random.default_rng(0)


WHOLE_CHECKS = {}


@pytest.mark.parametrize("name", LAWS)
def test_a_whole_check(name, race, record):
    """Over ten seeds, so that the extra draws of suspicious looks are paid for."""
    sampler, law = LAWS[name]
    claim, size = v.follows(sampler, law), 4 * 10**6

    def checks():
        for seed in range(10):
            claim.check(seed=seed)

    (ratio,) = race(checks, lambda: [len(sampler(RNG, size)) for _ in range(10)], rounds=3)
    record(f"A whole check of 4e6 {name} draws, over drawing them", ratio, 1.6)
    WHOLE_CHECKS[name] = ratio
    if list(WHOLE_CHECKS) == ["normal", "gamma", "beta"]:
        mean = stats.gmean(list(WHOLE_CHECKS.values()))
        record("The geometric mean of those three", mean, 1.5)


@pytest.mark.parametrize("name", list(LAWS)[:3])
def test_a_whole_check_beside_kstest(name, race, record):
    sampler, law = LAWS[name]
    claim = v.follows(sampler, law)
    (ratio,) = race(
        lambda: claim.check(seed=0),
        lambda: stats.kstest(sampler(RNG, 4 * 10**6), law.cdf),
        rounds=3,
    )
    record(f"Drawing 4e6 {name} plus `kstest`, over a whole check", 1 / ratio, 5, at_least=True)


def test_a_table_of_tokens(race, record):
    p = special.softmax(2 * np.random.default_rng(0).normal(size=128_000))
    sums = np.cumsum(p)

    def sampler(rng, size):
        return sums.searchsorted(rng.random(size) * sums[-1])

    def checks():
        for seed in range(5):
            v.follows(sampler, v.finite(p)).check(seed=seed)

    (ratio,) = race(checks, lambda: [len(sampler(RNG, 4 * 10**6)) for _ in range(5)], rounds=3)
    record("A whole check of 4e6 draws of 128,000 tokens, over drawing them", ratio, 3)


def test_counting(race, record):
    sampler, law = LAWS["normal"]
    (binning,) = (
        v.follows(sampler, law)
        ._experiment.prepare(Point({}, Streams(0), 2**20, 1e-9), Variant())
        .binnings
    )
    x = sampler(RNG, 2**20)

    def count():
        return sum(binning.locator.histogram(part) for part in x.reshape(16, -1))

    (ratio,) = race(count, lambda: stats.kstest(x, law.cdf))
    record("`kstest`, over counting alone", 1 / ratio, 30, at_least=True)


def test_a_report_of_200_claims(benchmark, record, tmp_path):
    params = {"a": v.log_floats(0.1, 10), "b": v.log_floats(0.1, 10)}
    result = v.follows(
        lambda rng, size, a, b: rng.beta(a, b, size), lambda a, b: stats.beta(a, b), params
    ).check(seed=0)
    report = Report(
        Settings(0), [Row(replace(result, name=f"claim {n}"), "claims.py") for n in range(200)]
    )
    benchmark.pedantic(write_report, (report, tmp_path))
    record("The reports of 200 claims", benchmark.stats.stats.min, 20, " s")
    record("Their report.html", (tmp_path / "report.html").stat().st_size / 1e6, 10, " MB")
