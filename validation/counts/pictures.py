"""Enough of a quantity's counts to draw them in a report."""

from __future__ import annotations

from typing import Any

import numpy as np

from validation.counts.binning import Binning
from validation.statistics.marginal import Histogram

_POINTS = 128


def picture(
    binning: Binning, histogram: Histogram, spans: list[tuple[float, float]]
) -> dict[str, Any]:
    """The ends of ``spans`` are among its points."""
    inner = np.arange(1, len(histogram.counts))
    law, seen = histogram.middle[inner], histogram.cumulative[inner] / histogram.total
    rare = 0.1 / histogram.total
    shown = np.flatnonzero((np.maximum(law, seen) > rare) & (np.minimum(law, seen) < 1 - rare))
    first, last = (max(shown[0] - 1, 0), shown[-1] + 1) if len(shown) else (0, len(inner) - 1)
    last = min(last, len(inner) - 1)
    even = np.linspace(first, last, _POINTS).round().astype(np.intp)
    picked = inner[np.union1d(even, binning.edges.searchsorted(np.ravel(spans)).clip(first, last))]
    unnamed = "outcome, the commonest first" if binning.quantity.labels else ""
    return {
        "type": "distribution",
        "view": binning.quantity.name or unnamed,
        "against": "reference" if histogram.paired else "law",
        "draws": histogram.total,
        "integers": binning.lattice,
        "edges": binning.edges[picked - 1].tolist(),
        "below": histogram.cumulative[picked].tolist(),
        "law_low": histogram.low[picked].tolist(),
        "law_high": histogram.high[picked].tolist(),
    }
