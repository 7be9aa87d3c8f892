"""The multivariate distributions of ``scipy.stats``: whole, or through a part with a known law."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from hypothesis import strategies as st
from scipy import stats

from validation.catalogs import accurate_laws as laws
from validation.catalogs import entries
from validation.catalogs.entries import COV
from validation.claims.claim import Claim
from validation.laws.density import density
from validation.search.array_strategies import weights
from validation.search.strategies import log_floats as floats
from validation.search.strategies import log_integers as integers

DIMENSION, FREEDOM = st.sampled_from([2, 3, 6]), st.sampled_from([3, 4.5, 30])


def _entry(
    name: str,
    arguments: Callable[[Any], tuple[Any, ...]],
    values: Any,
    part: Callable[[Any], Any] | None = None,
    law: Callable[[Any], Any] | None = None,
    effort: float = 0.25,
    extreme: list[Any] | None = None,
    **options: Any,
) -> list[Claim]:
    """``k`` is the one parameter that is searched."""

    def frozen(k: Any) -> Any:
        return getattr(stats, name)(*arguments(k))

    def sampler(rng: Any, size: int, k: Any) -> Any:
        draws = frozen(k).rvs(size=size, random_state=rng)
        return part(draws) if part else draws

    ranges = {"k": values}, {"k": st.sampled_from(extreme)} if extreme else None
    claims = entries.entry(f"scipy.{name}", sampler, law or frozen, *ranges, **options)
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


def _angle(rng: Any, size: int, dimension: int, kappa: float) -> Any:
    """Between a von Mises-Fisher draw and its mean, by a formula that is accurate at both poles."""
    mean = np.full(dimension, dimension**-0.5)
    x = stats.vonmises_fisher(mean, kappa).rvs(size, random_state=rng)
    return 2 * np.arctan2(np.linalg.norm(x - mean, axis=-1), np.linalg.norm(x + mean, axis=-1))


def _law_of_angle(dimension: int, kappa: float) -> Any:
    return density(
        lambda t: np.exp(-2 * kappa * np.sin(t / 2) ** 2) * np.sin(t) ** (dimension - 2), (0, np.pi)
    )


def _corner(rng: Any, size: int, total: int, method: str) -> Any:
    """Of a table with fixed margins: it is hypergeometric."""
    tables = stats.random_table([total, 2 * total, total], [3 * total, total])
    return tables.rvs(size, method=method, random_state=rng)[:, -1, -1]


def _claims(name: str, sampler: Any, law: Any, *ranges: Any) -> list[Claim]:
    return entries.with_effort(entries.entry(f"scipy.{name}", sampler, law, *ranges), 0.1)


CLAIMS = [
    *_entry("multivariate_normal", lambda k: ([0, 1, 2], k * COV), FREEDOM, extreme=[1e-12, 1e100]),
    *_entry("multivariate_t", lambda k: ([0, 1, 2], COV, k), FREEDOM, extreme=[1, 0.3, 1e12]),
    *_entry("dirichlet", lambda k: ([0.5, 1, k],), FREEDOM, extreme=[0.01, 1e-4, 1e9]),
    *_entry("multinomial", lambda k: (k**2, [0.25, 0.125, 0.625]), DIMENSION, extreme=[300, 30_000]),
    *_entry("multivariate_hypergeom", lambda k: ([3, 9, 20], 4 * k), DIMENSION),
    *_entry("uniform_direction", lambda k: (k,), DIMENSION),
    *_entry("wishart", lambda k: (k, COV), FREEDOM, effort=0.05, extreme=[2.5, 2.01, 1e9]),
    # At k = 3 the law itself gives a condition number above 1e16, which this claim cannot invert,
    # once in 2e7 draws. SciPy's matrices are right there: test_catalogs.py holds one against mpmath.
    *_entry("invwishart", lambda k: (k, COV), FREEDOM, _inverses, lambda k: stats.wishart(k, np.linalg.inv(COV)), 0.05, rarest=1e-6),
    *_entry("matrix_normal", lambda k: (None, COV[:2, :2], k * COV), FREEDOM, lambda x: x.reshape(-1, 6), lambda k: stats.multivariate_normal(None, np.kron(COV[:2, :2], k * COV))),
    *(_entry("matrix_t", lambda k: (None, COV[:2, :2], COV, k), FREEDOM, lambda x: x[..., 1, :], lambda k: stats.multivariate_t(None, COV[1, 1] * COV / k, k), 0.05) if hasattr(stats, "matrix_t") else ()),
    *_row_on_sphere("ortho_group"),
    *_row_on_sphere("special_ortho_group"),
    *_entry("unitary_group", lambda k: (k,), DIMENSION, lambda x: np.hstack([x[:, 0].real, x[:, 0].imag]), lambda k: stats.uniform_direction(2 * k), 0.05),
    *_entry("vonmises_fisher", lambda k: ([0, 0.6, 0, 0.8], k), FREEDOM, lambda x: x @ [0, 0.6, 0, 0.8], lambda k: density(lambda t: np.exp(k * t) * np.sqrt(1 - t * t), (-1, 1))),
    *_entry("random_table", lambda k: ([k, 9, 20], [k + 14, 15]), DIMENSION, lambda x: x[:, :, 1], lambda k: stats.multivariate_hypergeom([k, 9, 20], 15)),
    *_claims("vonmises_fisher.angle", _angle, _law_of_angle, {"dimension": DIMENSION, "kappa": floats(0.01, 1e3)}, {"dimension": DIMENSION, "kappa": floats(1e-14, 1e14)}),
    *_claims("random_table.corner", _corner, lambda total: laws.hypergeometric(total, 3 * total, total), {"total": integers(1, 100), "method": st.sampled_from(["patefield", "boyett"])}, {"total": integers(100, 10**6), "method": "patefield"}),
    *_claims("multivariate_hypergeom.margin", lambda rng, size, good, drawn: stats.multivariate_hypergeom([good, 0, 2 * good, good], drawn).rvs(size, random_state=rng)[:, 2], lambda good, drawn: laws.hypergeometric(2 * good, 2 * good, drawn), {"good": integers(100, 10**5), "drawn": integers(1, 300)}, {"good": integers(10**5, 3 * 10**8), "drawn": integers(1, 10**5)}),
    *_claims("multinomial.long", lambda rng, size, p: stats.multinomial(1, p).rvs(size, random_state=rng).argmax(axis=1), lambda p: laws.categorical(p), {"p": weights(2, 300)}),
    *_claims("multinomial.float32", lambda rng, size, p: stats.multinomial(1, np.float32(p)).rvs(size, random_state=rng).argmax(axis=1), lambda p: laws.categorical(p), {"p": weights(2, 30)}),
    *_entry("normal_inverse_gamma", lambda k: (1, 2, k, 3), FREEDOM, lambda x: x[0], lambda k: stats.t(2 * k, 1, (1.5 / k) ** 0.5)),
]  # fmt: skip
