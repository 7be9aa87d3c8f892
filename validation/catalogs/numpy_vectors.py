"""NumPy's samplers of vectors, choices and orders, for ``Generator`` and for ``RandomState``."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from hypothesis import strategies as st
from scipy import stats

from validation.catalogs import entries
from validation.catalogs.accurate_laws import categorical
from validation.catalogs.entries import COV
from validation.claims.claim import Claim
from validation.search.array_strategies import weights

_SHARES = [(0.25, 0.75), (0.125, 0.0, 0.5, 0.375), (2.0**-12, 0.5, 0.5 - 2.0**-12)]
_COVARIANCES = [np.eye(1), COV, COV * 1e-12, np.ones((2, 2)), np.diag([1e3, 0, 1]), np.eye(6) + 9]


def rank_of_order(orders: Any) -> Any:
    """The number of each row among all orders of its items: uniform if the shuffle is."""
    columns = np.asarray(orders).T
    rank = np.zeros(columns.shape[1], dtype=np.int64)
    for place, column in enumerate(columns):
        rank = rank * (len(columns) - place) + (columns[place:] < column).sum(axis=0)
    return rank


def all_orders(n: int) -> Any:
    return stats.randint(0, math.factorial(n))


def vector_claims(prefix: str, generator: Callable[[Any, int], Any]) -> list[Claim]:
    """``generator(rng, seed)`` gives the object whose methods are checked."""

    def entry(
        name: str, draw: Callable[..., Any], law: Any, *ranges: Any, effort: float = 0.25
    ) -> list[Claim]:
        def sampler(rng: Any, seed: int, size: int, **params: Any) -> Any:
            return draw(generator(rng, seed), size, **params)

        return entries.with_effort(entries.entry(f"{prefix}.{name}", sampler, law, *ranges), effort)

    def orders(name: str, shuffled: Callable[[Any, int], Any]) -> list[Claim]:
        """These methods give one order for each call, which is a hundred times slower."""

        def draw(g: Any, size: int, n: int) -> Any:
            return rank_of_order([shuffled(g, n) for _ in range(size)])

        return entry(name, draw, all_orders, {"n": st.integers(2, 5)}, effort=0.03)

    def in_place(g: Any, n: int) -> Any:
        g.shuffle(items := list(range(n)))
        return items

    def normal_law(cov: Any, method: str = "") -> Any:
        return stats.multivariate_normal(np.arange(len(cov)), cov, allow_singular=True)

    claims = [
        *entry(
            "multivariate_normal",
            lambda g, size, cov: g.multivariate_normal(np.arange(len(cov)), cov, size),
            normal_law,
            {"cov": st.sampled_from(_COVARIANCES)},
        ),
        *entry(
            "dirichlet",
            lambda g, size, a, b: g.dirichlet([a, b, 2 * b], size),
            lambda a, b: stats.dirichlet([a, b, 2 * b]),
            {"a": st.sampled_from([0.3, 20]), "b": st.sampled_from([0.5, 3, 100])},
            {"a": st.sampled_from([1e-4, 0.05, 1e4]), "b": st.sampled_from([1e-3, 0.04, 1e4])},
        ),
        *entry(
            "multinomial",
            lambda g, size, n, p: g.multinomial(n, p, size),
            stats.multinomial,
            {"n": st.sampled_from([1, 12, 10**5]), "p": st.sampled_from(_SHARES)},
        ),
        *entry(
            "choice",
            lambda g, size, p: g.choice(len(p), size, p=p),
            lambda p: categorical(p),
            {"p": weights(1, 1000)},
            effort=1,
        ),
        *orders("permutation", lambda g, n: g.permutation(n)),
        *orders("shuffle", in_place),
        *orders("choice.without_replacement", lambda g, n: g.choice(n + 2, n, replace=False)),
    ]
    if not hasattr(generator(np.random.default_rng(0), 0), "permuted"):
        return claims
    return [
        *claims,
        *entry(
            "multivariate_normal.methods",
            lambda g, size, cov, method: g.multivariate_normal(
                np.arange(len(cov)), cov, size, method=method
            ),
            normal_law,
            {"cov": COV, "method": st.sampled_from(["eigh", "cholesky"])},
        ),
        *entry(
            "multivariate_hypergeometric",
            lambda g, size, drawn, method: g.multivariate_hypergeometric(
                [3, 0, 12, 25], drawn, size, method=method
            ),
            lambda drawn: stats.multivariate_hypergeom([3, 0, 12, 25], drawn),
            {
                "drawn": st.sampled_from([2, 11, 37]),
                "method": st.sampled_from(["marginals", "count"]),
            },
        ),
        *entry(
            "permuted",
            lambda g, size, n: rank_of_order(g.permuted(np.tile(np.arange(n), (size, 1)), axis=1)),
            all_orders,
            {"n": st.integers(2, 6)},
        ),
    ]
