"""A small, seeded version of the power study."""

import pytest

import validation as v
from tests.meta.zoo import ZOO, true_law
from tests.studies.power import cost

# The textbook mistakes and the structured faults have tests of their own.
OWN = {name: mutant for name, mutant in ZOO.items() if mutant.sampler or mutant.points > 1}


def test_the_zoo_is_large_and_varied():
    assert len(ZOO) >= 40
    assert len({mutant.group for mutant in ZOO.values()}) == 7


@pytest.mark.parametrize("mutant", OWN.values(), ids=OWN)
def test_the_mutant_is_convicted_at_ci_and_its_cdf_is_true(mutant):
    assert mutant.claim.check(seed=1).verdict == "fail"
    if mutant.sampler:
        v.follows(mutant.sampler, true_law(mutant), tolerance=2e-5).verify(seed=1, draws=200_000)


@pytest.mark.parametrize(
    ("name", "budget", "most"),
    [("cut at ±3", 5000, 7.5e6 / 200), ("an atom of 1e-3", 8000, 4.2e7 / 1000), ("std off by 1%", 300_000, 1.8e6)],
)  # fmt: skip
def test_it_needs_fewer_draws_than_ks(name, budget, most):
    assert cost(ZOO[name].claim, budget, range(10)) < most
