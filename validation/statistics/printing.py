"""How many digits numbers kept when they were printed, read off the numbers themselves."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from validation.statistics.rounding import Floats

_MOST = 14  # more digits than this round like float64 itself, for any count of draws


@dataclass(frozen=True)
class Printing:
    """The fewest decimals and significant digits that write every value. ``None`` is too many.

    A file has one format, and the other figure is then finer than it at every value; so the
    coarser of the two at a value is the right one there.
    """

    decimals: int | None = 0
    digits: int | None = 1

    def including(self, values: Floats) -> Printing:
        x = np.abs(values[np.isfinite(values) & (np.abs(values) > 1e-290)])
        if not len(x) or (self.decimals is None and self.digits is None):
            return self
        leading = x / 10.0 ** np.floor(np.log10(x))
        digits = _places(leading, self.digits and self.digits - 1)
        return Printing(_places(x, self.decimals), None if digits is None else digits + 1)


def _places(x: Floats, least: int | None) -> int | None:
    if least is None:
        return None
    for places in range(least, _MOST):
        scaled = x * 10.0**places
        x = x[np.abs(scaled - np.rint(scaled)) > scaled * 2.0**-50]
        if not len(x):
            return places
    return None
