"""A law on finitely many numbers."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.laws.protocol import Law
from validation.statistics.rounding import Floats


class TableLaw(Law):
    """``outcomes`` rise. The table is its own definition, so it has no second route."""

    def __init__(self, outcomes: NDArray[Any], probabilities: Floats) -> None:
        self._outcomes = outcomes
        self._reals = outcomes.astype(np.float64)
        self._possible = self._reals[np.asarray(probabilities) > 0]
        sums = np.cumsum(probabilities, dtype=np.float64)
        self._sums = np.append(0.0, sums / sums[-1])
        self.support = float(self._reals[0]), float(self._reals[-1])
        self.lattice = bool(np.all(self._reals == np.floor(self._reals)))

    def _cdf(self, x: Floats) -> Floats:
        return self._sums[self._reals.searchsorted(x, side="right")]

    def excludes(self, lows: Floats, highs: Floats) -> NDArray[np.bool_]:
        possible = self._possible
        return np.asarray(possible.searchsorted(lows) == possible.searchsorted(highs, side="right"))

    def draw(self, size: int, rng: np.random.Generator) -> NDArray[Any]:
        return self._outcomes[self._sums.searchsorted(rng.random(size), side="right") - 1]
