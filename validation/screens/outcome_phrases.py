"""Sets of a table's outcomes, in the user's terms."""

from __future__ import annotations

import numpy as np

from validation.counts.outcome_binning import OutcomeBinning, OutcomeHistogram
from validation.screens.protocol import Counts
from validation.statistics.counting import Indices
from validation.statistics.rounding import Floats
from validation.text import percentages, plural

_NAMED = 4


def listed(binning: OutcomeBinning, places: Indices) -> str:
    if len(places) <= _NAMED:
        return f"equal to {' or '.join(map(binning.name, places))}"
    names = ", ".join(map(binning.name, places[: _NAMED - 1]))
    return f"equal to {names} or one of {len(places) - _NAMED + 1:,} other outcomes"


def stretches(binning: OutcomeBinning, lows: Floats, highs: Floats) -> str:
    """The outcomes whose places are in a union of intervals ``(low, high]``."""
    table, every = binning.law.table, np.arange(len(binning.law.codes))
    inside = np.column_stack([lows, highs]).ravel().searchsorted(every) % 2 == 1
    if binning.tolerance == 0:  # the others would have failed the sampler already
        inside &= binning.table.probabilities > 0
    places = np.flatnonzero(inside)
    if len(places) <= _NAMED or len(lows) > 2:
        return listed(binning, places if len(places) else every[-1:])
    strays = f", or equal to {binning.name(table.size)}" if inside[-1] else ""
    parts = [
        places[(places > low) & (places <= min(high, table.size - 1))]
        for low, high in zip(lows, highs, strict=True)
    ]
    return " or ".join(_stretch(binning, part) for part in parts if len(part)) + strays


def _stretch(binning: OutcomeBinning, places: Indices) -> str:
    if len(places) <= 2:
        return listed(binning, places)
    first, last = int(places[0]), int(places[-1])
    p = binning.table.probabilities
    span = f"from {binning.name(first)} to {binning.name(last)}"
    if not binning.law.by_rank or (p[first] == p[last] and _follow_on(binning.law.codes[places])):
        return span if binning.law.table.keys is None else f"{span} in the table's order"
    if first == 0:
        return f"among the {plural(len(places), 'likeliest outcome')}"
    if last + 1 >= np.count_nonzero(p):
        return (
            f"beyond the {plural(first, 'likeliest outcome') if first > 1 else 'likeliest outcome'}"
        )
    return f"among the outcomes that rank {first + 1:,} to {last + 1:,} by probability"


def _follow_on(codes: Indices) -> bool:
    return bool(np.all(np.diff(codes) == 1))


def most_off(counts: Counts) -> str:
    """The outcomes that stand out from the noise of a table that large; nothing for other laws."""
    binning, histogram = counts.binning, counts.histogram
    if not isinstance(binning, OutcomeBinning) or not isinstance(histogram, OutcomeHistogram):
        return ""
    outcomes, parts = histogram.outcomes, []
    worst = outcomes.most_off(3)
    clear = [place for place in worst if abs(outcomes.scores[place]) > outcomes.noise]
    for place in clear or worst:
        rate = outcomes.counts[place] / outcomes.total
        law, seen = percentages(binning.table.probabilities[place], rate)
        parts.append(f"{binning.name(place)} ({seen} for {law})")
    opening = "Most off" if clear else "No outcome stands out alone. Most off"
    return f"{opening} in {outcomes.total:,} screening draws: {', '.join(parts)}."
