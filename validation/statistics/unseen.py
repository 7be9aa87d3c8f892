"""How large an error could have escaped the screens: the figures that a pass states.

``score`` is the number of standard deviations at which an error is caught 99 times in 100.
"""

from __future__ import annotations

import math

import numpy as np

from validation.statistics.marginal import Histogram
from validation.statistics.rounding import Floats

_NEIGHBOURS = (0, 1, 2, 4, 8, 16)


def cdf_error(histogram: Histogram, hidden: Floats, draws: int, score: float) -> float:
    """The CDF is compared at the edges only, and ``hidden`` can move unseen within each cell."""
    noise = score / 2 * math.sqrt((1 + histogram.paired) / draws)
    return min(noise + float(hidden.max(initial=0)) + histogram.tolerance, 1.0)


def stray_share(histogram: Histogram, draws: int, score: float) -> float:
    """The share of draws that would be caught if they were all replaced by any one value.

    A value shows in any interval that holds its cell. There it must outweigh the noise of the
    count, and all that rounding lets the interval gain. A value that the law gives three times in
    four is no stray.
    """
    size = len(histogram.counts)
    cells = np.arange(size)

    def needed(first: np.ndarray, last: np.ndarray) -> Floats:
        least, most = histogram.bounds(first, last)
        most = most.clip(0, 1)
        noisiest = np.clip(0.5, least, most + histogram.tolerance)
        variance = noisiest * (1 - noisiest) * (1 + histogram.paired)
        noise = score * np.sqrt(variance / draws)
        fewest_hits = score**2 / 4.5 * (1 + 2 * histogram.paired)
        # Some of the draws that are replaced were in the interval already.
        gain = np.maximum(1 - most, 1e-300)
        return np.asarray((most - least + noise + fewest_hits / draws + histogram.tolerance) / gain)

    reach = np.array(_NEIGHBOURS)[:, None]
    firsts = np.vstack([np.zeros_like(cells), cells, np.maximum(cells - reach, 0)])
    lasts = np.vstack([cells + 1, np.full_like(cells, size), np.minimum(cells + 1 + reach, size)])
    shares = needed(firsts, lasts)
    shares[0] = np.minimum.accumulate(shares[0, ::-1])[::-1]  # any half-line that holds the cell
    shares[1] = np.minimum.accumulate(shares[1])
    best = shares.min(axis=0)
    return min(float(best[histogram.bounds(cells, cells + 1)[0] < 0.75].max(initial=0)), 1.0)
