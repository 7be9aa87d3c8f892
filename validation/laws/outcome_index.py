"""Finding draws in a table of outcomes, whatever types they come in."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence, Set
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.statistics.counting import Indices
from validation.statistics.rounding import Floats

_PLAIN = frozenset({int, str, bytes, float, bool, type(None)})


def canonical(item: Any) -> Any:
    """Rows of any type as tuples, and NumPy's scalars as Python's, where 1 == 1.0 == True."""
    if type(item) in _PLAIN:
        return item
    if hasattr(item, "tolist") and hasattr(item, "dtype"):
        item = item.tolist()
    if isinstance(item, list | tuple):
        return tuple(item) if _PLAIN.issuperset(map(type, item)) else tuple(map(canonical, item))
    if isinstance(item, Set):
        return frozenset(map(canonical, item))
    if isinstance(item, Mapping) and not isinstance(item, Hashable):
        return frozenset(map(canonical, item.items()))
    return item


def shape_of(outcome: Any) -> tuple[int, ...]:
    """Of a canonical outcome, without its axes of length 1. A ragged row has only its length."""
    if not isinstance(outcome, tuple):
        return ()
    inner = {shape_of(part) for part in outcome}
    shape = (len(outcome), *(inner.pop() if len(inner) == 1 else ()))
    return tuple(length for length in shape if length != 1)


def leaves(outcome: Any) -> Iterator[Any]:
    if isinstance(outcome, tuple | frozenset):
        for part in outcome:
            yield from leaves(part)
    else:
        yield outcome


def _squeezed(outcome: Any) -> Any:
    if not isinstance(outcome, tuple):
        return outcome
    return _squeezed(outcome[0]) if len(outcome) == 1 else tuple(map(_squeezed, outcome))


class OutcomeIndex:
    """``outcomes`` are canonical and distinct. A draw that is none of them gets their number."""

    def __init__(self, outcomes: Sequence[Hashable]) -> None:
        self.outcomes = outcomes

    def codes(self, values: NDArray[Any], rtol: float, atol: float, eps: float) -> Indices:
        """A float may be off by the tolerances, and by a few steps of relative size ``eps``."""
        size = len(self.outcomes)
        if isinstance(self.outcomes, range) and values.size == len(values):
            values = values.reshape(-1)
            if values.dtype.kind in "biu" and values.min() >= 0 and values.max() < size:
                return values.astype(np.intp)
        distinct, inverse = _distinct(values)
        known, codes = self._codes, []
        for outcome in map(canonical, distinct.tolist()):
            if not isinstance(outcome, Hashable):
                codes.append(size)
            elif (code := known.get(outcome)) is not None:
                codes.append(code)
            else:
                near = self._snapped(outcome, rtol, atol, eps)
                codes.append(known.get(near, self._without_unit_axes.get(_squeezed(near), size)))
        return np.array(codes, dtype=np.intp)[inverse]

    @cached_property
    def _codes(self) -> dict[Hashable, int]:
        return {outcome: code for code, outcome in enumerate(self.outcomes)}

    @cached_property
    def _without_unit_axes(self) -> dict[Hashable, int]:
        """Axes of length 1 may be missing or extra, unless the table's shapes tell them apart."""
        if len({len(each) if isinstance(each, tuple) else None for each in self.outcomes}) > 1:
            return {}
        return {_squeezed(outcome): code for outcome, code in self._codes.items()}

    @cached_property
    def _numbers(self) -> tuple[list[Any], Floats, Floats]:
        """The numbers in the outcomes, in order; as floats; and each one's gap to the nearest."""
        found = sorted({x for each in self.outcomes for x in leaves(each) if _is_number(x)})
        reals = np.array(found, dtype=np.float64)
        gaps = np.diff(reals, prepend=-np.inf, append=np.inf)
        return found, reals, np.minimum(gaps[:-1], gaps[1:])

    def _snapped(self, outcome: Any, rtol: float, atol: float, eps: float) -> Any:
        """With each float replaced by the table's nearest number, if rounding explains the gap."""
        if isinstance(outcome, tuple | frozenset):
            return type(outcome)(self._snapped(part, rtol, atol, eps) for part in outcome)
        found, reals, gaps = self._numbers
        if not isinstance(outcome, float) or not math.isfinite(outcome) or not found:
            return outcome
        at = min(int(reals.searchsorted(outcome)), len(reals) - 1)
        at -= bool(at and outcome - reals[at - 1] < reals[at] - outcome)
        # A number such as k / 100 - 0.5 keeps the rounding of its larger terms.
        rounding = min(4 * eps * max(-reals[0], reals[-1]), gaps[at] / 4)
        near = abs(outcome - reals[at]) <= rounding + atol + rtol * abs(outcome)
        return found[at] if near else outcome


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and abs(value) < 1e308


def _distinct(values: NDArray[Any]) -> tuple[NDArray[Any], Indices]:
    """Some of the draws, and for each draw the place of an equal one among those.

    Sorting a hash of each row's bytes is many times faster than sorting the rows.
    """
    if values.dtype.kind in "biufSU" and values.size:
        rows = np.ascontiguousarray(values).reshape(len(values), -1).view(np.uint8)
        words = rows if rows.shape[1] % 4 else rows.view(np.uint32)
        factors = np.random.default_rng(0).integers(2**64, size=words.shape[1], dtype=np.uint64)
        hashes, inverse = np.unique(words @ factors, return_inverse=True)
        chosen = np.empty(len(hashes), dtype=np.intp)
        chosen[inverse] = np.arange(len(values))
        if np.array_equal(words[chosen].take(inverse, axis=0), words):
            return values[chosen], inverse
    return values, np.arange(len(values))
