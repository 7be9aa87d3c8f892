"""Rows that are numbers, lists or dicts, as JSON and Parquet hold them."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

from numpy.typing import NDArray

from validation.errors import UsageError
from validation.sources.files import cells
from validation.sources.files.columns import Column, Path, dotted, shown
from validation.sources.files.layout import A_ROW_OF_DRAWS
from validation.sources.files.omissions import Omissions
from validation.text import format_value, plural

DEEPEST = 32

_SURVEYED = 20_000  # cells
_NUMBERS = {int, float, bool}
_ABSENT = ""


def cells_of(value: Any, path: Path = (), most: int | None = None) -> Iterator[tuple[Path, Any]]:
    """The cells in ``value`` with their paths, in order: all, or ``most`` of each list."""
    if not isinstance(value, dict | list):
        yield path, value
        return
    if len(path) > DEEPEST:
        raise UsageError(f"it is nested more than {DEEPEST} deep")
    items = value.items() if isinstance(value, dict) else enumerate(value)
    for step, inner in itertools.islice(items, most):
        yield from cells_of(inner, (*path, step), most)


def survey(rows: list[Any], table: Path) -> list[Column]:
    """The columns of the first ``rows`` of a ``table``. As in text, most cells decide."""
    found: dict[Path, list[Any]] = {}
    count = 0
    for at, row in enumerate(rows):
        for path, cell in cells_of(row, most=_SURVEYED):
            found.setdefault(path, []).append(cell)
            count += 1
        if at and count > _SURVEYED:  # a second row shows that there is more than one
            break
    groups = {path[:length] for path in found for length in range(len(path))}
    columns = []
    for path, values in found.items():
        filled = [value for value in values if not _is_missing(value)]
        numbers = [
            value for value in filled if not isinstance(value, str) or cells.is_number(value)
        ]
        if filled or path not in groups:  # else it is a null in place of a list or a dict
            numeric = len(numbers) >= max(len(filled) / 2, 1)
            columns.append(Column((*table, *path), numeric, tuple(map(str, numbers[:200]))))
    return columns


def one_long_row(columns: list[Column]) -> Path | None:
    """The group that is all there is, if it is one row of many numbers that have no names."""
    columns = [column for column in columns if column.numeric]
    if len(columns) <= A_ROW_OF_DRAWS or any(len(column.first) > 1 for column in columns):
        return None
    group = columns[0].path[:-1]
    # pandas writes a column as {"x": {"0": ..., "1": ...}}. Without the name, it may be a tally.
    unnamed = all(
        column.path == (*group, at) or (group and column.path == (*group, str(at)))
        for at, column in enumerate(columns)
    )
    return group if unnamed else None


def _is_missing(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and cells.is_missing(cell))


class Picker:
    """Takes the cells at one path from the rows of a table, a batch at a time.

    If the path is that of a ``group``, it takes every cell below it.
    """

    def __init__(
        self, table: Path, path: Path, group: bool, mark: str | None, left_out: Omissions
    ) -> None:
        self._name = f", column {shown(table + path)}" if table + path else ""
        self._path, self._group, self._mark, self._left_out = path, group, mark, left_out
        self._lengths: dict[int, int] = {}
        self._row = 0
        self.doubtful: str | None = None

    def numbers(self, rows: list[Any]) -> NDArray[Any]:
        first, self._row = self._row + 1, self._row + len(rows)
        if self._path:
            rows = [self._cell(row, number) for number, row in enumerate(rows, first)]
        if set(map(type, rows)) <= _NUMBERS:
            return cells.as_array(rows)
        found = list(enumerate(rows, first))
        if self._group:
            found = [(number, cell) for number, row in found for _, cell in cells_of(row)]
        texts = [cell for _, cell in found if isinstance(cell, str) and not cells.is_missing(cell)]
        if texts and self._mark is None:
            self._mark, self.doubtful = cells.decimal_mark(texts[:2000], ",")
        return cells.as_array([x for number, cell in found for x in self._number(cell, number)])

    def _cell(self, value: Any, row: int) -> Any:
        for depth, step in enumerate(self._path):
            if isinstance(value, dict) and isinstance(step, str):
                value = value.get(step, _ABSENT)
            elif isinstance(value, list) and isinstance(step, int):
                # In a list of another length, nothing says which cells moved.
                if value and len(value) != (length := self._lengths.setdefault(depth, len(value))):
                    raise UsageError(f"row {row:,} has {plural(len(value), 'cell')}, not {length}")
                value = value[step] if step < len(value) else _ABSENT
            elif not _is_missing(value):
                raise UsageError(
                    f"row {row:,}: {format_value(value, 60)} has no cell {dotted((step,))!r}, "
                    "as other rows do"
                )
        return value

    def _number(self, cell: Any, row: int) -> list[float]:
        """The cell's number, or none if it is missing."""
        if type(cell) in _NUMBERS:
            return [cell]
        if _is_missing(cell):
            self._left_out.add("empty cell" if cell == _ABSENT else "NA cell", row)
            return []
        if isinstance(cell, str) and (value := cells.number(cell, self._mark or ".")) is not None:
            return [value]
        raise UsageError(f"row {row:,}{self._name}: {format_value(cell, 60)} is not a number")
