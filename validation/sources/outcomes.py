"""Draws that are not plain numbers, each split once into its skeleton, numbers and texts.

``{"k": "cat", "x": [0.5, 2]}`` has the skeleton ``{'k': text, 'x': [number, number]}``, the numbers
0.5 and 2, and the text ``cat``. How an outcome is spelt is no part of it: lists and tuples, 1 and
1.0, sets in any order, and one instant in any unit are the same.
"""

from __future__ import annotations

import dataclasses
import datetime
import decimal
import hashlib
import math
import numbers
import uuid
from collections import deque
from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import CannotJudge
from validation.sources.arrays import Masked, as_array, narrowest
from validation.text import without_addresses

_EPOCH = datetime.datetime(1970, 1, 1)
_NAT = -(2**63)
_NARROW = {"e": "float16", "f": "float32", "F": "float32"}  # dtype.name is slow
_PER_SECOND = {"ms": 10**3, "us": 10**6, "ns": 10**9, "ps": 10**12, "fs": 10**15, "as": 10**18}


class Seconds(float):
    """A duration."""


class Instant(Seconds):
    """The time since 1970."""


def is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, np.timedelta64)


def is_numeric(values: NDArray[Any]) -> bool:
    if values.dtype == object:
        return all(map(is_number, values.flat))
    return values.dtype.kind in "biuf"


def as_text(values: NDArray[Any]) -> NDArray[np.str_]:
    """One text for each draw, equal for draws that we cannot tell apart."""
    return np.array([repr(_sort_key(item)) for item in values], dtype=str)


def digest(*arrays: NDArray[Any]) -> str:
    parts = (as_text(a).tobytes() if a.dtype.hasobject else a.tobytes() for a in arrays)
    return hashlib.sha256(b"".join(parts)).hexdigest()


