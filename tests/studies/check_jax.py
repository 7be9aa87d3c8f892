"""`tox -e jax`. The whole catalog is `samplecheck audit jax`."""

from functools import cache

import jax
import pytest

from tests.meta.findings import reproduce, reproductions
from validation.auditing.targets import claims_of
from validation.catalogs import jax_random
from validation.catalogs.tensor_faults import TENSOR_FAULTS
from validation.search.streams import Streams

CLAIMS = {claim.name.removeprefix("jax."): claim for claim in claims_of("jax")}


@pytest.mark.parametrize("name", reproductions("jax"))
def test_the_fault_shows_without_samplecheck(name):
    reproduce(reproductions("jax")[name], "jax")


@pytest.mark.parametrize(
    "name",
    [
        "truncated_normal.float32.extreme",
        "randint.int32.extreme",
        "categorical.equal_logits.bfloat16.everyday",
        "choice.vocabulary.float32.everyday",
        "generalized_normal.float32.extreme",
        "multivariate_normal.eigh.float32.everyday",
        "bernoulli.rare.float32.everyday",
    ],
)
def test_a_reported_fault_is_found(name):
    assert CLAIMS[name].check(seed=1).status == "known"


@pytest.mark.parametrize("name", [name for name, claim in CLAIMS.items() if not claim.known])
def test_claims_without_a_known_fault_pass(name):
    CLAIMS[name].verify(seed=1, profile="quick", examples=4, draws=5000)


def test_every_known_fault_has_a_claim():
    names = {name for name in TENSOR_FAULTS if name.startswith("jax.")}
    assert names <= {claim.name for claim in CLAIMS.values()}


def test_every_sampler_has_a_claim():
    functions = {name for name, value in vars(jax.random).items() if callable(value)}
    about_keys = {name for name in functions if "key" in name.lower() or "prng" in name.lower()}
    others = {"clone", "fold_in", "split", "random_gamma_p"}
    assert functions - about_keys - {name.split(".")[0] for name in CLAIMS} <= others


@pytest.mark.parametrize("name", [n for n in CLAIMS if not n.endswith((".arrays", ".seeds"))])
def test_the_quick_compiler_leaves_the_draws_as_they_are(name, monkeypatch):
    claim = CLAIMS[name]

    def draws():
        points = claim._space.candidates(0, 12).points[:6]
        return [
            claim._experiment.sampler.draw(p, Streams(1), 0, 5000).values.tobytes() for p in points
        ]

    quick = draws()
    monkeypatch.setattr(jax_random, "quick_compiler", dict)
    monkeypatch.setattr(jax_random, "_compiled", cache(jax_random._compiled.__wrapped__))
    assert draws() == quick
