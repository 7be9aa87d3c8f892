"""How a table is laid out, from its first lines: the delimiter, the header, and which column."""

from __future__ import annotations

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from validation.errors import UsageError
from validation.sources.files import cells

ONE_COLUMN = "\x1f"
SPACES = " "

_SAMPLED = 2000
_COMMENT = re.compile(r"\s*(#(?![A-Z/0]+[!?]?\s*([,;\t]|$))|%|//)")  # but #N/A is a cell
_INDEX_NAMES = {"", "unnamed: 0", "index", "row", "rowname", "rownames", "row.names", "...1"}
_ALMOST_A_NUMBER = re.compile(r"[+-]?[.,]?\d[\d.,]*\S{0,2}\d*")
_DAMAGED = re.compile(r"^#|\d[.,]\d")


@dataclass(frozen=True)
class Layout:
    """``skipped`` lines stand above the first row of data."""

    delimiter: str
    mark: str
    skipped: int
    width: int
    column: int
    name: str | None


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def rows_of(lines: Sequence[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each row's cells, and how many lines came before it. A comment is no row."""
    places: list[int] = []  # of the current row, which a quoted cell can spread over several lines

    def wanted() -> Iterator[str]:
        for place, line in enumerate(lines):
            if places or line[:1].isdigit() or not is_comment(line):
                places.append(place)
                line = line.partition(" #")[0] if delimiter in (ONE_COLUMN, SPACES) else line
                yield line.strip().replace("\t", " ") if delimiter == SPACES else line

    try:
        for row in csv.reader(wanted(), delimiter=delimiter, skipinitialspace=True):
            yield places[0], row
            places.clear()
    except csv.Error as error:
        raise UsageError(f"it is not a table of numbers ({error}): is a quote left open?") from None


def _delimiter(lines: list[str], mark: str | None) -> str:
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE):
        return declared[1]
    filled = [line for line in lines if line.strip() and not is_comment(line)]
    body = [line for line in filled if re.search(r"\d", line)]
    body = body[len(body) // 4 :]
    if mark != "," and _only_decimal_commas(body, filled[0] if filled else "", mark):
        return ONE_COLUMN
    whole = sum(cells.is_number(line) and ("," not in line or mark == ",") for line in body)
    if whole > len(body) / 2:
        return ONE_COLUMN
    spaced = [line.split() for line in body]
    commas_are_marks = all(len(words) > 1 and all(map(cells.is_number, words)) for words in spaced)
    commas_are_marks &= not any(word.endswith(",") for words in spaced for word in words)
    for delimiter in "\t;|" + "," * (not commas_are_marks) + SPACES:
        rows = [row for _, row in rows_of(body, delimiter)]
        if sum(len(row) > 1 for row in rows) > len(rows) / 2:
            return delimiter
    return ONE_COLUMN


def _only_decimal_commas(body: list[str], first: str, mark: str | None) -> bool:
    """Whether lines such as 3,14 are one number each, and not two."""
    shapes = [re.fullmatch(r"[+-]?\d+(,\d+)?([eE][+-]?\d+)?", cells.tidy(line)) for line in body]
    found = [shape for shape in shapes if shape]
    if mark or len(found) <= 0.9 * len(body) or sum(bool(s[1]) for s in found) <= len(found) / 2:
        return False
    if any(re.search(r",0\d|^-0,|[eE]", shape[0]) for shape in found):
        return True
    if "," in first and not cells.is_number(first):
        return False
    raise UsageError(
        f"{found[0][0]!r} may be one number or two columns: give --decimal-mark , or --delimiter ,"
    )


def find_layout(
    lines: list[str], column: str | None, delimiter: str | None, mark: str | None
) -> Layout:
    lines = lines[:_SAMPLED]
    delimiter = delimiter or _delimiter(lines, mark)
    rows = [(at, row) for at, row in rows_of(lines, delimiter) if any(map(str.strip, row))]
    numeric = [(at, row) for at, row in rows if any(map(cells.is_number, row))]
    if not numeric:
        raise UsageError(
            "it holds no numbers" + (f" in its first {_SAMPLED:,} lines" * (len(lines) == _SAMPLED))
        )
    width = Counter(len(row) for _, row in numeric[len(numeric) // 4 :]).most_common(1)[0][0]
    body = [row for _, row in numeric if len(row) == width]
    candidates = [place for place in range(width) if _holds_numbers([row[place] for row in body])]
    if not candidates:
        raise UsageError("none of its columns holds numbers")

    skipped = _first_row_of_data(rows, candidates, width)
    names = _header(lines[:skipped], [row for at, row in rows if at < skipped], delimiter, width)
    if column is None and len(candidates) > 1 and _are_row_names(names, [row[0] for row in body]):
        candidates = [place for place in candidates if place]
    place = choose_column(column, names, candidates, width)
    mark = mark or cells.decimal_mark((row[place] for row in body), delimiter)
    return Layout(delimiter, mark, skipped, width, place, names[place] if names else None)


def _first_row_of_data(rows: list[tuple[int, list[str]]], numeric: list[int], width: int) -> int:
    """A damaged or empty cell in the first row must not turn that row into the header."""
    below_header = False
    for at, row in rows:
        chosen = [row[place].strip() for place in numeric if place < len(row)]
        pandas_header = row == ["", *map(str, range(len(row) - 1))]
        if pandas_header or (len(row) != width and not all(map(cells.is_number, row))):
            below_header = below_header or len(row) >= width - 1 > 0
            continue
        numbers = sum(bool(cells.is_number(c) or _ALMOST_A_NUMBER.fullmatch(c)) for c in chosen)
        words = sum(not cells.is_missing(cell) for cell in chosen) - numbers
        damaged = below_header and any(_DAMAGED.search(cell) for cell in chosen)
        if numbers > words or damaged or (not words and (below_header or any(chosen))):
            return at
        below_header = below_header or sum(bool(cell.strip()) for cell in row) >= max(
            width - 1, min(width, 2)
        )
    return next(at for at, row in rows if any(map(cells.is_number, row)))


def _holds_numbers(column: list[str]) -> bool:
    filled = [cell for cell in column if not cells.is_missing(cell)]
    numbers = [cell for cell in filled if cells.is_number(cell)]
    return len(numbers) >= max(len(filled) / 2, 1)


def _header(lines: list[str], above: list[list[str]], delimiter: str, width: int) -> list[str]:
    """The nearest row that names every column, perhaps in a comment. R omits the first name."""
    comments = [line.lstrip("#%/ ") for line in lines if is_comment(line)][-1:] * (width > 1)
    fitting = [
        [""] * (width - len(row)) + [cell.strip() for cell in row[:width]]
        for row in [*(row for _, row in rows_of(comments, delimiter)), *above]
        if len(row) >= max(width - 1, 1) and not any(map(str.strip, row[width:]))
    ]
    units = len(fitting) > 1 and all(re.fullmatch(r"[\[(].*[\])]|-?", cell) for cell in fitting[-1])
    return fitting[-1 - units] if fitting else []


def _are_row_names(names: list[str], column: list[str]) -> bool:
    if names:
        return _folded(names[0]) in _INDEX_NAMES
    counted = [cells.tidy(cell) for cell in column]
    return any(counted == [str(n + first) for n in range(len(column))] for first in (0, 1))


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def choose_column(wanted: str | None, names: list[str], numeric: list[int], width: int) -> int:
    """By its exact name, by its name in any letter case, or by its number from 1."""
    shown = [repr(names[at]) if names and names[at] else str(at + 1) for at in numeric]
    choices = ", ".join(shown[:12]) + f" and {len(shown) - 12:,} more" * (len(shown) > 12)
    if wanted is None:
        if len(numeric) > 1:
            raise UsageError(
                f"it has several numeric columns: choose one of {choices} with --column"
            )
        return numeric[0]
    for spelling in (str, _folded):
        found = [at for at, name in enumerate(names) if spelling(name) == spelling(wanted)]
        if len(found) > 1:
            numbers = " or ".join(str(at + 1) for at in found)
            raise UsageError(f"several columns are called {wanted!r}: give --column {numbers}")
        if found:
            return found[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= width:
        return int(wanted) - 1
    hint = " (if a name is misspelled there, give --encoding)" * (not choices.isascii())
    raise UsageError(f"it has no column {wanted!r}: the numeric ones are {choices}{hint}")
