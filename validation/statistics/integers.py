"""Parity and low bits of integer draws."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.statistics.binomial import normal_surprise, signed_root
from validation.statistics.marginal import Mask, Signal, widened
from validation.statistics.rounding import Floats

PERIOD = 240
_HOLES = 4
MODULI = (2, 3, 4, 5, 8, 10, 16)


def remainders(values: NDArray[Any]) -> NDArray[np.intp]:
    """Each draw modulo ``PERIOD``, in the draws' own type, so that no low bit is lost."""
    if values.dtype.kind == "f":
        values = np.rint(values)  # arithmetic may leave a whole number a step short
    elif values.dtype.itemsize < 8:
        values = values.astype(np.int64)
    return np.asarray(values % PERIOD).astype(np.intp) % PERIOD


@dataclass(frozen=True)
class RemainderLaw:
    """The probability of each remainder modulo ``PERIOD``.

    Cells that hold one integer give theirs exactly. The mass of wider cells is spread evenly, and
    summation by parts bounds the error of that, for any set of remainders, by the total variation
    of the pmf times the modulus.
    """

    shares: Floats
    variation: float
    slack: float

    @classmethod
    def from_cells(cls, edges: Floats, low: Floats, high: Floats, smooth: bool) -> RemainderLaw:
        """``edges`` lie between integers. A ``smooth`` pmf has no pattern of its own."""
        widths = np.diff(edges, prepend=-np.inf, append=np.inf)
        single = (widths == 1) & (np.abs(np.append(edges, np.inf)) < 2.0**50)
        # Single cells scattered among wide ones are holes in the spread mass, and loosen its bound.
        ways = [single, np.zeros_like(single)] if smooth and single.any() else [single]
        laws = [cls._of(edges, low, high, smooth, exact) for exact in ways]
        # Only a gain of this size shows that the single cells were few, and the pmf wide.
        tighter = _HOLES * (laws[-1].variation + laws[-1].slack) < laws[0].variation
        return laws[-1] if tighter else laws[0]

    @classmethod
    def _of(
        cls, edges: Floats, low: Floats, high: Floats, smooth: bool, single: Mask
    ) -> RemainderLaw:
        mass = np.diff((low + high) / 2)
        widths = np.diff(edges, prepend=-np.inf, append=np.inf)
        spread = ~single & np.isfinite(widths) & smooth
        values = np.floor(edges[single[:-1]]) % PERIOD
        shares = np.bincount(values.astype(np.intp), mass[single], PERIOD) + np.zeros(PERIOD)
        most = high[1:] - low[:-1]
        pmf = np.where(spread, most / widths, 0.0)
        variation = float(np.abs(np.diff(pmf)).sum()) if (widths == 1).any() else 0.0
        return cls(
            shares + mass[spread].sum() / PERIOD,
            variation=variation if single.any() else max(variation, 4 * float(pmf.max())),
            slack=float(most[~single & ~spread].sum() + (most - mass)[single].sum()),
        )

    def allowed(self, chosen: Mask, tolerance: float) -> tuple[float, float]:
        share = float(self.shares.reshape(-1, len(chosen))[:, chosen].sum())
        return widened(share, share, self.variation * len(chosen) / 2 + self.slack + tolerance)


def low_bits(counts: NDArray[np.int64], law: RemainderLaw, tolerance: float) -> Signal:
    """The remainder, to any small modulus, whose count is farthest from what the law allows."""
    classes = [np.arange(m) == remainder for m in MODULI for remainder in range(m)]
    hits = np.array([counts.reshape(-1, len(chosen))[:, chosen].sum() for chosen in classes])
    low, high = np.array([law.allowed(chosen, tolerance) for chosen in classes]).T
    scores = np.abs(signed_root(hits, counts.sum(), low, high))
    # Parity explains a fault best, so another modulus must be much clearer to be named.
    best = 0 if scores[0] > max(scores.max() / 3, 8) else int(np.argmax(scores))
    surprise = float(normal_surprise(scores[best])) - math.log(len(classes))
    rate = float(hits[best] / counts.sum())
    return Signal("low bits", float(scores[best]), surprise, classes[best], rate)
