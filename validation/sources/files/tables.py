"""One column of a text table, a chunk at a time.

Each chunk takes the fastest of three routes that fits it. The two fast ones only convert plain
numbers; whatever is in doubt goes to the third, which decides what it is.
"""

from __future__ import annotations

import csv
import itertools
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import UsageError
from validation.sources.files import cells
from validation.sources.files.layout import EVERY_COLUMN, Hints, Layout, find_layout
from validation.sources.files.omissions import Omissions
from validation.sources.files.rows import (
    ONE_COLUMN,
    SPACES,
    Row,
    may_hold_comments,
    reader,
    rows_of,
    uncommented,
)
from validation.text import format_value, plural

_TOTAL = re.compile(
    r'[\s",;]*((grand |sub)?tota+le?|sum|summ?[ae]|somme|gesamt\w*|mean|average|mittelwert|moyenne'
    r'|median|sd|std|stdev)[\s":]*[,;\t]',
    re.IGNORECASE,
)
# For Python's own parser, which reads 1_0 as 10 and knows neither decimal commas nor Fortran's D.
_PLAINLY = {".": str.maketrans("_dD", "?ee"), ",": str.maketrans("_dD,.", "?ee.?")}
_NOT_WHOLE = re.compile(r"\d[.eE]|\.\d")
_NEAR_THE_TOP = 30


