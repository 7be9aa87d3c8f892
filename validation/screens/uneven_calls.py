"""Calls that differ too much: each resamples a pool of its own, or its draws share a number."""

from __future__ import annotations

import math
from typing import Any

from numpy.typing import NDArray

from validation.counts.whole_calls import CallScreen, Sign
from validation.statistics.dispersion import call_tables, excess_spread


class UnevenCalls(CallScreen):
    test = "uneven calls"
    what = "more uneven counts"
    needs_long_calls = False

    def look(self, calls: NDArray[Any], tolerance: float) -> Sign:
        spreads = [excess_spread(table, tolerance) for table in call_tables(calls)[1]]
        if not spreads:
            return Sign()
        spread = max(spreads, key=lambda each: each.too_large)
        return Sign(
            spread.too_large - math.log(len(spreads)),
            "those of one call go together, as if they were copied from a pool or shared a random "
            f"number. Between calls of {calls.shape[1]:,}, counts had {spread.ratio:,.1f} times "
            "the variance that chance gives",
        )
