"""Plots of the draws at one point: their distribution, their outcomes, their seeds."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from validation.reporting.axes import BARE, Axis, fitting, linear, logarithmic, ranked
from validation.reporting.panel import (
    BAND,
    DRAWS,
    LAW,
    WITNESS,
    Panel,
    Plot,
    Z,
)
from validation.statistics.rounding import Floats

_BARS = 48


def distribution(picture: dict[str, Any], spans: Any) -> list[Plot]:
    """The density comes first, unless it looks right and the tails do not."""
    edges, low, high = (np.array(picture[key], float) for key in ("edges", "law_low", "law_high"))
    total, standard = picture["draws"], picture["against"]
    seen, law, title = np.array(picture["below"]) / total, (low + high) / 2, picture["view"] or "x"
    quartiles = edges[(law + seen).searchsorted([0.5, 1.5]).clip(0, len(edges) - 1)]

    def axis(part: Floats) -> tuple[Axis, bool]:
        width = part[-1] / 2 - part[0] / 2
        few_integers = picture["integers"] and width < 30
        even = width < 1e300 and (np.ptp(quartiles) > width / 20 or few_integers)
        return (linear(part[0], part[-1], title) if even else ranked(part, title)), even

    body = np.flatnonzero((np.maximum(law, seen) > 1e-3) & (np.minimum(law, seen) < 1 - 1e-3))
    first, last = (max(body[0] - 1, 0), body[-1] + 2) if len(body) else (0, len(edges))
    if len(body) > _BARS // 4:  # an outer edge that lies far off would squeeze the rest
        reach = (edges[body[-1]] / 2 - edges[body[0]] / 2) / 4
        first += int(edges[first] < edges[body[0]] - reach)
        last -= int(edges[:last][-1] > edges[body[-1]] + reach and last <= len(edges))
    x, even = axis(part := edges[first:last])
    cuts = np.linspace(0, len(part) - 1, _BARS).astype(int)
    if even and len(part) > _BARS:
        cuts = part.searchsorted(np.linspace(part[0], part[-1], _BARS)).clip(0, len(part) - 1)
    marked = part.searchsorted(np.ravel(spans[:2])).clip(0, len(part) - 1)
    cuts = first + np.unique(np.append(cuts, marked))
    widths = np.diff(edges[cuts]) if even else np.diff(cuts)
    heights = [np.diff(curve[cuts]) / widths for curve in (seen, law)]
    top = min(max(map(np.max, heights)), 3 * heights[1].max() or np.inf) * 1.05
    panel = Panel(x, linear(0, top, "density" if even else "share"))
    panel.spans(spans[:40], WITNESS, "witness")
    steps = np.repeat(edges[cuts], 2)[1:-1]
    panel.band(steps, 0, np.repeat(heights[0], 2), DRAWS, "draws")
    panel.line(steps, np.repeat(heights[1], 2), LAW, standard)
    density = f"The {total:,} screening draws against the {standard}.", panel

    # The band of Dvoretzky, Kiefer and Wolfowitz, widened by what rounding allows.
    # Two samples differ with twice the variance of one sample and its law.
    effective = total if standard == "law" else total / 2
    band = math.sqrt(math.log(200) / (2 * effective)) + (high - low) / 2
    reach = 1.1 * max(np.abs(seen - law).max(), 1.3 * band.min())
    panel = Panel(x, linear(-reach, reach, "CDF error"))
    panel.spans(spans[:40], WITNESS)
    panel.band(part, -band[first:last], band[first:last], BAND, "99% band")
    panel.line(part, (seen - law)[first:last], DRAWS, "draws")
    cdf = f"The draws' CDF minus the {standard}'s, in its confidence band.", panel

    ours, theirs = (np.minimum(curve, 1 - curve) for curve in (seen, law))
    drawn = edges[np.maximum(ours, theirs) > 0.1 / total]
    panel = Panel(
        axis(drawn if len(drawn) > 1 else edges)[0],
        logarithmic(0.1 / total, 0.5, "tail probability"),
    )
    panel.spans(spans[:40], WITNESS)
    for tail, colour, label in ((ours, DRAWS, "draws"), (theirs, LAW, standard)):
        panel.line(edges, np.where(tail > 0.1 / total, tail, np.nan), colour, label, colour == LAW)
    tails = "Both tails on a log scale: the share beyond each value.", panel
    gross = np.maximum(ours, theirs) > 5 * np.minimum(ours, theirs) + 30 / total
    in_tails = gross.any() and np.abs(seen - law).max() < 0.05
    return [tails, density, cdf] if in_tails else [density, cdf, tails]


def outcomes(picture: dict[str, Any]) -> list[Plot]:
    """Single outcomes come first, unless they are all within the noise."""
    found = [_most_off(picture)] if picture["names"] else []
    if np.count_nonzero(picture["group_probabilities"]) > len(picture["names"]):
        found.append(_groups(picture))
    return found if np.any(np.abs(picture["scores"]) > picture["noise"]) else found[::-1]


def _most_off(picture: dict[str, Any]) -> Plot:
    total, names, noise = picture["draws"], picture["names"], picture["noise"]
    scores = np.clip(picture["scores"], -1000, 1000)
    reach = 1.1 * max(float(np.abs(scores).max()), noise)
    panel = Panel(linear(-reach, reach, "standard deviations from the law"), BARE)
    figures = zip(picture["counts"], picture["probabilities"], strict=True)
    low, high = panel.rows(
        names, [f"{n:,} for {p * total:,.{int(p * total < 100)}f}" for n, p in figures]
    )
    panel.boxes((-noise, noise), (low, high), BAND, "chance", 0.3)
    beyond = np.abs(scores) > noise
    for chosen, colour, label in ((~beyond, DRAWS, "within it"), (beyond, WITNESS, "beyond it")):
        panel.boxes((0, scores[chosen]), (low[chosen], high[chosen]), colour, label)
    return f"The outcomes most off in {total:,} screening draws: seen, for expected.", panel


def _groups(picture: dict[str, Any]) -> Plot:
    total, kept = picture["draws"], np.array(picture["group_probabilities"]) > 0
    ends, law, counts = (
        np.array(picture[key], float)[kept]
        for key in ("ends", "group_probabilities", "group_counts")
    )
    ratio, error = counts / total / law, Z * np.sqrt((1 - law).clip(0) / law / total)
    reach = 1.15 * max(float(np.abs(ratio - 1).max()), float(np.median(error)))
    y = linear(max(1 - reach, 0), 1 + reach, "draws over law")
    panel = Panel(fitting(ends, picture["view"].removeprefix("the outcome's ")), y)
    panel.band(ends, 1 - error, 1 + error, BAND, "99% band")
    panel.marks(ends, ratio, DRAWS, label="draws")
    return "All the outcomes, in groups: their share of the draws over the law's.", panel


def seeds(picture: dict[str, Any]) -> Plot:
    panel = Panel(*(linear(0, 1, title) for title in picture["titles"]))
    panel.marks(picture["ranks"][0], picture["ranks"][1], DRAWS)
    return f"The ranks of the two most related draws of {picture['seeds']}.", panel
