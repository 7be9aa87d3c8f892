import re

import numpy as np
import pytest
import scipy

from tests.meta.findings import BLOCKS, claims_of, reproduce, reproductions
from validation.catalogs.known_faults import KNOWN

REPRODUCTIONS = reproductions("numpy", "stdlib", "scipy")


def test_every_known_fault_has_a_reproduction():
    explained = {name for block in BLOCKS for name in claims_of(block)}
    assert {re.sub(r"\.(everyday|extreme).*", "", name) for name in KNOWN} == explained


@pytest.mark.parametrize("block", REPRODUCTIONS.values(), ids=REPRODUCTIONS)
def test_the_fault_shows_without_samplecheck(block):
    try:
        reproduce(block)
    except AssertionError:
        if (np.__version__, scipy.__version__) == ("2.4.6", "1.17.1"):
            raise
        pytest.skip("these versions differ from those of the finding")
