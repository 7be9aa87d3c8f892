"""The law can be wrong too: its CDF against its own density, before a sampler is blamed.

SciPy's Poisson CDF is eleven times too light in the tail at a mean of 1e10, where its pmf is right.
At 1e16 the pmf is rounding noise and the CDF is right in the body; there the mean and the variance
stand in for the density, and vouch for gross differences only.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from validation.errors import LawError
from validation.laws.protocol import Law
from validation.laws.quadrature import integrate
from validation.statistics.marginal import Mask
from validation.statistics.rounding import Floats, Rounding

_SUMMED = 24  # lattice cells with up to this many integers are summed, not integrated
_MOST_SUMMED = 2**22
_ROUGH = 1e-2
_VOUCHED_BY_MOMENTS = 3e-4


@dataclass(frozen=True)
class Disagreement:
    """For each cell between ``edges``, the density's mass minus the CDF's.

    ``unchecked`` marks the cells, outer ones included, to which the density gives no second route.
    """

    edges: Floats
    excess: Floats
    everywhere: float = 0.0
    unchecked: Mask | None = None

    @classmethod
    def throughout(cls, doubt: float) -> Disagreement:
        """The same doubt about every event."""
        return cls(np.zeros(0), np.zeros(0), doubt)

    def about(self, lows: Floats, highs: Floats) -> float:
        """The doubt about a union of intervals, and its complement if that is the only route."""
        if not len(self.edges):
            return self.everywhere
        running = np.append(0, np.cumsum(self.excess))
        first, last = (self.edges.searchsorted(x).clip(0, len(running) - 1) for x in (lows, highs))
        inside = float(np.sum(running[last] - running[first]))
        if self.unchecked is not None:
            blind = np.append(0, np.cumsum(self.unchecked))
            boundaries = np.concatenate([[-np.inf], self.edges, [np.inf]])
            below = boundaries.searchsorted(lows, side="right") - 1
            if np.array_equal(blind[below], blind[boundaries.searchsorted(highs)]):
                return abs(inside) + self.everywhere
        return max(abs(inside), abs(running[-1] - inside)) + self.everywhere

    @property
    def total(self) -> float:
        """The doubt about any event at all."""
        return float(np.abs(self.excess).sum()) + self.everywhere


def disagreement(law: Law, edges: Floats) -> Disagreement:
    """A law with no density has one route only, and is taken at its word."""
    if law.learns:  # its CDF is the integral of its density, and is revised by the witness's draws
        return Disagreement.throughout(0.0)
    if opinion := law.second_opinion():
        base, inverse = opinion
        x = inverse(edges)
        x = np.floor(x) + 0.5 if base.lattice else x
        total = disagreement(base, np.unique(x[np.isfinite(x)])).total
        return Disagreement.throughout(total)
    if not law.has_density or len(edges) < 2:
        return Disagreement.throughout(0.0)
    if _contradicts_its_moments(law):
        return Disagreement.throughout(1.0)
    lows, highs = edges[:-1], edges[1:]
    increments = np.nan_to_num(np.diff(law.cdf(edges)))
    try:
        masses, errors, usable = _masses(law, lows, highs)
    except LawError:
        masses = errors = np.full(len(lows), np.nan)
        usable = np.ones(len(lows), dtype=bool)
    rough = usable & ~(errors <= _ROUGH * masses)
    if increments[rough].sum() > max(increments[usable].sum(), 0.1) / 4:
        vouched = _moments_agree(law, lows / 2 + highs / 2, increments, highs - lows)
        if vouched or not np.isfinite(masses[rough]).all() or _is_noise(law, lows[rough]):
            return Disagreement.throughout(_VOUCHED_BY_MOMENTS if vouched else 1.0)
    difference = masses - increments
    excess = np.sign(difference) * np.maximum(np.abs(difference) - errors - 1e-7 * masses, 0)
    if rough.any() and np.isfinite(masses).any():
        # Quadrature means little there, but a cell still lies between its ends' densities, roughly.
        ends = law.density(np.floor(edges) if law.lattice else edges)
        pairs = np.stack([ends[:-1], ends[1:]]) * (highs - lows)
        plausible = (increments >= pairs.min(axis=0) / 2) & (increments <= 2 * pairs.max(axis=0))
        usable = usable & ~(rough & plausible)
    usable = usable & np.isfinite(excess)
    outer = edges[0] > law.support[0], edges[-1] < law.support[1]
    unchecked = np.concatenate([outer[:1], ~usable | rough, outer[1:]])
    return Disagreement(edges, np.where(usable, excess, 0.0), unchecked=unchecked)


def _contradicts_its_moments(law: Law) -> bool:
    """A CDF that only sums the pmf shares its errors. On a short support, the moments are exact."""
    low, high = law.support
    if not (law.lattice and math.isfinite(law.reach) and high <= law.reach):
        return False
    values = np.arange(low, high + 1)
    masses = np.diff(law.cdf(values), prepend=0)
    try:
        mean, variance = law.moments()
    except Exception:
        return False
    return bool(variance > 1e-6 and abs(masses @ (values - mean) ** 2 / variance - 1) > _ROUGH)


def _masses(law: Law, lows: Floats, highs: Floats) -> tuple[Floats, Floats, np.ndarray]:
    """Each cell's mass by the density, its error, and whether the cell can be integrated at all."""
    if not law.lattice:
        wide = highs - lows > 1e5 * Rounding(origin=law.origin).step(np.maximum(-lows, highs))
        # A density may have a pole at an end of its support or at its origin.
        for pole in {*law.support, law.origin, 0.0}:
            wide &= (lows > pole) | (highs < pole)
        return (*integrate(law.density, lows, highs), wide)

    def interpolated(x: Floats) -> Floats:
        whole = np.floor(x)
        below, above = law.density(whole), law.density(whole + 1)
        return np.asarray(below + (above - below) * (x - whole))

    first, counts = np.floor(lows) + 1, np.floor(highs) - np.floor(lows)
    # A pmf that is not known to be smooth may be a table, which quadrature would call noise.
    widest = np.sort(counts)[np.cumsum(np.sort(counts)) <= _MOST_SUMMED].max(initial=0)
    narrow = counts <= (_SUMMED if law.smooth else max(widest, _SUMMED))
    masses, errors = np.zeros(len(lows)), np.zeros(len(lows))
    lengths = np.where(narrow, counts, 0).astype(np.intp)
    cell = np.repeat(np.arange(len(lows)), lengths)
    place = np.arange(len(cell)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    if len(cell):
        masses += np.bincount(cell, law.density(first[cell] + place), len(lows))
    if not narrow.all():
        density = interpolated if highs[-1] < 2.0**52 else lambda x: law.density(np.floor(x))
        masses[~narrow], errors[~narrow] = integrate(density, lows[~narrow], highs[~narrow])
    return masses, errors, np.ones(len(lows), dtype=bool)


def _is_noise(law: Law, x: Floats) -> bool:
    """Rounding noise is as rough between neighbouring points as across a cell; a pole is not."""
    step = np.maximum(8 * Rounding().step(x), 1.0 if law.lattice else 0.0)
    start = np.floor(x) if law.lattice else x
    change = np.abs(np.log(law.density(start + step) / law.density(start)))
    return bool(np.mean(~(change < _ROUGH / 10)) > 0.25)


def _moments_agree(law: Law, middles: Floats, masses: Floats, widths: Floats) -> bool:
    try:
        mean, variance = law.moments()
    except Exception:
        return False
    deviations = (middles - mean) / np.sqrt(variance)
    spread = masses @ (deviations**2 + widths**2 / variance / 12)
    return bool(abs(masses @ deviations) < 0.01 and abs(spread - 1) < 0.01)
