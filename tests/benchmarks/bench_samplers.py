import math

import numpy as np
import pytest
from scipy import stats
from scipy.stats.sampling import DiscreteGuideTable

import samplers

N = 10**6
RNG = np.random.default_rng(0)


@pytest.mark.parametrize("name", ["normal", "exponential"])
def test_beside_the_generator(name, race, record):
    (ratio,) = race(
        lambda: getattr(samplers, name)(size=N, rng=RNG), lambda: getattr(RNG, name)(size=N)
    )
    record(f"`samplers.{name}`, over `Generator`'s", ratio, 1.3)


def test_categorical(race, record):
    weights = RNG.dirichlet(np.ones(1000))
    choice, guide = race(
        lambda: samplers.categorical(weights, size=N, rng=RNG),
        lambda: RNG.choice(1000, N, p=weights),
        lambda: DiscreteGuideTable(weights, random_state=RNG).rvs(N),
    )
    record(
        "`Generator.choice`, over `samplers.categorical`, 1,000 weights",
        1 / choice,
        3,
        at_least=True,
    )
    record("`samplers.categorical`, over `DiscreteGuideTable`", guide, 1)


@pytest.mark.parametrize("bits", [32, 64])
def test_lcg_with_a_power_of_two(bits, race, record):
    lcg = samplers.LCG(6364136223846793005 % 2**bits, 1, 2**bits, 1)
    (ratio,) = race(lambda: lcg.random(N), lambda: RNG.random(N))
    record(f"`LCG.random` with m = 2**{bits}, over `Generator.random`", ratio, 1)


def test_lcg_with_a_prime(race, record):
    def loop(x=1):
        return [(x := 16807 * x % 2147483647) / 2147483647 for _ in range(N)]

    (ratio,) = race(lambda: samplers.LCG.preset("minstd").random(N), loop, rounds=3)
    record("A Python loop, over `LCG.random` with m = 2**31 - 1", 1 / ratio, 10, at_least=True)


def test_rejection(race, record):
    target, proposal = stats.beta(2, 2).logpdf, stats.norm(0.5, 0.25)

    def its_calls():
        x = proposal.rvs(round(1.3 * N), random_state=RNG)
        return target(x), proposal.logpdf(x)

    (ratio,) = race(
        lambda: samplers.rejection(target, proposal, math.log(1.3), size=N, rng=RNG),
        its_calls,
        rounds=5,
    )
    record("`rejection`, over its proposals and density calls", ratio, 1.3)
