"""One column of a JSON or JSON Lines file. A first pass finds the columns, and a second reads."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any

from numpy.typing import NDArray

from validation.errors import UsageError
from validation.sources.files import cells
from validation.sources.files.columns import Column, Path, choose_path, what_was_read
from validation.sources.files.json_text import Batch, JsonText, MoreValues
from validation.sources.files.layout import SAMPLED, Hints
from validation.sources.files.omissions import Omissions
from validation.sources.files.records import Picker, one_long_row, survey
from validation.text import format_value, plural


class JsonColumn:
    """Each outermost array is a table. In JSON Lines, and with no array, the whole file is one."""

    def __init__(self, text: IO[str], hints: Hints) -> None:
        self._text, self._hints = text, hints
        self._left_out = Omissions("row")
        self._pickers: dict[Path, Picker] = {}
        self._headers: dict[Path, list[str]] = {}
        tables = self._first_rows_of_arrays()
        self._as_lines = not tables
        if self._as_lines:
            tables = {(): self._first_lines()}
        self._headers = _headers(tables)
        self._columns = [
            column
            for table, rows in tables.items()
            for column in survey(self._named(table, rows, 0), table)
        ]
        self._path, self._tables = self._choose(list(tables))

    def _first_rows_of_arrays(self) -> dict[Path, list[Any]]:
        tables: dict[Path, list[Any]] = {}
        with suppress(MoreValues):
            for table, rows in JsonText(self._text, self._hints.skip).arrays():
                first = tables.setdefault(table, [])
                first += rows[: _room(first)]
            # Arrays of names alone, beside draws that are in none, are not the table.
            numbers = any(c.numeric for table, rows in tables.items() for c in survey(rows, table))
            return tables if numbers or () in tables else {}
        return {}

    def _first_lines(self) -> list[Any]:
        batches = itertools.islice(self._batches(), 2)
        return [row for _, rows in batches for row in rows][:SAMPLED]

    def _choose(self, tables: list[Path]) -> tuple[Path, list[Path]]:
        wanted = self._hints.column
        path = one_long_row(self._columns) if wanted is None else None
        if path is None:
            path = choose_path(wanted, self._columns)
        if wanted is None and self._as_lines and _is_one_cell(path, self._columns):
            raise UsageError("it holds no array of numbers")
        return path, [t for t in tables if t[: len(path)] == path[: len(t)]]

    def _named(self, table: Path, rows: list[Any], before: int) -> list[Any]:
        """Lists as dicts, if the table has a header. ``before`` rows came earlier."""
        if (header := self._headers.get(table)) is None:
            return rows
        if not before and rows[0] == header:
            rows = rows[1:]
        for row in rows:
            if row is not None and (not isinstance(row, list) or len(row) != len(header)):
                raise UsageError(
                    f"the row {format_value(row, 60)} does not have the "
                    f"{plural(len(header), 'cell')} of its header"
                )
        return [row and dict(zip(header, row, strict=True)) for row in rows]

    def _batches(self) -> Iterator[Batch]:
        text = JsonText(self._text, self._hints.skip)
        if not self._as_lines:
            return text.arrays()
        return ((table, _without_index(rows)) for table, rows in text.lines())

    def __iter__(self) -> Iterator[NDArray[Any]]:
        group = all(column.path != self._path for column in self._columns)
        read = dict.fromkeys(self._tables, 0)
        for table in self._tables:
            inner = self._path[len(table) :]
            self._pickers[table] = Picker(table, inner, group, self._hints.mark, self._left_out)
        for table, rows in self._batches():
            if table in read:
                yield self._pickers[table].numbers(self._named(table, rows, read[table]))
                read[table] += len(rows)

    @property
    def notes(self) -> list[str]:
        return what_was_read(self._path, self._columns) + self._left_out.notes()

    @property
    def doubtful(self) -> str | None:
        return next((picker.doubtful for picker in self._pickers.values()), None)


def _without_index(rows: list[Any]) -> list[Any]:
    """The records of pandas' {"0": {"x": ...}, "1": {"x": ...}}, if that is the only row."""
    if len(rows) > 1 or not isinstance(rows[0], dict) or not all(map(str.isdecimal, rows[0])):
        return rows
    records = list(rows[0].values())
    named = all(isinstance(each, dict) and not all(map(str.isdecimal, each)) for each in records)
    return records if records and named else rows


def _room(first: list[Any]) -> int:
    """How many more rows to keep. One batch of lists or dicts is enough, as they may be long."""
    return (
        0
        if first and isinstance(first[-1], list | dict) and len(first) > 1
        else SAMPLED - len(first)
    )


def _is_one_cell(path: Path, columns: list[Column]) -> bool:
    return any(column.path == path and len(column.first) == 1 for column in columns)


def _headers(tables: dict[Path, list[Any]]) -> dict[Path, list[str]]:
    """Names for lists: a first row of words, or the "columns" beside pandas' "data"."""
    headers = {}
    for table, rows in tables.items():
        if not isinstance(rows[0], list):
            continue
        beside = tables.get((*table[:-1], "columns"), []) if table[-1:] == ("data",) else []
        if _are_names(rows[0]) and len(rows) > 1 and not _are_names(rows[1]):
            headers[table] = rows[0]
        elif _are_names(beside) and len(beside) == len(rows[0]):
            headers[table] = beside
    return headers


def _are_names(row: Any) -> bool:
    words = isinstance(row, list) and all(
        isinstance(cell, str) and not cells.is_number(cell) for cell in row
    )
    return words and len(set(row)) == len(row) and not all(map(cells.is_missing, row))
