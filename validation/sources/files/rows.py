"""Lines of text as rows of cells, and which delimiter parts them."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from validation.errors import UsageError
from validation.sources.files import cells

ONE_COLUMN = "\x1f"
SPACES = " "

# A spreadsheet's #N/A and #DIV/0! are cells, in any language.
_ERROR_CELL = r"(?:N/A|NV|[^\sa-z#]{1,20}[!?])(?:[\s|]|$)"
_COMMENT = re.compile(rf"\s*(#(?!([A-Z/0]+|[^\sa-z#]+[!?])\s*([,;\t]|$)|{_ERROR_CELL})|%|//)")
_TRAILING_COMMENT = re.compile(rf" #(?!{_ERROR_CELL})")
_NUMBER_OR_PAIR = re.compile(r"[+-]?\d+(,\d+)?([eE][+-]?\d+)?")


class Row(NamedTuple):
    """``at`` lines come before it. A quoted cell can spread it over several ``lines``."""

    at: int
    cells: list[str]
    lines: int = 1


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def may_hold_comments(text: str) -> bool:
    return "#" in text or "%" in text or ("/" in text and "//" in text)


def uncommented(lines: Sequence[str]) -> Sequence[int]:
    """The places of the lines that are not comments."""
    if not may_hold_comments("".join(lines)):
        return range(len(lines))
    return [at for at, line in enumerate(lines) if line[:1].isdigit() or not is_comment(line)]


def reader(lines: Sequence[str], delimiter: str) -> Any:
    if delimiter in (ONE_COLUMN, SPACES) and "#" in "".join(lines):
        lines = [_TRAILING_COMMENT.split(line, maxsplit=1)[0] for line in lines]
    if delimiter == SPACES:
        lines = [line.strip().replace("\t", " ") for line in lines]
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def rows_of(lines: Sequence[str], delimiter: str, before: int = 0) -> Iterator[Row]:
    """``before`` lines of the file come before these."""
    places = uncommented(lines)
    rows, read = reader([lines[at] for at in places], delimiter), 0
    try:
        for row in rows:
            yield Row(places[read], row, places[rows.line_num - 1] - places[read] + 1)
            read = rows.line_num
    except csv.Error as error:
        line = before + places[read] + 1
        raise UsageError(f"line {line:,} has an open quote, or a huge cell ({error})") from None


def find_delimiter(lines: list[str], mark: str | None, column_given: bool) -> str:
    if declared := re.fullmatch(r'"?sep=([^"])"?\s*', lines[0], re.IGNORECASE):
        return declared[1]
    filled = [line for line in lines if line.strip() and not is_comment(line)]
    body = [line for line in filled if re.search(r"\d", line)]
    body = body[len(body) // 4 :]
    if mark is None and _only_decimal_commas(body, filled):
        return ONE_COLUMN
    grouped = (
        mark == "."
        and not column_given
        and all(cells.number(line, ".") is not None for line in body)
    )
    whole = sum(
        cells.is_number(line) and ("," not in line or mark == "," or grouped) for line in body
    )
    if whole > len(body) / 2:
        return ONE_COLUMN
    spaced = [line.split() for line in body]
    commas_are_marks = all(len(words) > 1 and all(map(cells.is_number, words)) for words in spaced)
    commas_are_marks &= not any(word.endswith(",") for words in spaced for word in words)
    for delimiter in ("\t;|" if commas_are_marks else "\t;|,") + SPACES:
        widths = [len(row) for line in body for row in _alone(line, delimiter)]
        if sum(width > 1 for width in widths) > len(widths) / 2:
            return delimiter
    return ONE_COLUMN


def _alone(line: str, delimiter: str) -> list[list[str]]:
    """One line's cells, so that a stray quote cannot swallow the lines below."""
    return [row.cells for row in rows_of([line[:100_000]], delimiter)]


def _only_decimal_commas(body: list[str], filled: list[str]) -> bool:
    """Whether lines such as 3,14 are one number each, and not two."""
    found = [text for text in map(cells.tidy, body) if _NUMBER_OR_PAIR.fullmatch(text)]
    pairs = [text for text in found if "," in text]
    if len(found) <= 0.9 * len(body) or len(pairs) <= len(found) / 2:
        return False
    quoted = all(re.fullmatch(r'\s*"[^"]*"\s*', line) for line in body if "," in line)
    exponents = sum("e" in text.lower() for text in pairs) > len(pairs) / 2
    if quoted or exponents or any(text.startswith("-0,") for text in pairs):
        return True
    first = next(
        at for at, line in enumerate(filled) if _NUMBER_OR_PAIR.fullmatch(cells.tidy(line))
    )
    two_names = first > 0 and len(_alone(filled[first - 1], ",")[0]) == 2
    padded = any(re.search(r",0\d", text) for text in pairs)
    like_decimals = padded or len(pairs) < 0.98 * len(found)
    if like_decimals != two_names:
        return like_decimals
    raise UsageError(
        f"{pairs[0]!r} may be one number or two columns: give --decimal-mark , or --delimiter ,"
    )
