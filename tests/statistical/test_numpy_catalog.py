import numpy as np
import pytest

from validation.catalogs.numpy_generator import CLAIMS

NOT_DISTRIBUTIONS = {"bit_generator", "bytes", "spawn"}


def test_every_distribution_has_a_claim():
    methods = {name for name in dir(np.random.Generator) if not name.startswith("_")}
    covered = {claim.name.split(".")[1] for claim in CLAIMS}
    assert methods - NOT_DISTRIBUTIONS <= covered


@pytest.mark.parametrize("claim", [c for c in CLAIMS if not c.known], ids=lambda claim: claim.name)
def test_claims_without_a_known_fault_pass(claim):
    if "extreme" in claim.name and np.lib.NumpyVersion(np.__version__) < "2.4.0":
        pytest.skip("older releases have more faults at the extremes")
    assert claim.check(seed=1, profile="quick").verdict == "pass"
