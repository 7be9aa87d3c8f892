"""Where a table's data begins, and what its columns are called."""

from __future__ import annotations

import re

from validation.sources.files import cells
from validation.sources.files.rows import Row, is_comment, rows_of

_DAMAGED_NUMBER = re.compile(
    r"""
      (?!\d++[./-]\d++[./-]\d{2,4}$) [+-]?[.,]?\d[\d.,]*+ \S{0,2} \d*+  # 1.2.3, 5kg; not a date
    | [+-]?\d++[.,]\d++(e[+-]?\d++\S{0,3}|[+-][\d.]++[ij])  # 1.5e-3abc, 1.5+2.5i
    | [+-]?0x[\da-f.]++(p[+-]?\d++)?
    | ([<>~\u2248\u2264\u2265]=?|(about|approx|around|roughly|ca|circa)\.?) \s*+ [+-]?[\d.,]++
    | ((np\.)?float\d*+|array|tensor)? [\[(]++ [+-]?\d++\.\d[\d.e+ij-]*+ [\])]*+  # (1.5)
    | \#\S++ | err:\d++ | \?{2,}                         # a spreadsheet's errors
    | undefined | indeterminate | complexinfinity | (over|under)flow
    """,
    re.IGNORECASE | re.VERBOSE,
)
# Fortran fills a field that is too narrow with asterisks, which may touch the field before it.
_OVERFLOW = re.compile(r"[\d\s.eEdD+-]*+\*[\d\s.eEdD*+-]*+")
_HOLDS_A_NUMBER = re.compile(r"(^|\s)[<>~]?[+-]?\d")
_UNIT = re.compile(r"[\[(].*[\])]|-?")
_LONGEST_PREAMBLE = 20
_ENOUGH_TO_TELL = 20


def first_row_of_data(rows: list[Row], numeric: list[int], width: int) -> int:
    """Its place in ``rows``. A damaged or empty first row must not be taken for a header."""

    def chosen(row: Row) -> list[str]:
        return [row.cells[place].strip() for place in numeric if place < len(row.cells)]

    def words(row: Row) -> list[str]:
        return [
            cell for cell in chosen(row) if not (cells.is_number(cell) or cells.is_missing(cell))
        ]

    def is_data(row: Row) -> bool:
        fits = len(row.cells) == width or all(map(cells.is_number, row.cells))
        return fits and sum(map(cells.is_number, chosen(row))) > len(words(row))

    def is_bad_data(place: int) -> bool:
        row, above = rows[place], rows[max(place - 1, 0) : place]
        if _OVERFLOW.fullmatch(" ".join(row.cells)):
            return not _closes_a_banner(rows, place)
        if len(row.cells) != width:
            return False
        if not words(row):
            return any(chosen(row)) or any(_filled(other) >= width - 1 for other in rows[:place])
        below_header = header < place and width > 1
        return (
            all(_DAMAGED_NUMBER.fullmatch(word) or _OVERFLOW.fullmatch(word) for word in words(row))
            or (below_header and any(map(_HOLDS_A_NUMBER.search, chosen(row))))
            or any(other.cells == row.cells for other in [*above, *rows[place + 1 : place + 2]])
        )

    header = next((at for at, row in enumerate(rows) if _is_header(row, width)), len(rows))
    data = [place for place, row in enumerate(rows) if is_data(row)]
    if not data:
        return next(n for n, row in enumerate(rows) if any(map(cells.is_number, row.cells)))
    first = data[0]
    # Lines such as "Seed,42" look like data. An empty line and a header end them.
    longest = _LONGEST_PREAMBLE if width > 1 else 2
    for place in range(first + 1, min(first + longest, data[-1])):
        row, previous = rows[place], rows[place - 1]
        apart = row.at > previous.at + previous.lines and data[-1] - place > _ENOUGH_TO_TELL
        if apart and len(words(row)) == len(numeric) and not is_bad_data(place):
            first = next(later for later in data if later > place)
            break
    named = first > 0 and _filled(rows[first - 1]) >= max(width - 1, 1)
    named = named and rows[first - 1].at + 1 == rows[first].at
    if _is_numbered_header(rows[first:], named):
        return first + 1
    while first > 0 and is_bad_data(first - 1):
        first -= 1
    return first


def _closes_a_banner(rows: list[Row], place: int) -> bool:
    """A title between two lines of asterisks is no overflow."""
    same = [
        at
        for at in range(max(place - _LONGEST_PREAMBLE, 0), place)
        if rows[at].cells == rows[place].cells
    ]
    title = rows[same[-1] + 1 : place] if same else []
    return any(re.search(r"[^\W\d]{2}", cell) for row in title for cell in row.cells)


def _filled(row: Row) -> int:
    return sum(bool(cell.strip()) for cell in row.cells)


def _is_header(row: Row, width: int) -> bool:
    return _filled(row) >= width and not any(map(_HOLDS_A_NUMBER.search, row.cells))


def _is_numbered_header(rows: list[Row], named: bool) -> bool:
    """pandas calls columns 0, 1 and so on, unless ``named``. As draws, those would come again."""
    top, below = rows[0].cells, [row.cells for row in rows[1:]]
    if below and below[0][0].strip() and top == ["", *map(str, range(len(top) - 1))]:
        return True
    numbered = (
        top == list(map(str, range(len(top)))) and len(below) >= _ENOUGH_TO_TELL and not named
    )
    return numbered and not any(a == b for row in below for a, b in zip(top, row, strict=False))


def column_names(
    lines: list[str], above: list[Row], delimiter: str, width: int, labelled: bool
) -> list[str]:
    """The nearest row that names every column, perhaps in a comment.

    Where the rows are ``labelled`` in the first column, R gives that column no name.
    """
    comments = [line.lstrip("#%/ ") for line in lines if is_comment(line)]
    comments = comments[-1:] if width > 1 else []
    fitting = [
        [""] * (width - len(row)) + [cell.strip() for cell in row[:width]]
        for _, row, _ in [*rows_of(comments, delimiter), *above]
        if len(row) >= max(width - labelled, 1) and not any(map(str.strip, row[width:]))
    ]
    units = len(fitting) > 1 and all(map(_UNIT.fullmatch, fitting[-1]))
    return fitting[-1 - units] if fitting else []
