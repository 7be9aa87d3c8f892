"""What catalogs share: an entry with its two ranges, and strategies for locations and shares."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from hypothesis import strategies as st
from scipy import stats

from validation.catalogs.known_faults import KNOWN
from validation.claims.claim import Claim
from validation.claims.follows import follows
from validation.claims.reproducible import reproducible
from validation.search.space import ParamsSpec
from validation.search.strategies import log_floats
from validation.sources.pins import LEAST_RAREST

COV = np.array([[2, 0.9, -0.4], [0.9, 1, 0.1], [-0.4, 0.1, 3]])
STANDARDISED = stats.multivariate_normal(cov=COV / np.sqrt(np.outer(*[COV.diagonal()] * 2)))
SHARES = st.integers(0, 64).map(lambda step: step / 64)

Values = dict[str, list[Any]]


def signed(largest: float, smallest: float = 1e-3) -> st.SearchStrategy[float]:
    """Zero, or either sign with a magnitude from an even scale."""
    signs = st.sampled_from([0.0, 1.0, -1.0, 1.0, -1.0])
    return st.builds(operator.mul, signs, log_floats(smallest, largest))


def in_units(ratio: float) -> Any:
    """``COV``, with the standard deviation of its middle coordinate divided by ``ratio``."""
    units = np.array([1, 1 / ratio, 1])
    return COV * units * units[:, None]


def with_effort(claims: list[Claim], effort: float) -> list[Claim]:
    """Scales the profile's draws, as for a slow sampler. A pass still states what it rules out."""
    for claim in claims:
        claim._effort = effort
    return claims


def entry(
    name: str,
    sampler: Callable[..., Any],
    law: Any,
    everyday: ParamsSpec = None,
    extreme: ParamsSpec = None,
    **options: Any,
) -> list[Claim]:
    """A claim for each range, so that a known fault at the extremes hides nothing else."""
    ranges = {f"{name}.everyday": everyday}
    if extreme is not None:
        ranges[f"{name}.extreme"] = extreme
    return [
        follows(sampler, law, params, name=label, known=KNOWN.get(label), **options)
        for label, params in ranges.items()
    ]


def arrays(
    name: str, sampler: Callable[..., Any], law: Any, values: Values, **options: Any
) -> list[Claim]:
    """Arrays that mix a few distant ``values``. Other claims search the ranges between them."""
    label = f"{name}.arrays"
    params = {key: st.sampled_from(each) for key, each in values.items()}
    claim = follows(
        sampler, law, params, broadcasts=True, name=label, known=KNOWN.get(label), **options
    )
    return with_effort([claim], 0.02)


def rare(name: str, sampler: Callable[..., Any], law: Any, params: ParamsSpec = None) -> Claim:
    """Faults however rare, at one ordinary point. The sampler must not take a seed."""
    label = f"{name}.rare"
    claim = follows(sampler, law, params, rarest=LEAST_RAREST, name=label, known=KNOWN.get(label))
    return with_effort([claim], 0.01)[0]


def seeds(
    name: str, sampler: Callable[..., Any], params: ParamsSpec = None, **options: Any
) -> list[Claim]:
    label = f"{name}.seeds"
    return with_effort(
        [reproducible(sampler, params, name=label, known=KNOWN.get(label), **options)], 0.25
    )
