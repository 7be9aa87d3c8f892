"""The plots of one claim, each with its caption."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from validation.reporting.panel import Axis, Panel, linear, logarithmic, ranked
from validation.results import Result, Verdict
from validation.statistics.rounding import Floats

DRAWS, LAW, WITNESS, BAND = "#1f66b3", "#222831", "#c62828", "#7b8794"
_MARKS = {
    Verdict.PASS: ("#2e7d32", "o", "● pass"),
    Verdict.INCONCLUSIVE: ("#a86400", "s", "■ inconclusive"),
    Verdict.FAIL: (WITNESS, "X", "✖ fail"),
}
_BARS = 48
_Z = 2.576  # 99%

Plot = tuple[str, Panel]


def plots(result: Result) -> Iterator[Plot]:
    if len(result.points) > 1:
        yield _parameter_space(result)
    if picture := result.focus.picture:
        spans = result.witness.spans if result.witness else ()
        match picture["type"]:
            case "distribution" if len(picture["edges"]) > 1:
                yield from _distribution(picture, spans)
            case "convergence" if max(picture["mse"]) > 0 and np.isfinite(picture["mse"]).all():
                yield _convergence(picture)
            case "outcomes":
                yield from _outcomes(picture)
            case "bias":
                yield _bias(picture)
                if picture.get("entries"):
                    yield _entries(picture)
            case "coverage":
                yield _coverage(picture)
            case "ranks":
                yield _ranks(picture)
            case "seeds":
                yield _seeds(picture)


def _axis_for(values: Floats, title: str) -> Axis:
    low, high = float(values.min()), float(values.max())
    if low > 0 and high > 30 * low:
        return logarithmic(low, high, title)
    quartiles = np.quantile(values / 2, [0.2, 0.8])
    if not quartiles[1] - quartiles[0] >= (high / 2 - low / 2) / 50 or max(-low, high) > 1e300:
        return ranked(np.unique(values), title)
    return linear(low - (high - low) / 30, high + (high - low) / 30, title)


def _as_number(name: str, value: Any) -> tuple[str, float]:
    if isinstance(value, int | float | np.number) and -1e308 < value < 1e308:
        return name, float(value)
    if isinstance(value, list | tuple) or np.ndim(value) > 0:
        return f"length of {name}", len(value)
    return name, math.nan


def _parameter_space(result: Result) -> Plot:
    columns = {}
    for name in dict.fromkeys([*(result.passes_at or ()), *result.focus.params]):
        titles, values = zip(
            *(_as_number(name, p.params.get(name)) for p in result.points), strict=True
        )
        if not np.isnan(values).any() and len(set(values)) > 1:
            columns[titles[0]] = np.array(values, dtype=float)
    shown = list(columns.items()) or [("order tried", np.arange(1.0, len(result.points) + 1))]
    if len(shown) > 1:
        up, y = shown[1][1], _axis_for(shown[1][1], shown[1][0])
    else:
        # A failure by an impossible value has no score, and belongs at the top all the same.
        scores = [
            math.inf if point.verdict is Verdict.FAIL and not point.surprise else point.surprise
            for point in result.points
        ]
        up = np.minimum(np.array(scores) / math.log(10), 12)
        y = linear(-0.5, 12.5, "-log10 p")
    panel = Panel(_axis_for(shown[0][1], shown[0][0]), y)
    for verdict, (colour, shape, label) in _MARKS.items():
        if (chosen := np.array([point.verdict is verdict for point in result.points])).any():
            panel.marks(shown[0][1][chosen], up[chosen], colour, shape, label)
    return "The parameter points that were tried.", panel


def _distribution(picture: dict[str, Any], spans: Any) -> Iterator[Plot]:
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
    yield f"The {total:,} screening draws against the {standard}.", panel

    # The band of Dvoretzky, Kiefer and Wolfowitz, widened by what rounding allows.
    # Two samples differ with twice the variance of one sample and its law.
    effective = total if standard == "law" else total / 2
    band = math.sqrt(math.log(200) / (2 * effective)) + (high - low) / 2
    reach = 1.1 * max(np.abs(seen - law).max(), 1.3 * band.min())
    panel = Panel(x, linear(-reach, reach, "CDF error"))
    panel.spans(spans[:40], WITNESS)
    panel.band(part, -band[first:last], band[first:last], BAND, "99% band")
    panel.line(part, (seen - law)[first:last], DRAWS, "draws")
    yield f"The draws' CDF minus the {standard}'s, in its confidence band.", panel

    panel = Panel(axis(edges)[0], logarithmic(0.1 / total, 0.5, "tail probability"))
    panel.spans(spans[:40], WITNESS)
    for curve, colour, label in ((seen, DRAWS, "draws"), (law, LAW, standard)):
        tail = np.minimum(curve, 1 - curve)
        panel.line(edges, np.where(tail > 0.1 / total, tail, np.nan), colour, label, colour == LAW)
    yield "Both tails on a log scale: the share beyond each value.", panel


def _outcomes(picture: dict[str, Any]) -> Iterator[Plot]:
    total, names = picture["draws"], picture["names"]
    if names:
        scores = np.clip(picture["scores"], -1000, 1000)
        reach = 1.15 * max(float(np.abs(scores).max()), picture["noise"])
        rows = 1 - (np.arange(len(names)) + 0.8) / (len(names) + 0.2)
        x = linear(-reach, reach, "standard deviations from the law")
        panel = Panel(x, Axis(lambda y: y, [], []))
        panel.band(picture["noise"] * np.array([-1, 1]), 0, 1, BAND, "noise")
        for row, name, count, law in zip(
            rows, names, picture["counts"], picture["probabilities"], strict=True
        ):
            panel.label(-reach, row + 0.025, f"{name[:24]}: {count:,} for {law * total:,.1f}")
        for row, score in zip(rows, scores, strict=True):
            panel.line([0, score], [row, row], DRAWS)
        panel.marks(scores, rows, DRAWS)
        yield f"The outcomes most off in {total:,} screening draws: seen, for expected.", panel

    law = np.array(picture["group_probabilities"])
    if np.count_nonzero(kept := law > 0) > len(names):
        ends, law = np.array(picture["ends"], float)[kept], law[kept]
        ratio = np.array(picture["group_counts"])[kept] / total / law
        error = _Z * np.sqrt((1 - law).clip(0) / law / total)
        reach = 1.15 * max(float(np.abs(ratio - 1).max()), float(np.median(error)))
        y = linear(max(1 - reach, 0), 1 + reach, "draws over law")
        panel = Panel(_axis_for(ends, picture["view"].removeprefix("the outcome's ")), y)
        panel.band(ends, 1 - error, 1 + error, BAND, "99% band")
        panel.marks(ends, ratio, DRAWS, label="draws")
        yield "All the outcomes, in groups: their share of the draws over the law's.", panel


def _convergence(picture: dict[str, Any]) -> Plot:
    sizes, mse, error = (np.array(picture[key], float) for key in ("sizes", "mse", "error"))
    constant = picture["variance"] or mse[0] * sizes[0] ** picture["claimed_rate"]
    claimed, bound = constant * sizes ** -picture["claimed_rate"], (picture["bound"] or 0) / sizes
    shown = np.concatenate([mse, claimed, bound])
    y = logarithmic(shown[shown > 0].min() / 2, shown.max() * 2, "MSE")
    panel = Panel(logarithmic(sizes[0], sizes[-1], "size"), y)
    panel.line(sizes, claimed, LAW, "claim", dashed=True)
    if picture["bound"]:
        panel.line(sizes, bound, BAND, "bound")
    if "rate" in picture:
        fitted = np.isin(sizes, picture["fitted"])
        shape = sizes[fitted] ** -picture["rate"]
        level = np.exp(np.mean(np.log(mse[fitted] / shape)))
        panel.line(sizes[fitted], level * shape, DRAWS, f"fitted rate {picture['rate']:.2f}")
    panel.whiskers(sizes, mse - _Z * error, mse + _Z * error, DRAWS)
    panel.marks(sizes, mse, DRAWS)
    return f"The mean squared error{_of(picture)} against the size, with 99% intervals.", panel


def _bias(picture: dict[str, Any]) -> Plot:
    sizes, bias, error = (np.array(picture[key], float) for key in ("sizes", "bias", "error"))
    reach, ends = 1.15 * float(np.max(np.abs(bias) + _Z * error)), [sizes[0] / 2, sizes[-1] * 2]
    panel = Panel(logarithmic(ends[0], ends[1], "size"), linear(-reach, reach, "bias"))
    panel.line(ends, [0, 0], LAW, "claim", dashed=True)
    panel.whiskers(sizes, bias - _Z * error, bias + _Z * error, DRAWS)
    panel.marks(sizes, bias, DRAWS, label="measured")
    return f"The mean error{_of(picture)} at each size, with 99% intervals.", panel


def _of(picture: dict[str, Any]) -> str:
    return f" of {picture['of']}" if "of" in picture else ""


def _entries(picture: dict[str, Any]) -> Plot:
    entries, scores, limit = np.array(picture["entries"]), picture["scores"], picture["limit"]
    reach, ends = 1.15 * max(limit, *map(abs, scores)), np.array([-0.5, entries[-1] + 0.5])
    panel = Panel(linear(ends[0], ends[1], "entry"), linear(-reach, reach, "bias / its error"))
    panel.band(ends, -limit, limit, BAND, "99% band")
    panel.marks(entries, scores, DRAWS, "o" if len(entries) < 60 else ".")
    return f"The bias of the entries at size {picture['size']:,}, in standard errors.", panel


def _coverage(picture: dict[str, Any]) -> Plot:
    rate, (low, high) = picture["hits"] / picture["trials"], picture["allowed"]
    half = _Z * math.sqrt(rate * (1 - rate) / picture["trials"])
    y = linear(min(rate - half, low) - 0.01, max(rate + half, high) + 0.01, "coverage")
    panel = Panel(Axis(lambda x: x, [], []), y)
    panel.band(np.array([0, 1]), low, high, BAND, "allowed")
    panel.whiskers([0.5], [rate - half], [rate + half], DRAWS)
    panel.marks([0.5], [rate], DRAWS, label="measured")
    return (
        f"The share of intervals{_of(picture)} that hold the truth, with its 99% interval.",
        panel,
    )


def _ranks(picture: dict[str, Any]) -> Plot:
    gap = np.subtract(picture["seen"], picture["expected"])
    low, high = picture["low"], picture["high"]
    ranks, reach = np.linspace(0, 1, len(gap)), 1.15 * float(np.abs([gap, low, high]).max())
    x = linear(0, 1, "share of the draws below the truth")
    panel = Panel(x, linear(-reach, reach, "CDF error"))
    panel.band(ranks, low, high, BAND, "99% band")
    panel.line(ranks, gap, DRAWS, "ranks")
    return (
        f"The CDF of {picture['trials']:,} true values' ranks in {picture['of']}, minus that of a "
        "second fit's draws, in its simultaneous band.",
        panel,
    )


def _seeds(picture: dict[str, Any]) -> Plot:
    panel = Panel(*(linear(0, 1, title) for title in picture["titles"]))
    panel.marks(picture["ranks"][0], picture["ranks"][1], DRAWS)
    return f"The ranks of the two most related draws of {picture['seeds']}.", panel
