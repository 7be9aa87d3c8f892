"""`tox -e jax`. The whole catalog is `samplecheck audit jax`."""

import pytest

from tests.meta.findings import reproduce, reproductions
from validation.running.targets import claims_of

CLAIMS = {claim.name.removeprefix("jax."): claim for claim in claims_of("jax")}


@pytest.mark.parametrize("name", reproductions("jax"))
def test_the_fault_shows_without_samplecheck(name):
    reproduce(reproductions("jax")[name], "jax")


@pytest.mark.parametrize(
    "name",
    [
        "truncated_normal.float32.extreme",
        "randint.int32.extreme",
        "categorical.equal_logits.bfloat16.everyday",
        "bernoulli.rare.float32.everyday",
    ],
)
def test_a_reported_fault_is_found(name):
    assert CLAIMS[name].check(seed=1).verdict == "fail"


@pytest.mark.parametrize("name", [name for name, claim in CLAIMS.items() if not claim.known])
def test_claims_without_a_known_fault_pass(name):
    CLAIMS[name].verify(seed=1, profile="quick", examples=4, draws=5000)
