"""`tox -e torch`. The whole catalog is `samplecheck audit torch`."""

import pytest
import torch
from scipy import stats

import validation as v
from tests.meta.findings import reproduce, reproductions
from tests.meta.test_chosen_bits import check, exponent, reproduced
from validation.auditing.targets import claims_of
from validation.catalogs.tensor_faults import TENSOR_FAULTS
from validation.search import twisters

CLAIMS = {claim.name.removeprefix("torch."): claim for claim in claims_of("torch")}


@pytest.mark.parametrize("name", reproductions("torch"))
def test_the_fault_shows_without_samplecheck(name):
    reproduce(reproductions("torch")[name], "torch")


@pytest.mark.parametrize(
    "name",
    [
        "Beta.float32.extreme",
        "LKJCholesky.float32.everyday",
        "LKJCholesky.consistent.float32.everyday",
        "multinomial.vocabulary.float32.everyday",
        "randint.dataset.int64.everyday",
    ],
)
def test_a_reported_fault_is_found(name):
    assert CLAIMS[name].check(seed=1).status == "known"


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


@pytest.mark.parametrize(
    "name", ["Geometric.float32", "geometric_", "gumbel_softmax", "multinomial", "multinomial.one"]
)
def test_a_rare_fault_is_found(name):
    assert CLAIMS[f"{name}.rare"].check(seed=1, profile="quick").verdict == "fail"


@pytest.mark.parametrize(("dtype", "power"), [(torch.float32, -24), (torch.float64, -53)])
def test_the_global_generator_is_steered(dtype, power):
    def sampler(size):
        return -torch.rand(size, dtype=dtype).log()

    result = check(sampler, stats.expon(), rarest=2**-53)
    assert exponent(result) == power
    assert reproduced(result, sampler).max() == float("inf")


def test_the_global_generator_is_seeded_and_put_back():
    first = check(lambda size: torch.randn(size), stats.norm(), name="randn")
    torch.rand(1)
    before = torch.get_rng_state()
    assert first
    assert first == check(lambda size: torch.randn(size), stats.norm(), name="randn")
    assert torch.equal(before, torch.get_rng_state())


def test_an_unknown_layout_is_seeded_but_not_steered(monkeypatch):
    monkeypatch.setattr(twisters, "_torch_twister", lambda torch: None)
    first, again = (check(lambda size: torch.randn(size), stats.norm()) for _ in range(2))
    assert first == again
    assert "could not be steered" in first.message


def test_every_known_fault_has_a_claim():
    names = {name for name in TENSOR_FAULTS if name.startswith("torch.")}
    assert names <= {claim.name for claim in CLAIMS.values()}


def test_every_distribution_has_a_claim():
    base = torch.distributions.Distribution
    classes = {
        name
        for name, value in vars(torch.distributions).items()
        if isinstance(value, type) and issubclass(value, base)
    }
    classes -= {"Distribution", "ExponentialFamily"}
    assert classes == {name.split(".")[0] for name in CLAIMS if ".consistent." in name}
    assert classes - {name.split(".")[0] for name in CLAIMS if ".consistent." not in name} == {
        "Independent",
        "OneHotCategoricalStraightThrough",
        "TransformedDistribution",
    }
