"""Plots of a witness: the kinds in ``engine/pictures.py``, and a plain one for any other."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import special, stats

from validation.reporting.axes import BARE, Axis, fitting, linear, logarithmic, percent
from validation.reporting.panel import BAND, DRAWS, LAW, LETTERS_ACROSS, WITNESS, Panel, Plot
from validation.results import Witness
from validation.statistics.rounding import Floats
from validation.text import distinct_numbers, format_value, percentages

_MOST_ROWS = 7
_LARGEST_RATIO = 1e6
_SHADES = 5
_CLEARLY = 1.6  # times the band of chance, which a bar that stands out must pass


def allowed_and_seen(witness: Witness, independent: bool) -> Plot:
    """The interval needs counts of ``independent`` trials."""
    seen, (low, high), hits, trials = (
        witness.observed,
        witness.allowed,
        witness.hits,
        witness.trials,
    )
    ends, interval = [seen, seen], ""
    if hits is not None and independent and trials > 1:  # Clopper and Pearson's
        ends[0] = special.betaincinv(hits, trials - hits + 1, 0.005) if hits else 0.0
        ends[1] = special.betaincinv(hits + 1, trials - hits, 0.995) if hits < trials else 1.0
        interval = ", with its 99% interval"
    nearest = min(max(seen, low), high)
    first, last = min(*ends, nearest), max(*ends, nearest)
    room = (last - first) / 5
    scale, words = (linear, distinct_numbers) if hits is None else (percent, percentages)
    panel = Panel(scale(first - room, last + room, "" if hits is None else "share"), BARE)
    bound, found = words(nearest, seen)
    if low < high and words(low) != words(high):
        bound = f"at {'most' if seen > high else 'least'} {bound}"
    if hits is not None:
        found += f" ({hits:,} of {trials:,})"
    under, over = panel.rows(["allowed", "seen"], [bound, found])
    panel.boxes((low, high), (under[0], over[0]), BAND, alpha=0.3)
    panel.line([nearest, nearest], [under[0], over[0]], LAW)
    middle = (under[1] + over[1]) / 2
    panel.line(ends, [middle, middle], WITNESS)
    panel.marks([seen], [middle], WITNESS)
    return f"What is allowed, and what was seen{interval}: {witness.event}.", panel


class Bars:
    """Shares, where the law gives every event about the same; else their ratios to the law's."""

    def __init__(self, picture: dict[str, Any]) -> None:
        self._picture = picture
        hits, trials, low, high = (
            np.array(picture[key], float) for key in ("hits", "trials", "low", "high")
        )
        low, high, trials = low.clip(0, 1), high.clip(0, 1), trials.clip(1)
        self._marked, self._rates = np.array(picture["marked"], bool), hits / trials
        self._due = due = ((low + high) / 2).clip(1e-300)
        # Two samples differ with twice the variance of one sample and its law.
        wider = np.sqrt(2) if picture["against"] == "reference" else 1
        least = low + wider * (stats.binom.ppf(0.005, trials, low) / trials - low)
        most = high + wider * (stats.binom.ppf(0.995, trials, high) / trials - high)
        beyond = (self._rates < least) | (self._rates > most)
        floor, ceiling = low + _CLEARLY * (least - low), high + _CLEARLY * (most - high)
        self.stands_out = bool(
            np.any(((self._rates < floor) | (self._rates > ceiling))[self._marked])
        )
        self._scores = np.abs(self._rates - due) / (most - least + 1 / trials)
        self._in_shares = bool(np.ptp(due) <= np.abs(self._rates - due).max() / 10)
        unit = 1 if self._in_shares else due
        self._seen, self._base, self._least, self._most = (
            (each / unit).clip(0, _LARGEST_RATIO) for each in (self._rates, due, least, most)
        )
        self._telling = beyond | (due * trials >= 5)

    def plot(self) -> Plot:
        names = self._picture.get("names", [])
        longest = max(map(len, names), default=0)
        crowded = (longest + 1) * len(names) > LETTERS_ACROSS - 6
        in_rows = crowded and (len(names) <= _MOST_ROWS or longest > 8)
        return self._picture["caption"], self._in_rows(names) if in_rows else self._upright(names)

    def _scale(self, shown: Any) -> Axis:
        """A bar of a few draws is mostly noise, and may be cut off."""
        seen = self._seen[shown][self._telling[shown]]
        ends = [*seen, np.median(self._least[shown]), np.median(self._most[shown]), self._base[0]]
        low, high = min(ends), max(ends)
        room = (high - low) / 12
        if self._in_shares:
            return percent(low - room, high + room, "share")
        if high > 10:
            axis = logarithmic(max(low, 0.1) / 1.5, high * 1.5, "times the expected share")
            return axis.labelled(lambda ratio: f"{ratio:,.7g}x")
        excess = linear(max(low - room, 0) - 1, high + room - 1)
        labels = [f"{100 * tick:+.4g}%" if tick else "0" for tick in excess.ticks]
        ticks, title = [1 + tick for tick in excess.ticks], "more or fewer than expected"
        return Axis(lambda ratio: excess.place(ratio - 1), ticks, labels, title)

    def _upright(self, names: list[str]) -> Panel:
        count = len(self._seen)
        middles = np.arange(count) + 0.5
        if names:  # those of the witness come first, to be kept where labels would overlap
            order = np.argsort(~self._marked, kind="stable")
            ticks, labels, title = middles[order], [names[k] for k in order], self._picture["title"]
            x = Axis(lambda at: at / count, ticks.tolist(), labels, title)
        else:
            x = _by_range(np.array(self._picture["edges"], float), self._picture["title"])
        panel, half = Panel(x, self._scale(slice(None))), 0.4 if count > 4 else 0.28
        panel.boxes((middles - 0.5, middles + 0.5), (self._least, self._most), BAND, "allowed", 0.3)
        for chosen, colour, label in self._colours(np.arange(count)):
            sides = middles[chosen] - half, middles[chosen] + half
            panel.boxes(sides, (self._base[chosen], self._seen[chosen]), colour, label)
        steps = np.repeat(np.arange(count + 1), 2)[1:-1]
        panel.line(steps, np.repeat(self._base, 2), LAW, self._picture["against"])
        return panel

    def _in_rows(self, names: list[str]) -> Panel:
        shown = np.sort(np.argsort(-self._scores, kind="stable")[:_MOST_ROWS])
        panel = Panel(self._scale(shown), BARE)
        figures = [percentages(self._rates[k], self._due[k]) for k in shown]
        words = [seen if self._in_shares else f"{seen} for {due}" for seen, due in figures]
        low, high = panel.rows([names[k] for k in shown], words)
        panel.boxes((self._least[shown], self._most[shown]), (low, high), BAND, "allowed", 0.3)
        base, seen, inset = self._base[shown], self._seen[shown], (high - low) / 6
        for chosen, colour, label in self._colours(shown):
            sides = (low + inset)[chosen], (high - inset)[chosen]
            panel.boxes((base[chosen], seen[chosen]), sides, colour, label)
        panel.whiskers(base, low, high, LAW)
        panel.name("|", self._picture["against"], LAW)
        return panel

    def _colours(self, shown: Any) -> list[tuple[Any, str, str]]:
        marked = self._marked[shown]
        return [(marked, WITNESS, "witness"), (~marked, DRAWS, "others")]


