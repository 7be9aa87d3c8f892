"""Draws that are not numbers, as text that is equal exactly when they are."""

from __future__ import annotations

import dataclasses
import hashlib
import numbers
from collections.abc import Iterator, Mapping, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import CannotJudge
from validation.text import stable_repr


def is_numeric(values: NDArray[Any]) -> bool:
    if values.dtype == object:
        return all(isinstance(value, numbers.Real) for value in values.flat)
    return values.dtype.kind in "biuf"


def as_text(values: NDArray[Any], with_floats: bool = True) -> NDArray[np.str_]:
    """Without their floats, outcomes that differ only by arithmetic are the same."""
    if values.dtype.kind == "U":
        return values
    items = values.ravel().tolist()
    texts = [item if type(item) is str else _text(item, with_floats) for item in items]
    return np.array(texts, dtype=str).reshape(values.shape)


def digest(*arrays: NDArray[Any]) -> str:
    parts = (as_text(a).tobytes() if a.dtype == object else a.tobytes() for a in arrays)
    return hashlib.sha256(b"".join(parts)).hexdigest()


def numbers_in(values: NDArray[Any], most: int) -> NDArray[np.float64]:
    """Rows for the first numbers that records hold; then the last, least, largest, and count.

    Where one is missing, infinity.
    """
    rows = np.full((len(values), most + 4), np.inf)
    rows[:, -1] = 0
    for place, item in enumerate(values.tolist() if values.dtype == object else ()):
        if found := list(_numbers(item)):
            rows[place, : min(len(found), most)] = found[:most]
            rows[place, most:] = found[-1], min(found), max(found), len(found)
    return np.ascontiguousarray(rows.T)


def _numbers(item: Any) -> Iterator[float]:
    if type(item) is float or isinstance(item, numbers.Real):
        yield float(item) if abs(item) < 1e308 else np.inf  # type: ignore[operator]
    elif isinstance(item, Mapping):
        yield from _numbers([item[key] for key in sorted(item, key=_text)])
    elif dataclasses.is_dataclass(item) and not isinstance(item, type):
        yield from _numbers([getattr(item, field.name) for field in dataclasses.fields(item)])
    elif isinstance(item, np.ndarray):
        yield from _numbers(item.tolist())
    elif isinstance(item, list | tuple):
        for part in item:
            yield from _numbers(part)


def _text(item: Any, with_floats: bool = True) -> str:
    """Lists and tuples, 1 and 1.0, and sets in any order are the same outcome."""

    def text(part: Any) -> str:
        return _text(part, with_floats)

    if isinstance(item, np.ndarray | np.generic):
        item = item.tolist()
    if isinstance(item, str):
        return str.__str__(item)
    if isinstance(item, float) and not with_floats:
        return "a float"
    if isinstance(item, bool | float) and float(item).is_integer():
        return str(int(item))
    if isinstance(item, float):
        return f"{item:.6g}"  # numbers_in compares the rest, and allows for rounding
    if isinstance(item, list | tuple):
        return f"[{', '.join(map(text, item))}]"
    if isinstance(item, Mapping):
        return f"{{{', '.join(sorted(f'{text(k)}: {text(v)}' for k, v in item.items()))}}}"
    if isinstance(item, Set):
        return f"{{{', '.join(sorted(map(text, item)))}}}"
    if dataclasses.is_dataclass(item) and not isinstance(item, type):
        return text([getattr(item, field.name) for field in dataclasses.fields(item)])
    if repr(item) == object.__repr__(item):
        raise CannotJudge(
            f"Draws of type {type(item).__name__} cannot be told apart: give it a __repr__, or "
            "return the fields that matter."
        )
    return stable_repr(item)
