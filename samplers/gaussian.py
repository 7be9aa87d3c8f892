"""Normal draws: by the Box-Muller transform, through a matrix, and cut to an interval."""

from __future__ import annotations

import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from samplers._arguments import (
    Floats,
    Rng,
    Size,
    finite,
    positive,
    require,
    shape_of,
    source,
    transform,
    uniforms,
)
from samplers.rejecting import collect


def normal(mean: float = 0.0, std: float = 1.0, *, size: Size = None, rng: Rng = None) -> Any:
    """Normal draws, by the Box-Muller transform.

    Each pair (u, v) gives r cos(2 pi v) and r sin(2 pi v), with r = sqrt(-2 log(1 - u)). One
    tangent of the half angle gives both the cosine and the sine. |z| reaches 8.57 at most.

    Args:
        mean: The mean.
        std: The standard deviation.
        size: The shape of the result. `None` gives one draw.
        rng: A `Generator`, a seed, `None`, or anything with `.random(size)`.

    Examples:
        >>> import samplers
        >>> samplers.normal(10, 2, size=3, rng=1).round(2)
        array([12.28,  9.27, 11.06])
    """
    mean, std = finite("mean", mean), positive("std", std)

    def box_muller(u: Floats) -> Floats:
        radius = np.sqrt(-2 * np.log1p(-u[0::2]))
        tangent = np.tan(np.pi * u[1::2])
        square = tangent * tangent
        radius /= 1 + square
        np.multiply(radius, 1 - square, out=u[0::2])
        np.multiply(radius, 2 * tangent, out=u[1::2])
        u *= std
        u += mean
        return u

    return transform(box_muller, size, rng, group=2)


def square_root(cov: ArrayLike, dimension: int, name: str = "cov") -> Floats:
    """L with L L' = cov: Cholesky's factor, or one from the eigenvectors if cov is singular."""
    matrix = np.asarray(cov, dtype=np.float64)
    square = matrix.shape == (dimension, dimension) and np.isfinite(matrix).all()
    require(square, name, cov, f"be a finite {dimension} by {dimension} matrix")
    # Correlations, so that a small variance beside a large one is not taken for rounding error.
    stds = np.sqrt(np.abs(np.diag(matrix)))
    divisors = np.where(stds > 0, stds, 1.0)
    correlation = matrix / divisors / divisors[:, None]
    require(np.abs(correlation - correlation.T).max() < 1e-8, name, cov, "be symmetric")
    values, vectors = np.linalg.eigh(correlation)
    require(values[0] > -1e-8, name, cov, "be positive semi-definite")
    real = values > 8 * dimension * np.finfo(float).eps * values[-1]
    factor = np.linalg.cholesky(correlation) if real.all() else vectors * np.sqrt(values * real)
    return np.asarray(stds[:, None] * factor)


def vector(name: str, value: ArrayLike) -> Floats:
    array = np.asarray(value, dtype=np.float64)
    valid = array.ndim == 1 and array.size and np.isfinite(array).all()
    require(valid, name, value, "be a list of finite numbers")
    return array


def multivariate_normal(
    mean: ArrayLike, cov: ArrayLike, *, size: Size = None, rng: Rng = None
) -> Floats:
    """mean + L z, where L L' = cov and z is standard normal.

    Args:
        mean: A vector.
        cov: A symmetric, positive semi-definite matrix. It may be singular.
        size: The result has the shape `(*size, dimension)`. `None` gives one vector.
        rng: A `Generator`, a seed, `None`, or anything with `.random(size)`.

    Examples:
        >>> import samplers
        >>> samplers.multivariate_normal([0, 1], [[1, 0.5], [0.5, 2]], rng=1).round(2)
        array([1.14, 1.08])
    """
    centre = vector("mean", mean)
    factor = square_root(cov, len(centre))
    return np.asarray(centre + normal(size=(*shape_of(size), len(centre)), rng=rng) @ factor.T)


def truncated_normal(low: float, high: float, *, size: Size = None, rng: Rng = None) -> Any:
    """N(0, 1) given that it lies in [low, high].

    Where the interval holds a quarter of the mass, normals outside it are rejected. Elsewhere the
    proposal is an exponential from the nearer end (Robert, 1995), which works however far out.

    Args:
        low: The lower end, or `-inf`.
        high: The upper end, or `inf`.
        size: The shape of the result. `None` gives one draw.
        rng: A `Generator`, a seed, `None`, or anything with `.random(size)`.

    Examples:
        >>> import samplers
        >>> samplers.truncated_normal(40, float("inf"), size=3, rng=1).round(2)
        array([40.02, 40.  , 40.01])
    """
    require(isinstance(low, numbers.Real) and low < math.inf, "low", low, "be a number")
    require(isinstance(high, numbers.Real) and high > low, "high", high, f"be above low={low!r}")
    shape, rng = shape_of(size), source(rng)
    sign, near, far = (-1, -high, -low) if -low > high else (1, low, high)

    def from_normals(count: int) -> Floats:
        x: Floats = normal(size=count, rng=rng)
        return x[(x >= low) & (x <= high)]

    def from_exponentials(count: int) -> Floats:
        peak = 1 / (near / 2 + math.hypot(near / 2, 1))
        rate, width = near + peak, far - near
        u = uniforms(rng, 2 * count)
        gap = -np.log1p(u[0::2] * math.expm1(-rate * width)) / rate
        chance = np.exp(((min(peak, width) - peak) ** 2 - (gap - peak) ** 2) / 2)
        return np.asarray(sign * np.minimum(near + gap[u[1::2] < chance], far))

    mass = special.ndtr(high) - special.ndtr(low)
    accept = from_normals if mass >= 0.25 else from_exponentials
    return collect(accept, math.prod(shape)).samples.reshape(shape)[()]
