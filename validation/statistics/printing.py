"""How many digits numbers kept when they were printed, read off the numbers themselves.

The text would mislead: a number that was rounded to two decimals is often saved with six or more.
Fewer values can only make the answer coarser, so a sample of them is enough.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from validation.statistics.rounding import Floats, Rounding

_DECIMALS, _DIGITS = range(23), range(1, 17)
# Each of the two may also be absent, the values may fit float32, and they may be counts.
PRECISIONS = (len(_DECIMALS) + 1) * (len(_DIGITS) + 1) * 2 * 2

_BEYOND_LUCK = 12.0  # minus the log of a chance
_SHORTENED = 8  # so many large counts do not all end in 0 by chance
_FEW = 4
_EDGE = 1e-30
_SINGLE = np.finfo(np.float32)


@dataclass(frozen=True)
class Printing:
    """The fewest decimals and significant digits that write every value, if they drop anything.

    A file has one format, and the other figure is then finer than it at every value; so the
    coarser of the two at a value is the right one there. ``single``: every value may be a printed
    float32. ``shortened``: even digits before the point were lost. ``few``: the values that occur,
    if they are very few.
    """

    decimals: int | None = None
    digits: int | None = None
    single: bool = False
    shortened: bool = False
    few: tuple[float, ...] = ()

    @classmethod
    def of(cls, values: Floats, eps: float = Rounding.eps) -> Printing:
        """``eps`` is that of the dtype which held the values."""
        few = few_values(values)
        x = np.abs(values[np.isfinite(values) & (np.abs(values) > 1e-290)])
        if not len(x):
            return cls(0, 1, few=few)
        decimals, digits = _places(x, eps)
        single = eps < float(_SINGLE.eps) and _fit_single(
            x, Rounding(decimals=decimals, digits=digits)
        )
        if single:  # 1.23 in float32 is saved as 1.23000002
            fewer = _places(x, float(_SINGLE.eps))
            decimals, digits = coarser(decimals, fewer[0]), coarser(digits, fewer[1])
        shortened = digits not in (None, 1) and np.sum(x > 10.0 ** (digits or 0)) >= _SHORTENED
        return cls(decimals, digits, single, bool(shortened), few)


def few_values(values: Floats) -> tuple[float, ...]:
    distinct = np.unique(values)
    return tuple(distinct.tolist()) if len(distinct) <= _FEW else ()


def coarser(*places: int | None) -> int | None:
    return min((each for each in places if each is not None), default=None)


def _places(x: Floats, eps: float) -> tuple[int | None, int | None]:
    x = np.unique(x)
    magnitude = np.floor(np.log10(x))
    magnitude -= 10.0**magnitude > x  # the logarithm of a run of nines rounds up
    with np.errstate(over="ignore", invalid="ignore"):
        return (
            _fewest(_DECIMALS, lambda decimals: x * 10.0**decimals, eps),
            _fewest(_DIGITS, lambda digits: x * 10.0 ** (digits - 1 - magnitude), eps),
        )


def _fewest(choices: range, shifted: Callable[[Any], Floats], eps: float) -> int | None:
    """The first shift that makes every value whole, unless any floats could have come out so."""
    for places in choices:
        scaled = shifted(places)
        # Short numbers may have been through some arithmetic since; long ones leave no room for it.
        slack = scaled * eps * np.where(scaled * eps < 1e-4, 4, 1.5)
        if not np.any(np.abs(scaled - np.rint(scaled)) > slack):
            return places if -np.log(np.minimum(2 * slack, 1)).sum() > _BEYOND_LUCK else None
    return None


def _fit_single(x: Floats, printed: Rounding) -> bool:
    if x.max() > _SINGLE.max or x.min() < _SINGLE.smallest_subnormal / 2:
        return False
    if x.max() < _EDGE or x.min() > 1 / _EDGE:  # as float32, they would all be zero or infinite
        return False
    nearest = x.astype(np.float32)
    off = np.abs(x - nearest) > printed.printed(x) + 4 * Rounding.eps * x
    # Python, Java and Rust print the shortest number that reads back as the same float32.
    return bool(np.array_equal(nearest[off][:1000].astype(str).astype(float), x[off][:1000]))
