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
from validation.quantities.protocol import Batch
from validation.search.sweep import Preview
from validation.sources.arrays import as_reals, holds_integers
from validation.sources.outcomes import is_numeric
from validation.statistics.binomial import normal_surprise, paired_root, signed_root
from validation.statistics.rounding import Floats, Rounding

_TAIL = np.array([0, 0.001, 0.004, 0.016])
_SHARES = np.concatenate([_TAIL, np.arange(1, 16) / 16, 1 - _TAIL[::-1]])
_FIRST, _LAST = np.triu_indices(len(_SHARES) + 2, 1)
_TRIES = 60  # the intervals overlap, and are worth about this many independent tests
_MOST_QUANTITIES = 8
_WIDE = 100  # a smooth law on so many integers is as often odd as even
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
    scores = [
        _against_law(quantity.read(batches[0]), as_law(quantity.law), rounding, design.tolerance)
        for quantity in _spread(exact)
    ]
    if scores and design.in_order:
        scores.append(_serial(batches[0].x[0]))
    if len(batches) > 1:
        pairs = zip(_numbers(batches[0]), _numbers(batches[1]), strict=True)
        scores += [_against_reference(*pair, rounding, design.tolerance) for pair in pairs]
    if not scores:
        return None
    return Preview(float(normal_surprise(max(scores))) - math.log(_TRIES * len(scores)), drawn)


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


def _against_law(values: NDArray[Any], law: Law, rounding: Rounding, tolerance: float) -> float:
    whole = holds_integers(values)
    x = as_reals(values.astype(object) - law.offset if law.offset else values)
    law = law.adapted(x, whole)
    x = np.sort(x)
    cuts = np.minimum(_cuts(x), law.reach)
    # Cuts lie on draws, so the lowest is moved off them: it then shows a missing left tail.
    cuts[0] = cuts[0] - 1 if law.lattice else np.nextafter(cuts[0], -np.inf)
    low, high = law.bounds(np.floor(cuts) + 0.5 if law.lattice else cuts, rounding)
    if np.isnan(low + high).any():
        raise LawError("its cdf is NaN")
    score = _score(signed_root, x, cuts, low, high, tolerance + rounding.grain + law.error)
    wide = law.smooth and whole and cuts[-len(_TAIL)] - cuts[len(_TAIL)] > _WIDE
    return max(score, _parity(values)) if wide else score


def _parity(values: NDArray[Any]) -> float:
    return abs(2 * float(np.mean(values % 2)) - 1) * math.sqrt(len(values))


def _serial(x: Floats) -> float:
    """The correlation of neighbours' sides of a typical draw, in standard deviations."""
    above = x > sorted(x[:15].tolist())[7]
    count, pairs = np.count_nonzero(above), np.count_nonzero(above[1:] & above[:-1])
    share = count / len(x)
    if not 0.1 < share < 0.9:
        return 0.0
    return abs(pairs / len(x) - share**2) / (share * (1 - share)) * math.sqrt(len(x))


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
