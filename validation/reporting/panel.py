"""One small plot as inline SVG.

Matplotlib's artists are placed straight on a figure, because an ``Axes`` is slow to build and a
report has hundreds of plots. On a report of 200 claims (800 plots), even an ``Axes`` with fixed
ticks and no layout engine took 3.6 times the CPU time, and made the page 1.2 times as large.
"""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch, Polygon
from matplotlib.path import Path
from matplotlib.transforms import IdentityTransform

from validation.reporting.axes import Axis
from validation.statistics.rounding import Floats
from validation.text import printable

DRAWS, LAW, WITNESS, BAND = "#1f66b3", "#222831", "#c62828", "#66717e"
Z = 2.576  # 99%

# In points, which the page shows at about a pixel each. Letters are as in the widest usual font.
_WIDTH, _HEIGHT, _FONT, _LETTER = 340, 260, 12, 7.2
_WIDER = {"%": 11.5, "+": 10.1, ".": 4, ",": 4, "-": 4.5} | dict.fromkeys("0123456789", 7.7)
_RIGHT, _BOTTOM, _TOP = _WIDTH - 8, 56, _HEIGHT - 24
_INK, _GRID = "#3b4350", "#e3e6ea"
_SIGNS = {"o": "●", ".": "●", "s": "■", "X": "✖"}

LETTERS_ACROSS = int(_WIDTH / _LETTER) - 2


