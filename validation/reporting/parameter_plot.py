"""The plot of the points that a search tried."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from validation.reporting.axes import fitting, linear
from validation.reporting.panel import (
    LAW,
    WITNESS,
    Panel,
    Plot,
)
from validation.results import Result, Verdict
from validation.text import format_params

_MARKS = {
    Verdict.PASS: ("#2e7d32", "o", "pass"),
    Verdict.INCONCLUSIVE: ("#a86400", "s", "inconclusive"),
    Verdict.FAIL: (WITNESS, "X", "fail"),
}


def parameter_space(result: Result) -> Plot:
    columns = {}
    for name in dict.fromkeys([*(result.passes_at or ()), *result.focus.params]):
        titles, values = zip(
            *(_as_number(name, p.params.get(name)) for p in result.points), strict=True
        )
        if not np.isnan(values).any() and len(set(values)) > 1:
            columns[titles[0]] = np.array(values, dtype=float)
    shown = list(columns.items()) or [("order tried", np.arange(1.0, len(result.points) + 1))]
    if len(shown) > 1:
        up, y = shown[1][1], fitting(shown[1][1], shown[1][0])
    else:
        # A failure by an impossible value has no score, and belongs at the top all the same.
        scores = [
            math.inf if point.verdict is Verdict.FAIL and not point.surprise else point.surprise
            for point in result.points
        ]
        up = np.minimum(np.array(scores) / math.log(10), 12)
        y = linear(-0.7, 12.7, "-log10 p, up to 12")
    panel = Panel(fitting(shown[0][1], shown[0][0]), y)
    for verdict, (colour, shape, label) in _MARKS.items():
        if (chosen := np.array([point.verdict is verdict for point in result.points])).any():
            panel.marks(shown[0][1][chosen], up[chosen], colour, shape, label)
    tried = [format_params(point.params) for point in result.points]
    worst = format_params(result.worst or result.focus.params)
    if worst != format_params(result.focus.params) and worst in tried:
        panel.ring(shown[0][1][tried.index(worst)], up[tried.index(worst)], LAW, "worst")
    return "The parameter points that were tried.", panel


def _as_number(name: str, value: Any) -> tuple[str, float]:
    if isinstance(value, int | float | np.number) and -1e308 < value < 1e308:
        return name, float(value)
    if isinstance(value, list | tuple) or np.ndim(value) > 0:
        return f"length of {name}", len(value)
    return name, math.nan
