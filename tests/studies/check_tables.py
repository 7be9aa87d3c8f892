"""`tox -e pandas,polars,duckdb`. The whole catalog is `samplecheck audit tables`."""

import numpy as np
import pytest

from tests.meta.findings import reproduce
from tests.studies.optional_catalogs import chosen, each_claim, each_reproduction
from validation.catalogs import row_samples

LIBRARIES = chosen("pandas", "polars", "duckdb")


@each_reproduction(LIBRARIES)
def test_the_fault_shows_without_samplecheck(block, library):
    reproduce(block, library)


@each_claim(LIBRARIES)
def test_the_claim_holds_unless_its_fault_is_known(claim):
    result = claim.check(seed=1)
    assert result.status == ("known" if claim.known else "pass"), result


def a_run_of_rows(seed, rows, n):
    return (np.random.default_rng(seed).integers(rows) + np.arange(n)) % rows


def with_replacement(seed, rows, n):
    return np.random.default_rng(seed).integers(rows, size=n)


@pytest.mark.parametrize("take", [a_run_of_rows, with_replacement])
@pytest.mark.parametrize("kind", [row_samples.subsets, row_samples.orders, row_samples.spread])
def test_a_wrong_sample_fails_though_each_row_has_the_right_chance(kind, take):
    (claim,) = kind("wrong", take)
    assert claim.check(seed=1).verdict == "fail"
