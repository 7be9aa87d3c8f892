"""Copies of values: those that repeat do so within one call, and not from one call to the next."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.counts.whole_calls import CallScreen, Sign
from validation.statistics.binomial import normal_surprise, signed_root
from validation.statistics.ties import repeated_values, short_keys


class Copies(CallScreen):
    test = "copies"
    what = "more copies"
    reads_values = True

    def look(self, calls: NDArray[Any], tolerance: float) -> Sign:
        calls = short_keys(calls[:2])  # hashes that collide by chance do so between calls too
        values, times = repeated_values(calls.ravel())
        if not len(values):
            return Sign()
        first = np.sort(calls[0])
        in_first = first.searchsorted(values, "right") - first.searchsorted(values)
        confined = (in_first == 0) | (in_first == times)
        # A value that comes k times by chance, or by rounding, keeps to one call once in 2**(k-1).
        chances = 0.5 ** (times - 1.0)
        copies = float((confined - chances) @ times) / calls.size
        if copies <= tolerance:
            return Sign()
        score = signed_root(confined.sum(), len(values), 0.0, chances.mean())
        share = float(times[confined].sum() - confined.sum()) / calls.size
        return Sign(
            float(normal_surprise(score)),
            f"values are copied within a call. In two calls of {calls.shape[1]:,}, "
            f"{100 * share:.2g}% of the draws repeated a value that the other call never gave",
        )
