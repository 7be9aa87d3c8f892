"""The catalogs of NumPy, SciPy and the standard library are complete. `tox -e audit` checks their claims."""

import random

import mpmath as mp
import numpy as np
import pytest
import scipy
from scipy import stats

from validation.auditing.targets import claims_of
from validation.catalogs import CATALOGS, Catalog
from validation.catalogs.entries import COV
from validation.catalogs.known_faults import KNOWN
from validation.errors import UsageError

LIBRARIES = ("numpy", "numpy-legacy", "stdlib", "scipy")
CLAIMS = {claim.name: claim for target in LIBRARIES for claim in claims_of(target)}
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


def test_every_known_fault_belongs_to_a_claim():
    names = {name for name in KNOWN if name.split(".")[0] in LIBRARIES}
    assert names - set(CLAIMS) <= {"stdlib.binomialvariate.extreme"}  # new in Python 3.12


@pytest.mark.parametrize("name", [n for n, c in CLAIMS.items() if c.known and ".extreme" in n])
def test_a_known_fault_at_the_extremes_leaves_some_of_its_range_to_search(name):
    claim = CLAIMS[name]
    points = claim._space.candidates(0, 20, 20, ()).points
    assert len(points) == 1 or claim._has_known_region
    assert not all(map(claim._expects_failure, points))


def test_a_catalog_names_the_libraries_that_are_missing(monkeypatch):
    catalog = Catalog("tables", "", "tables", ("numpy", "no_such_one", "nor_this"))
    monkeypatch.setitem(CATALOGS, "tables", catalog)
    with pytest.raises(UsageError, match=r"needs no_such_one, nor_this: .*samplecheck\[tables\]"):
        claims_of("tables")


def test_an_inverse_wishart_draw_that_is_too_singular_to_invert_is_right():
    """Why that claim leaves out chances below 1e-6: its own inversion fails there, not SciPy."""

    class NearlyZero(np.random.RandomState):
        def normal(self, size):
            return np.reshape([0.5, -1.0, 2.0], size)

        def chisquare(self, df, size):
            return np.reshape([1e-18, 2.0, 3.0], size)

    draw = stats.invwishart(3, COV).rvs(random_state=NearlyZero())
    with mp.workdps(60):
        bartlett = mp.matrix([[1e-9, 0, 0], [0.5, 2**0.5, 0], [-1, 2, 3**0.5]])
        factor = mp.cholesky(mp.matrix(COV)) * bartlett**-1
        exact = factor * factor.T
        assert mp.cond(exact) > 1e17
    assert draw == pytest.approx(np.array(exact.tolist(), float), rel=1e-12)
