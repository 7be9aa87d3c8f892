import pytest

from validation.catalogs.own_samplers import CLAIMS


@pytest.mark.parametrize("claim", CLAIMS, ids=lambda claim: claim.name)
def test_the_claim_passes(claim):
    claim.verify(seed=1)
