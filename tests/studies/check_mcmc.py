"""`tox -e emcee,blackjax`. The whole catalog is `samplecheck audit mcmc`."""

import numpy as np
import pytest

from tests.meta.findings import reproduce
from tests.studies.optional_catalogs import chosen, each_claim, each_reproduction
from validation.catalogs.mcmc_targets import TARGETS

LIBRARIES = chosen("emcee", "blackjax")


@each_reproduction(LIBRARIES)
def test_the_fault_shows_without_samplecheck(block, library):
    reproduce(block, library)


@each_claim(LIBRARIES)
def test_the_claim_holds_unless_its_fault_is_known(claim):
    result = claim.check(seed=1)
    assert result.status == ("known" if claim.known else "pass"), result


@pytest.mark.parametrize("target", TARGETS.values(), ids=TARGETS)
def test_the_log_density_is_the_law_s(target):
    x = target.law.rvs(size=50, random_state=1)
    gaps = target.log_density(np, x.reshape(50, -1)) - target.law.logpdf(x)
    assert np.ptp(gaps) < 1e-12


@pytest.mark.skipif("emcee" not in LIBRARIES, reason="needs emcee")
def test_a_move_without_its_hastings_ratio_fails():
    from validation.catalogs import emcee_moves

    def uncorrected(x, random):
        return emcee_moves._drifting(x, random)[0], np.zeros(len(x))

    (claim,) = emcee_moves._move("wrong", lambda: emcee_moves.moves.MHMove(uncorrected))
    assert claim.check(seed=1).verdict == "fail"


@pytest.mark.skipif("blackjax" not in LIBRARIES, reason="needs BlackJAX")
def test_a_kernel_whose_density_is_a_little_too_sharp_fails(monkeypatch):
    from validation.catalogs import blackjax_kernels

    def sharper(density, step, matrix):
        return blackjax_kernels._KERNELS["mala"](lambda x: 1.05 * density(x), step, matrix)

    monkeypatch.setitem(blackjax_kernels._KERNELS, "wrong", sharper)
    assert blackjax_kernels._claim("wrong").check(seed=1, draws=50_000).verdict == "fail"
