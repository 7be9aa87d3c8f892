"""The inverse transform: if U is uniform, the inverse of a CDF at U follows that CDF.

Every method here uses one uniform for each draw, and rises with it.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from samplers._arguments import (
    ABOVE_ZERO,
    Floats,
    Function,
    Rng,
    Size,
    finite,
    positive,
    require,
    shape_of,
    transform,
    whole,
)


def uniform(low: float = 0.0, high: float = 1.0, *, size: Size = None, rng: Rng = None) -> Any:
    """Uniform on [low, high).

    Args:
        low: The least value.
        high: The upper end, which is never drawn.
        size: The shape of the result. `None` gives one draw.
        rng: A `Generator`, a seed, `None`, or anything with `.random(size)`.

    Examples:
        >>> import samplers
        >>> samplers.uniform(2, 5, size=3, rng=1).round(2)
        array([3.54, 4.85, 2.43])
    """
    require(finite("low", low) < finite("high", high), "high", high, f"be above low={low!r}")
    # In halves only where high - low overflows, since halving loses the last bit of a subnormal.
    parts = 1 if math.isfinite(high - low) else 2
    start, width, last = low / parts, high / parts - low / parts, math.nextafter(high, low)
    return transform(lambda u: np.minimum((start + width * u) * parts, last), size, rng)


def discrete_uniform(n: int, *, size: Size = None, rng: Rng = None) -> Any:
    """0, 1, ..., n - 1. Their probabilities differ by up to `n / 2**53` of themselves.

    Args:
        n: How many values there are, up to `2**53`.
        size: The shape of the result. `None` gives one draw.
        rng: A `Generator`, a seed, `None`, or anything with `.random(size)`.

    Examples:
        >>> import samplers
        >>> samplers.discrete_uniform(6, size=5, rng=1)
        array([3, 5, 0, 5, 1])
    """
    n = whole("n", n, 1, 2**53)
    return transform(lambda u: np.minimum(n * u, n - 1), size, rng, np.int64)


def categorical(
    weights: ArrayLike, values: ArrayLike | None = None, *, size: Size = None, rng: Rng = None
) -> Any:
    """The smallest k whose cumulative weight is above a uniform, or `values[k]`.

    Args:
        weights: Finite and not negative. They need not sum to 1, and a zero is never drawn.
        values: One for each weight. By default, 0, 1, ...
        size: The shape of the result. `None` gives one draw.
        rng: A `Generator`, a seed, `None`, or anything with `.random(size)`.

    Examples:
        >>> import samplers
        >>> samplers.categorical([2, 0, 1], ["red", "green", "blue"], size=4, rng=1).tolist()
        ['red', 'blue', 'red', 'blue']
    """
    w = np.asarray(weights, dtype=np.float64)
    valid = w.ndim == 1 and np.isfinite(w).all() and (w >= 0).all() and w.any()
    require(valid, "weights", weights, "be a list of finite numbers, none negative, not all zero")
    choices = None if values is None else np.asarray(values)
    require(choices is None or choices.shape[:1] == w.shape, "values", values, "match the weights")
    cdf = np.cumsum(w / w.max())
    cdf /= cdf[-1]
    # A guide table answers at once for every slot of [0, 1) that lies within one category.
    slots = 1 << min(64 * len(w), math.prod(shape_of(size)) // 16, 2**18).bit_length()
    guide = cdf.searchsorted(np.arange(slots + 1) / slots, side="right").astype(np.int32)
    guide = np.where(guide[:-1] == guide[1:], guide[:-1], np.int32(-1))

    def invert(u: Floats) -> Any:
        found = guide.take((u * slots).astype(np.intp), mode="clip")
        unsure = np.flatnonzero(found < 0)
        found[unsure] = cdf.searchsorted(u[unsure], side="right")
        return found

    picked = transform(invert, size, rng, np.int64)
    return picked if choices is None else choices[picked]


def inverse_transform(ppf: Function, *, size: Size = None, rng: Rng = None) -> Any:
    """`ppf(u)`. A uniform of 0 is moved to `2**-54`, where a quantile is finite.

    Args:
        ppf: The inverse of the CDF, on arrays.
        size: The shape of the result. `None` gives one draw.
        rng: A `Generator`, a seed, `None`, or anything with `.random(size)`.

    Examples:
        >>> import samplers
        >>> samplers.inverse_transform(lambda u: u**0.5, size=3, rng=1).round(2)
        array([0.72, 0.97, 0.38])
    """
    return transform(lambda u: ppf(np.where(u > 0, u, ABOVE_ZERO)), size, rng)


def invert_cdf(
    cdf: Function, support: tuple[float, float], *, size: Size = None, rng: Rng = None
) -> Any:
    """The least float x with `cdf(x) >= u`, so flat parts are skipped and jumps are atoms.

    Args:
        cdf: The CDF, on arrays.
        support: `(low, high)`. Either end may be infinite.
        size: The shape of the result. `None` gives one draw.
        rng: A `Generator`, a seed, `None`, or anything with `.random(size)`.

    Examples:
        >>> import samplers
        >>> samplers.invert_cdf(lambda x: x**2, (0, 1), size=3, rng=1).round(2)
        array([0.72, 0.97, 0.38])
    """
    require(np.shape(support) == (2,) and support[0] < support[1], "support", support, "be a range")

    def reached(x: Floats, u: Floats | float) -> Any:
        values = np.asarray(cdf(x))
        require(not np.isnan(values).any(), "cdf", cdf, "not give NaN on the support")
        return values >= u

    def bracket(side: int, u: float) -> float:
        end = support[1] if side > 0 else support[0]
        anchor, step = min(max(0.0, support[0]), support[1]), 1.0
        while math.isinf(end) and math.isfinite(x := anchor + side * step):
            if reached(np.array([x]), u)[0] == (side > 0):
                return x
            step *= 2
        return float(np.nan_to_num(end))

    def invert(u: Floats) -> Floats:
        # Bisection on the floats' own bits ends in 64 steps, whatever the scale.
        ends = np.array([bracket(-1, u.min()), bracket(1, u.max())])
        first, last = _flip(ends.view(np.int64)).tolist()
        low, high = np.full(len(u), first - 1), np.full(len(u), last)
        for _ in range((last - first + 1).bit_length()):
            middle = (low | high) - ((low ^ high) >> 1)  # rounded up, without overflow
            above = -reached(_flip(middle).view(np.float64), u).astype(np.int64)
            low, high = low & above | middle & ~above, middle & above | high & ~above
        return np.asarray(_flip(high).view(np.float64) + 0.0)

    return inverse_transform(invert, size=size, rng=rng)


def _flip(bits: Any) -> Any:
    """Between the bits of floats and integers in the same order, either way."""
    return bits ^ ((bits >> 63) & np.int64(2**63 - 1))


def _log_complement(u: Floats) -> Floats:
    """log(1 - u), in place. It is finite, since u < 1."""
    return np.log1p(np.negative(u, out=u), out=u)


def exponential(rate: float = 1.0, *, size: Size = None, rng: Rng = None) -> Any:
    """The density `rate * exp(-rate * x)`. It reaches 36.7 / rate at most.

    Args:
        rate: One over the mean. NumPy takes the mean itself.
        size: The shape of the result. `None` gives one draw.
        rng: A `Generator`, a seed, `None`, or anything with `.random(size)`.

    Examples:
        >>> import samplers
        >>> samplers.exponential(2.0, size=3, rng=1).round(2)
        array([0.36, 1.5 , 0.08])
    """
    rate = positive("rate", rate)
    return transform(lambda u: np.divide(_log_complement(u), -rate, out=u), size, rng)


def rayleigh(scale: float = 1.0, *, size: Size = None, rng: Rng = None) -> Any:
    """The length of a pair of independent centred normals.

    Args:
        scale: Their standard deviation.
        size: The shape of the result. `None` gives one draw.
        rng: A `Generator`, a seed, `None`, or anything with `.random(size)`.

    Examples:
        >>> import samplers
        >>> samplers.rayleigh(size=3, rng=1).round(2)
        array([1.2 , 2.45, 0.56])
    """
    scale = positive("scale", scale)
    return transform(lambda u: scale * np.sqrt(-2 * _log_complement(u)), size, rng)


def triangular(low: float, mode: float, high: float, *, size: Size = None, rng: Rng = None) -> Any:
    """A density that rises in a line from `low` to `mode` and falls to `high`.

    Args:
        low: The lower end.
        mode: The peak, which may be at either end.
        high: The upper end.
        size: The shape of the result. `None` gives one draw.
        rng: A `Generator`, a seed, `None`, or anything with `.random(size)`.

    Examples:
        >>> import samplers
        >>> samplers.triangular(0, 1, 4, size=3, rng=1).round(2)
        array([1.58, 3.23, 0.76])
    """
    width = finite("high", high) - finite("low", low)
    require(0 < width < math.inf, "high", high, f"be above low={low!r}, by a finite amount")
    require(low <= finite("mode", mode) <= high, "mode", mode, "lie between low and high")
    left, right = (mode - low) / width, (high - mode) / width

    def invert(u: Floats) -> Floats:
        rising, falling = low + width * np.sqrt(left * u), high - width * np.sqrt(right * (1 - u))
        return np.asarray(np.where(u < left, rising, falling).clip(low, high))

    return transform(invert, size, rng)
