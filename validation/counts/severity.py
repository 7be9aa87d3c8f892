"""How far a quantity's counts are from its law, in plain terms."""

from __future__ import annotations

import math

import numpy as np

from validation.counts.binning import Binning
from validation.results import Severity
from validation.statistics.marginal import Histogram
from validation.statistics.rounding import Floats

_GROUPS = 32
_REAL = 3.0  # standard errors, for one group's excess
_CLEAR = 5.0  # and for a moment
_RARE = 1e-4


def severity(binning: Binning, histogram: Histogram, misplaced: float) -> Severity:
    """The witness may show more draws to be ``misplaced`` than the cells do, as for parity."""
    cuts = histogram.boundaries(_GROUPS)
    first, last = cuts[:-1], cuts[1:]
    rates = np.diff(histogram.cumulative[cuts]) / histogram.total
    errors = rates - np.clip(rates, *histogram.bounds(first, last))
    scores = histogram.scores(first, last)
    share = float(max(errors[scores > _REAL].sum(), -errors[scores < -_REAL].sum(), misplaced))
    if not share:
        return Severity()
    parts = _location_and_scale(binning, histogram) if binning.ordered else []
    parts.append(f"at least {_percent(_rounded_down(share))} of the draws are misplaced")
    of = f"in {binning.quantity.name}, " if binning.quantity.name and binning.ordered else ""
    return Severity(share, of + "; ".join(parts))


def _rounded_down(share: float) -> float:
    unit = 10.0 ** (math.floor(math.log10(share)) - 1)
    return math.floor(share / unit + 1e-9) * unit


def _percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g}%"


def _location_and_scale(binning: Binning, histogram: Histogram) -> list[str]:
    """Both the draws and the law are taken at the middles of the cells, so they err alike."""
    edges, total = binning.edges, histogram.total / (1 + histogram.paired)
    seen = histogram.counts[1:-1] / histogram.total
    law = np.diff(cdf := (histogram.low + histogram.high)[1:-1] / 2)
    if histogram.counts[0] + histogram.counts[-1] > 0 or law.sum() < 1 - _RARE:
        return []
    x, widths = edges[:-1] / 2 + edges[1:] / 2, np.diff(edges)
    widths = np.where(binning.lattice & (widths <= 1), 0, widths)
    mean = float(law @ x / law.sum())
    deviation = math.sqrt(law @ (x - mean) ** 2 / law.sum())
    if not 0 < deviation < math.inf:
        return []
    z, widths = (x - mean) / deviation, widths / deviation
    in_tails = (cdf[1:] < _RARE) | (cdf[:-1] > 1 - _RARE)
    shift = float(seen @ z)
    ratio = float(seen @ (z - shift) ** 2)
    blurred = max(float(law @ widths**2), float(seen @ widths**2) / max(ratio, 1))
    if not (law[in_tails] @ z[in_tails] ** 2 < 0.1 and blurred < 0.05):
        return []  # a heavy tail, or cells too wide to place their draws
    parts = []
    if abs(shift) > _CLEAR * math.sqrt(max(ratio, 1) / total):
        parts.append(_mean_words(mean + binning.offset, shift, deviation))
    if abs(ratio - 1) > _CLEAR * math.sqrt(_variance_of_squares(law, seen, z, shift) / total):
        parts.append(f"the variance is {_too(ratio, 'large', 'small')}")
    return parts


def _variance_of_squares(law: Floats, seen: Floats, z: Floats, shift: float) -> float:
    return max(float(law @ z**4), float(seen @ (z - shift) ** 4))


def _mean_words(mean: float, shift: float, deviation: float) -> str:
    ratio = 1 + shift * deviation / mean if mean > deviation / 4 else 0.0
    if ratio > 0 and abs(ratio - 1) > 1e-3:
        return f"the mean is {_too(ratio, 'high', 'low')}"
    size = f"{float(f'{abs(shift):.2g}'):g}"
    unit = "standard deviation" if size == "1" else "standard deviations"
    return f"the mean is {size} {unit} too {'high' if shift > 0 else 'low'}"


def _too(ratio: float, more: str, less: str) -> str:
    if ratio < 0.1:
        return f"{_percent(ratio)} of the law's"
    if ratio >= 2:
        return f"{float(f'{ratio:.2g}'):g} times too {more}"
    return f"{_percent(abs(ratio - 1))} too {more if ratio > 1 else less}"
