"""The catalogs of NumPy, SciPy and the standard library are complete. `tox -e audit` checks their claims."""

import random

import numpy as np
import pytest
import scipy
from scipy import stats

from validation.auditing.targets import claims_of
from validation.catalogs.known_faults import KNOWN

CLAIMS = {
    claim.name: claim
    for target in ("numpy", "numpy-legacy", "stdlib", "scipy")
    for claim in claims_of(target)
}
AS_MEASURED = (np.__version__, scipy.__version__) == ("2.4.6", "1.17.1")


def covered(prefix):
    return {name.split(".")[1] for name in CLAIMS if name.startswith(prefix + ".")}


def public(thing):
    return {name for name in dir(thing) if not name.startswith("_")}


def test_every_distribution_has_a_claim():
    assert public(np.random.Generator) - covered("numpy") == {"bit_generator", "bytes", "spawn"}
    aliases = {"rand", "randn", "random", "random_integers"}
    assert public(np.random.RandomState) - covered("numpy-legacy") == {
        "bytes",
        "seed",
        "get_state",
        "set_state",
        *aliases,
    }
    assert public(random.Random) - covered("stdlib") == {
        "VERSION",
        "randbytes",
        "seed",
        "getstate",
        "setstate",
    }


@pytest.mark.skipif(not AS_MEASURED, reason="each SciPy release adds samplers")
def test_every_scipy_distribution_with_a_sampler_of_its_own_has_a_claim():
    bases = (stats.rv_continuous, stats.rv_discrete)
    families = {
        name: type(value) for name, value in vars(stats).items() if isinstance(value, bases)
    }
    own = {
        name
        for name, family in families.items()
        if family._rvs not in [base._rvs for base in bases]
    }
    assert own <= covered("scipy")
    names = {
        name
        for name in KNOWN
        if not name.startswith(("torch", "jax", "numpyro", "stdlib.binomialvariate"))
    }
    assert names <= set(CLAIMS)
