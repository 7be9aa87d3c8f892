"""Hypothesis strategies for weight vectors and covariance matrices."""

from __future__ import annotations

from typing import Any

import numpy as np
from hypothesis import strategies as st

from validation.errors import UsageError
from validation.search.budget import whole_number
from validation.search.strategies import log_integers
from validation.statistics.rounding import Floats

# An array comes from a length, a spread and one of these patterns, so Hypothesis has a few small
# integers to shrink, however long the array.
_PATTERNS = st.integers(0, 99)


def _lengths(low_name: str, low: Any, high_name: str, high: Any) -> st.SearchStrategy[int]:
    if whole_number(low_name, low, 1) > whole_number(high_name, high, 1):
        raise UsageError(f"{low_name}={low} and {high_name}={high} are an empty range")
    return log_integers(low, high)


def weights(
    min_size: int = 1, max_size: int = 100, *, zeros: bool = True
) -> st.SearchStrategy[Floats]:
    """Vectors that sum to 1: equal, uneven over up to 12 decades, and with ``zeros`` among them."""

    def build(size: int, decades: int, holes: bool, pattern: int) -> Floats:
        rng = np.random.default_rng([size, pattern])
        values = 10.0 ** (-decades * rng.random(size))
        if holes:
            values[(rng.random(size) < 0.3) & (np.arange(size) != np.argmax(values))] = 0
        return np.asarray(values / values.sum())

    sizes = _lengths("min_size", min_size, "max_size", max_size)
    decades = st.sampled_from([0, 1, 2, 4, 12])
    return st.builds(build, sizes, decades, st.booleans() if zeros else st.just(False), _PATTERNS)


def covariances(
    min_dim: int = 2, max_dim: int = 5, *, singular: bool = False
) -> st.SearchStrategy[Floats]:
    """Covariance matrices from the identity to condition numbers of 1e6, and ``singular`` ones."""

    def build(dimension: int, decades: int, lost: int, pattern: int) -> Floats:
        rng = np.random.default_rng([dimension, pattern])
        rank = max(dimension - lost, 1)
        if decades == 0 and rank == dimension:
            return np.eye(dimension)
        axes = np.linalg.qr(rng.normal(size=(dimension, dimension)))[0][:, :rank]
        factor = axes * np.logspace(decades / 4, -decades / 4, rank)
        return np.asarray(factor @ factor.T)

    dimensions = _lengths("min_dim", min_dim, "max_dim", max_dim)
    lost = st.integers(0, 2) if singular else st.just(0)
    return st.builds(build, dimensions, st.sampled_from([0, 1, 2, 6]), lost, _PATTERNS)