def _by_range(edges: Floats, title: str) -> Axis:
    """Each range between two ``edges`` gets the same width."""
    count = len(edges) - 1
    ticks = np.unique(np.rint(count * np.array([0.1, 0.5, 0.9])).astype(int))
    ticks = ticks[np.abs(edges[ticks]) < 1e308]
    values = edges[ticks]
    if len(values) > 1 and values[-1] / 2 - values[0] / 2 < 1e-4 * abs(values[0]):
        base = next(
            rounded
            for digits in range(1, 18)
            if values[0] <= (rounded := float(f"{np.median(values):.{digits}g}")) <= values[-1]
        )
        values, title = (
            values - base,
            f"{title} {'-' if base > 0 else '+'} {format_value(abs(base))}",
        )
    if len(values) > 1 and values[0] < 0 < values[-1]:
        values = np.where(np.abs(values) < min(-values[0], values[-1]) / 200, 0.0, values)
    return Axis(lambda at: at / count, ticks.tolist(), distinct_numbers(*values, digits=3), title)


def dots(picture: dict[str, Any]) -> Plot:
    x, y = (np.nan_to_num(np.array(picture[key], float)) for key in ("x", "y"))
    marked, titles = np.array(picture["marked"], bool), picture["titles"]
    if "low" in picture:
        low, high = np.array(picture["low"], float), np.array(picture["high"], float)
        least, most = min(y.min(), np.median(low)), max(y.max(), np.median(high))
        room = (most - least) / 15
        panel = Panel(fitting(x, titles[0]), linear(least - room, most + room, titles[1]))
        # The band goes on to the edges of the plot.
        across, low, high = (
            np.hstack([-np.inf, x, np.inf]),
            *(np.pad(e, 1, "edge") for e in (low, high)),
        )
        panel.band(across, low, high, BAND, "chance")
        if not high.any():
            panel.line(across, high, BAND)
    else:
        panel = Panel(fitting(x, titles[0]), fitting(y, titles[1]))
    if not marked.all():
        panel.marks(x[~marked], y[~marked], DRAWS, ".", "others")
    if marked.any():
        panel.marks(x[marked], y[marked], WITNESS, "o" if marked.sum() < 40 else ".", "witness")
    return picture["caption"], panel


def grid(picture: dict[str, Any]) -> Plot:
    counts = np.array(picture["counts"], float)
    counts = counts[counts.any(axis=1)][:, counts.any(axis=0)]
    margins = counts.sum(axis=1), counts.sum(axis=0)
    expected = np.outer(*margins) / counts.sum()
    # A cell that should hold less than one pair is no sign of anything unless it holds several.
    excess = (counts - expected) / np.maximum(expected, 1)
    reach = float(np.abs(excess).max()) or 1.0
    panel = Panel(*map(_by_quantile, margins, picture["titles"]))
    for sign, colour, most in ((1, WITNESS, reach), (-1, DRAWS, min(reach, 1.0))):
        shades = np.rint(_SHADES * sign * excess / most)
        for shade in range(1, _SHADES + 1):
            # Neighbours of one shade make one box.
            steps = np.diff(np.pad(shades == shade, [(0, 0), (1, 1)]).astype(int))
            (left, low), high = np.nonzero(steps > 0), np.nonzero(steps < 0)[1]
            panel.boxes((left, left + 1), (low, high), colour, alpha=shade / _SHADES)
        more = f"{most + 1:,.0f}-fold" if most > 2 else f"{100 * most:.3g}% more"
        fewer = f"{-100 * excess.min():.3g}% fewer"
        panel.name("■", f"up to {more if sign > 0 else fewer}", colour)
    return picture["caption"], panel


def _by_quantile(margin: Floats, title: str) -> Axis:
    ticks = np.unique(np.rint(np.linspace(0, len(margin), 5)).astype(int))
    shares = np.append(0, np.cumsum(margin))[ticks] / margin.sum()
    labels = distinct_numbers(*shares, digits=2)
    return Axis(lambda at: at / len(margin), ticks.tolist(), labels, title)
