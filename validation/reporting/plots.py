"""The plots of one claim, each with its caption. A failure opens with its witness."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from validation.reporting import draw_plots, estimate_plots, witness_plots
from validation.reporting.panel import Plot, shortened
from validation.reporting.parameter_plot import parameter_space
from validation.results import Outcome, Result, Verdict
from validation.text import format_params

# A point's own plots of these kinds already show its witness.
_SHOW_THEIR_WITNESS = ("outcomes", "seeds", "bias", "convergence", "coverage", "ranks")


def plots(result: Result) -> Iterator[Plot]:
    worst = result.worst_point
    point = worst if worst is not None and worst.witness is not None else result.focus
    own = _of_the_point(point)
    shown = bool(own) and (point.picture or {})["type"] in _SHOW_THEIR_WITNESS
    witness = _of_the_witness(point, shown, independent=result.guarantee == "exact")
    found = [*witness, *own]
    if (where := format_params(point.params)) != format_params(result.focus.params):
        found = [
            (f"At the worst point, {shortened(where, 80)}. {text}", each) for text, each in found
        ]
    if len(result.points) > 1:
        # The witness, and the draws that it came from, stay side by side.
        found.insert(len(witness) + 1 if point.witness else 0, parameter_space(result))
    return iter(found)


def _of_the_witness(point: Outcome, shown: bool, independent: bool) -> list[Plot]:
    """``shown``: the point's own plots show it, unless its candidate had pictures."""
    if point.witness is None:
        return []
    clear, faint = list[Plot](), list[Plot]()
    for each in (point.picture or {}).get("witness", ()):
        match each["type"]:
            case "bars":
                bars = witness_plots.Bars(each)
                (clear if bars.stands_out else faint).append(bars.plot())
            case "dots" if each["x"]:
                clear.append(witness_plots.dots(each))
            case "grid" if np.any(each["counts"]):
                clear.append(witness_plots.grid(each))
    if not clear and (faint or not shown):
        clear.append(witness_plots.allowed_and_seen(point.witness, independent))
    return clear + faint


def _of_the_point(point: Outcome) -> list[Plot]:
    picture: dict[str, Any] = point.picture or {}
    # An exception or an impossible value is not among the draws that were counted.
    beside_the_point = point.verdict is Verdict.FAIL and point.witness is None
    match picture.get("type"):
        case "distribution" | "outcomes" if beside_the_point:
            return []
        case "distribution" if len(picture["edges"]) > 1:
            spans = point.witness.spans if point.witness and picture.get("suspect", True) else ()
            return draw_plots.distribution(picture, spans)
        case "outcomes":
            return draw_plots.outcomes(picture)
        case "seeds":
            return [draw_plots.seeds(picture)]
        case "convergence" if max(picture["mse"]) > 0 and np.isfinite(picture["mse"]).all():
            return [estimate_plots.convergence(picture)]
        case "bias" if picture.get("entries"):
            return [estimate_plots.bias(picture), estimate_plots.entries(picture)]
        case "bias":
            return [estimate_plots.bias(picture)]
        case "coverage":
            return [estimate_plots.coverage(picture)]
        case "ranks":
            return [estimate_plots.ranks(picture)]
    return []
