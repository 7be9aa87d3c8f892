"""Witness events in the user's terms."""

from __future__ import annotations

import numpy as np

from validation.judging.gauge import Gauge, shifted
from validation.statistics.marginal import Mask, Signal
from validation.statistics.rounding import Floats
from validation.text import distinct_numbers, format_value


def draws(gauge: Gauge) -> str:
    return f"draws with {gauge.view.name}" if gauge.view.name else "draws"


def number(gauge: Gauge, value: float) -> str:
    if gauge.lattice and abs(value) < 2.0**53:
        return str(shifted(int(np.floor(value)), gauge.offset))
    return format_value(float(value))


def intervals(gauge: Gauge, lows: Floats, highs: Floats, full: bool = False) -> str:
    """``full`` says that there are too many draws, so that one narrow interval is an atom."""
    if labels := gauge.view.labels:
        inside = (np.arange(len(labels))[:, None] > lows) & (
            np.arange(len(labels))[:, None] <= highs
        )
        names = [labels[code] for code in np.flatnonzero(inside.any(axis=1))]
        rest = f" or {len(names) - 3:,} other outcomes" if len(names) > 4 else ""
        return f"equal to {' or '.join(names[: 3 if rest else 4])}{rest}"
    if full and len(lows) == 1 and not gauge.lattice:
        atom = _atom(gauge, lows[0], highs[0])
        if atom is not None:
            return f"equal to {format_value(atom)}"
    parts = [_interval(gauge, low, high) for low, high in zip(lows[:3], highs[:3], strict=True)]
    if len(lows) > 3:
        return f"{parts[0]}, {parts[1]} or in {len(lows) - 2} other intervals"
    return " or ".join(parts)


def _interval(gauge: Gauge, low: float, high: float) -> str:
    if gauge.lattice and min(abs(low), abs(high)) < 2.0**52:
        first, last = number(gauge, low + 1), number(gauge, high)
        if np.isinf(low) or np.isinf(high):
            return f"at most {last}" if np.isinf(low) else f"at least {first}"
        return f"equal to {last}" if first == last else f"from {first} to {last}"
    if np.isinf(low) or np.isinf(high):
        edge = high if np.isinf(low) else low
        place = int(gauge.edges.searchsorted(edge))
        near = gauge.edges[[max(place - 1, 0), place, min(place + 1, len(gauge.edges) - 1)]]
        text = distinct_numbers(*near)[1]
        return f"at most {text}" if np.isinf(low) else f"above {text}"
    return "in ({}, {}]".format(*distinct_numbers(low, high))


def _atom(gauge: Gauge, low: float, high: float) -> float | None:
    """The shortest number in an interval that holds a single value, up to rounding."""
    if max(low, -high) > gauge.rounding.overflow * 0.9:
        return float(np.copysign(np.inf, high))
    middle = low / 2 + high / 2
    below, above = gauge.rounding.widen(np.array([middle]), 6)
    if not below[0] <= low < high <= above[0]:
        return None
    shortened = [0.0, *(float(f"{middle:.{digits}g}") for digits in range(1, 18))]
    return next((value for value in shortened if low < value <= high), middle)


def remainder(chosen: Mask) -> str:
    left = int(np.argmax(chosen))
    if len(chosen) == 2:
        return "odd draws" if left else "even draws"
    return f"draws equal to {left} modulo {len(chosen)}"


def dependence(signal: Signal, lag: int) -> tuple[str, str]:
    """What is wrong, and the event that shows it."""
    apart = "consecutive draws" if lag == 1 else f"draws {lag:,} apart"
    if signal.test == "sorted":
        return "The draws come out sorted.", "neighbours close together"
    if signal.test == "cycle":
        return f"The draws repeat in a cycle of {lag:,}.", f"matches between {apart}"
    if signal.test.startswith("correlation"):
        sizes = signal.test != "correlation"
        lead = (
            f"The draws are not independent: {'the sizes of ' if sizes else ''}{apart} have a "
            f"correlation of about {signal.value:.2g} (lag {lag})."
        )
        if sizes:
            return lead, f"pairs {'alike' if signal.value > 0 else 'unlike'} in size"
        side = "the same side" if signal.value > 0 else "opposite sides"
        return lead, f"pairs well out on {side} of the median"
    groups, space = ("triples", "cube") if signal.cells.ndim == 3 else ("pairs", "square")
    lead = (
        f"The draws are not independent: {groups} of {apart} fill the {space} of their quantiles "
        "unevenly, as on a lattice."
    )
    return lead, f"{groups} in {signal.cells.sum():,} of its {signal.cells.size:,} cells"
