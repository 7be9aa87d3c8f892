import re
import warnings

import numpy as np
import pytest
import scipy

from tests.meta.findings import BLOCKS, StaleFinding, claims_of, reproduce, reproductions
from validation.catalogs.known_faults import KNOWN

REPRODUCTIONS = reproductions("numpy.", "numpy-", "stdlib", "scipy")
AS_MEASURED = (np.__version__, scipy.__version__) == ("2.4.6", "1.17.1")


def test_every_known_fault_has_a_reproduction():
    explained = {name for block in BLOCKS for name in claims_of(block)}
    assert {re.sub(r"\.(everyday|extreme).*", "", name) for name in KNOWN} == explained


def test_every_reproduction_is_run_by_some_test():
    optional = ("torch", "jax", "numpyro", "emcee", "blackjax", "pandas", "polars", "duckdb")
    run = reproductions("numpy.", "numpy-", "stdlib", "scipy", *optional)
    assert list(run.values()) == [block for block in BLOCKS if claims_of(block)]


def expect_fault(block, as_measured):
    """Other versions may lack the fault. That fails no build, but it is in every run's summary."""
    try:
        reproduce(block)
    except StaleFinding as stale:
        if as_measured:
            raise
        warnings.warn(str(stale), stacklevel=1)
        pytest.xfail(str(stale))


@pytest.mark.parametrize("block", REPRODUCTIONS.values(), ids=REPRODUCTIONS)
def test_the_fault_shows_without_samplecheck(block):
    expect_fault(block, AS_MEASURED)


def test_a_reproduction_that_stops_reproducing_says_so():
    mended = "# numpy.poisson\nassert G.poisson(1) < 0\n"
    message = rf"numpy\.poisson does not reproduce with .*numpy {re.escape(np.__version__)}"
    with pytest.raises(StaleFinding, match=message):
        expect_fault(mended, as_measured=True)
    with pytest.warns(UserWarning, match=message), pytest.raises(pytest.xfail.Exception):
        expect_fault(mended, as_measured=False)
