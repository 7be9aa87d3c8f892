"""The mass beside a pole of a density, where floats are too sparse for quadrature."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from validation.statistics.rounding import Floats


@dataclass(frozen=True)
class Pole:
    """Between ``at`` and ``at + reach``, the mass within a distance d grows as ``d**power``."""

    at: float
    reach: float
    power: float
    mass: float

    @property
    def cell(self) -> tuple[float, float]:
        return min(self.at, self.at + self.reach), max(self.at, self.at + self.reach)

    def mass_below(self, x: Floats) -> Floats:
        within = ((x - self.at) / self.reach).clip(0, 1) ** self.power
        return np.asarray(self.mass * (within if self.reach > 0 else 1 - within))


def poles(density: Callable[[Floats], Floats], support: tuple[float, float]) -> list[Pole]:
    """Those at zero and at the ends of the support, where an integrable power law fits."""
    found = []
    for at in {end for end in (*support, 0.0) if math.isfinite(end)}:
        size = 2.0 ** (math.frexp(at)[1] - 34) if at else 2.0**-500
        for reach in (size, -size):
            x = at + reach * np.array([1.0, 2.0, 4.0])
            if not np.all((x > support[0]) & (x < support[1])):
                continue
            values = density(x)
            near, far = 1 + np.log2(values[1:] / values[:-1])
            if 1e-4 < near < 0.9 and abs(far - near) < 1e-6 * near:
                found.append(Pole(at, reach, float(near), float(values[0] * size / near)))
    return found
