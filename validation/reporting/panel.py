"""One small plot as inline SVG.

Matplotlib's artists are placed straight on a figure, because an ``Axes`` is slow to build and a
report has hundreds of plots. On a report of 200 claims (800 plots), even an ``Axes`` with fixed
ticks and no layout engine took 3.6 times the CPU time, and made the page 1.2 times as large.
"""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.ticker import MaxNLocator

from validation.statistics.rounding import Floats
from validation.text import distinct_numbers, printable

_WIDTH, _HEIGHT = 300, 190
_LEFT, _RIGHT, _BOTTOM, _TOP = 0.16, 0.95, 0.19, 0.88
_INK, _GRID = "#3b4350", "#e3e6ea"


@dataclass(frozen=True)
class Axis:
    """``place`` maps values to [0, 1]."""

    place: Callable[[Floats], Floats]
    ticks: Sequence[float]
    labels: Sequence[str]
    title: str = ""


def linear(low: float, high: float, title: str = "") -> Axis:
    if not high > low:
        low, high = low - (abs(low) or 1), high + (abs(low) or 1)
    # Far from zero, ticks are given from a round number nearby, or they would all read alike.
    base = 0.0
    if high - low < 1e-3 * abs(low):
        shortest = (float(f"{low / 2 + high / 2:.{digits}g}") for digits in range(1, 18))
        base = next(value for value in shortest if low <= value <= high)
        title = f"{title} {'-' if base > 0 else '+'} {abs(base):.17g}".strip()
    steps = MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(low - base, high - base)
    ticks = [float(tick) for tick in steps if low <= tick + base <= high]
    labels = [f"{tick:.4g}" for tick in ticks]
    return Axis(lambda x: (x - low) / (high - low), [t + base for t in ticks], labels, title)


def logarithmic(low: float, high: float, title: str = "") -> Axis:
    first, last = np.log10(low) - 0.05, np.log10(high) + 0.05
    powers = MaxNLocator(4, integer=True).tick_values(first, last)
    ticks = [10.0**power for power in powers if first <= power <= last and power % 1 == 0]
    ticks = ticks if len(ticks) > 1 else [float(f"{low:.2g}"), float(f"{high:.2g}")]
    labels = [f"{tick:g}" for tick in ticks]
    return Axis(
        lambda x: (np.log10(np.maximum(x, 1e-320)) - first) / (last - first), ticks, labels, title
    )


def ranked(values: Floats, title: str = "") -> Axis:
    """The sorted ``values`` at even distances, for a spread that no other scale can show."""
    places = np.linspace(0, 1, len(values))
    ticks = np.unique(values[np.rint(np.array([0.1, 0.5, 0.9]) * (len(values) - 1)).astype(int)])
    labels = distinct_numbers(*ticks, digits=2)

    def place(x: Floats) -> Floats:
        return np.asarray(places[values.searchsorted(x).clip(0, len(values) - 1)])

    return Axis(place, ticks.tolist(), labels, f"{title}, by rank")


