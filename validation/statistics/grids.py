"""Numbers in (0, 1) that lie on an even grid, as uniforms of few bits do."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from validation.statistics.rounding import Floats

NEAR = 1 / 8  # of a step, on each side of a point of the grid

_FEWEST = 40
_MOST_ARE_ON_IT = 0.75
_NOISE = 2.0**-46
_USUAL = np.sort(
    [2.0**bits + more for bits in range(8, 50) for more in (-1, 0, 1)]
    + [10.0**digits for digits in range(3, 15)]
)


@dataclass(frozen=True)
class EvenGrid:
    """``points`` in each unit of length, one of them at ``origin``."""

    points: float
    origin: float

    @property
    def bits(self) -> int:
        return round(math.log2(self.points))

    def holds(self, u: Floats, errors: Floats) -> NDArray[np.bool_]:
        """Which numbers are near a point, and known well enough to tell."""
        return _near(u - self.origin, errors, self.points)


def _near(distances: Floats, errors: Floats, points: Floats | float) -> NDArray[np.bool_]:
    steps = distances * points
    return np.asarray((np.abs(steps - np.rint(steps)) <= NEAR) & (errors * points <= NEAR))


def coarsest_grid(u: Floats, errors: Floats, guess: float | None = None) -> EvenGrid | None:
    """The grid that most of these distinct numbers lie on: a usual one, or that of ``guess``."""
    if len(u) < _FEWEST:
        return None
    origin = float(u[np.argmin(errors)])
    points = _USUAL if guess is None else np.append(_USUAL, guess)
    shares = _near(u - origin, errors, points[:, None]).mean(axis=1)
    if shares.max() < _MOST_ARE_ON_IT:
        return None
    return EvenGrid(float(points[np.argmax(shares >= max(shares.max() - 0.1, 0.5))]), origin)


def finest_visible(errors: Floats) -> int:
    """The bits of the finest grid that ``coarsest_grid`` is sure to find among such numbers."""
    if len(errors) < _FEWEST:
        return 0
    return max(math.floor(math.log2(NEAR / np.quantile(errors, 0.9))), 0)


def guessed_points(neighbours: Floats, others: Floats) -> float | None:
    """The size of a grid with any step, from sorted neighbours and some numbers from all over.

    The gaps between neighbours are whole numbers of steps, and so are the differences of the gaps.
    The least of those is one step. Ever longer distances then give it more digits.
    """
    gaps = np.sort(np.diff(neighbours))
    distances = np.concatenate([np.diff(gaps), gaps, np.abs(others - neighbours[0])])
    distances = np.sort(np.append(distances, neighbours - neighbours[0]))
    distances = distances[distances > _NOISE]
    if not len(distances):
        return None
    step = known = float(distances[0])
    while (longer := float(distances[distances.searchsorted(64 * known, "right") - 1])) > known:
        step, known = longer / round(longer / step), longer
    return float(round(1 / step)) or None
