"""Monte Carlo and importance sampling. Draws are summed chunk by chunk, and never kept."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from samplers._arguments import (
    CHUNK,
    Floats,
    Function,
    Rng,
    log_weights,
    propose,
    require,
    source,
    uniforms,
    whole,
)


@dataclass(frozen=True)
class Estimate:
    """A Monte Carlo estimate. `float()` gives its value.

    Attributes:
        value: The estimate.
        standard_error: Its estimated standard deviation, which is infinite for one draw.
        size: How many draws it took.

    Examples:
        >>> import samplers
        >>> float(samplers.Estimate(value=3.0, standard_error=0.1, size=1000))
        3.0
    """

    value: float
    standard_error: float
    size: int

    def __float__(self) -> float:
        return self.value

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """A confidence interval from the central limit theorem, with Student's quantile.

        Args:
            level: Its coverage, between 0 and 1.

        Examples:
            >>> import samplers
            >>> [round(end, 3) for end in samplers.Estimate(3.0, 0.1, 1000).interval(0.95)]
            [2.804, 3.196]
        """
        require(0 < level < 1, "level", level, "lie between 0 and 1")
        half = float(special.stdtrit(max(self.size - 1, 1), (1 + level) / 2)) * self.standard_error
        return self.value - half, self.value + half


@dataclass(frozen=True)
class WeightedEstimate(Estimate):
    """An `Estimate` from draws of a proposal q, weighted toward a target p.

    Attributes:
        log_z: Estimates the log of the target's integral.
        rho: Estimates the mean of `(p / q)**2` under q, with p normalised. It is 1 if q is p.

    Examples:
        >>> import samplers
        >>> from scipy import stats
        >>> mean = samplers.importance(abs, stats.norm.logpdf, stats.norm(), size=100, rng=1)
        >>> round(mean.rho, 6), round(mean.effective_size)
        (1.0, 100)
    """

    log_z: float
    rho: float

    @property
    def effective_size(self) -> float:
        """`size / rho`: about how many draws of the target itself would do as well."""
        return self.size / self.rho


class Sums:
    """Means and co-moments of (w f, w), with w in units of the largest weight so far.

    Chunks are merged by the update of Chan, Golub and LeVeque, in which nothing cancels.
    """

    def __init__(self, size: int, chunk: Callable[[int], tuple[Any, Any]], most: int = CHUNK):
        """``chunk(count)`` gives f and log w for that many fresh draws; 0.0 for no weights."""
        self.size = whole("size", size, 1)
        self.log_unit = -math.inf
        self.means, self.moments = np.zeros(2), np.zeros((2, 2))
        for seen in range(0, self.size, most):
            count = min(most, self.size - seen)
            values, logs = chunk(count)
            fits = np.shape(values) in ((), (count,))
            require(fits, "f", f"shape {np.shape(values)}", "give one number for each draw")
            self._add(values, logs, seen, count)

    def _add(self, values: Any, logs: Any, seen: int, count: int) -> None:
        top = float(logs if isinstance(logs, float) else logs.max())
        require(top < math.inf, "log_target", top, "be finite or -inf wherever the proposal draws")
        if seen and top > self.log_unit:
            shrink = math.exp(self.log_unit - top)
            self.means, self.moments = self.means * shrink, self.moments * shrink**2
        self.log_unit = max(self.log_unit, top)
        rows = np.zeros((2, count))
        if isinstance(logs, float):
            rows[0], rows[1] = values, 1.0
        elif top > -math.inf:
            np.exp(logs - self.log_unit, out=rows[1])
            # f need not be defined where the target is zero.
            np.multiply(rows[1], values, out=rows[0], where=rows[1] > 0)
        means = rows.sum(axis=1) / count
        rows -= means[:, None]
        if not seen:
            self.means, self.moments = means, rows @ rows.T
            return
        step = means - self.means
        self.means = self.means + step * (count / (seen + count))
        self.moments += rows @ rows.T + step * step[:, None] * (seen * count / (seen + count))

    def error(self, of_product: float, of_weight: float) -> float:
        """The standard error of a combination of the two means."""
        if self.size == 1:
            return math.inf
        (products, cross), (_, weights) = self.moments.tolist()
        spread = of_product**2 * products + 2 * of_product * of_weight * cross
        return math.sqrt(max(spread + of_weight**2 * weights, 0) / (self.size - 1) / self.size)

    def scaled(self, value: float) -> float:
        """From units of the largest weight to plain numbers."""
        size = math.log(abs(value)) + self.log_unit if value else -math.inf
        return math.copysign(math.exp(size) if size < 709.78 else math.inf, value)

    def weighted(self, value: float, error: float) -> WeightedEstimate:
        mean = float(self.means[1])
        if mean == 0:
            return WeightedEstimate(value, error, self.size, -math.inf, math.inf)
        rho = 1 + float(self.moments[1, 1]) / self.size / mean**2
        return WeightedEstimate(value, error, self.size, math.log(mean) + self.log_unit, rho)


def monte_carlo(f: Function, sampler: Any, *, size: int, rng: Rng = None) -> Estimate:
    """The mean of `f` over independent draws. Unbiased.

    Args:
        f: Gets draws in rows, and returns one number for each.
        sampler: A function that takes `size` and `rng`, or a SciPy distribution.
        size: How many draws to average.
        rng: A `Generator`, a seed, `None`, or anything with `.random(size)`.

    Examples:
        >>> import samplers
        >>> moment = samplers.monte_carlo(lambda x: x**2, samplers.normal, size=100_000, rng=1)
        >>> round(moment.value, 1)
        1.0
    """
    rng = source(rng)

    def chunk(count: int) -> tuple[Any, float]:
        is_law = hasattr(sampler, "rvs") or hasattr(sampler, "icdf")
        x = propose(sampler, count, rng) if is_law else sampler(size=count, rng=rng)
        return f(np.asarray(x)), 0.0

    sums = Sums(size, chunk)
    return Estimate(float(sums.means[0]), sums.error(1, 0), sums.size)


def estimate_pi(*, size: int, rng: Rng = None) -> Estimate:
    """Four times the share of the unit square that lies inside the quarter circle.

    Args:
        size: How many points to throw.
        rng: A `Generator`, a seed, `None`, or anything with `.random(size)`.

    Examples:
        >>> import samplers
        >>> round(samplers.estimate_pi(size=1_000_000, rng=1).value, 1)
        3.1
    """

    def square(size: int, rng: Any) -> Floats:
        return uniforms(rng, 2 * size).reshape(size, 2)

    return monte_carlo(
        lambda x: 4.0 * (x[:, 0] ** 2 + x[:, 1] ** 2 < 1), square, size=size, rng=rng
    )


def importance(
    f: Function, log_target: Function, proposal: Any, *, size: int, rng: Rng = None
) -> WeightedEstimate:
    """The mean of f p / q over draws from q. Unbiased, if q covers the target p.

    Args:
        f: Gets draws in rows, and returns one number for each.
        log_target: The log of p, which must be normalised.
        proposal: q, as for `rejection`.
        size: How many draws to average.
        rng: A `Generator`, a seed, `None`, or anything with `.random(size)`.

    Examples:
        >>> import samplers
        >>> from scipy import stats
        >>> tail = samplers.importance(
        ...     lambda x: x > 4, stats.norm.logpdf, stats.norm(4), size=100_000, rng=1
        ... )
        >>> f"{tail.value:.0e}"
        '3e-05'
    """
    rng = source(rng)

    def chunk(count: int) -> tuple[Any, Floats]:
        x = propose(proposal, count, rng)
        return f(x), log_weights(log_target, proposal, x)

    sums = Sums(size, chunk)
    return sums.weighted(sums.scaled(sums.means[0]), sums.scaled(sums.error(1, 0)))


def self_normalized(
    f: Function, log_target: Function, proposal: Any, *, size: int, rng: Rng = None
) -> WeightedEstimate:
    """sum(w f) / sum(w), with weights w = p / q. Biased, by order 1 / size.

    Args:
        f: Gets draws in rows, and returns one number for each.
        log_target: The log of the target p, up to a constant.
        proposal: q, as for `rejection`.
        size: How many draws to average.
        rng: A `Generator`, a seed, `None`, or anything with `.random(size)`.

    Raises:
        ValueError: Every weight is zero.

    Examples:
        >>> import samplers
        >>> from scipy import stats
        >>> mean = samplers.self_normalized(
        ...     lambda x: x, lambda x: -((x - 3) ** 2) / 2, stats.norm(2, 2), size=100_000, rng=1
        ... )
        >>> round(mean.value, 1)
        3.0
    """
    rng, centre = source(rng), None

    def chunk(count: int) -> tuple[Any, Floats]:
        nonlocal centre
        x = propose(proposal, count, rng)
        values, logs = np.asarray(f(x), dtype=np.float64), log_weights(log_target, proposal, x)
        if centre is None and logs.max() > -np.inf:
            # A large constant in f would otherwise cancel in the standard error.
            centre = float(values.flat[logs.argmax() % values.size])
        return values - (centre or 0.0), logs

    sums = Sums(size, chunk)
    if centre is None:
        raise ValueError(f"all {size} weights are zero: proposal={proposal!r} misses the target")
    ratio = float(sums.means[0] / sums.means[1])
    return sums.weighted(centre + ratio, sums.error(1, -ratio) / float(sums.means[1]))


def log_mean_exp(a: ArrayLike, axis: int | None = None) -> Any:
    """log(mean(exp(a))), with the maximum taken out first.

    Args:
        a: Numbers, which may be `-inf` but not NaN.
        axis: The axis to average over. By default, all.

    Examples:
        >>> import samplers
        >>> round(float(samplers.log_mean_exp([1e4, float("-inf")])), 3)
        9999.307
    """
    values = np.asarray(a, dtype=np.float64)
    require(values.size and not np.isnan(values).any(), "a", a, "hold numbers, and no NaN")
    count = values.size if axis is None else values.shape[axis]
    with np.errstate(divide="ignore"):
        return special.logsumexp(values, axis) - math.log(count)
