"""Densities of counts as people write them: for integers, and for values in the support only."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.statistics.rounding import Floats


@dataclass(frozen=True)
class Bounded:
    """A log density that is asked only between ``low`` and ``high``, and perhaps with integers."""

    log_density: Callable[[NDArray[Any]], Floats]
    low: Any
    high: Any
    integers: bool = False

    def __call__(self, x: Floats) -> Floats:
        inside = ((x >= self.low) & (x <= self.high)).reshape(len(x), -1).all(axis=1)
        values, asked = np.full(len(x), -np.inf), x[inside]
        if len(asked):
            values[inside] = self.log_density(asked.astype(np.int64) if self.integers else asked)
        return values


def of_counts(
    log_pmf: Callable[[NDArray[Any]], Floats], draws: NDArray[Any] | None, low: Any, high: Any
) -> Bounded:
    """A pmf that refuses floats indexes a table, and there -1 would wrap around to the end."""
    if draws is None or _works(log_pmf, draws[:8].astype(float)):
        return Bounded(log_pmf, low, high)
    return Bounded(log_pmf, np.maximum(low, 0) if draws.min() >= 0 else low, high, integers=True)


def _works(log_pmf: Callable[[NDArray[Any]], Floats], x: Floats) -> bool:
    try:
        return not np.isnan(log_pmf(x)).all()
    except Exception:
        return False
