"""`tox -e torch`. The whole catalog is `samplecheck audit torch`."""

import pytest
import torch
from scipy import stats

import validation as v
from tests.meta.findings import reproduce, reproductions
from validation.auditing.targets import claims_of

CLAIMS = {claim.name.removeprefix("torch."): claim for claim in claims_of("torch")}


@pytest.mark.parametrize("name", reproductions("torch"))
def test_the_fault_shows_without_samplecheck(name):
    reproduce(reproductions("torch")[name], "torch")


@pytest.mark.parametrize("name", ["Beta.float32.extreme", "LKJCholesky.float32.everyday"])
def test_a_reported_fault_is_found(name):
    assert CLAIMS[name].check(seed=1).verdict == "fail"


@pytest.mark.parametrize("name", [name for name, claim in CLAIMS.items() if not claim.known])
def test_claims_without_a_known_fault_pass(name):
    CLAIMS[name].verify(seed=1, profile="quick", examples=4, draws=5000)


@pytest.mark.parametrize(
    ("made", "law"),
    [
        (lambda: torch.distributions.Gamma(0.01, 1.0), stats.gamma(0.01)),
        (
            lambda: torch.distributions.Poisson(torch.tensor(1024, dtype=torch.bfloat16)),
            stats.poisson(1024),
        ),
    ],
)
def test_rounded_tensors_pass(made, law):
    def sampler(seed, size):
        torch.manual_seed(seed)
        return made().sample((size,))

    v.follows(sampler, law).verify(seed=1)


def test_every_distribution_has_a_claim():
    base = torch.distributions.Distribution
    classes = {
        name
        for name, value in vars(torch.distributions).items()
        if isinstance(value, type) and issubclass(value, base)
    }
    assert classes - {name.split(".")[0] for name in CLAIMS} == {
        "Distribution",
        "ExponentialFamily",
        "Independent",
        "OneHotCategoricalStraightThrough",
        "TransformedDistribution",
    }
