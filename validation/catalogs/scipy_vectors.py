"""The multivariate distributions of ``scipy.stats``: whole, or through a part with a known law."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from hypothesis import strategies as st
from scipy import stats

from validation.catalogs import entries
from validation.catalogs.entries import COV
from validation.claims.claim import Claim
from validation.laws.density import density

DIMENSION, FREEDOM = st.sampled_from([2, 3, 6]), st.sampled_from([3, 4.5, 30])


def _entry(
    name: str,
    arguments: Callable[[Any], tuple[Any, ...]],
    values: Any,
    part: Callable[[Any], Any] | None = None,
    law: Callable[[Any], Any] | None = None,
    effort: float = 0.25,
    **options: Any,
) -> list[Claim]:
    """``k`` is the one parameter that is searched."""

    def frozen(k: Any) -> Any:
        return getattr(stats, name)(*arguments(k))

    def sampler(rng: Any, size: int, k: Any) -> Any:
        draws = frozen(k).rvs(size=size, random_state=rng)
        return part(draws) if part else draws

    claims = entries.entry(f"scipy.{name}", sampler, law or frozen, {"k": values}, **options)
    return entries.with_effort(claims, effort)


def _inverses(matrices: Any) -> Any:
    """Inverting an ill-conditioned matrix spoils its symmetry, and that is not the sampler's doing."""
    inverses = np.linalg.inv(matrices)
    return (inverses + inverses.swapaxes(-1, -2)) / 2


def _row_on_sphere(name: str) -> list[Claim]:
    return _entry(
        name,
        lambda k: (k,),
        DIMENSION,
        lambda x: x[:, -1],
        lambda k: stats.uniform_direction(k),
        0.05,
    )


CLAIMS = [
    *_entry("multivariate_normal", lambda k: ([0, 1, 2], k * COV), FREEDOM),
    *_entry("multivariate_t", lambda k: ([0, 1, 2], COV, k), FREEDOM),
    *_entry("dirichlet", lambda k: ([0.5, 1, k],), FREEDOM),
    *_entry("multinomial", lambda k: (k**2, [0.25, 0.125, 0.625]), DIMENSION),
    *_entry("multivariate_hypergeom", lambda k: ([3, 9, 20], 4 * k), DIMENSION),
    *_entry("uniform_direction", lambda k: (k,), DIMENSION),
    *_entry("wishart", lambda k: (k, COV), FREEDOM, effort=0.05),
    # Once in 1e8 draws the matrix is too near to singular for this claim to invert it.
    *_entry("invwishart", lambda k: (k, COV), FREEDOM, _inverses, lambda k: stats.wishart(k, np.linalg.inv(COV)), 0.05, rarest=1e-6),
    *_entry("matrix_normal", lambda k: (None, COV[:2, :2], k * COV), FREEDOM, lambda x: x.reshape(-1, 6), lambda k: stats.multivariate_normal(None, np.kron(COV[:2, :2], k * COV))),
    *(_entry("matrix_t", lambda k: (None, COV[:2, :2], COV, k), FREEDOM, lambda x: x[..., 1, :], lambda k: stats.multivariate_t(None, COV[1, 1] * COV / k, k), 0.05) if hasattr(stats, "matrix_t") else ()),
    *_row_on_sphere("ortho_group"),
    *_row_on_sphere("special_ortho_group"),
    *_entry("unitary_group", lambda k: (k,), DIMENSION, lambda x: np.hstack([x[:, 0].real, x[:, 0].imag]), lambda k: stats.uniform_direction(2 * k), 0.05),
    *_entry("vonmises_fisher", lambda k: ([0, 0.6, 0, 0.8], k), FREEDOM, lambda x: x @ [0, 0.6, 0, 0.8], lambda k: density(lambda t: np.exp(k * t) * np.sqrt(1 - t * t), (-1, 1))),
    *_entry("random_table", lambda k: ([k, 9, 20], [k + 14, 15]), DIMENSION, lambda x: x[:, :, 1], lambda k: stats.multivariate_hypergeom([k, 9, 20], 15)),
    *_entry("normal_inverse_gamma", lambda k: (1, 2, k, 3), FREEDOM, lambda x: x[0], lambda k: stats.t(2 * k, 1, (1.5 / k) ** 0.5)),
]  # fmt: skip
