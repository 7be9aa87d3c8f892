"""The scales of a plot, with their ticks."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from matplotlib.ticker import MaxNLocator

from validation.statistics.rounding import Floats
from validation.text import distinct_numbers, format_value, percentages


@dataclass(frozen=True)
class Axis:
    """``place`` maps values to [0, 1]."""

    place: Callable[[Floats], Floats]
    ticks: Sequence[float]
    labels: Sequence[str]
    title: str = ""

    def labelled(self, label: Callable[[float], str]) -> Axis:
        return replace(self, labels=[label(tick) for tick in self.ticks])


BARE = Axis(lambda x: x, [], [])


def linear(low: float, high: float, title: str = "") -> Axis:
    if not high > low:
        low, high = low - (abs(low) or 1), high + (abs(low) or 1)
    # Far from zero, ticks are given from a round number nearby, or they would all read alike.
    base = 0.0
    if high - low < 1e-3 * abs(low):
        shortest = (float(f"{low / 2 + high / 2:.{digits}g}") for digits in range(1, 18))
        base = next(value for value in shortest if low <= value <= high)
        title = f"{title} {'-' if base > 0 else '+'} {format_value(abs(base))}".strip()
    ticks = _round_numbers(low - base, high - base)
    labels = [f"{tick:,.6g}" for tick in ticks]
    return Axis(lambda x: (x - low) / (high - low), [t + base for t in ticks], labels, title)


def logarithmic(low: float, high: float, title: str = "", margin: float = 0.0) -> Axis:
    room = max(margin * (np.log10(high) - np.log10(low)), 0.05)
    first, last = np.log10(low) - room, np.log10(high) + room
    powers = MaxNLocator(4, integer=True).tick_values(first, last)
    ticks = [10.0**power for power in powers if first <= power <= min(last, 308) and power % 1 == 0]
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


def fitting(values: Floats, title: str) -> Axis:
    """The scale that spreads these values best."""
    low, high = float(values.min()), float(values.max())
    if low > 0 and high > 30 * low:
        return logarithmic(low, high, title, margin=0.03)
    quartiles = np.quantile(values / 2, [0.2, 0.8])
    if not quartiles[1] - quartiles[0] >= (high / 2 - low / 2) / 50 or max(-low, high) > 1e300:
        return ranked(np.unique(values), title)
    return linear(low - (high - low) / 30, high + (high - low) / 30, title)


def percent(low: float, high: float, title: str = "") -> Axis:
    """For shares. It keeps within 0 and 1."""
    low, high = max(low, 0.0), min(high, 1.0)
    ticks = _round_numbers(low, high)
    return Axis(linear(low, high).place, ticks, percentages(*ticks), title)


def _round_numbers(low: float, high: float) -> list[float]:
    steps = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high)
    return [float(tick) + 0.0 for tick in steps if low <= tick <= high]
