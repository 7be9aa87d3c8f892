"""Runs of draws that come twice in a call. They show even where single values rightly repeat."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.counts.whole_calls import Sign
from validation.engine.candidates import Picture
from validation.engine.pictures import dots
from validation.screens.protocol import PicturedCallScreen
from validation.statistics.ties import repeated_values, window_keys

_ONE_RUN_IN = 8
_BY_CHANCE = 1e-6  # that any run of the chosen length comes twice
_PICTURED = 200


class RepeatedBlocks(PicturedCallScreen):
    test = "repeated blocks"
    what = "more repeated runs"

    def look(self, calls: NDArray[Any], tolerance: float) -> Sign:
        calls = calls[:2]
        size, length = calls.shape[1], _unlikely_length(calls)
        if length > size // 2:
            return Sign()
        repeats = sum(_repeated_runs(call, length) for call in calls)
        if repeats <= tolerance * calls.size:
            return Sign()
        return Sign(
            math.log(repeats / _BY_CHANCE),
            f"blocks repeat within a call. In two calls of {size:,}, about {repeats:,} runs "
            f"of {length:,} draws matched an earlier run",
        )

    def picture(self, calls: NDArray[Any], tolerance: float) -> Picture:
        length = min(_unlikely_length(calls[:2]), calls.shape[1])
        keys = window_keys(max(calls[:2], key=lambda call: _repeated_runs(call, length)), length)
        _, firsts, kinds = np.unique(keys, return_index=True, return_inverse=True)
        again = np.flatnonzero(firsts[kinds] < np.arange(len(keys)))
        again = again[:: len(again) // _PICTURED + 1]
        return dots(
            f"Runs of {length:,} draws that match an earlier run of the same call. "
            "Independent draws would leave this plot empty.",
            ("place in the call", "place of the earlier run"),
            again,
            firsts[kinds[again]],
        )


def _unlikely_length(calls: NDArray[Any]) -> int:
    """Of runs that chance does not repeat."""
    shares, size = np.bincount(calls.ravel()) / calls.size, calls.shape[1]
    if shares.max() == 1:
        return int(size)
    # Two runs may agree from afar, or overlap in one long stretch of the commonest value.
    apart = math.log(_BY_CHANCE / (calls.size * size)) / math.log(shares @ shares)
    overlapping = math.log(_BY_CHANCE / calls.size) / math.log(shares.max())
    return math.ceil(max(apart, overlapping))


def _repeated_runs(labels: NDArray[Any], length: int) -> int:
    """An estimate. Runs are picked by their hash, so a copy is read if its original is."""
    keys = window_keys(labels, length)
    picked = keys[np.flatnonzero(keys < np.uint64(2**64 // _ONE_RUN_IN))]
    return _ONE_RUN_IN * int(np.sum(repeated_values(picked)[1] - 1))
