"""The rounding that right samplers of a law can have, read off the law's CDF.

Samplers shift, scale, exponentiate and cube numbers that are already rounded. Which of those steps
a law invites shows in its shape. Its name and its arguments are never consulted, so every spelling
of one law gets the same allowances.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import special

from validation.errors import LawError
from validation.laws.protocol import Law
from validation.statistics.rounding import Floats, Rounding

# How far from the mode a sampler's own origin may lie, in widths of the law. Sixteen bits cannot
# spare much.
_WIDTHS_TO_ORIGIN = 8
_WIDTHS_TO_ORIGIN_IN_16_BITS = 0.5
_LEAST_CELL = 1e-6  # of probability; the density of a smaller cell can be noise in the CDF
_NEGLIGIBLE = 1e-10
_SPENT = 1e-12


def fitted(
    rounding: Rounding,
    law: Law,
    knots: Floats,
    jumps: Floats | None = None,
    cdf: Floats | None = None,
) -> Rounding:
    """``knots`` cut the law into small cells, and ``jumps`` is the mass of atoms in each.

    ``cdf`` is the law's at the knots, if that is at hand.
    """
    rounding = replace(rounding, least_step=float(np.spacing(abs(law.origin))))
    if law.lattice or len(knots) < 3:
        return rounding
    cdf = np.fmax.accumulate(np.nan_to_num(law.cdf(knots) if cdf is None else cdf).clip(0, 1))
    masses = np.diff(cdf) - (0 if jumps is None else jumps)
    rounding = _with_shift(rounding, knots, cdf, masses)
    rounding = _with_powers(rounding, knots, cdf)
    return _with_scales(rounding, law, knots, cdf)


def quantiles(knots: Floats, cdf: Floats, shares: list[float]) -> Floats:
    """Interpolated on normal scores, which is exact for a normal law."""
    rising = np.diff(cdf, prepend=-1) > 0
    scores = special.ndtri(cdf[rising].clip(1e-15, 1 - 1e-15))
    return np.asarray(np.interp(special.ndtri(shares), scores, knots[rising] / 2) * 2)


def _with_shift(rounding: Rounding, knots: Floats, cdf: Floats, masses: Floats) -> Rounding:
    """``loc + z`` has the steps of z, and ``loc`` lies near the mode.

    The law's width is one over its greatest density, so that this allowance moves only a few steps
    of probability, and vanishes beside a pole.
    """
    densities = np.where(masses > _LEAST_CELL, masses / 2 / np.diff(knots / 2), 0.0)
    if not 0 < densities.max() < np.inf:
        return rounding
    width = 1 / float(densities.max())
    mode = float(knots[np.argmax(densities >= 0.999 * densities.max())])
    if abs(mode) < width / 100 and not cdf[knots <= 0].max(initial=0) > _NEGLIGIBLE:
        return rounding  # the law starts at zero, as the exponential does: nothing was added
    near_zero = np.maximum(-knots[:-1], knots[1:]) < abs(mode) / 2
    if abs(mode) * densities[near_zero].max(initial=0) > 4:
        mode = 0.0  # a far peak says nothing of how the draws near zero were made
    widths = _WIDTHS_TO_ORIGIN_IN_16_BITS if rounding.coarse else _WIDTHS_TO_ORIGIN
    return replace(rounding, origin=mode, span=min(widths * width, 1e308))


def _with_powers(rounding: Rounding, knots: Floats, cdf: Floats) -> Rounding:
    """Gamma samplers cube a rounded number, and lognormal ones take its exponential."""
    low, median, high = quantiles(knots, cdf, [0.05, 0.5, 0.95])
    positive = low > 0 and not cdf[knots < 0].max(initial=0) > _NEGLIGIBLE
    narrow = high - low < abs(median) / 12  # a gamma law this narrow is as good as normal
    skewed = positive and (high - median) - (median - low) > 0.005 * (high - low)
    rounding = replace(rounding, stride=3 if narrow or skewed else 1)
    if not positive:
        return rounding
    above_zero = knots > 0
    offsets = np.log1p((knots[above_zero] - median) / median).clip(-1500, 1500)
    first, middle, last = quantiles(offsets, cdf[above_zero], [0.05, 0.5, 0.95])
    spread = last - first
    # On a log scale a normal law leans left by spread**2 / 4, and a gamma law by a third of that.
    like_lognormal = spread > 1e-6 and first + last - 2 * middle > -(spread**2) / 40
    costs_little = spread > 0.1 and not rounding.coarse
    return replace(rounding, through_log=bool(like_lognormal or costs_little), median=float(median))


def _with_scales(rounding: Rounding, law: Law, knots: Floats, cdf: Floats) -> Rounding:
    """``scale * z`` underflows and overflows where z does.

    The scale is where a tail is cut off, as the upper one of a gamma law is. With no cut, it is the
    magnitude at which the draws are densest.
    """
    held = np.diff(cdf) > _NEGLIGIBLE
    sizes = np.abs(np.append(knots[:-1][held], knots[1:][held]))
    if not len(sizes := sizes[sizes > 0]):
        return rounding
    least, most = np.log2(sizes.min()), np.log2(sizes.max())
    if cdf[0] + 1 - cdf[-1] > _LEAST_CELL / 10 and np.sort(np.abs(knots))[1] < rounding.tiny**0.5:
        most = 1023  # the knots spread out from draws near zero, and did not reach the tail
    if max(most, 0) - min(least, 0) < -np.log2(rounding.tiny) - 40:
        return rounding  # the law is nowhere near the ends of the dtype's range
    ladder = 2.0 ** np.arange(max(np.floor(least) - 16, -1074), min(most + 16, 1023))
    try:
        below, above = np.split(law.cdf(np.append(-ladder, ladder)), 2)
    except LawError:
        return rounding
    within = np.fmax.accumulate(np.nan_to_num(above - below).clip(0, 1))
    # Two rungs at a time: a CDF that underflows has one great jump.
    densest = float(ladder[np.argmax(np.minimum(np.diff(within)[:-1], np.diff(within)[1:]))])
    upper, lower = _cut(ladder, 1 - within, densest), _cut(ladder[::-1], within[::-1], densest)
    return replace(
        rounding, underflow_scale=upper / 16 or 2 * densest, overflow_scale=lower or densest
    )


def _cut(ladder: Floats, tail: Floats, densest: float) -> float:
    """The rung at which a tail that had hardly been falling is suddenly spent; else 0."""
    end = int(np.argmax(tail < _SPENT))
    if end < 13 or not tail[end - 6] > max(100 * _SPENT, tail[end - 12] / 30):
        return 0.0
    # One great jump far from the draws is only where the CDF's own formula overflows.
    masses = -np.diff(tail[end - 13 : end + 1])
    overflows = masses.max() > 4 * masses[0] and abs(np.log2(ladder[end] / densest)) > 8
    return 0.0 if overflows else float(ladder[end])
