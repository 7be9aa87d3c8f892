"""One cell of a table as a number, however it is spelled."""

from __future__ import annotations

import re
from collections.abc import Iterable

from validation.errors import UsageError

_MISSING = {"", "na", "n/a", "#n/a", "#nv", "<na>", "null", "none", "missing", ".", "-", "?"}
_TRUTH = {"true": 1, "false": 0}
_SPELLINGS = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\u2019": "'"}
)
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|inf|infinity|nan)", re.IGNORECASE)
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{other} ']\d{{3}})+([{mark}]\d*)?")
    for mark, other in (".,", ",.")
}
# Fortran writes an exponent with D, and one of three digits with no letter at all.
_FORTRAN = re.compile(r"(?<=\d)[dD](?=[+-]?\d+$)|(?<=\d{5})(?=[+-][1-3]\d\d$)")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def tidy(cell: str) -> str:
    """Without padding, and without the marks that keep a spreadsheet from converting it."""
    return cell.translate(_SPELLINGS).strip().removeprefix("=").strip("\"'\u200b\ufeff").strip()


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING or tidy(cell).lower() in _MISSING


def number(cell: str, mark: str) -> int | float | None:
    """``mark`` is the decimal mark. Integers stay integers, so that they keep their low bits."""
    text = tidy(cell)
    if text.lower() in _TRUTH:
        return _TRUTH[text.lower()]
    if _GROUPED[mark].fullmatch(text):
        text = re.sub(rf"[^\d{mark}+-]", "", text)
    if mark == "," and "." in text:
        return None
    text = (
        _FORTRAN.sub("e", text.replace(mark, ".")) if mark in text or "d" in text.lower() else text
    )
    if not _NUMBER.fullmatch(text):
        return None
    return int(text) if text.lstrip("+-").isdigit() and len(text) < 21 else float(text)


def is_number(cell: str) -> bool:
    return number(cell, ".") is not None or number(cell, ",") is not None


def decimal_mark(cells: Iterable[str], delimiter: str) -> str:
    """The mark that the cells show, where 1,234 alone would show none."""
    texts = [text for text in map(tidy, cells) if is_number(text)]
    votes = {
        mark: sum(number(text, other) is None for text in texts) for mark, other in (".,", ",.")
    }
    if votes["."] or votes[","]:
        return max(votes, key=votes.__getitem__)
    doubtful = [text for text in texts if _EITHER.fullmatch(text)]
    mark = "," if any("," in text for text in doubtful) else "."
    hundreds = any(len(text) == 3 and text.isdigit() for text in texts)
    if (mark == "," and delimiter != ";") or (hundreds and len(doubtful) > 4):
        raise UsageError(
            f"the {mark!r} in {next(text for text in doubtful if mark in text)!r} may mark "
            "decimals or thousands: give --decimal-mark , or ."
        )
    return mark
