"""One column of a text table, a chunk at a time."""

from __future__ import annotations

import itertools
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import UsageError
from validation.sources.files import cells
from validation.sources.files.layout import ONE_COLUMN, SPACES, Layout, find_layout, rows_of
from validation.text import format_value, plural

_TOTAL = re.compile(r'[\s",;]*(total|sum|mean|average)[\s":]*[,;\t]', re.IGNORECASE)


class TextColumn:
    def __init__(
        self, chunks: Iterator[str], column: str | None, delimiter: str | None, mark: str | None
    ) -> None:
        first = next(chunks, "")
        if not first.strip():
            raise UsageError("it is empty")
        lines = first.split("\n")[:-1]
        self.layout: Layout = find_layout(lines, column, delimiter, mark)
        data = first.split("\n", self.layout.skipped)[-1]
        self._chunks = itertools.chain([data], chunks)
        self._line = self.layout.skipped
        self._left_out: Counter[str] = Counter()
        self._first_seen: dict[str, int] = {}
        self._whole = True

    @property
    def notes(self) -> list[str]:
        layout = self.layout
        read = [f"column {layout.name!r}"] if layout.name else []
        read += [f"column {layout.column + 1}"] * (layout.width > 1 and not layout.name)
        read += [f"from line {layout.skipped + 1:,}"] * (layout.skipped > 0)
        read += ["with decimal commas"] * (layout.mark == ",")
        left_out = [
            f"{plural(count, what)} (the first on line {self._first_seen[what]:,})"
            for what, count in self._left_out.items()
        ]
        return [f"Read {', '.join(read)}."] * bool(read) + [
            f"Left out {', '.join(left_out)}."
        ] * bool(left_out)

    def __iter__(self) -> Iterator[NDArray[Any]]:
        for chunk in self._chunks:
            count = chunk.count("\n")
            self._refuse_totals(chunk, count)
            values = self._plain(chunk, count)
            yield self._cell_by_cell(chunk) if values is None else values
            self._line += count

    def _refuse_totals(self, chunk: str, count: int) -> None:
        """A spreadsheet's last rows may sum up the others, and would pass for draws."""
        for back, line in enumerate(reversed(chunk[-2000:].split("\n")[-6:-1])):
            if found := _TOTAL.match(line):
                number = self._line + count - back
                raise UsageError(f"line {number:,} is a {found[1]!r} row, not a draw: remove it")

    def _plain(self, chunk: str, count: int) -> NDArray[Any] | None:
        """NumPy's reader, for a chunk in which every line is a whole row with a plain number."""
        layout = self.layout
        if layout.delimiter == SPACES:
            regular = len(chunk.split()) == count * layout.width
        else:
            regular = chunk.count(layout.delimiter) == count * (layout.width - 1)
        if not regular or "#" in chunk or "%" in chunk or (layout.mark == "," and "." in chunk):
            return None
        if layout.mark == "," == layout.delimiter:
            return None
        lines = chunk.replace(layout.mark, ".").split("\n")[:-1]
        delimiter = None if layout.delimiter == SPACES else layout.delimiter
        for dtype in [np.int64] * self._whole + [np.float64]:
            with suppress(ValueError, Warning), warnings.catch_warnings():
                warnings.simplefilter("error")
                values = np.loadtxt(
                    lines, dtype, None, delimiter, usecols=layout.column, ndmin=1, quotechar='"'
                )
                self._whole = dtype is np.int64
                return values if len(values) == count else None
        return None

    def _cell_by_cell(self, chunk: str) -> NDArray[Any]:
        layout, values = self.layout, []
        width, column, point = layout.width, layout.column, layout.mark == "."
        for at, row in rows_of(chunk.split("\n")[:-1], layout.delimiter):
            if len(row) == width and not self._whole:
                cell = row[column]
                try:  # most cells of an irregular chunk are still plain
                    if "_" not in cell and (point or "." not in cell):
                        values.append(float(cell if point else cell.replace(",", ".")))
                        continue
                except ValueError:
                    pass
            if (value := self._value(row, self._line + at + 1)) is not None:
                self._whole = self._whole and isinstance(value, int) and abs(value) < 2**63
                values.append(value)
        return np.array(values, np.int64 if self._whole else np.float64)

    def _value(self, row: list[str], line: int) -> float | None:
        layout = self.layout
        cell = row[layout.column] if layout.column < len(row) else ""
        if any(map(str.strip, row[layout.width :])) or (
            0 < len(row) < layout.width and cell.strip()
        ):
            raise UsageError(f"line {line:,} has {plural(len(row), 'cell')}, not {layout.width}")
        if (value := cells.number(cell, layout.mark)) is not None:
            return value
        if not cells.is_missing(cell):
            where = "" if layout.delimiter == ONE_COLUMN else f", column {layout.column + 1}"
            raise UsageError(f"line {line:,}{where}: {format_value(cell, 60)} is not a number")
        blank = not any(map(str.strip, row))
        what = "empty row" if blank else "NA cell" if cell.strip() else "empty cell"
        self._left_out[what] += 1
        self._first_seen.setdefault(what, line)
        return None
