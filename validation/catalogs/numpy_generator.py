"""``numpy.random.Generator``."""

from __future__ import annotations

from typing import Any

import numpy as np
from hypothesis import strategies as st
from scipy import stats

from validation.catalogs import accurate_laws as laws
from validation.catalogs import entries
from validation.catalogs.entries import entry
from validation.catalogs.known_faults import KNOWN
from validation.catalogs.numpy_families import BRANCHING, FAMILIES, RARE, SHAPE, Family
from validation.catalogs.numpy_vectors import vector_claims
from validation.claims.claim import Claim
from validation.claims.follows import follows
from validation.search.strategies import log_floats, log_integers


def _method(name: str, family: Family, variant: str = "", **options: Any) -> list[Claim]:
    def sampler(rng: np.random.Generator, size: int, **params: Any) -> Any:
        return getattr(rng, name)(*family.arguments(**params), size=size, **options)

    return entry(f"numpy.{name}{variant}", sampler, family.law_at, family.everyday, family.extreme)


def _rare(name: str, family: Family, params: dict[str, Any]) -> Claim:
    def sampler(rng: np.random.Generator, size: int, **params: Any) -> Any:
        return getattr(rng, name)(*family.arguments(**params), size=size)

    return entries.rare(f"numpy.{name}", sampler, family.law_at, params)


def _arrays(name: str, family: Family) -> list[Claim]:
    def sampler(rng: np.random.Generator, size: Any = None, **params: Any) -> Any:
        return getattr(rng, name)(*family.arguments(**params), size=size)

    return entries.arrays(f"numpy.{name}", sampler, family.law_at, BRANCHING[name])


def _seeded(name: str) -> list[Claim]:
    def sampler(seed: int, size: int) -> Any:
        return np.random.Generator(getattr(np.random, name)(seed)).standard_normal(size)

    return entries.seeds(f"numpy.{name}", sampler)


def _integers_of(rng: np.random.Generator, size: int, dtype: str, share: float) -> Any:
    return rng.integers(*_ends(dtype, share), size, dtype=np.dtype(dtype), endpoint=True)


def _ends(dtype: str, share: float) -> tuple[int, int]:
    """From the least value of a dtype up through a share of its range."""
    low, high = (0, 1) if dtype == "bool" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
    return low, min(low + round(share * (high - low)), high)


def _uniform_integers(dtype: str, share: float) -> Any:
    low, high = _ends(dtype, share)
    law = laws.Formula(lambda k: (k + 1) / (high - low + 1), (0, float(high - low)), lattice=True)
    law.offset = low
    return law


_DTYPES = ["int64", "uint64", "int32", "uint32", "int16", "uint16", "int8", "uint8", "bool"]
_GAMMA32 = Family(laws.gamma, {"shape": SHAPE}, {"shape": log_floats(1e-30, 1e30)})

CLAIMS = [
    *(claim for name, family in FAMILIES.items() for claim in _method(name, family)),
    # Too faint for one point's share of a search, so it gets a whole budget.
    follows(
        lambda rng, size, p: rng.logseries(p, size),
        laws.logseries,
        {"p": 1 - 2.0**-53},
        name="numpy.logseries.extreme.last_float",
        known=KNOWN["numpy.logseries.extreme.last_float"],
    ),
    *vector_claims("numpy", lambda rng, seed: rng),
    *_method("random", Family(stats.uniform)),
    *_method("random", Family(stats.uniform), ".float32", dtype=np.float32),
    *_method("standard_normal", Family(stats.norm), ".float32", dtype=np.float32),
    *_method("standard_gamma", _GAMMA32, ".float32", dtype=np.float32),
    *_method("standard_exponential", Family(stats.expon), ".float32", dtype=np.float32),
    *_method("standard_exponential", Family(stats.expon), ".inv", method="inv"),
    *_method(
        "standard_exponential", Family(stats.expon), ".inv.float32", method="inv", dtype=np.float32
    ),
    *_method(
        "integers",
        Family(
            stats.randint,
            {"low": st.integers(-99, 99), "count": log_integers(1, 10**9)},
            {"low": st.sampled_from([0, -(2**62), 2**53]), "count": log_integers(1, 2**62)},
            lambda low, count: (low, low + count),
        ),
    ),
    *entry(
        "numpy.integers.dtypes",
        _integers_of,
        _uniform_integers,
        {"dtype": st.sampled_from(_DTYPES), "share": entries.SHARES},
    ),
    *(claim for name in BRANCHING for claim in _arrays(name, FAMILIES[name])),
    *(claim for name in ("PCG64", "Philox", "SFC64") for claim in _seeded(name)),
    *(_rare(name, FAMILIES[name], params) for name, params in RARE.items()),
]
