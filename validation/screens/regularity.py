"""Calls that are too alike: stratified or quasi-random points, exact quotas, matched moments."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.counts.whole_calls import Sign
from validation.engine.candidates import Picture
from validation.screens.protocol import PicturedCallScreen
from validation.screens.uneven_calls import PICTURED, by_call, residuals
from validation.statistics.autocorrelation import normal_scores
from validation.statistics.dispersion import call_tables, spread_of_counts, spread_of_means


class Regularity(PicturedCallScreen):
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

    def picture(self, calls: NDArray[Any], tolerance: float) -> Picture:
        fine, tables = call_tables(calls)
        table = max(tables, key=lambda each: spread_of_counts(each).too_small)
        what, scores = "counts in some ranges", residuals(table)[:, : PICTURED // len(table) or 1]
        if spread_of_means(fine).too_small > spread_of_counts(table).too_small:
            sums = fine @ normal_scores(fine.sum(axis=0) / fine.sum(), 1)
            what, scores = "means", sums[:, None] / np.sqrt(calls.shape[1] * (1 - 1 / len(calls)))
        caption = (
            f"The {what} of {len(calls)} calls of {calls.shape[1]:,} draws. "
            "Chance would scatter them over the band."
        )
        return by_call(caption, scores)
