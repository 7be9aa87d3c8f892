"""The range of a plain ``floats`` or ``integers`` strategy, so that we can put points in it too."""

from __future__ import annotations

import ast
import math
import re
from typing import Any

from hypothesis import strategies as st

from validation.search.strategies import Scale

_ENDS = ("min_value", "max_value")
_UNDERSTOOD = {*_ENDS, "exclude_min", "exclude_max", "allow_nan", "allow_infinity"}
_NUMPY_NUMBER = re.compile(r"np\.(?:float64|u?int\d+)\(([^()]*)\)")
_MAGNITUDES = 100  # a positive range is spread by magnitude if its ends differ by this factor


class _LinearScale(Scale):
    @property
    def ordinary(self) -> Any:
        return self.clip(0)

    def close(self, low: float, high: float) -> bool:
        return high - low < (self.high - self.low) / 50 and not self.integer

    def _warp(self, value: float) -> float:
        return value

    def _unwarp(self, warped: float, digits: int) -> float:
        return round(warped, (digits or 2) - math.floor(math.log10(self.high - self.low)))


def linear(scale: Scale) -> Scale:
    return _LinearScale(scale.low, scale.high, scale.integer)


def interval_of(strategy: st.SearchStrategy[Any]) -> Scale | None:
    """``None`` unless the strategy can certainly give every number between two ends."""
    # A user's own strategy may have the same name, and give only some of those numbers.
    maker = getattr(getattr(strategy, "function", None), "__module__", None)
    if not isinstance(maker, str) or not maker.startswith("hypothesis.strategies."):
        return None
    try:
        match ast.parse(_NUMPY_NUMBER.sub(r"\1", repr(strategy)), mode="eval").body:
            case ast.Call(ast.Name("floats" | "integers" as name), args, keywords):
                given = dict(zip(_ENDS, map(ast.literal_eval, args), strict=False))
                given |= {str(each.arg): ast.literal_eval(each.value) for each in keywords}
            case _:
                return None
    except (SyntaxError, ValueError):
        return None
    ends: list[Any] = [given.get(end) for end in _ENDS]
    if set(given) - _UNDERSTOOD or not all(type(end) in (int, float) for end in ends):
        return None
    low, high = ends if name == "integers" else map(float, ends)
    low = math.nextafter(low, math.inf) if given.get("exclude_min") else low
    high = math.nextafter(high, -math.inf) if given.get("exclude_max") else high
    if not -1e300 < low < high < 1e300:
        return None
    by_magnitude = ends[0] > 0 and high > _MAGNITUDES * low
    return (Scale if by_magnitude else _LinearScale)(low, high, integer=name == "integers")
