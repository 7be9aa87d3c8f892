"""``numpy.random.RandomState``, whose streams are frozen, faults and all."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from hypothesis import strategies as st
from numpy.random import Generator, RandomState
from scipy import stats

from validation.catalogs import accurate_laws as laws
from validation.catalogs.entries import (
    STANDARDISED,
    arrays,
    entry,
    in_units,
    rare,
    seeds,
    with_effort,
)
from validation.catalogs.numpy_families import ANY_SHAPE, BRANCHING, FAMILIES, RARE, Family
from validation.catalogs.numpy_vectors import vector_claims
from validation.claims.claim import Claim
from validation.search.array_strategies import weights
from validation.search.strategies import log_floats, log_integers, probabilities


def _method(name: str, family: Family, variant: str = "") -> list[Claim]:
    def sampler(seed: int, size: int, **params: Any) -> Any:
        return getattr(RandomState(seed), name)(*family.arguments(**params), size=size)

    title = f"numpy-legacy.{name}{variant}"
    return entry(title, sampler, family.law_at, family.everyday, family.extreme)


def _rare(name: str, family: Family, params: dict[str, Any]) -> Claim:
    def sampler(size: int, **params: Any) -> Any:
        return getattr(np.random, name)(*family.arguments(**params), size=size)

    return rare(f"numpy-legacy.{name}", sampler, family.law_at, params)


def _arrays(name: str, family: Family) -> list[Claim]:
    def sampler(rng: Generator, size: Any = None, **params: Any) -> Any:
        return getattr(RandomState(rng.bit_generator), name)(*family.arguments(**params), size=size)

    return arrays(f"numpy-legacy.{name}", sampler, family.law_at, BRANCHING[name])


def _reseeded(seed: int, size: int) -> Any:
    """The global generator keeps a spare normal, which seeding must forget."""
    np.random.seed(seed)
    return np.random.standard_normal(size)


def _of_state(
    name: str, draw: Callable[..., Any], law: Any, *ranges: Any, effort: float = 0.25
) -> list[Claim]:
    def sampler(seed: int, size: int, **params: Any) -> Any:
        return draw(RandomState(seed), size, **params)

    return with_effort(entry(f"numpy-legacy.{name}", sampler, law, *ranges), effort)


def _one_trial(state: RandomState, size: int, p: Any) -> Any:
    return state.multinomial(1, p, size).argmax(axis=1)


_COUNTS = {"count": log_integers(1, 10**9)}, {"count": log_integers(1, 2**62)}
# Drawing a whole urn takes time in proportion to its size: 2 ms for each draw at the largest.
_URN = FAMILIES["hypergeometric"]
_PART = {"share": probabilities(0.01)}
_BETA = FAMILIES["beta"]
_ADAPTED = {
    # Where both shapes are small it has a known fault, which `beta.symmetric` finds on every seed.
    "beta": replace(_BETA, extreme={"a": ANY_SHAPE, "b": log_floats(2, 1e15)}),
    "hypergeometric": replace(
        _URN, everyday={**(_URN.everyday or {}), **_PART}, extreme={**(_URN.extreme or {}), **_PART}
    ),
}
_SYMMETRIC = {"a": log_floats(0.05, 100)}, {"a": log_floats(1e-4, 100)}
_RARE = {"n": log_integers(10, 10**6)}, {"n": log_integers(10, 10**17)}
# Generator refuses urns of 1e9 and more, and RandomState does not.
_FEW_OF_MANY = Family(
    laws.hypergeometric,
    {"good": log_integers(10**4, 10**9), "sample": log_integers(1, 10**4)},
    {"good": log_integers(10**9, 10**18), "sample": log_integers(1, 10**6)},
    lambda good, sample: (good, 3 * good, sample),
)
_SHARES = [0.25, 0, 0.625, 0.125]

CLAIMS = [
    # First, because waiting for its hang takes longer than all the others together.
    *_method("zipf", FAMILIES["zipf"]),
    *(
        c
        for name, family in (FAMILIES | _ADAPTED).items()
        if name != "zipf"
        for c in _method(name, family)
    ),
    *_method("binomial", Family(laws.binomial, *_RARE, lambda n: (n, 5 / n)), ".mean_5"),
    *_method("beta", Family(laws.beta, *_SYMMETRIC, lambda a: (a, a)), ".symmetric"),
    *_method("beta", replace(_BETA, everyday={"a": log_floats(2, 1e3), "b": log_floats(0.05, 2)}, extreme={"a": log_floats(2, 1e15), "b": log_floats(1e-8, 2)}), ".small_b"),
    *_method("random_sample", Family(stats.uniform)),
    *_method("randint", Family(stats.randint, *_COUNTS, lambda count: (-1, count - 1))),
    *_method("tomaxint", Family(lambda: stats.randint(0, 2**63))),
    *vector_claims("numpy-legacy", lambda rng, seed: RandomState(seed)),
    *_method("hypergeometric", _FEW_OF_MANY, ".large_urn"),
    *_of_state("choice.long", lambda g, size, p: g.choice(len(p), size, p=p), lambda p: laws.categorical(p), {"p": weights(1000, 20_000)}, effort=1),
    *_of_state("choice.float32", lambda g, size, p: g.choice(len(p), size, p=np.float32(p)), lambda p: laws.categorical(p), {"p": weights(2, 1000)}),
    *_of_state("multinomial.long", _one_trial, lambda p: laws.categorical(p), {"p": weights(2, 300)}, effort=0.1),
    *_of_state("multinomial.float32", lambda g, size, p: _one_trial(g, size, np.float32(p)), lambda p: laws.categorical(p), {"p": weights(2, 30)}, effort=0.1),
    *_of_state("multinomial.margin", lambda g, size, n: g.multinomial(n, _SHARES, size)[:, 2], lambda n: laws.binomial(n, _SHARES[2]), {"n": log_integers(1, 10**9)}, {"n": log_integers(10**9, 10**18)}),
    *_of_state("multivariate_normal.units", lambda g, size, ratio: g.multivariate_normal(np.zeros(3), in_units(ratio), size) / np.sqrt(in_units(ratio).diagonal()), lambda: STANDARDISED, {"ratio": st.sampled_from([10, 1e3, 1e5])}, {"ratio": st.sampled_from([1e8, 1e10, 1e16, 1e30])}, effort=0.1),
    *(claim for name in BRANCHING for claim in _arrays(name, FAMILIES[name])),
    *seeds("numpy-legacy.standard_normal", _reseeded),
    *(_rare(name, FAMILIES[name], params) for name, params in RARE.items()),
]  # fmt: skip