class TextColumn:
    """``unit`` is what messages call a line."""

    def __init__(self, chunks: Iterator[str], hints: Hints, unit: str = "line") -> None:
        first = next(chunks, "")
        if not first.strip():
            raise UsageError("it is empty")
        lines = first.split("\n")[hints.skip : -1]
        if not lines:
            raise UsageError(f"--skip {hints.skip} is more than a heading can be in this file")
        self.layout: Layout = find_layout(lines, hints)
        self.doubtful = self.layout.doubtful
        data = first.split("\n", self.layout.skipped)[-1]
        self._chunks = itertools.chain([data], chunks)
        self._line, self._unit = self.layout.skipped, unit
        self._left_out = Omissions(unit)
        self._whole = True

    @property
    def notes(self) -> list[str]:
        layout = self.layout
        read = [f"column {format_value(layout.name, 80)}"] if layout.name else []
        if layout.column == EVERY_COLUMN:
            read.append("every cell, row by row")
        elif layout.width > 1 and not layout.name:
            read.append(f"column {layout.column + 1}")
        if layout.skipped:
            read.append(f"from {self._unit} {layout.skipped + 1:,}")
        if layout.mark == ",":
            read.append("with decimal commas")
        return ([f"Read {', '.join(read)}."] if read else []) + self._left_out.notes()

    def __iter__(self) -> Iterator[NDArray[Any]]:
        regular = True
        for chunk in self._chunks:
            lines = chunk.split("\n")[:-1]
            self._refuse_totals(lines)
            left_out = self._left_out.total()
            values = self._by_numpy(chunk, lines) if regular else None
            yield self._irregular(lines) if values is None else values
            regular = self._left_out.total() == left_out  # a file with gaps will have more
            self._line += len(lines)

    def _place(self, at: int) -> str:
        return f"{self._unit} {self._line + at + 1:,}"

    def _refuse_totals(self, lines: list[str]) -> None:
        """A spreadsheet's last rows may sum up the others, and would pass for draws."""
        for back, line in enumerate(reversed(lines[-5:])):
            if (found := _TOTAL.match(line)) and not _is_a_label(found[1], lines[:-5]):
                place = self._place(len(lines) - back - 1)
                raise UsageError(f"{place} is a {found[1]!r} row, not a draw: remove it")

    def _by_numpy(self, chunk: str, lines: list[str]) -> NDArray[Any] | None:
        """For a chunk in which every line is a whole row with a plain number."""
        layout, count = self.layout, len(lines)
        if layout.delimiter == SPACES:
            regular = len(chunk.split()) == count * layout.width
        else:
            regular = chunk.count(layout.delimiter) == count * (layout.width - 1)
        if not regular or may_hold_comments(chunk):
            return None
        if layout.mark == ",":
            if "." in chunk or layout.delimiter == ",":
                return None
            lines = chunk.replace(",", ".").split("\n")[:-1]
        delimiter = None if layout.delimiter == SPACES else layout.delimiter
        column = None if layout.column == EVERY_COLUMN else layout.column
        for dtype in (np.int64, np.uint64, np.float64) if self._whole else (np.float64,):
            with suppress(ValueError, Warning), warnings.catch_warnings():
                warnings.simplefilter("error")
                values = np.loadtxt(
                    lines, dtype, None, delimiter, usecols=column, ndmin=2, quotechar='"'
                )
                too_wide = self._whole and dtype is np.float64 and np.abs(values).max() >= 2.0**63
                if too_wide or len(values) != count:
                    return None
                self._whole = dtype is not np.float64
                return values.ravel()
        return None

    def _irregular(self, lines: list[str]) -> NDArray[Any]:
        places = uncommented(lines)
        if comments := len(lines) - len(places):
            first = next((n for n, at in enumerate(places) if n != at), len(places))
            self._leave_out("comment line", first, comments)
        values = self._line_by_line(lines, places)
        if values is None:
            rows = rows_of(lines, self.layout.delimiter, self._line)
            values = [value for row in rows for value in self._values(row, lines)]
        return cells.as_array(values)

    def _line_by_line(self, lines: list[str], places: Sequence[int]) -> list[float] | None:
        """For a chunk in which every row is one line. Most of its cells are still plain."""
        layout = self.layout
        width, column = layout.width, layout.column
        kept = lines if len(places) == len(lines) else [lines[at] for at in places]
        texts, everything = kept, "".join(kept)
        if layout.delimiter != ONE_COLUMN or '"' in everything or "#" in everything:
            rows = reader(kept, layout.delimiter)
            try:
                texts = [row[column] if len(row) == width else "?" for row in rows]
            except csv.Error:
                return None
        if len(texts) != len(places) or column == EVERY_COLUMN or not texts:
            return None
        text = "\n".join(texts).translate(_PLAINLY[layout.mark])
        self._whole = self._whole and not _NOT_WHOLE.search(text)
        plain = iter(text.split("\n"))
        values: list[float] = []
        absent = 0
        while True:
            with suppress(ValueError):
                values.extend(map(int if self._whole else float, plain))
                return values
            place = len(values) + absent
            at = places[place]
            if texts[place] == "?":
                found = self._values(Row(at, next(reader([lines[at]], layout.delimiter))), lines)
            else:
                found = self._value(texts[place], at, column, blank=not lines[at].strip(' \t,;|"'))
            values += found
            absent += not found

    def _values(self, row: Row, lines: list[str]) -> list[float]:
        layout, place = self.layout, self._place(row.at)
        blank = not any(map(str.strip, row.cells))
        if row.lines > 1 and sum(map(self._is_a_row, lines[row.at : row.at + row.lines])) > 1:
            raise UsageError(f"{place} opens a quote that takes in the rows below it")
        if layout.column == EVERY_COLUMN:
            every = enumerate([""] if blank else row.cells)
            return [x for column, cell in every for x in self._value(cell, row.at, column, blank)]
        cell = row.cells[layout.column] if layout.column < len(row.cells) else ""
        # Asterisks that fill a fixed-width field join it to its neighbour.
        shifted = len(row.cells) < layout.width and (cell.strip() or "**" in "".join(row.cells))
        if shifted or any(map(str.strip, row.cells[layout.width :])):
            count = plural(len(row.cells), "cell")
            raise UsageError(f"{place} has {count}, not {layout.width}{self._hint(row.at)}")
        return self._value(cell, row.at, layout.column, blank)

    def _is_a_row(self, line: str) -> bool:
        layout = self.layout
        parts = line.split(None if layout.delimiter == SPACES else layout.delimiter)
        return len(parts) >= layout.width and cells.is_number(parts[layout.column])

    def _value(self, cell: str, at: int, column: int, blank: bool) -> list[float]:
        """The cell's number, or none if it is missing."""
        if cells.is_missing(cell):
            self._leave_out(
                "empty row" if blank else "NA cell" if cell.strip() else "empty cell", at
            )
            return []
        if (value := cells.number(cell, self.layout.mark)) is None:
            where = "" if self.layout.delimiter == ONE_COLUMN else f", column {column + 1}"
            mark = f" with {self.layout.mark!r} as its decimal mark: see --decimal-mark"
            raise UsageError(
                f"{self._place(at)}{where}: {format_value(cell, 60)} is not a number"
                + (mark if cells.is_number(cell) else self._hint(at))
            )
        self._whole = self._whole and isinstance(value, int)
        return [value]

    def _hint(self, at: int) -> str:
        near = self._line + at < _NEAR_THE_TOP and not self.layout.name
        return f" (--skip N passes over the {self._unit}s above a header)" if near else ""

    def _leave_out(self, what: str, at: int, count: int = 1) -> None:
        self._left_out.add(what, self._line + at + 1, count)


def _is_a_label(word: str, earlier: list[str]) -> bool:
    """SD may as well be a state, and then it comes earlier too."""
    return any((found := _TOTAL.match(line)) and found[1] == word for line in earlier[-2000:])
