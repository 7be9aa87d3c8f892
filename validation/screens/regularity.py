"""Calls that are too alike: stratified or quasi-random points, exact quotas, matched moments."""

from __future__ import annotations

import math
from typing import Any

from numpy.typing import NDArray

from validation.counts.whole_calls import CallScreen, Sign
from validation.statistics.dispersion import call_tables, spread_of_counts, spread_of_means


class Regularity(CallScreen):
    test = "regularity"
    what = "more even counts"
    needs_long_calls = False

    def look(self, calls: NDArray[Any], tolerance: float) -> Sign:
        """No tolerance excuses this: it is a fault of the whole call, not of a few of its draws."""
        fine, tables = call_tables(calls)
        spreads = {f"counts in {t.shape[1]} ranges": spread_of_counts(t) for t in tables}
        if not spreads:
            return Sign()
        spreads["means"] = spread_of_means(fine)
        what, spread = max(spreads.items(), key=lambda each: each[1].too_small)
        return Sign(
            spread.too_small - math.log(len(spreads)),
            f"they are too regular, as stratified or quasi-random points and exact quotas are. "
            f"Between calls of {calls.shape[1]:,}, the {what} had {100 * spread.ratio:.2g}% of "
            "the variance that chance gives",
        )
