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
    """A strategy of vectors that sum to 1: equal, or uneven over up to 12 decades.

    Args:
        min_size: The least length.
        max_size: The greatest length.
        zeros: Whether some entries may be 0.

    Examples:
        >>> import samplecheck as v
        >>> claim = v.follows(
        ...     lambda rng, size, p: rng.choice(len(p), size, p=p),
        ...     lambda p: v.finite(p),
        ...     {"p": v.weights(2, 50)},
        ... )
        >>> claim.check(seed=0, examples=3, draws=2000).status
        'pass'
    """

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
    """A strategy of covariance matrices, from the identity to condition numbers of 1e6.

    Args:
        min_dim: The least number of rows.
        max_dim: The greatest number of rows.
        singular: Whether some matrices may be singular.

    Examples:
        >>> import samplecheck as v
        >>> from scipy import stats
        >>> claim = v.follows(
        ...     lambda rng, size, cov: rng.multivariate_normal([0, 0], cov, size),
        ...     lambda cov: stats.multivariate_normal([0, 0], cov),
        ...     {"cov": v.covariances(2, 2)},
        ... )
        >>> claim.check(seed=0, examples=3, draws=1000).status
        'pass'
    """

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
