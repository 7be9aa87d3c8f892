"""How a table is laid out, from its first lines, and which column holds the draws."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass

import numpy as np

from validation.errors import UsageError
from validation.sources.files import cells
from validation.sources.files.header import column_names, first_row_of_data
from validation.sources.files.rows import find_delimiter, rows_of
from validation.text import format_value

EVERY_COLUMN = -1

SAMPLED = 2000
_COMMON_FACTOR = re.compile(r"\s*1\.0e[+-]\d+ \*\s*")
INDEX_NAMES = {"", "unnamed: 0", "index", "row", "rowname", "rownames", "row.names", "...1"}
_OPENS = re.compile(r"(?:array|tensor|c)?[\[({]++\s*+([+-]?\d[\d.eE+-]*+$)?")
_CLOSES = re.compile(r"(?:([+-]?\d[\d.eE+-]*+)\s*+|[^\[\](){}]*+)[\])}]++[,;]?$")
A_ROW_OF_DRAWS = 20


class NoNumbers(UsageError):
    """Nothing in the table could be draws."""


class NoSuchColumn(UsageError):
    """The table lacks the column that was asked for."""


@dataclass(frozen=True)
class Hints:
    """What the user said about the file."""

    column: str | None = None
    delimiter: str | None = None
    mark: str | None = None
    encoding: str | None = None
    skip: int = 0
    sheet: str | None = None


@dataclass(frozen=True)
class Layout:
    """``skipped`` lines stand above the first row of data. ``doubtful`` is a cell such as 1.541."""

    delimiter: str
    mark: str
    skipped: int
    width: int
    column: int
    name: str | None
    doubtful: str | None


def find_layout(lines: list[str], hints: Hints) -> Layout:
    """``lines`` begin below those that ``hints`` skip."""
    lines = lines[:SAMPLED]
    delimiter = hints.delimiter or find_delimiter(lines, hints.mark, hints.column is not None)
    rows = [row for row in rows_of(lines, delimiter, hints.skip) if any(map(str.strip, row.cells))]
    numeric = [row.cells for row in rows if any(map(cells.is_number, row.cells))]
    if not numeric:
        where = f" in its first {SAMPLED:,} lines" if len(lines) == SAMPLED else ""
        raise NoNumbers(f"it holds no numbers{where}")
    width = Counter(map(len, numeric[len(numeric) // 4 :])).most_common(1)[0][0]
    candidates = _numeric_columns([row for row in numeric if len(row) == width])
    first = first_row_of_data(rows, candidates, width)
    body = [row.cells for row in rows[first:] if len(row.cells) == width]
    labelled = 0 not in candidates or _are_labels([row[0] for row in body])
    names = column_names(lines[: rows[first].at], rows[:first], delimiter, width, labelled)

    if any(_COMMON_FACTOR.fullmatch(line) for line in lines[: rows[first].at + 1]):
        raise UsageError("MATLAB's display has taken a common factor out: save with writematrix")
    if hints.column is not None:
        place = choose_column(hints.column, names, candidates, width)
    elif len(body) == 1 and len(candidates) == width > A_ROW_OF_DRAWS:
        place = EVERY_COLUMN
    else:
        place = _unaided_choice(names, body, candidates, labelled)
    chosen = (cell for row in body for cell in (row if place == EVERY_COLUMN else [row[place]]))
    mark, doubtful = (hints.mark, None) if hints.mark else cells.decimal_mark(chosen, delimiter)
    name = names[place] if names and place != EVERY_COLUMN else None
    return Layout(delimiter, mark, hints.skip + rows[first].at, width, place, name, doubtful)


def _numeric_columns(body: list[list[str]]) -> list[int]:
    def holds_numbers(column: tuple[str, ...]) -> bool:
        filled = [cell for cell in column if not cells.is_missing(cell)]
        return sum(map(cells.is_number, filled)) >= max(len(filled) / 2, 1)

    places = [at for at, column in enumerate(zip(*body, strict=True)) if holds_numbers(column)]
    if not places:
        raise NoNumbers("none of its columns holds numbers")
    return places


def _are_labels(column: list[str]) -> bool:
    labels = [cells.tidy(cell) for cell in column]
    # Tables that were stacked repeat their row numbers, but those still count up.
    return all(map(str.isdecimal, labels)) and (
        len(set(labels)) == len(labels) or evenly_rising(column[:10])
    )


def evenly_rising(column: list[str]) -> bool:
    values = [cells.number(cell.replace(",", "."), ".") for cell in column]
    with np.errstate(all="ignore"):
        steps = np.diff(np.array(values, dtype=float))
        return bool(len(steps) > 1 and 0 < steps.max() < steps.min() * (1 + 1e-6))


def _unaided_choice(
    names: list[str], body: list[list[str]], candidates: list[int], labelled: bool
) -> int:
    width, first = len(body[0]) if body else 1, [row[0] for row in body]
    if len(candidates) > 1 and labelled:
        counted = evenly_rising(first) and cells.tidy(first[0]) in ("0", "1")
        if folded(names[0]) in INDEX_NAMES if names else counted:
            candidates = [place for place in candidates if place]
    _refuse_printed_lists(body, candidates)
    place = choose_column(None, names, candidates, width)
    if width > 1 and len(body) > 5 and evenly_rising([row[place] for row in body]):
        raise UsageError(
            f"its only numeric column, {_shown(names, place)}, counts the rows or the time: "
            "name the draws with --column"
        )
    return place


def _refuse_printed_lists(body: list[list[str]], candidates: list[int]) -> None:
    """In (1.5, 2.5, 3.5), the middle column would pass for the only one with numbers."""
    for row in body[:20]:
        opens = [found for cell in row[: candidates[0]] if (found := _OPENS.match(cell.strip()))]
        closes = [found for cell in row[candidates[-1] :] if (found := _CLOSES.match(cell.strip()))]
        if opens and closes and (number := next((f for f in opens + closes if f[1]), None)):
            raise UsageError(
                f"{format_value(number.string, 60)} is a number with a bracket, as in a printed "
                "list: save the draws as JSON or CSV, or name a column with --column"
            )


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _shown(names: list[str], place: int) -> str:
    return format_value(names[place], 80) if names and names[place] else str(place + 1)


def listed(choices: list[str]) -> str:
    more = f" and {len(choices) - 12:,} more" if len(choices) > 12 else ""
    return ", ".join(choices[:12]) + more


def numbered(wanted: str, count: int) -> int | None:
    """The place that ``wanted`` gives as a number from 1, if it does."""
    fits = wanted.isdecimal() and len(wanted) < 20 and 1 <= int(wanted) <= count
    return int(wanted) - 1 if fits else None


def choose_column(wanted: str | None, names: list[str], numeric: list[int], width: int) -> int:
    """By its exact name, by its name in any letter case, or by its number from 1; or all."""
    choices = listed([_shown(names, at) for at in numeric])
    if wanted is None:
        if len(numeric) > 1:
            pool = "" if names else " (or 'all', if every cell is a draw)"
            raise UsageError(
                f"it has several numeric columns: choose one of {choices} with --column{pool}"
            )
        return numeric[0]
    for spelling in (str, folded):
        found = [at for at, name in enumerate(names) if spelling(name) == spelling(wanted)]
        if len(found) > 1:
            numbers = " or ".join(str(at + 1) for at in found)
            raise UsageError(f"several columns are called {wanted!r}: give --column {numbers}")
        if found:
            return found[0]
    if (place := numbered(wanted, width)) is not None:
        return place
    if wanted == "all":
        return EVERY_COLUMN
    hint = "" if choices.isascii() else " (if a name is misspelled there, give --encoding)"
    raise NoSuchColumn(f"it has no column {wanted!r}: the numeric ones are {choices}{hint}")
