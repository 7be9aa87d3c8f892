"""States and data sets in rows, as arrays or dicts of arrays, and the same as named columns."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from validation.sources.arrays import as_array

Rows: TypeAlias = NDArray[Any] | dict[Any, NDArray[Any]]


class Misshapen(Exception):
    """Its text says what came instead, and completes "It returned ..."."""


def parts_of(rows: Rows) -> dict[Any, NDArray[Any]]:
    """A lone array has the key ``None``."""
    return rows if isinstance(rows, dict) else {None: rows}


def _from_parts(parts: dict[Any, Any]) -> Any:
    return parts[None] if list(parts) == [None] else parts


def as_rows(returned: Any, count: int | None = None) -> Rows:
    """A copy of an array, a dict of arrays or a list of dicts. It must have ``count`` rows."""
    if isinstance(returned, list | tuple) and returned and isinstance(returned[0], Mapping):
        keys = returned[0].keys()
        if not all(isinstance(row, Mapping) and row.keys() == keys for row in returned):
            raise Misshapen("dicts whose keys differ")
        returned = {key: [row[key] for row in returned] for key in keys}
    given = returned if isinstance(returned, Mapping) else {None: returned}
    if not given:
        raise Misshapen("an empty dict")
    parts = {key: as_array(part).values.copy() for key, part in given.items()}
    for key, part in parts.items():
        where = "" if key is None else f" under {key!r}"
        if part.dtype.kind not in "biuf":
            raise Misshapen(f"something{where} that is no rectangular array of real numbers")
        if count is not None and part.shape[:1] != (count,):
            raise Misshapen(f"shape {part.shape}{where}")
    rows: Rows = _from_parts(parts)
    return rows


def taken(rows: Rows, index: Any) -> Any:
    """A copy of one row, or of those that a slice or an array of numbers picks."""
    return _from_parts({key: part[index].copy() for key, part in parts_of(rows).items()})


def widened(values: NDArray[Any]) -> bool:
    """Whether these float64 numbers were made in float32, as after ``tolist()``.

    They all fit it, and one has more digits than a whole number or a simple fraction.
    """
    if values.dtype != np.float64:
        return False
    with np.errstate(all="ignore"):
        if not np.array_equal(values, values.astype(np.float32)):
            return False
        return bool(np.any((np.frexp(values)[0] * 2**16 % 1 > 0) & (values % 1 > 0)))


def narrowed(rows: Rows) -> Rows:
    """With each part in the floats that it was made in."""
    parts = parts_of(rows)
    result: Rows = _from_parts({k: p.astype("f4") if widened(p) else p for k, p in parts.items()})
    return result


def count_of(rows: Rows) -> int:
    return len(next(iter(parts_of(rows).values())))


def shapes_of(rows: Rows) -> Any:
    """For messages."""
    return _from_parts({key: part.shape for key, part in parts_of(rows).items()})


@dataclass(frozen=True)
class Layout:
    """The keys, shapes and types of one row. ``name`` is what a lone array is called."""

    name: str
    keys: tuple[Any, ...]
    shapes: tuple[tuple[int, ...], ...]
    dtypes: tuple[np.dtype[Any], ...]

    @classmethod
    def of(cls, rows: Rows, name: str) -> Layout:
        parts = parts_of(rows)
        shapes = tuple(part.shape[1:] for part in parts.values())
        return cls(name, tuple(parts), shapes, tuple(part.dtype for part in parts.values()))

    @property
    def names(self) -> list[str]:
        """Of the columns: ``x``, ``x[0]``, ``beta[1, 2]``."""
        return [
            _indexed(self.name if key is None else str(key), index)
            for key, shape in zip(self.keys, self.shapes, strict=True)
            for index in np.ndindex(shape)
        ]

    @cached_property
    def spans(self) -> list[slice]:
        """The columns of each part."""
        ends = np.cumsum([0, *map(math.prod, self.shapes)]).tolist()
        return [slice(ends[part], ends[part + 1]) for part in range(len(self.keys))]

    def flatten(self, rows: Rows) -> NDArray[np.float64]:
        """Shape (rows, columns). Raises ``Misshapen`` for rows of another layout."""
        parts, count = parts_of(rows), count_of(rows)
        found = {key: part.shape for key, part in parts.items()}
        if found != {k: (count, *shape) for k, shape in zip(self.keys, self.shapes, strict=True)}:
            raise Misshapen(f"shape {shapes_of(rows)}")
        flat = [parts[key].reshape(count, -1) for key in self.keys]
        return np.concatenate(flat, axis=1, dtype=np.float64)

    def restore(self, columns: NDArray[Any]) -> Rows:
        """The inverse of ``flatten``, as a copy. Integers come back only from whole numbers."""
        parts = {
            key: _typed(columns[:, span], dtype).reshape(len(columns), *shape)
            for key, shape, dtype, span in zip(
                self.keys, self.shapes, self.dtypes, self.spans, strict=True
            )
        }
        rows: Rows = _from_parts(parts)
        return rows


def _typed(values: NDArray[Any], dtype: np.dtype[Any]) -> NDArray[Any]:
    with np.errstate(invalid="ignore"):
        cast = values.astype(dtype)
    return cast if dtype.kind == "f" or (cast == values).all() else values.copy()


def _indexed(name: str, index: Sequence[int]) -> str:
    return f"{name}[{', '.join(map(str, index))}]" if index else name