class Split:
    """The parts of some outcomes. Those of outcome i end at ``number_ends[i]``, ``text_ends[i]``.

    ``twins`` counts, in each outcome, the rows of a list that repeat an earlier row.
    ``opaque`` names the types that show nothing of their value.
    """

    def __init__(self, outcomes: Iterable[Any] = ()) -> None:
        self.skeletons: list[str] = []
        self.numbers: list[float] = []
        self.texts: list[str] = []
        self.number_ends: list[int] = []
        self.text_ends: list[int] = []
        self.twins: list[int] = []
        self.opaque: set[str] = set()
        self._dtypes: set[str] = set()
        for outcome in self._listed(outcomes) if isinstance(outcomes, np.ndarray) else outcomes:
            self._twins = 0
            try:
                self.skeletons.append(self._walk(outcome))
            except RecursionError:
                raise CannotJudge(
                    "A draw holds itself, or is nested too deeply to be read: return a flat form "
                    "of it, such as a list of edges."
                ) from None
            self.number_ends.append(len(self.numbers))
            self.text_ends.append(len(self.texts))
            self.twins.append(self._twins)

    @property
    def dtype(self) -> str:
        """The narrowest type of float among the numbers."""
        return narrowest(self._dtypes)

    def refuse_opaque(self, remedy: str = "") -> None:
        if self.opaque:
            raise CannotJudge(
                f"Draws of type {min(self.opaque)} cannot be told apart: give it a __repr__, or "
                f"return the fields that matter.{remedy}"
            )

    def _walk(self, item: Any) -> str:
        """Keeps the item's numbers and texts, and returns its skeleton. Common types come first."""
        kind = type(item)
        if kind is float or kind is int or kind is bool:
            return self._number(item, "number") if item == item else "nan"
        if isinstance(item, str):
            return self._text(str.__str__(item), "text")
        if isinstance(item, list | tuple):
            return self._sequence(item)
        if kind is Instant or kind is Seconds:
            return (
                self._number(item, "time" if kind is Instant else "duration")
                if item == item
                else "NaT"
            )
        if item is None or kind is Masked:
            return repr(item)
        if kind is dict or isinstance(item, Mapping):
            return self._mapping(item)
        if isinstance(item, np.ndarray | np.generic):
            return self._walk(self._listed(item))
        if isinstance(item, Set):
            return f"{{{', '.join(map(self._walk, _in_order(item)))}}}"
        return self._other(item)

    def _number(self, number: float, skeleton: str) -> str:
        self.numbers.append(number)
        return skeleton

    def _text(self, text: str, skeleton: str) -> str:
        self.texts.append(text)
        return skeleton

    def _sequence(self, items: Any) -> str:
        if len(items) < 2 or not isinstance(items[0], list | tuple | dict | Set | np.ndarray):
            return f"[{', '.join(map(self._walk, items))}]"
        rows: list[tuple[Any, ...]] = []
        for item in items:
            number, text = len(self.numbers), len(self.texts)
            rows.append((self._walk(item), *self.numbers[number:], *self.texts[text:]))
        self._twins += len(rows) - len(set(rows))
        return f"[{', '.join(row[0] for row in rows)}]"

    def _mapping(self, item: Mapping[Any, Any]) -> str:
        """Keys that are strings name fields. Other keys are data."""
        fields = [
            f"{str.__repr__(key) if isinstance(key, str) else self._walk(key)}: "
            + self._walk(item[key])
            for key in _in_order(item)
        ]
        return f"{{{', '.join(fields)}}}"

    def _listed(self, array: Any) -> Any:
        """As ``tolist``, which would forget the width of floats and the unit of times."""
        if isinstance(array, np.ma.MaskedArray) or array.dtype.kind == "V":
            array = self._converted(array)
        dtype = array.dtype
        if dtype.kind in "fc" and dtype.char not in "dD":
            self._dtypes.add(_NARROW.get(dtype.char, "float64"))
            return array.astype(complex if dtype.kind == "c" else float).tolist()
        if dtype.names:
            cells = zip(*(self._listed(array.ravel()[name]) for name in dtype.names), strict=True)
            return np.fromiter(cells, object, array.size).reshape(array.shape).tolist()
        return _times(np.asarray(array)) if dtype.kind in "mM" else array.tolist()

    def _converted(self, item: Any) -> NDArray[Any]:
        draws = as_array(item)
        self._dtypes.add(draws.dtype)
        return draws.values

    def _calendar(self, item: datetime.date | datetime.time | datetime.timedelta) -> str:
        if getattr(item, "tzinfo", None) is None and hasattr(item, "to_numpy"):
            return self._walk(item.to_numpy())  # pandas keeps nanoseconds
        if isinstance(item, datetime.timedelta):
            return self._number(Seconds(item.total_seconds()), "duration")
        if isinstance(item, datetime.time):
            since = datetime.datetime.combine(_EPOCH, item, None) - _EPOCH
            return self._number(Seconds(since.total_seconds()), f"time of day{item:%z}")
        if not isinstance(item, datetime.datetime):
            item = datetime.datetime(item.year, item.month, item.day)
        if item.utcoffset() is None:
            return self._number(Instant((item - _EPOCH).total_seconds()), "time")
        return self._number(Instant(item.timestamp()), "time with a zone")

    def _other(self, item: Any) -> str:
        if isinstance(item, datetime.date | datetime.time | datetime.timedelta):
            return self._calendar(item)
        if isinstance(item, numbers.Integral):
            return self._walk(int(item))
        if isinstance(item, decimal.Decimal) and item.is_nan():
            return "nan"
        if isinstance(item, numbers.Real | decimal.Decimal):
            return self._walk(as_float(item))
        if isinstance(item, complex):
            return self._complex(item)
        if isinstance(item, bytes | bytearray):
            return self._text(item.decode("latin-1"), "bytes")
        if isinstance(item, uuid.UUID):
            return self._text(str(item), "UUID")
        if isinstance(item, range | deque):
            return self._sequence(list(item))
        if dataclasses.is_dataclass(item) and not isinstance(item, type):
            return self._sequence([getattr(item, field.name) for field in dataclasses.fields(item)])
        if hasattr(item, "__array__") and hasattr(item, "dtype") and not hasattr(item, "index"):
            return self._walk(self._converted(item))  # a tensor
        if (text := repr(item)) == object.__repr__(item):
            self.opaque.add(type(item).__name__)
            return "object"
        return self._text(without_addresses(text), "text")

    def _complex(self, item: complex) -> str:
        """Rounding can leave an imaginary part or not, so only the type says that there is one."""
        return f"{self._walk(item.real)} + {self._walk(item.imag)} j"


def _times(array: NDArray[Any]) -> Any:
    """Python divides integers exactly, so that one instant gives one float in every unit."""
    unit, count = np.datetime_data(array.dtype)
    if unit not in _PER_SECOND:
        array, count = array.astype(f"{array.dtype.kind}8[s]"), 1
    kind, per_second = Instant if array.dtype.kind == "M" else Seconds, _PER_SECOND.get(unit, 1)
    ticks = array.astype(np.int64).ravel().tolist()
    times = (kind(math.nan if tick == _NAT else tick * count / per_second) for tick in ticks)
    return np.fromiter(times, object, array.size).reshape(array.shape).tolist()


def as_float(number: Any) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def _in_order(items: Iterable[Any]) -> list[Any]:
    kinds = set(map(type, items))
    return sorted(items) if kinds in ({str}, {int}) else sorted(items, key=_sort_key)


def _sort_key(item: Any) -> tuple[list[str], list[str], list[float]]:
    split = Split([item])
    return split.skeletons, split.texts, split.numbers
