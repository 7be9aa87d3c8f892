"""`tox -e numpyro`. The whole catalog is `samplecheck audit numpyro`."""

import numpyro.distributions as D
import pytest

from tests.meta.findings import reproduce, reproductions
from validation.auditing.targets import claims_of
from validation.catalogs.tensor_faults import TENSOR_FAULTS

CLAIMS = {claim.name.removeprefix("numpyro."): claim for claim in claims_of("numpyro")}


@pytest.mark.parametrize("name", reproductions("numpyro"))
def test_the_fault_shows_without_samplecheck(name):
    reproduce(reproductions("numpyro")[name], "numpyro")


@pytest.mark.parametrize("name", [name for name, claim in CLAIMS.items() if claim.known])
def test_a_known_fault_is_found_in_its_region(name):
    result = CLAIMS[name].check(seed=1)
    assert result.status == "known", result


@pytest.mark.parametrize("name", [name for name, claim in CLAIMS.items() if not claim.known])
def test_claims_without_a_known_fault_pass(name):
    CLAIMS[name].verify(seed=1, profile="quick", examples=4, draws=5000)


def test_every_known_fault_has_a_claim():
    names = {name for name in TENSOR_FAULTS if name.startswith("numpyro.")}
    assert names <= {claim.name for claim in CLAIMS.values()}


def test_every_distribution_has_a_claim():
    classes = {
        name
        for name, value in vars(D).items()
        if isinstance(value, type) and issubclass(value, D.Distribution)
    }
    cannot_sample = {"Distribution", "ImproperUniform", "Unit"}
    no_density_of_their_draws = {"IntervalCensoredDistribution", "MaskedDistribution"}
    checked_as_subclasses = {"HurdleProbs", "ZeroInflatedProbs"}
    assert classes - {name.split(".")[0] for name in CLAIMS} == {
        *cannot_sample,
        *no_density_of_their_draws,
        *checked_as_subclasses,
        "GaussianCopulaBeta",  # it needs TensorFlow Probability
    }
