"""A score for one small batch, with no pilot and no cells: the CDF at a few of its own draws."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.counts.setup import Design
from validation.errors import LawError
from validation.laws.protocol import Law
from validation.laws.resolve import as_law
from validation.quantities.protocol import Batch, Quantity
from validation.search.sweep import Preview
from validation.sources.arrays import as_reals, holds_integers
from validation.sources.outcomes import is_numeric
from validation.statistics.binomial import normal_surprise, paired_root, signed_root
from validation.statistics.counting import all_intervals
from validation.statistics.rounding import Floats, Rounding

_TAIL = np.array([0, 0.001, 0.004, 0.016])
_SHARES = np.concatenate([_TAIL, np.arange(1, 16) / 16, 1 - _TAIL[::-1]])
_FIRST, _LAST = all_intervals(len(_SHARES) + 2)
_TRIES = 60  # the intervals overlap, and are worth about this many independent tests
_MOST_QUANTITIES = 32
_IMPOSSIBLE = 6.0  # a score that is odd, but ranks below gross faults: rounding may excuse it
_WIDE = 8  # a smooth law whose quartiles are this far apart is as often odd as even
_LARGEST = 1.7e308


def preview(design: Design[Any]) -> Preview | None:
    """``None`` if the draws hold no number that is cheap to test."""
    size, target = design.point.budget, design.target.plain
    sources = [design.source, *([design.reference] if target.needs_reference else [])]
    samples = [source.draw(0, size).copy() for source in sources if source is not None]
    form = design.form(samples[:1], samples[1:])
    samples = [form.fit(draws) for draws in samples]
    if not all(is_numeric(draws.values) for draws in samples):
        return None
    rounding = design.arithmetic.precision(samples, target).rounding
    batches = [Batch(draws.values, draws.dtype) for draws in samples]
    drawn = size * len(samples)
    if np.isnan(batches[0].x.min()):
        return Preview(math.inf, drawn)
    exact = [each for each in target.quantities(batches[0], rounding) if each.law is not None]
    scores = [_against_law(each, batches[0], rounding, design) for each in _spread(exact)]
    if len(batches) > 1:
        pairs = zip(_numbers(batches[0]), _numbers(batches[1]), strict=True)
        scores += [_against_reference(*pair, rounding, design.tolerance) for pair in pairs]
    if not scores:
        return None
    surprise = float(normal_surprise(max(scores))) - math.log(_TRIES * len(scores))
    widest = max(len(exact), len(batches[0].x))
    return Preview(surprise, drawn, partial=widest > _MOST_QUANTITIES or bool(target.constant))


def _spread(items: Any) -> Any:
    return items[:: math.ceil(len(items) / _MOST_QUANTITIES) or 1]


def _numbers(batch: Batch) -> list[Floats]:
    """Some coordinates; and for their dependence, their sum and their first difference."""
    x = batch.x
    joint = [np.nan_to_num(x.sum(axis=0)), np.nan_to_num(x[0] - x[1])] if len(x) > 1 else []
    return [*_spread(x), *joint]


def _cuts(ordered: Floats) -> Floats:
    places = (_SHARES * (len(ordered) - 1)).astype(np.intp)
    return np.asarray(ordered[places].clip(-_LARGEST, _LARGEST))


def _against_law(
    quantity: Quantity, batch: Batch, rounding: Rounding, design: Design[Any]
) -> float:
    values, law = quantity.read(batch), as_law(quantity.law)
    whole = holds_integers(values)
    drawn = as_reals(values.astype(object) - law.offset if law.offset else values)
    law, x = law.adapted(drawn, whole), np.sort(drawn)
    cuts = np.minimum(_cuts(x), law.reach)
    # The CDF just below each cut and just above it, with rounding.
    ends = np.concatenate([cuts - 0.5, cuts + 0.5]) if law.lattice else cuts
    low, high = law.bounds(ends, rounding)
    if np.isnan(low + high).any():
        raise LawError("its cdf is NaN")
    own = high[-len(cuts) :] - low[: len(cuts)]
    slack = design.tolerance + rounding.grain + law.error
    scores = [_score(signed_root, x, cuts, low[-len(cuts) :], high[-len(cuts) :], slack)]
    if not (quantity.derived or design.tolerance) and _impossible(law, x, whole):
        scores.append(_IMPOSSIBLE)
    if not quantity.derived:
        scores.append(_ties(x, cuts, own + slack))
    if law.smooth and whole and x[3 * len(x) // 4] - x[len(x) // 4] > _WIDE:
        scores.append(abs(2 * float(np.mean(values % 2)) - 1) * math.sqrt(len(x)))
    if design.in_order:
        scores.append(_serial(drawn > x[len(x) // 2]))
    return max(scores)


def _impossible(law: Law, x: Floats, whole: bool) -> bool:
    outside = x[0] < law.support[0] or x[-1] > law.support[1]
    stray = np.isinf(x[0]) or np.isinf(x[-1])
    return bool(outside or stray or (law.lattice and not whole and (x != np.rint(x)).any()))


def _ties(x: Floats, cuts: Floats, probabilities: Floats) -> float:
    """Too many other draws equal to a cut: a coarse grid, copies, or outcomes that never come."""
    distinct = np.append(True, cuts[1:] > cuts[:-1])
    repeats = (x.searchsorted(cuts, "right") - x.searchsorted(cuts, "left") - 1)[distinct].sum()
    return float(signed_root(max(repeats, 0), len(x), 0.0, probabilities[distinct].sum()))


def _serial(above: NDArray[np.bool_]) -> float:
    """The correlation of neighbours' sides of the median, in standard deviations."""
    size = len(above)
    share, both = np.count_nonzero(above) / size, np.count_nonzero(above[1:] & above[:-1]) / size
    if not 0.1 < share < 0.9:
        return 0.0
    return abs(both - share**2) / (share * (1 - share)) * math.sqrt(size)


def _against_reference(ours: Floats, theirs: Floats, rounding: Rounding, tolerance: float) -> float:
    ours, theirs = np.sort(ours), np.sort(theirs)
    cuts = _cuts(np.sort(np.concatenate([ours, theirs])))
    low, high = (theirs.searchsorted(x, "right") / len(theirs) for x in rounding.widen(cuts, 4))
    return _score(paired_root, ours, cuts, low, high, tolerance)


def _score(root: Any, x: Floats, cuts: Floats, low: Floats, high: Floats, slack: float) -> float:
    """The largest departure of any interval between the cuts, in standard deviations."""
    below = np.concatenate([[0], x.searchsorted(cuts, "right"), [len(x)]])
    low, high = np.concatenate([[0], low, [1]]), np.concatenate([[0], high, [1]])
    least, most = low[_LAST] - high[_FIRST], high[_LAST] - low[_FIRST]
    # An interval that ends on a draw holds that draw, whatever the law.
    slack += 1 / len(x)
    scores = root(below[_LAST] - below[_FIRST], len(x), least - slack, most + slack)
    return float(np.abs(scores).max())
