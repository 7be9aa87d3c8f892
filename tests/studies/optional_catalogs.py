"""What check_mcmc.py and check_tables.py share. The variable CATALOGS may name some libraries."""

import os

import pytest

from tests.meta.findings import reproductions
from validation.auditing.targets import claims_of
from validation.catalogs.known_faults import KNOWN


def chosen(*libraries):
    named = os.environ.get("CATALOGS", "").split()
    return [library for library in libraries if library in named or not named]


def each_claim(libraries):
    claims = [claim for library in libraries for claim in claims_of(library)]
    assert {name for name in KNOWN if name.split(".")[0] in libraries} <= {c.name for c in claims}
    return pytest.mark.parametrize("claim", claims, ids=[claim.name for claim in claims])


def each_reproduction(libraries):
    cases = [
        pytest.param(block, library, id=name)
        for library in libraries
        for name, block in reproductions(library).items()
    ]
    return pytest.mark.parametrize(("block", "library"), cases)
