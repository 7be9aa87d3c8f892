"""Copies of values: those that repeat do so within one call, and not from one call to the next."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.counts.whole_calls import Sign
from validation.engine.candidates import Picture
from validation.engine.pictures import bars
from validation.screens.protocol import PicturedCallScreen
from validation.statistics.binomial import normal_surprise, signed_root
from validation.statistics.rounding import Floats
from validation.statistics.ties import repeated_values, short_keys


class Copies(PicturedCallScreen):
    test = "copies"
    what = "more copies"
    reads_values = True

    def look(self, calls: NDArray[Any], tolerance: float) -> Sign:
        calls = calls[:2]
        times, confined, chances = _repeats(calls)
        if not len(times):
            return Sign()
        copies = float((confined - chances) @ times) / calls.size
        if copies <= tolerance:
            return Sign()
        score = signed_root(confined.sum(), len(times), 0.0, chances.mean())
        share = float(times[confined].sum() - confined.sum()) / calls.size
        return Sign(
            float(normal_surprise(score)),
            f"values are copied within a call. In two calls of {calls.shape[1]:,}, "
            f"{100 * share:.2g}% of the draws repeated a value that the other call never gave",
        )

    def picture(self, calls: NDArray[Any], tolerance: float) -> Picture:
        times, confined, chances = _repeats(calls[:2])
        shares = [chances.mean(), 1 - chances.mean()] if len(times) else [0.5, 0.5]
        return bars(
            f"The {len(times):,} values that repeat in two calls of {calls.shape[1]:,} draws, "
            "by where they come.",
            "",
            hits=[confined.sum(), (~confined).sum()],
            trials=len(times),
            allowed=(shares, shares),
            marked=[True, False],
            names=["in one call only", "in both calls"],
            against="independence",
        )


def _repeats(calls: NDArray[Any]) -> tuple[NDArray[np.intp], NDArray[np.bool_], Floats]:
    """Of each repeated value: its count, whether it keeps to one call, and the chance of that."""
    calls = short_keys(calls)  # hashes that collide by chance do so between calls too
    values, times = repeated_values(calls.ravel())
    first = np.sort(calls[0]) if len(values) else values
    in_first = first.searchsorted(values, "right") - first.searchsorted(values)
    # A value that comes k times by chance, or by rounding, keeps to one call once in 2**(k-1).
    return times, (in_first == 0) | (in_first == times), 0.5 ** (times - 1.0)
