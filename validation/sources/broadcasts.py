"""Calls whose parameters are arrays, in which a point is mixed with distant ones."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import SamplerFault
from validation.results import Params
from validation.search.streams import Point
from validation.sources.arrays import Draws, as_draws, joined
from validation.sources.callables import PythonSampler
from validation.sources.protocol import Source
from validation.text import format_params

# 0 is the point itself, and the others are its partners. It is at neither end, and reversing,
# sorting or shifting the elements moves it.
_PATTERN = np.array([1, 0, 0, 2, 0, 0, 3, 4])
PERIOD = 2 * len(_PATTERN)

Shape = tuple[int, ...]


class Arrangement(Enum):
    """The shapes of the arrays. With n elements in a call, m is n / 8."""

    FLAT = auto()  # (n,)
    MATRIX = auto()  # (m, 8)
    ROWS = auto()  # (8,), with size=(m, 8)
    COLUMNS = auto()  # (8, 1), with size=(8, m)
    OUTER = auto()  # (m, 1) for the first parameter, and (8,) for the others


@dataclass(frozen=True)
class Layout:
    """``points`` hold the values of ``names``, the point's own first. The rest stay numbers."""

    names: tuple[str, ...]
    points: tuple[tuple[Any, ...], ...]
    arrangement: Arrangement
    with_size: bool

    def members(self) -> list[Params]:
        """The values that the elements have, the point's own first."""
        rows = self.points
        if self.arrangement is Arrangement.OUTER:
            rows = tuple((first[0], *rest[1:]) for first in rows for rest in rows)
        return [dict(zip(self.names, row, strict=True)) for row in rows]

    def places(self, length: int) -> tuple[list[NDArray[np.intp]], Shape]:
        """For each name, the point that fills each place of its array; and the result's shape."""
        partners, eight = len(self.points) - 1, len(_PATTERN)
        pattern = np.where(_PATTERN, (_PATTERN - 1) % partners + 1 if partners else 0, 0)
        rows, count = max(length // PERIOD, 1) * 2, len(self.names)
        match self.arrangement:
            case Arrangement.FLAT:
                return [np.resize(pattern, length)] * count, (length,)
            case Arrangement.MATRIX:
                return [np.tile(pattern, (rows, 1))] * count, (rows, eight)
            case Arrangement.ROWS:
                return [pattern] * count, (rows, eight)
            case Arrangement.COLUMNS:
                return [pattern[:, None]] * count, (eight, rows)
            case Arrangement.OUTER:
                return [np.resize([1, 0], (rows, 1)), *[pattern] * (count - 1)], (rows, eight)


class ArrayCalls(Source):
    """The draws are the elements that hold the point's own values.

    Every call has the same shapes, so a sampler that compiles does so once. ``event`` is the
    shape of one draw.
    """

    def __init__(
        self, sampler: PythonSampler, point: Point, layout: Layout, length: int, event: Shape
    ) -> None:
        self._sampler, self._point, self._layout, self._event = sampler, point, layout, event
        places, self._shape = layout.places(length)
        columns = zip(layout.names, zip(*layout.points, strict=True), places, strict=True)
        self._arrays = {name: np.array(values)[at] for name, values, at in columns}
        self._own = self._in_order(np.broadcast_to(sum(places) == 0, self._shape))
        self.length = math.prod(self._shape)
        self._size = self._shape[0] if len(self._shape) == 1 else self._shape

    def draw(self, start: int, size: int) -> Draws:
        calls = -(-size // int(self._own.sum()))
        parts = [replace(each, values=each.values[self._own]) for each in self.whole(start, calls)]
        return joined(parts).first(size)

    def whole(self, start: int, calls: int) -> Iterator[Draws]:
        """All the elements of each call, ordered so that the points repeat every ``PERIOD``."""
        point, sampler = self._point, self._sampler
        size = {"size": self._size} if self._layout.with_size else {}
        for number in range(start, start + calls):
            with sampler.calls({**point.params, **self._arrays}, point.streams, number, 1) as call:
                draws = as_draws([call(**size)], 1)
            yield replace(draws, values=self._in_order(self._checked(draws.values[0])))

    def _checked(self, values: Any) -> NDArray[Any]:
        """Axes of length 1 may be missing or extra."""
        found, wanted = np.shape(values), (*self._shape, *self._event)
        if [n for n in found if n != 1] != [n for n in wanted if n != 1]:
            got = f"shape {found}" if found else "a single value"
            raise SamplerFault(f"Wrong shape: the sampler returned {got}, where {wanted} is due.")
        return np.reshape(values, wanted)

    def _in_order(self, values: NDArray[Any]) -> NDArray[Any]:
        if self._layout.arrangement is Arrangement.COLUMNS:
            values = values.swapaxes(0, 1)
        return values.reshape(-1, *values.shape[len(self._shape) :])

    def element(self, place: int) -> str:
        """The words for the element at this place of that order."""
        at = self._in_order(np.arange(self.length).reshape(self._shape))[place]
        index = np.unravel_index(at, self._shape)
        values = {name: np.broadcast_to(a, self._shape)[index] for name, a in self._arrays.items()}
        return f"element [{', '.join(map(str, index))}] ({format_params(values)})"

    @property
    def description(self) -> str:
        """Enough to make the call again."""
        shapes = " and ".join(f"{name} of shape {a.shape}" for name, a in self._arrays.items())
        size = f"size={self._size}" if self._layout.with_size else "no size"
        own, *others = map(format_params, self._layout.members())
        mixed = f"The arrays mix {own} with {'; '.join(others)}" if others else f"All hold {own}"
        first = f", and start with {self.element(0).partition(' (')[2][:-1]}" if others else ""
        return f"That is in calls with {shapes}, and {size}.\n{mixed}{first}."
