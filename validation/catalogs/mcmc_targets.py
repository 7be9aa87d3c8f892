"""The laws that the kernels must preserve."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from validation.catalogs.entries import COV

_PRECISION = np.linalg.inv(COV)


@dataclass(frozen=True)
class Target:
    """``log_density(xp, x)`` takes NumPy or jax.numpy, and states along the last axis."""

    law: Any
    dimension: int
    log_density: Callable[[Any, Any], Any]


def _gamma(xp: Any, states: Any) -> Any:
    x = states[..., 0]
    return xp.where(x > 0, 1.5 * xp.log(xp.where(x > 0, x, 1)) - x, -xp.inf)


def _student(xp: Any, x: Any) -> Any:
    return -4 * xp.log1p((x @ _PRECISION * x).sum(axis=-1) / 5)


TARGETS = {
    "gamma": Target(stats.gamma(2.5), 1, _gamma),
    "t": Target(stats.multivariate_t(shape=COV, df=5), 3, _student),
    "narrow": Target(
        stats.multivariate_normal(cov=np.eye(6) / 10), 6, lambda xp, x: -5 * (x**2).sum(axis=-1)
    ),
}
# For every kernel: one that is skewed and bounded, and one that is correlated with heavy tails.
USUAL = ["gamma", "t"]


def law_of(target: str) -> Any:
    return TARGETS[target].law