class Panel:
    """The title of ``y`` stands above the plot, and the legend below it."""

    def __init__(self, x: Axis, y: Axis) -> None:
        self._x, self._y = x, y
        self._figure = Figure((_WIDTH / 72, _HEIGHT / 72), dpi=72, frameon=False)
        self._left = self._legend = 8.0
        self._left += min(max(map(_length, y.labels), default=0), 100)
        across, up = self._place(np.array(x.ticks), np.array(y.ticks))
        grid: list[tuple[float, ...]] = [(self._left, _RIGHT, np.nan, at, at, np.nan) for at in up]
        for at, label in _spaced(across, x.labels):
            half = _length(label) / 2
            self._text(min(max(at, half), _WIDTH - half), _BOTTOM - 16, label, "center")
            grid.append((at, at, np.nan, _BOTTOM - 3, _TOP, np.nan))
        lines = np.array(grid).reshape(-1, 2, 3)
        self._add(Line2D(lines[:, 0].ravel(), lines[:, 1].ravel(), color=_GRID, lw=0.8, zorder=0))
        for at, label in zip(up, y.labels, strict=True):
            self._text(self._left - 5, max(at - 4, _BOTTOM - 1), label, "right", 13)
        middle = min((self._left + _RIGHT) / 2, _WIDTH - _length(x.title) / 2)
        self._text(max(middle, _WIDTH / 2), _BOTTOM - 33, x.title, "center")
        self._text(2, _TOP + 11, y.title, "left")

    def _place(self, x: Any, y: Any) -> tuple[Floats, Floats]:
        across = self._x.place(np.asarray(x, dtype=float)).clip(0, 1)
        up = self._y.place(np.asarray(y, dtype=float)).clip(0, 1)
        return self._left + across * (_RIGHT - self._left), _BOTTOM + up * (_TOP - _BOTTOM)

    def _add(self, artist: Any) -> None:
        artist.set_transform(IdentityTransform())
        self._figure.add_artist(artist)

    def _text(
        self, x: float, y: float, text: str, side: str, most: int = LETTERS_ACROSS, ink: str = _INK
    ) -> None:
        text = shortened(printable(text).replace("\n", " "), most)
        x, y = x / _WIDTH, y / _HEIGHT
        self._figure.text(
            x, y, text, ha=side, size=_FONT, color=ink, parse_math=False, usetex=False
        )

    def name(self, sign: str, label: str, colour: str) -> None:
        """Add to the legend."""
        if label:
            self._text(self._legend, 5, f"{sign} {label}", "left", ink=colour)
            self._legend += _length(label) + 3.5 * _LETTER

    def line(self, x: Any, y: Any, colour: str, label: str = "", dashed: bool = False) -> None:
        self._add(Line2D(*self._place(x, y), color=colour, lw=1.5, ls="--" if dashed else "-"))
        self.name("--" if dashed else "—", label, colour)

    def marks(self, x: Any, y: Any, colour: str, shape: str = "o", label: str = "") -> None:
        size = 8 if shape == "X" else 6.5
        style: dict[str, Any] = {"ls": "", "marker": shape, "ms": size, "mew": 0, "zorder": 3}
        self._add(Line2D(*self._place(x, y), color=colour, **style))
        self.name(_SIGNS[shape], label, colour)

    def ring(self, x: float, y: float, colour: str, label: str) -> None:
        style: dict[str, Any] = {"marker": "o", "ms": 14, "mew": 1.8, "mfc": "none", "zorder": 4}
        self._add(Line2D(*self._place([x], [y]), color=colour, **style))
        self.name("○", label, colour)

    def rows(self, names: Sequence[str], figures: Sequence[str]) -> tuple[Floats, Floats]:
        """Write a line for each name, and give the ``y`` between which to draw under each."""
        height = 1 / len(names)
        middles = 1 - height * (np.arange(len(names)) + 0.5)
        line = _FONT / (_TOP - _BOTTOM)
        thickness = min(max(height - 1.7 * line, 0.5 * line), 2 * line)
        tops = middles + (thickness - line) / 2
        for name, figure, up in zip(names, figures, self._place([], tops)[1], strict=True):
            name = shortened(printable(name), LETTERS_ACROSS - len(figure) - 2)
            self._text(self._left + 2, up + 3.5, f"{name}: {figure}", "left")
        return tops - thickness, tops

    def whiskers(self, x: Any, low: Any, high: Any, colour: str) -> None:
        gaps = np.full(len(x), np.nan)
        self.line(np.repeat(x, 3), np.column_stack([low, high, gaps]).ravel(), colour)

    def band(self, x: Any, low: Any, high: Any, colour: str, label: str = "") -> None:
        ends = np.append(np.broadcast_to(low, len(x)), np.broadcast_to(high, len(x))[::-1])
        corners = np.column_stack(self._place(np.append(x, x[::-1]), ends))
        self._add(Polygon(corners, facecolor=colour, alpha=0.3, lw=0))
        self.name("■", label, colour)

    def boxes(self, x: Any, y: Any, colour: str, label: str = "", alpha: float = 1.0) -> None:
        """``x`` and ``y`` are each a pair: the boxes' starts, and their ends."""
        x0, x1, y0, y1 = map(np.ravel, np.broadcast_arrays(*x, *y))
        if len(x0):
            corners = self._place(
                np.transpose([x0, x1, x1, x0, x0]), np.transpose([y0, y0, y1, y1, y0])
            )
            outline = Path.make_compound_path(*(Path(c, closed=True) for c in np.dstack(corners)))
            self._add(PathPatch(outline, facecolor=colour, alpha=alpha, lw=0))
            self.name("■", label, colour)

    def spans(self, spans: Sequence[tuple[float, float]], colour: str, label: str = "") -> None:
        for span in spans:
            left, right = self._place(np.clip(span, -1e308, 1e308), [0.0])[0]
            left, right = min(left, right - 2.5), max(right, left + 2.5)
            corners = [(left, _BOTTOM), (right, _BOTTOM), (right, _TOP), (left, _TOP)]
            self._add(Polygon(corners, facecolor=colour, alpha=0.14, lw=0))
        if spans:
            self.name("■", label, colour)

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
        return f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" font-size="{_FONT}">{body}</svg>'


Plot = tuple[str, Panel]  # with its caption


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: max(most - 1, 0)] + "…"


def _length(text: str) -> float:
    return sum(_WIDER.get(letter, _LETTER) for letter in text)


def _spaced(places: Floats, labels: Sequence[str]) -> list[tuple[float, str]]:
    """The labels that do not run into one that comes earlier in the list."""
    kept: list[tuple[float, str]] = []
    for at, label in zip(places.tolist(), labels, strict=True):
        if all(abs(at - x) > _length(label + text) / 2 + _LETTER for x, text in kept):
            kept.append((at, label))
    return kept
