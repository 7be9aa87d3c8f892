"""One column of an .xlsx workbook. Needs openpyxl.

A sheet is written out as a text table, so that its titles, headers, gaps and totals are read just
as those of a CSV file are.
"""

from __future__ import annotations

import itertools
import re
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import IO, Any
from zipfile import ZipFile

from numpy.typing import NDArray

from validation.errors import UsageError
from validation.sources.files import cells
from validation.sources.files.layout import (
    SAMPLED,
    Hints,
    NoNumbers,
    NoSuchColumn,
    folded,
    listed,
    numbered,
)
from validation.sources.files.tables import TextColumn

_PIECE = 2**20
_LAST_ROWS = 100
_FORMULA = re.compile(rb"<(\w+:)?f[ >]")
_SUMMARY = re.compile(
    r"=(_xlfn\.)?(SUM|SUBTOTAL|AVERAGE|MEDIAN|MIN|MAX|COUNT|STDEV|VAR)[\w.]*\((.*)\)"
)


class SheetColumn:
    def __init__(self, stream: IO[bytes], archive: ZipFile, hints: Hints, stack: ExitStack) -> None:
        import openpyxl

        def sheets(results: bool) -> dict[str, Any]:
            book = openpyxl.load_workbook(stream, read_only=True, data_only=results)
            return {sheet.title: sheet for sheet in stack.enter_context(closing(book)).worksheets}

        # openpyxl warns of styles and extensions that it drops, which hold no values.
        stack.enter_context(warnings.catch_warnings())
        warnings.filterwarnings("ignore", module="openpyxl")
        self._sheets = sheets(results=True)
        self._formulas = sheets(results=False) if _has_formulas(archive) else {}
        self._hints = replace(hints, delimiter="\t")
        self._uncalculated: dict[str, str] = {}
        self._title, self._column = self._choose()
        self.doubtful = self._column.doubtful

    def _choose(self) -> tuple[str, TextColumn]:
        titles = list(self._sheets)
        if self._hints.sheet is not None:
            titles = [_title_for(self._hints.sheet, titles)]
        tried = {title: self._try(title) for title in titles}
        found = {t: each for t, each in tried.items() if not isinstance(each, NoNumbers)}
        found = {
            t: each for t, each in found.items() if not isinstance(each, NoSuchColumn)
        } or found
        if len(found) > 1:
            choices = listed([repr(title) for title in found])
            raise UsageError(
                f"it has several sheets with numbers: choose one of {choices} with --sheet"
            )
        if not tried:
            raise NoNumbers("it holds no sheet of cells")
        title = next(iter(found or self._uncalculated or tried))
        if isinstance(column := tried[title], UsageError):
            raise self._in_sheet(title, column)
        return title, column

    def _try(self, title: str) -> TextColumn | UsageError:
        chunks = self._chunks(title)
        if not (first := next(chunks, "")).strip():
            return NoNumbers("it is empty")
        try:
            return TextColumn(itertools.chain([first], chunks), self._hints, "row")
        except UsageError as error:
            return error

    def _in_sheet(self, title: str, error: UsageError) -> UsageError:
        return UsageError(
            " ".join([f"sheet {title!r}: {error}.", *self._remarks(title)]).rstrip(".")
        )

    def _remarks(self, title: str) -> list[str]:
        if title not in self._uncalculated:
            return []
        return [
            f"The formula in {self._uncalculated[title]} has no saved result: "
            "open the workbook in a spreadsheet program, and save it."
        ]

    def __iter__(self) -> Iterator[NDArray[Any]]:
        try:
            yield from self._column
        except UsageError as error:
            raise self._in_sheet(self._title, error) from None

    @property
    def notes(self) -> list[str]:
        sheet = [f"Read sheet {self._title!r}."] if len(self._sheets) > 1 else []
        return sheet + self._column.notes + self._remarks(self._title)

    def _chunks(self, title: str) -> Iterator[str]:
        rows = self._rows(title)
        batch = list(itertools.islice(rows, self._hints.skip + SAMPLED + _LAST_ROWS))
        width = max(map(len, batch), default=0)
        while batch:
            following = list(itertools.islice(rows, SAMPLED))
            if len(following) < _LAST_ROWS:  # a row of totals is known by the rows above it
                batch, following = batch + following, []
            yield "".join("\t".join(row + [""] * (width - len(row))) + "\n" for row in batch)
            batch = following

    def _rows(self, title: str) -> Iterator[list[str]]:
        """Without the empty cells and rows at the ends, which formatting alone can make."""
        sheet, formulas = self._sheets[title], self._formulas.get(title)
        for each in filter(None, (sheet, formulas)):
            each.reset_dimensions()  # some programs write a wrong size, which would hide rows
        written = formulas.iter_rows(values_only=True) if formulas else itertools.repeat(())
        empty = 0
        for results, entries in zip(sheet.iter_rows(), written, strict=False):
            pairs = itertools.zip_longest(results, entries)
            row = [self._text(title, cell, entry) for cell, entry in pairs]
            while row and not row[-1]:
                row.pop()
            if row:
                yield from ([] for _ in range(empty))
                yield row
            empty = 0 if row else empty + 1

    def _text(self, title: str, cell: Any, entry: Any) -> str:
        """``entry`` is what was typed into the cell, if the workbook has formulas."""
        value = cell.value
        if isinstance(entry, str) and entry.startswith("=") and entry != value:
            if value is None and cell.data_type == "n":
                self._uncalculated.setdefault(title, cell.coordinate)
                value = f"formula {entry}"
            elif _sums_up_its_column(entry, cell.column_letter):
                value = f"formula {entry}"
        if value is None:
            return ""
        if isinstance(value, int | float):
            text = repr(value)
            text = f"{text}0" if cells.may_be_thousands(text) else text
            return text.replace(".", self._hints.mark or ".")
        return '"' + " ".join(str(value).split()).replace('"', '""') + '"'


def _sums_up_its_column(formula: str, letter: str) -> bool:
    own_range = rf"(\d+,)?\$?{letter}\$?\d+:\$?{letter}\$?\d+"
    return bool((call := _SUMMARY.fullmatch(formula)) and re.fullmatch(own_range, call[3]))


def _title_for(wanted: str, titles: list[str]) -> str:
    for spelling in (str, folded):
        if len(found := [title for title in titles if spelling(title) == spelling(wanted)]) == 1:
            return found[0]
    if (place := numbered(wanted, len(titles))) is not None:
        return titles[place]
    raise UsageError(f"it has no sheet {wanted!r}: the sheets are {listed([*map(repr, titles)])}")


def _has_formulas(archive: ZipFile) -> bool:
    """openpyxl gives either formulas or their results, so to see both takes twice as long."""
    for name in archive.namelist():
        if name.startswith("xl/worksheets/"):
            with archive.open(name) as member:
                tail = b""
                while piece := member.read(_PIECE):
                    if _FORMULA.search(tail + piece):
                        return True
                    tail = piece[-16:]
    return False
