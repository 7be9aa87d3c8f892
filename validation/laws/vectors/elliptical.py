"""Normal, Student and spherical laws, in which every projection has a known law."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import stats

from validation.laws.vectors.protocol import VectorLaw
from validation.quantities.protocol import (
    Batch,
    Quantity,
    coordinate,
    correlations,
    directions,
    pairs_to_watch,
    projection,
    refuse,
)
from validation.statistics.rounding import Floats, Rounding

_WORST_ERROR = 0.5


def _watched(rows: Floats, expected: Floats) -> list[tuple[int, int]]:
    """Pairs whose correlation, or whose sizes' correlation, is most off in the pilot."""
    rows = rows.clip(-6, 6)
    sizes = correlations(np.abs(rows)) - expected**2
    sizes -= np.median(sizes)
    return pairs_to_watch(len(rows), correlations(rows) - expected, sizes)


class Elliptical(VectorLaw):
    """``centre + L z``, where z is standard normal, or Student with ``df`` degrees."""

    needs_reference = False

    def __init__(self, frozen: Any) -> None:
        super().__init__(frozen)
        student = hasattr(frozen, "df")
        self._df = float(frozen.df) if student else math.inf
        self._centre = np.atleast_1d(frozen.loc if student else frozen.mean).astype(float)
        spread = np.atleast_2d(frozen.shape if student else frozen.cov)
        self.shape = self._centre.shape
        self._scales = np.sqrt(np.diag(spread).clip(0))
        self._units = np.where(self._scales > 0, self._scales, self._scales.max() or 1.0)
        self._correlation = spread / self._units / self._units[:, None]
        self._variances, self._axes = np.linalg.eigh(self._correlation)

    def _line(self, centre: float = 0, scale: float = 1) -> Any:
        if math.isinf(self._df):
            return stats.norm(centre, scale)
        return stats.t(self._df, centre, scale)

    def _squares(self, count: int) -> Any:
        return stats.chi2(count) if math.isinf(self._df) else stats.f(count, self._df, scale=count)

    def _standard(self, batch: Batch) -> Floats:
        return np.asarray((batch.x - self._centre[:, None]) / self._units[:, None])

    def _resolved(self, rounding: Rounding) -> Any:
        """Directions whose variance survives a factorisation in the sampler's precision."""
        imbalance = (self._units.max() / self._units.min()) ** 2
        floor = min(1e4 * rounding.eps * len(self._units) * imbalance, 1e-3)
        return self._variances > floor * self._variances[-1]

    def _factorisation_error(self, rounding: Rounding) -> Floats:
        """For each principal axis, the relative error of its variance in a right sampler."""
        imbalance = (self._units.max() / self._units.min()) ** 2
        error = 16 * rounding.eps * len(self._units) * imbalance * self._variances[-1]
        return np.asarray(error / self._variances.clip(1e-300))

    def _thin_axes(self, rounding: Rounding) -> list[Quantity]:
        """Axes too thin to be whitened, each held to its variance as closely as rounding allows."""
        errors = self._factorisation_error(rounding)
        return [
            Quantity(
                f"the standardised draw along principal axis {len(errors) - axis}, a thin one",
                projection(self._axes[:, axis] / math.sqrt(self._variances[axis]), self._standard),
                self._line(),
                rtol=float(errors[axis]),
            )
            for axis in np.flatnonzero(~self._resolved(rounding) & (errors < _WORST_ERROR))
        ]

    def omissions(self, rounding: Rounding) -> list[str]:
        lost = ~self._resolved(rounding) & (self._factorisation_error(rounding) >= _WORST_ERROR)
        singular = self._variances <= 1e-13 * self._variances[-1]
        if np.any(lost & ~singular):
            return ["the spread along directions so thin that rounding in this dtype can swamp it"]
        return []

    def quantities(self, pilot: Batch, rounding: Rounding) -> list[Quantity]:
        shape, kept = self._centre.shape, self._resolved(rounding)
        quantities = [
            coordinate(i, shape, self._line(centre, scale))
            for i, (centre, scale) in enumerate(zip(self._centre, self._scales, strict=True))
            if scale > 0
        ]
        if not kept.any():
            return [coordinate(0, shape, self._line(self._centre[0], 1e-300))]
        whitener = (self._axes[:, kept] / np.sqrt(self._variances[kept])).T
        rank, line = len(whitener), self._line()

        def whitened(batch: Batch) -> Floats:
            return np.asarray(whitener @ batch.shared(self._standard))

        for i, j in _watched(pilot.shared(self._standard), self._correlation):
            quantities += self._pair(i, j, line)
        seen = np.atleast_2d(np.cov(pilot.shared(whitened).clip(-6, 6)))
        for name, u in directions(rank, seen).items():
            title = f"the whitened draw along {name}"
            quantities.append(Quantity(title, projection(u, whitened), line))
        quantities += self._thin_axes(rounding)
        radius = "the squared Mahalanobis distance from the centre"
        return [
            *quantities,
            Quantity(radius, lambda batch: _norm2(batch.shared(whitened)), self._squares(rank)),
        ]

    def _pair(self, i: int, j: int, line: Any) -> list[Quantity]:
        rho = self._correlation[i, j]
        if min(self._scales[i], self._scales[j]) == 0 or abs(rho) > 1 - 1e-3:
            return []

        def parts(batch: Batch) -> Floats:
            a, b = batch.shared(self._standard)[[i, j]]
            return np.array([(a + b) / math.sqrt(2 + 2 * rho), (a - b) / math.sqrt(2 - 2 * rho)])

        distance = f"the squared Mahalanobis distance of (x[{i}], x[{j}])"
        return [
            Quantity(f"x[{i}] + x[{j}], standardised", lambda batch: batch.shared(parts)[0], line),
            Quantity(f"x[{i}] - x[{j}], standardised", lambda batch: batch.shared(parts)[1], line),
            Quantity(distance, lambda batch: _norm2(batch.shared(parts)), self._squares(2)),
        ]

    def check(self, batch: Batch, rounding: Rounding) -> None:
        kept = self._resolved(rounding)
        if kept.all():
            return
        standard = batch.shared(self._standard)
        # A zero eigenvalue comes out as rounding error, and its square root is far larger.
        imbalance = self._units.max() / self._units.min()
        noise = np.sqrt(self._variances[~kept].clip(0)).max() + imbalance * math.sqrt(
            len(kept) * rounding.eps * max(self._variances[-1], 0)
        )
        errors = 4 * rounding.step(self._centre)[:, None] + rounding.stated(batch.x)
        rounded = len(kept) * (errors / self._units[:, None]).max(axis=0)
        # A Student draw scales that noise by a factor which the rest of the draw need not show.
        largest = max(float(self._line().isf(1 / len(batch.values))), 4.0)
        allowed = 30 * noise * np.maximum(np.abs(standard).max(axis=0), largest) + rounded
        away = np.abs(self._axes[:, ~kept].T @ standard).max(axis=0)
        refuse(away > allowed, batch, "lie off the plane that the singular covariance spans")


