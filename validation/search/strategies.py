"""Hypothesis strategies that cover magnitudes evenly.

``floats(1e-6, 1e6)`` puts most of its examples in the top decade. These draw a position on an even
scale from small integers, which Hypothesis shrinks well and never swaps for constants that it finds
in local modules. They give round numbers, powers of two and numbers in full precision, because
some faults need one of these.
"""

from __future__ import annotations

import math
import weakref
from dataclasses import dataclass
from typing import Any

from hypothesis import strategies as st

from validation.errors import UsageError
from validation.search.budget import number_between, whole_number

_STYLES = (2, 17, 0, 17)  # significant digits; 0 is a power of two

_STEPS = 48
# Positions run this many steps past each end and are clipped, which makes the ends common.
_OVERHANG = 7


@dataclass(frozen=True)
class Scale:
    """A range with an even scale: position 0 is ``low``, position 1 is ``high``."""

    low: float
    high: float
    integer: bool = False

    @property
    def ordinary(self) -> Any:
        """The value that failures shrink toward."""
        return self.clip(1)

    def clip(self, value: float) -> Any:
        inside = min(self.high, max(self.low, value))  # an end of -0.0 keeps its sign
        return round(inside) if self.integer else float(inside)

    def position(self, value: float) -> float:
        span = self._warp(self.high) - self._warp(self.low)
        return (self._warp(value) - self._warp(self.low)) / span if span else 0.0

    def between(self, one: float, other: float, share: float = 0.5) -> float:
        """The position that lies this share of the way from one value to the other."""
        return (1 - share) * self.position(one) + share * self.position(other)

    def value(self, position: float, digits: int = 17) -> Any:
        """The value at a position, rounded to ``digits`` (0 for a power of two)."""
        if not 0 < position < 1:
            return self.low if position <= 0 else self.high
        warped = (1 - position) * self._warp(self.low) + position * self._warp(self.high)
        return self.clip(self._unwarp(warped, digits))

    def close(self, low: float, high: float) -> bool:
        """Whether bisecting further would tell a reader nothing."""
        return high < 1.25 * low and not (self.integer and high < 1000)

    def _warp(self, value: float) -> float:
        return math.log(value)

    def _unwarp(self, warped: float, digits: int) -> float:
        value = _rounded(math.exp(warped), digits)
        if self.integer and digits == 17 and value > 2**53:
            return int(value) | 1
        return value


class _ProbabilityScale(Scale):
    """The square root of the log odds: the middle gets a fair share beside both tails."""

    @property
    def ordinary(self) -> float:
        return 0.5

    def close(self, low: float, high: float) -> bool:
        return high * (1 - low) < 1.25 * low * (1 - high)

    def _warp(self, value: float) -> float:
        odds = math.log(value) - math.log1p(-value)
        return math.copysign(math.sqrt(abs(odds) + 1) - 1, odds)

    def _unwarp(self, warped: float, digits: int) -> float:
        odds = (abs(warped) + 1) ** 2 - 1
        small = _rounded(1 / (1 + math.exp(odds)), digits)
        return 1 - small if warped > 0 else small


def _rounded(value: float, digits: int) -> float:
    if digits == 0:
        return 2.0 ** min(round(math.log2(value)), 1023)
    return float(f"{value:.{digits}g}")


_scales: weakref.WeakKeyDictionary[st.SearchStrategy[Any], Scale] = weakref.WeakKeyDictionary()


def scale_of(strategy: st.SearchStrategy[Any]) -> Scale | None:
    """The scale of a strategy from this module, or ``None`` for any other."""
    return _scales.get(strategy)


def _along(scale: Scale) -> st.SearchStrategy[Any]:
    origin = scale.position(scale.ordinary)
    below, above = math.ceil(origin * _STEPS), math.ceil((1 - origin) * _STEPS)

    def place(choices: tuple[int, int, int]) -> Any:
        step, fine, style = choices
        if step == fine == 0:
            return scale.ordinary
        return scale.value(origin + (step + fine / 64) / _STEPS, _STYLES[style])

    steps = st.integers(-below - _OVERHANG, above + _OVERHANG - 1)
    strategy = st.tuples(steps, st.integers(0, 63), st.integers(0, 3)).map(place)
    _scales[strategy] = scale
    return strategy


def _ordered(name: str, low: float, high: float) -> None:
    if low > high:
        raise UsageError(f"{name}({low!r}, {high!r}) is an empty range: low is above high")


def log_floats(low: float, high: float) -> st.SearchStrategy[float]:
    """A strategy of floats in which every magnitude is equally likely.

    It gives round numbers, powers of two and numbers in full precision. A failure shrinks toward 1.

    Args:
        low: The least value, above 0.
        high: The greatest value.

    Examples:
        >>> import samplecheck as v
        >>> from scipy import stats
        >>> claim = v.follows(
        ...     lambda rng, size, a: rng.gamma(a, size=size),
        ...     stats.gamma,
        ...     {"a": v.log_floats(0.1, 1e3)},
        ... )
        >>> result = claim.check(seed=0, examples=3, draws=2000)
        >>> sorted(point.params["a"] for point in result.points)
        [0.1, 1.0, 1000.0]
    """
    low, high = number_between("low", low, 0, math.inf), number_between("high", high, 0, math.inf)
    _ordered("log_floats", low, high)
    return _along(Scale(low, high))


def log_integers(low: int, high: int) -> st.SearchStrategy[int]:
    """A strategy of integers in which every magnitude is equally likely.

    A failure shrinks toward `low`.

    Args:
        low: The least value, at least 1.
        high: The greatest value, at most 1e308.

    Examples:
        >>> import samplecheck as v
        >>> from scipy import stats
        >>> claim = v.follows(
        ...     lambda rng, size, n: rng.integers(n, size=size),
        ...     lambda n: stats.randint(0, n),
        ...     {"n": v.log_integers(2, 1000)},
        ... )
        >>> claim.check(seed=0, examples=3, draws=2000).status
        'pass'
    """
    low, high = whole_number("low", low, 1), whole_number("high", high, 1)
    _ordered("log_integers", low, high)
    if high > 1e308:
        raise UsageError("log_integers reaches 1e308 at most")
    return _along(Scale(low, high, integer=True))


def probabilities(closest: float = 1e-12) -> st.SearchStrategy[float]:
    """A strategy of probabilities that crowd toward both 0 and 1. A failure shrinks toward 0.5.

    Args:
        closest: The values run from this to `1 - closest`.

    Examples:
        >>> import samplecheck as v
        >>> from scipy import stats
        >>> claim = v.follows(
        ...     lambda rng, size, p: rng.random(size) < p, stats.bernoulli, {"p": v.probabilities()}
        ... )
        >>> claim.check(seed=0, examples=3, draws=2000).status
        'pass'
    """
    closest = number_between("closest", closest, 1e-300, 0.5)
    return _along(_ProbabilityScale(closest, min(1 - closest, math.nextafter(1, 0))))
