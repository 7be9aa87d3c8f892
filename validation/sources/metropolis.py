"""A reversible Metropolis kernel, fitted to a pilot sample and a log density.

Every proposal is symmetric and is chosen without regard to the state, so the kernel is reversible
whatever the pilot held. A poor fit only costs power.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from validation.statistics.rounding import Floats

LogDensity = Callable[[Floats], Floats]

STEPS = 10
_TUNED_ON = 512
_CLIMBERS = 128
_CLIMB_STEPS = 60
# Multiples of the tuned step, each equally likely. The longest reach modes that no draw shows.
_STRIDES = np.array([1, 1, 1, 1, 1, 0.3, 0.3, 0.05, 3, 12])
_JUMPS = 0.2  # the share of proposals that leap by the difference of two anchors


@dataclass(frozen=True)
class Metropolis:
    """``factor`` shapes the local steps. ``anchors`` are draws and modes, to jump between."""

    log_density: LogDensity
    factor: Floats
    anchors: Floats

    def propose(self, z: Floats, rng: np.random.Generator) -> Floats:
        count = len(z)
        steps = rng.standard_normal(z.shape, np.float32) @ self.factor.T
        steps *= _STRIDES.take(rng.integers(len(_STRIDES), size=count))[:, None]
        jumping = np.flatnonzero(rng.random(count) < _JUMPS)
        ends = rng.integers(len(self.anchors), size=(2, len(jumping)))
        steps[jumping] = 0.3 * steps[jumping] + self.anchors[ends[0]] - self.anchors[ends[1]]
        return np.asarray(z + steps)

    def move(
        self, z: Floats, heights: Floats, rng: np.random.Generator, steps: int = STEPS
    ) -> tuple[Floats, Floats]:
        """The states after some steps, and their log densities."""
        z, heights = z.copy(), heights.copy()
        for _ in range(steps):
            proposed = self.propose(z, rng)
            new = self.log_density(proposed)
            taken = np.flatnonzero(
                np.isfinite(new) & (new - heights > -rng.exponential(size=len(z)))
            )
            z[taken], heights[taken] = proposed[taken], new[taken]
        return z, heights


@dataclass(frozen=True)
class LatticeMetropolis(Metropolis):
    """For counts. ``factor`` is each coordinate's usual step.

    If every draw has one sum, only the moves that keep it are made.
    """

    keeps_sum: bool = False

    def propose(self, z: Floats, rng: np.random.Generator) -> Floats:
        count, rows = len(z), np.arange(len(z))
        first, second = rng.integers(z.shape[1], size=(2, count))
        usual = np.minimum(self.factor[first], self.factor[second])
        step = rng.choice([-1, 1], count) * np.ceil(rng.random(count) * usual)
        kind = rng.integers(int(self.keeps_sum), 4, size=count)
        proposed = z.copy()
        # 0 moves one coordinate, 1 moves a share between two, 2 swaps two, and 3 jumps.
        step = np.where(kind == 2, z[rows, second] - z[rows, first], step) * (kind < 3)
        proposed[rows, first] += step
        proposed[rows, second] -= np.where(kind > 0, step, 0)
        ends = rng.integers(len(self.anchors), size=(2, np.count_nonzero(kind == 3)))
        proposed[kind == 3] += self.anchors[ends[0]] - self.anchors[ends[1]]
        return proposed


def fit_lattice(log_density: LogDensity, pilot: Floats) -> Metropolis:
    usual = np.maximum(np.subtract(*np.quantile(pilot, [0.8, 0.2], axis=0)), 1)
    keeps_sum = bool(np.ptp(pilot.sum(axis=1)) == 0)
    return LatticeMetropolis(log_density, usual, pilot[:_TUNED_ON], keeps_sum)


def fit(log_density: LogDensity, pilot: Floats, rng: np.random.Generator) -> Metropolis:
    """The steps take the pilot's shape, and are shortened until a fair share is accepted."""
    z = pilot[:_TUNED_ON]
    heights, factor = log_density(z), spread_of(pilot)[1] * 2.4 / np.sqrt(z.shape[1])
    for attempt in range(3):
        factor = _shortened(log_density, z, heights, factor, rng)
        if attempt < 2 and len(z) > 20 * z.shape[1]:
            # With several modes, the pilot's spread is mostly that between them.
            local = Metropolis(log_density, factor, z[:1])
            moves = local.move(z, heights, rng)[0] - z
            factor = spread_of(np.vstack([moves, -moves]))[1] * 2.4 / np.sqrt(z.shape[1])
    kernel = Metropolis(log_density, factor, z)
    return replace(kernel, anchors=np.vstack([z[:_CLIMBERS], _modes(kernel, pilot, heights, rng)]))


def _shortened(
    log_density: LogDensity, z: Floats, heights: Floats, factor: Floats, rng: np.random.Generator
) -> Floats:
    for _ in range(30):
        new = log_density(z + rng.standard_normal(z.shape) @ factor.T)
        if np.mean(np.nan_to_num(np.exp(np.minimum(new - heights, 0)))) > 0.2:
            break
        factor = factor / 1.7
    return factor


def _modes(kernel: Metropolis, pilot: Floats, heights: Floats, rng: np.random.Generator) -> Floats:
    """Where climbs end that start at some draws, and far from them."""
    centre, spread = spread_of(pilot)
    distances = np.geomspace(2, 100, _CLIMBERS)[:, None]
    far = centre + distances * rng.standard_normal((_CLIMBERS, len(centre))) @ spread.T
    z = np.vstack([pilot[:_CLIMBERS], far])
    best = np.nan_to_num(kernel.log_density(z), nan=-np.inf, neginf=-np.inf)
    strides = np.append(np.ones(len(z) - _CLIMBERS), distances)
    for _ in range(_CLIMB_STEPS):
        proposed = z + strides[:, None] * rng.standard_normal(z.shape) @ kernel.factor.T
        new = kernel.log_density(proposed)
        better = np.isfinite(new) & (new > best)
        z[better], best[better] = proposed[better], new[better]
        strides *= np.where(better, 1.4, 0.85)
    return np.asarray(z[best >= np.quantile(heights, 0.02)])


def spread_of(z: Floats) -> tuple[Floats, Floats]:
    """A centre and a factor of the covariance, of full rank, that heavy tails do not sway."""
    low, centre, high = np.quantile(z, [0.1, 0.5, 0.9], axis=0)
    units = np.where(high > low, (high - low) / 2.56, z.std(axis=0))
    units = np.where(units > 0, units, units.max() or 1.0)
    standard = ((z - centre) / units).clip(-8, 8)
    covariance = np.atleast_2d(np.cov(standard.T))
    # With few draws for its dimension, the covariance is mostly noise.
    ridge = 1e-10 if len(z) > 5 * z.shape[1] else 1.0
    return centre, units[:, None] * np.linalg.cholesky(covariance + ridge * np.eye(len(centre)))
