"""Enough of a quantity's counts to draw them in a report."""

from __future__ import annotations

from typing import Any

import numpy as np

from validation.counts.binning import Binning
from validation.counts.outcome_binning import OutcomeBinning, OutcomeHistogram
from validation.statistics.marginal import Histogram

_POINTS = 128
_OUTCOMES = 8
_GROUPS = 32


def picture(
    binning: Binning, histogram: Histogram, spans: list[tuple[float, float]]
) -> dict[str, Any]:
    """The ends of ``spans`` are among its points."""
    if isinstance(binning, OutcomeBinning) and isinstance(histogram, OutcomeHistogram):
        return _of_outcomes(binning, histogram)
    inner = np.arange(1, len(histogram.counts))
    law, seen = histogram.middle[inner], histogram.cumulative[inner] / histogram.total
    rare = 0.1 / histogram.total
    shown = np.flatnonzero((np.maximum(law, seen) > rare) & (np.minimum(law, seen) < 1 - rare))
    first, last = (max(shown[0] - 1, 0), shown[-1] + 1) if len(shown) else (0, len(inner) - 1)
    last = min(last, len(inner) - 1)
    even = np.linspace(first, last, _POINTS).round().astype(np.intp)
    picked = inner[np.union1d(even, binning.edges.searchsorted(np.ravel(spans)).clip(first, last))]
    return {
        "type": "distribution",
        "view": axis_title(binning),
        "against": "reference" if histogram.paired else "law",
        "suspect": bool(spans),  # else a witness comes from other draws, and is not marked here
        "draws": histogram.total,
        "integers": binning.lattice,
        "edges": binning.edges[picked - 1].tolist(),
        "below": histogram.cumulative[picked].tolist(),
        "law_low": histogram.low[picked].tolist(),
        "law_high": histogram.high[picked].tolist(),
    }


def axis_title(binning: Binning) -> str:
    """What the edges measure. Those of huge integers are counted from an offset."""
    unnamed = "outcome, the commonest first" if binning.quantity.labels else "x"
    name, offset = binning.quantity.name or unnamed, binning.offset
    return f"{name} {'-' if offset > 0 else '+'} {abs(offset)}" if offset else name


def _of_outcomes(binning: OutcomeBinning, histogram: OutcomeHistogram) -> dict[str, Any]:
    """The outcomes that are most off, and all of them in about equally likely groups."""
    outcomes, p = histogram.outcomes, binning.table.probabilities
    worst = outcomes.most_off(_OUTCOMES + 1)
    worst = worst[(p[worst] > 0) | (outcomes.counts[worst] > 0)][:_OUTCOMES]
    cuts = histogram.boundaries(_GROUPS)
    return {
        "type": "outcomes",
        "view": binning.quantity.name,
        "draws": histogram.total,
        "names": [binning.name(place) for place in worst],
        "scores": outcomes.scores[worst].tolist(),
        "noise": outcomes.noise,
        "counts": outcomes.counts[worst].tolist(),
        "probabilities": p[worst].tolist(),
        "ends": binning.cuts[cuts[1:]].tolist(),
        "group_counts": np.diff(histogram.cumulative[cuts]).tolist(),
        "group_probabilities": np.diff(histogram.middle[cuts]).tolist(),
    }
