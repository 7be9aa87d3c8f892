import pytest

from validation.catalogs.own_samplers import CLAIMS


@pytest.mark.parametrize("claim", CLAIMS, ids=lambda claim: claim.name)
def test_the_claim_holds_unless_its_fault_is_known(claim):
    result = claim.check(seed=1)
    assert result.verdict == ("fail" if claim.known else "pass"), result
