"""Maps between a constrained support and free vectors, in which a random walk can move."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from validation.statistics.rounding import Floats


class Coordinates:
    surface = ""  # what the draws lie on, if they do not fill space
    absolute_error = False  # a coordinate may have been computed as 1 minus the others

    def adapted(self, pilot: Floats) -> Coordinates:
        return self

    def free(self, x: Floats) -> Floats:
        """One flat row for each draw."""
        raise NotImplementedError

    def bound(self, z: Floats) -> tuple[Floats, Floats]:
        """The draws, and the log of the volume that the map gives a unit of free volume."""
        raise NotImplementedError


@dataclass(frozen=True)
class Box(Coordinates):
    """Logits between two ends, and logarithms beyond one."""

    low: Floats
    high: Floats

    def free(self, x: Floats) -> Floats:
        above = np.where(np.isfinite(self.low), np.log(x - self.low), 0.0)
        below = np.where(np.isfinite(self.high), np.log(self.high - x), 0.0)
        unbounded = np.isinf(self.low) & np.isinf(self.high)
        return np.where(unbounded, x, above - below).reshape(len(x), -1)

    def bound(self, z: Floats) -> tuple[Floats, Floats]:
        z, low, high = z.reshape(len(z), *self.low.shape), self.low, self.high
        kinds = [np.isfinite(low) & np.isfinite(high), np.isfinite(low), np.isfinite(high)]
        between = np.log(high - low) + special.log_expit(z) + special.log_expit(-z)
        inner = np.where(
            z < 0, low + (high - low) * special.expit(z), high - (high - low) * special.expit(-z)
        )
        x = np.select(kinds, [inner, low + np.exp(z), high - np.exp(-z)], z)
        return x, np.select(kinds, [between, z, -z], 0.0).reshape(len(z), -1).sum(axis=1)


class Simplex(Coordinates):
    """Logs of ratios to the last share. Volume is that of the other shares."""

    surface, absolute_error = "the simplex", True

    def free(self, x: Floats) -> Floats:
        return np.asarray(np.log(x[:, :-1]) - np.log(x[:, -1:]))

    def bound(self, z: Floats) -> tuple[Floats, Floats]:
        logs = special.log_softmax(np.pad(z, [(0, 0), (0, 1)]), axis=1)
        return np.exp(logs), logs.sum(axis=1)


@dataclass(frozen=True)
class Sphere(Coordinates):
    """The stereographic projection from the point opposite the draws. Volume is surface area."""

    axes: Floats | None = None
    surface = "the unit sphere"

    def adapted(self, pilot: Floats) -> Coordinates:
        mean = pilot.mean(axis=0) + 1e-12
        mean /= np.linalg.norm(mean)
        return Sphere(np.column_stack([mean, linalg.null_space(mean[None])]))

    def free(self, x: Floats) -> Floats:
        assert self.axes is not None
        turned = x @ self.axes / np.linalg.norm(x, axis=1, keepdims=True)
        return np.asarray(turned[:, 1:] / (1 + turned[:, :1]))

    def bound(self, z: Floats) -> tuple[Floats, Floats]:
        assert self.axes is not None
        stretch = 2 / (1 + np.einsum("ij,ij->i", z, z))[:, None]
        x = np.hstack([stretch - 1, stretch * z]) @ self.axes.T
        return x, z.shape[1] * np.log(stretch[:, 0])


@dataclass(frozen=True)
class Plane(Coordinates):
    """The coordinates that are ``kept`` fix the others, as a symmetric matrix's lower half does."""

    kept: list[int]
    weights: Floats
    offset: Floats
    shape: tuple[int, ...]
    surface: str = ""

    @classmethod
    def everything(cls, shape: tuple[int, ...]) -> Coordinates:
        return Box(np.full(shape, -np.inf), np.full(shape, np.inf))

    @classmethod
    def of_symmetric(cls, size: int) -> Plane:
        rows, columns = np.tril_indices(size)
        weights = np.zeros((len(rows), size, size))
        weights[np.arange(len(rows)), rows, columns] = 1
        weights[np.arange(len(rows)), columns, rows] = 1
        kept = (rows * size + columns).tolist()
        return cls(kept, weights.reshape(len(rows), -1), np.zeros(size * size), (size, size))

    @classmethod
    def with_sum(cls, size: int, total: float) -> Plane:
        weights = np.hstack([np.eye(size - 1), -np.ones((size - 1, 1))])
        return cls(
            list(range(size - 1)),
            weights,
            total * np.eye(size)[-1],
            (size,),
            f"the plane where they sum to {total:g}",
        )

    def free(self, x: Floats) -> Floats:
        return x.reshape(len(x), -1)[:, self.kept]

    def bound(self, z: Floats) -> tuple[Floats, Floats]:
        return (z @ self.weights + self.offset).reshape(len(z), *self.shape), np.zeros(len(z))


def shown_by(pilot: Floats, eps: float) -> Coordinates:
    """For a law that states no support: a surface, if every draw lies on it, or else all space.

    No draw of a law with a density in all of space lies on a given surface.
    """
    shape, close = pilot.shape[1:], 64 * eps * max(pilot[0].size, 4)
    if len(shape) == 2 and shape[0] == shape[1]:
        size = np.abs(pilot).max(axis=(1, 2), keepdims=True)
        if np.all(np.abs(pilot - pilot.swapaxes(1, 2)) <= close * size):
            return Plane.of_symmetric(shape[0])
    if len(shape) == 1:
        if np.all(np.abs(np.linalg.norm(pilot, axis=1) - 1) <= close):
            return Sphere()
        if np.all(pilot >= 0) and np.all(np.abs(pilot.sum(axis=1) - 1) <= close):
            return Simplex()
        if np.all(np.abs(pilot.sum(axis=1)) <= close * np.abs(pilot).max(axis=1)):
            return Plane.with_sum(shape[0], 0.0)
    return Plane.everything(shape)
