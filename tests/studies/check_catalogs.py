"""`tox -e audit`: whole catalogs on a fixed seed, where a known fault must also be found.

The variable CATALOGS may name some of the catalogs, between spaces. Without it, all are checked.
"""

import os

import numpy as np
import pytest
import scipy

from validation.auditing.targets import claims_of

LIBRARIES = ("numpy", "numpy-legacy", "stdlib", "scipy")
CHOSEN = os.environ.get("CATALOGS", "").split() or ("samplers", *LIBRARIES)
AS_MEASURED = (np.__version__, scipy.__version__) == ("2.4.6", "1.17.1")


def claims(*catalogs):
    return [claim for catalog in catalogs if catalog in CHOSEN for claim in claims_of(catalog)]


def for_each(claims):
    return pytest.mark.parametrize("claim", claims, ids=[claim.name for claim in claims])


@for_each(claims("samplers"))
def test_the_claim_holds_unless_its_fault_is_known(claim):
    result = claim.check(seed=1)
    assert result.verdict == ("fail" if claim.known else "pass"), result


@for_each([claim for claim in claims(*LIBRARIES) if not claim.known])
def test_claims_without_a_known_fault_pass(claim):
    if "extreme" in claim.name and not AS_MEASURED:
        pytest.skip("other releases have other faults at the extremes")
    claim.verify(seed=1, profile="quick", examples=4, draws=5000)


@pytest.mark.skipif(not AS_MEASURED, reason="upstream may mend these")
@for_each([claim for claim in claims("numpy") if claim.known])
def test_numpys_known_faults_are_found(claim):
    assert claim.check(seed=1).verdict == "fail"
