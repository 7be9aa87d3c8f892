"""Calls that differ too much: each resamples a pool of its own, or its draws share a number."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.counts.whole_calls import Sign
from validation.engine.candidates import Picture
from validation.engine.pictures import dots
from validation.screens.protocol import PicturedCallScreen
from validation.statistics.dispersion import call_tables, excess_spread
from validation.statistics.rounding import Floats
from validation.statistics.serial import Table

PICTURED = 128


class UnevenCalls(PicturedCallScreen):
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

    def picture(self, calls: NDArray[Any], tolerance: float) -> Picture:
        table = max(call_tables(calls)[1], key=lambda t: excess_spread(t, tolerance).ratio)
        scores = residuals(table)
        worst = np.argsort(-np.sum(scores**2, axis=0))[: max(PICTURED // len(table), 1)]
        caption = (
            f"The counts of {len(calls)} calls of {calls.shape[1]:,} draws, in the ranges where "
            "they differ most. Chance would keep them in the band."
        )
        return by_call(caption, scores[:, np.sort(worst)])


def residuals(table: Table) -> Floats:
    """Each call's counts less the mean of all calls, in standard deviations."""
    mean = table.mean(axis=0)
    variance = mean * (1 - mean / mean.sum()) * (1 - 1 / len(table))
    return np.asarray((table - mean) / np.sqrt(variance))


def by_call(caption: str, scores: Floats) -> Picture:
    titles = "one call after another", "standard deviations from the mean"
    order = np.arange(scores.size)
    return dots(caption, titles, order, scores.ravel().round(3), chance=(-2.576, 2.576))
