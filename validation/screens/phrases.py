"""Values and intervals of a quantity, in the user's terms."""

from __future__ import annotations

import numpy as np

from validation.counts.binning import Binning
from validation.counts.law_binning import shifted
from validation.counts.outcome_binning import OutcomeBinning
from validation.screens import outcome_phrases
from validation.statistics.rounding import Floats
from validation.text import distinct_numbers, format_value


def draws(binning: Binning) -> str:
    if isinstance(binning, OutcomeBinning):
        return "draws"
    return f"draws with {binning.quantity.name}" if binning.quantity.name else "draws"


def number(binning: Binning, value: float) -> str:
    if binning.lattice and abs(value) < 2.0**53:
        return str(shifted(int(np.floor(value)), binning.offset))
    return format_value(float(value))


def intervals(binning: Binning, lows: Floats, highs: Floats, full: bool = False) -> str:
    """``full`` says that there are too many draws, so that one narrow interval is an atom."""
    if isinstance(binning, OutcomeBinning):
        return outcome_phrases.stretches(binning, lows, highs)
    if labels := binning.quantity.labels:
        inside = (np.arange(len(labels))[:, None] > lows) & (
            np.arange(len(labels))[:, None] <= highs
        )
        names = [labels[code] for code in np.flatnonzero(inside.any(axis=1))]
        rest = f" or {len(names) - 3:,} other outcomes" if len(names) > 4 else ""
        return f"equal to {' or '.join(names[: 3 if rest else 4])}{rest}"
    if full and len(lows) == 1 and not binning.lattice:
        atom = _atom(binning, lows[0], highs[0])
        if atom is not None:
            return f"equal to {format_value(atom)}"
    parts = [_interval(binning, low, high) for low, high in zip(lows[:3], highs[:3], strict=True)]
    if len(lows) > 3:
        return f"{parts[0]}, {parts[1]} or in {len(lows) - 2} other intervals"
    return " or ".join(parts)


def _interval(binning: Binning, low: float, high: float) -> str:
    if binning.lattice and min(abs(low), abs(high)) < 2.0**52:
        first, last = number(binning, low + 1), number(binning, high)
        if np.isinf(low) or np.isinf(high):
            return f"at most {last}" if np.isinf(low) else f"at least {first}"
        return f"equal to {last}" if first == last else f"from {first} to {last}"
    if np.isinf(low) or np.isinf(high):
        edge = high if np.isinf(low) else low
        place = int(binning.edges.searchsorted(edge))
        near = binning.edges[[max(place - 1, 0), place, min(place + 1, len(binning.edges) - 1)]]
        text = distinct_numbers(*near)[1]
        return f"at most {text}" if np.isinf(low) else f"above {text}"
    return "in ({}, {}]".format(*distinct_numbers(low, high))


def _atom(binning: Binning, low: float, high: float) -> float | None:
    """The shortest number in an interval that holds a single value, up to rounding."""
    if max(low, -high) > binning.rounding.overflow * 0.9:
        return float(np.copysign(np.inf, high))
    middle = low / 2 + high / 2
    below, above = binning.rounding.widen(np.array([middle]), 6)
    if not below[0] <= low < high <= above[0]:
        return None
    shortened = [0.0, *(float(f"{middle:.{digits}g}") for digits in range(1, 18))]
    return next((value for value in shortened if low < value <= high), middle)
