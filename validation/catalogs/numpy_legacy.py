"""``numpy.random.RandomState``, whose streams are frozen, faults and all."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator, RandomState
from scipy import stats

from validation.catalogs import accurate_laws as laws
from validation.catalogs.entries import arrays, entry, rare, seeds
from validation.catalogs.numpy_families import ANY_SHAPE, BRANCHING, FAMILIES, RARE, Family
from validation.catalogs.numpy_vectors import vector_claims
from validation.claims.claim import Claim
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
    *_method("random_sample", Family(stats.uniform)),
    *_method("randint", Family(stats.randint, *_COUNTS, lambda count: (-1, count - 1))),
    *_method("tomaxint", Family(lambda: stats.randint(0, 2**63))),
    *vector_claims("numpy-legacy", lambda rng, seed: RandomState(seed)),
    *(claim for name in BRANCHING for claim in _arrays(name, FAMILIES[name])),
    *seeds("numpy-legacy.standard_normal", _reseeded),
    *(_rare(name, FAMILIES[name], params) for name, params in RARE.items()),
]
