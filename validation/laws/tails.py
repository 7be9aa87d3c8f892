"""Whether a value lies too far out for a law, given how often a sampler returns it."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from validation.laws.protocol import Law
from validation.statistics.rounding import Floats

NEGLIGIBLE = 1e-9  # of a value's chance
_RESOLVED = 1e-13  # by 1 - cdf
_DEPTH_OF_FIT = 1000


class Tail:
    """One side of a law: ``sign`` is -1 or 1. Distances are from the ``median``.

    Beyond what the CDF resolves, the tail is taken to fall as the power of the distance that it
    had reached there. That is exact for a Pareto tail, and lenient for every lighter one.
    """

    def __init__(self, law: Law, median: float, sign: int) -> None:
        self._law, self.median, self.sign = law, median, sign
        self._resolved = max(_RESOLVED, 100 * law.error)
        self._quantiles: dict[float, float] = {}

    def is_outlier(self, distance: float, chance: float) -> bool:
        """Its tail has under 1e-9 of ``chance``, and it is twice as far as that quantile."""
        limit = NEGLIGIBLE * chance
        if not self._measured(np.array([distance]))[0] < max(limit, 2.0**-51):
            return False
        return (
            distance > 2 * self._quantile(chance)
            and distance > self._quantile(limit)
            and not self._mass_near(distance) >= limit
        )

    def _measured(self, distances: Floats) -> Floats:
        """The mass at these distances or beyond. NaN where the law does not say."""
        x = self.median + self.sign * distances
        if self.sign < 0:
            return self._law.cdf(x)
        return 1 - self._law.cdf(np.ceil(x) - 1 if self._law.lattice else np.nextafter(x, -np.inf))

    def _mass_near(self, distance: float) -> float:
        """A second opinion, from the density, for a CDF that reaches 0 or 1 too soon."""
        law, x = self._law, np.array([self.median + self.sign * distance])
        if not law.has_density:
            return 0.0
        if law.lattice:
            return float(law.density(np.ceil(x) if self.sign > 0 else np.floor(x))[0])
        return float(law.density(x)[0]) * distance / 1000  # a light tail's is far less wide

    def _quantile(self, mass: float) -> float:
        """A distance beyond which the law has less than this mass."""
        if mass < self._resolved:
            edge, power = self._fit
            return float(edge * np.float64(self._resolved / mass) ** power) if edge else 0.0
        if mass not in self._quantiles:
            low, high = -1074.0, 1023.0
            for _ in range(5):
                logs = np.linspace(low, high, 17)
                inside = np.flatnonzero(~(self._measured(2.0**logs) < mass))
                inside = inside[inside == np.arange(len(inside))]  # far out, a CDF may be NaN
                if len(inside) in (0, len(logs)):
                    high = math.inf if len(inside) else -math.inf
                    break
                low, high = logs[len(inside) - 1], logs[len(inside)]
            self._quantiles[mass] = 2.0**high
        return self._quantiles[mass]

    @cached_property
    def _fit(self) -> tuple[float, float]:
        near, edge = self._quantile(_DEPTH_OF_FIT * self._resolved), self._quantile(self._resolved)
        if self._law.lattice:  # a step may hide any slope
            near, edge = max(near, 1.0), edge + 1
        return edge, math.log(edge / near, _DEPTH_OF_FIT) if 0 < near < math.inf else math.inf