def _norm2(rows: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->j", rows, rows))


class Sphere(VectorLaw):
    needs_reference = False

    def __init__(self, frozen: Any) -> None:
        super().__init__(frozen)
        self._dimension = int(frozen.dim)
        self.shape = (self._dimension,)

    def quantities(self, pilot: Batch, rounding: Rounding) -> list[Quantity]:
        d = self._dimension
        if d == 1:
            return [Quantity("x[0] > 0", lambda batch: batch.x[0] > 0, stats.bernoulli(0.5))]
        line, turn = stats.beta((d - 1) / 2, (d - 1) / 2, -1, 2), stats.uniform(0, math.pi / 2)
        quantities = [coordinate(i, (d,), line, 4 * rounding.eps) for i in range(d)]
        for i, j in _watched(pilot.x * math.sqrt(d), np.eye(d)):
            quantities += self._pair(i, j, line, turn)
        for name, u in directions(d, np.cov(pilot.x)).items():
            quantities.append(Quantity(f"the projection on {name}", projection(u), line))
        return quantities

    def _pair(self, i: int, j: int, line: Any, turn: Any) -> list[Quantity]:
        angle = f"the angle of (|x[{i}]|, |x[{j}]|)"
        quantities = [
            Quantity(
                f"(x[{i}] + x[{j}]) / sqrt(2)",
                lambda batch: (batch.x[i] + batch.x[j]) / 2**0.5,
                line,
            ),
            Quantity(angle, lambda batch: np.arctan2(np.abs(batch.x[j]), np.abs(batch.x[i])), turn),
        ]
        if self._dimension > 2:
            disc = stats.beta(1, self._dimension / 2 - 1)
            quantities.append(
                Quantity(f"x[{i}]**2 + x[{j}]**2", lambda batch: _norm2(batch.x[[i, j]]), disc)
            )
        return quantities

    def check(self, batch: Batch, rounding: Rounding) -> None:
        shift = math.sqrt(self._dimension) * rounding.stated(np.array(0.99))
        allowed = (16 + self._dimension) * rounding.eps + shift * (2 + shift)
        refuse(~(np.abs(_norm2(batch.x) - 1) <= allowed), batch, "are not of length 1")
