"""One column of a Parquet file, a batch at a time and in its own dtype. Needs pyarrow."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import UsageError
from validation.sources.files.columns import Column, choose_path, shown, what_was_read
from validation.sources.files.layout import SAMPLED, Hints, NoNumbers
from validation.sources.files.omissions import Omissions
from validation.sources.files.reading import check_same_precision
from validation.sources.files.records import Picker, one_long_row, survey

_BATCH = 2**16
_BUFFER = 2**20


class ParquetColumn:
    def __init__(self, stream: IO[bytes], hints: Hints) -> None:
        from pyarrow import parquet

        self._file = parquet.ParquetFile(stream, buffer_size=_BUFFER, pre_buffer=False)
        self._mark, self._left_out = hints.mark, Omissions("row")
        self._picker: Picker | None = None
        schema = self._file.schema_arrow
        if len(set(schema.names)) < len(schema.names):
            twice = next(name for name in schema.names if schema.names.count(name) > 1)
            raise UsageError(f"several columns are called {twice!r}: rename one")
        if (first := next(self._batches(None, SAMPLED), None)) is None:
            raise NoNumbers("it holds no numbers")
        index = (schema.pandas_metadata or {}).get("index_columns", [])
        self._columns = [
            replace(column, is_index=path[0] in index)
            for path, array in first.items()
            for column in _survey(path, array)
        ]
        path = one_long_row(self._columns) if hints.column is None else None
        self._path = choose_path(hints.column, self._columns) if path is None else path
        chosen = [p for p in first if p[: len(self._path)] == self._path[: len(p)]]
        self._types = {
            p: _cell_type(first[p].type) for p in chosen if p[0] not in index or self._path
        }
        for path, kind in self._types.items():
            if not (_is_number(kind) or _is_parsed(kind)):
                raise UsageError(f"column {shown(path)} holds {kind}, not numbers")

    def _batches(self, names: list[str] | None, rows: int) -> Iterator[dict[tuple[str, ...], Any]]:
        groups = map(self._file.metadata.row_group, range(self._file.num_row_groups))
        row_bytes = max((g.total_byte_size // g.num_rows for g in groups if g.num_rows), default=0)
        rows = min(rows, 8 * _BUFFER // max(row_bytes, 1) + 2)  # a row may be a long list
        for batch in self._file.iter_batches(rows, columns=names, use_threads=False):
            fields = zip(batch.schema.names, batch.columns, strict=True)
            yield {path: leaf for name, array in fields for path, leaf in _fields((name,), array)}

    def __iter__(self) -> Iterator[NDArray[Any]]:
        dtypes = [_dtype(kind) for kind in self._types.values()]
        check_same_precision(dtypes)
        group = all(column.path != self._path for column in self._columns)
        alone = next(iter(self._types)) if len(self._types) == 1 else None
        table = alone or self._path
        picker = Picker(table, self._path[len(table) :], group, self._mark, self._left_out)
        self._picker, before = picker, 0
        names = list(dict.fromkeys(path[0] for path in self._types))
        for batch in self._batches(names, _BATCH):
            arrays = [batch[path] for path in self._types]
            if alone and _is_number(arrays[0].type):
                yield self._without_nulls(arrays[0], before)
            else:
                lists = [_as_python(array) for array in arrays]
                values = picker.numbers(
                    lists[0] if alone else list(map(list, zip(*lists, strict=True)))
                )
                yield values.astype(dtypes[0]) if dtypes[0].kind == "f" else values
            before += len(arrays[0])

    def _without_nulls(self, array: Any, before: int) -> NDArray[Any]:
        if array.null_count:
            first = int(array.is_null().to_numpy(zero_copy_only=False).argmax())
            self._left_out.add("NA cell", before + first + 1, array.null_count)
            array = array.drop_null()
        return np.asarray(array.to_numpy(zero_copy_only=False))

    @property
    def notes(self) -> list[str]:
        return what_was_read(self._path, self._columns) + self._left_out.notes()

    @property
    def doubtful(self) -> str | None:
        return self._picker.doubtful if self._picker else None


def _fields(path: tuple[str, ...], array: Any) -> Iterator[tuple[tuple[str, ...], Any]]:
    """A struct as its fields, and a categorical column as its values."""
    from pyarrow import types

    if types.is_struct(array.type):
        for field, inner in zip(array.type, array.flatten(), strict=True):
            yield from _fields((*path, field.name), inner)
    else:
        yield path, array.dictionary_decode() if types.is_dictionary(array.type) else array


def _survey(path: tuple[str, ...], array: Any) -> list[Column]:
    kind = _cell_type(array.type)
    if _is_number(array.type):  # by its type, even if it begins with nulls
        return [Column(path, True, tuple(map(str, array.drop_null()[:200].to_pylist())))]
    found = survey(_as_python(array), path) if _is_number(kind) or _is_parsed(kind) else []
    return found or [Column(path, False)]


def _as_python(array: Any) -> list[Any]:
    def plain(value: Any) -> Any:
        if isinstance(value, list):
            return [plain(inner) for inner in value]
        if value is None:
            return None
        return int(value) if getattr(kind, "scale", 1) <= 0 else float(value)

    kind = _cell_type(array.type)
    values: list[Any] = array.to_pylist()
    return plain(values) if str(kind).startswith(("decimal", "halffloat")) else values


def _cell_type(kind: Any) -> Any:
    """The type within any lists."""
    return _cell_type(kind.value_type) if hasattr(kind, "value_type") else kind


def _is_number(kind: Any) -> bool:
    from pyarrow import types

    return bool(types.is_integer(kind) or types.is_floating(kind) or types.is_boolean(kind))


def _is_parsed(kind: Any) -> bool:
    """Whether its cells may become numbers, one by one."""
    return str(kind).startswith(("decimal", "string", "large_string"))


def _dtype(kind: Any) -> np.dtype[Any]:
    floats = {"halffloat": np.float16, "float": np.float32, "double": np.float64}
    return np.dtype(floats.get(str(kind), object))