class Panel:
    def __init__(self, x: Axis, y: Axis) -> None:
        self._x, self._y = x, y
        self._figure = Figure((_WIDTH / 72, _HEIGHT / 72), dpi=72, frameon=False)
        self._legend = _RIGHT
        across, up = self._place(np.array(x.ticks), np.array(y.ticks))
        grid = [(_LEFT, _RIGHT, np.nan, at, at, np.nan) for at in up]
        grid += [(at, at, np.nan, _BOTTOM, _TOP, np.nan) for at in across]
        lines = np.array(grid).reshape(-1, 2, 3)
        self._add(Line2D(lines[:, 0].ravel(), lines[:, 1].ravel(), color=_GRID, lw=0.7, zorder=0))
        for at, label in zip(across, x.labels, strict=True):
            self._text(at, _BOTTOM - 0.065, label, "center")
        for at, label in zip(up, y.labels, strict=True):
            self._text(_LEFT - 0.012, at - 0.015, label, "right")
        self._text((_LEFT + _RIGHT) / 2, 0.025, x.title, "center")
        self._text(0.005, 0.935, y.title, "left", 22)

    def _place(self, x: Any, y: Any) -> tuple[Floats, Floats]:
        across = self._x.place(np.asarray(x, dtype=float)).clip(0, 1)
        up = self._y.place(np.asarray(y, dtype=float)).clip(0, 1)
        return _LEFT + across * (_RIGHT - _LEFT), _BOTTOM + up * (_TOP - _BOTTOM)

    def _add(self, artist: Any) -> None:
        self._figure.add_artist(artist)

    def _text(
        self, x: float, y: float, text: str, side: str, most: int = 56, ink: str = _INK
    ) -> None:
        text = printable(text).replace("\n", " ")
        text = text if len(text) <= most else text[: most - 3] + "..."
        self._figure.text(x, y, text, ha=side, size=9, color=ink, parse_math=False, usetex=False)

    def _name(self, label: str, colour: str) -> None:
        if label:
            self._text(self._legend, 0.935, label, "right", ink=colour)
            self._legend -= 0.0165 * len(label) + 0.03

    def line(self, x: Any, y: Any, colour: str, label: str = "", dashed: bool = False) -> None:
        self._add(Line2D(*self._place(x, y), color=colour, lw=1.3, ls="--" if dashed else "-"))
        self._name(label, colour)

    def marks(self, x: Any, y: Any, colour: str, shape: str = "o", label: str = "") -> None:
        self._add(
            Line2D(*self._place(x, y), color=colour, ls="", marker=shape, ms=5, mew=0, zorder=3)
        )
        self._name(label, colour)

    def label(self, x: float, y: float, text: str) -> None:
        across, up = self._place(x, y)
        self._text(float(across) + 0.01, float(up), text, "left", 44)

    def whiskers(self, x: Any, low: Any, high: Any, colour: str) -> None:
        gaps = np.full(len(x), np.nan)
        self.line(np.repeat(x, 3), np.column_stack([low, high, gaps]).ravel(), colour)

    def band(self, x: Any, low: Any, high: Any, colour: str, label: str = "") -> None:
        ends = np.append(np.broadcast_to(low, len(x)), np.broadcast_to(high, len(x))[::-1])
        self._shade(np.column_stack(self._place(np.append(x, x[::-1]), ends)), colour)
        self._name(label, colour)

    def spans(self, spans: Sequence[tuple[float, float]], colour: str, label: str = "") -> None:
        for span in spans:
            left, right = self._place(np.clip(span, -1e308, 1e308), [0.0])[0]
            left, right = min(left, right - 0.008), max(right, left + 0.008)
            self._shade(
                [(left, _BOTTOM), (right, _BOTTOM), (right, _TOP), (left, _TOP)], colour, 0.14
            )
        if spans:
            self._name(label, colour)

    def _shade(self, corners: Any, colour: str, alpha: float = 0.3) -> None:
        self._add(Polygon(corners, facecolor=colour, alpha=alpha, lw=0))

    def svg(self, prefix: str) -> str:
        """``prefix`` keeps this plot's ids apart from those of the others on the page."""
        out = io.StringIO()
        with warnings.catch_warnings(), matplotlib.rc_context({"svg.fonttype": "none"}):
            warnings.simplefilter("ignore")  # the browser has glyphs that Matplotlib's font lacks
            renderer = RendererSVG(_WIDTH, _HEIGHT, out)  # type: ignore[no-untyped-call]
            self._figure.draw(renderer)
            renderer.finalize()  # type: ignore[no-untyped-call]
        body = out.getvalue()
        body = body[body.index("</defs>") + len("</defs>") : body.rindex("</svg>")]

        def tidy(tag: re.Match[str]) -> str:
            text = re.sub(
                r' id="(figure|text|patch|line2d)_\d+"|font(-family)?: [^;"]*;? ?', "", tag[0]
            )
            text = re.sub(r'(id="|href="#)', rf"\1{prefix}", text).replace("xlink:href", "href")
            return re.sub(r"\s+", " ", re.sub(r"(\d\.\d)\d{2,}", r"\1", text))

        body = re.sub(r">\s+<", "><", re.sub(r"<[^>]+>", tidy, body))
        return f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" font-size="9">{body}</svg>'
