"""One cell of a table as a number, however it is spelled."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import UsageError
from validation.sources.arrays import as_reals

_MISSING = {"", "na", "n/a", "#n/a", "#nv", "<na>", "null", "none", "missing", ".", "-", "?"}
_TRUTH = {"true": 1, "false": 0}
_SPELLINGS = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\u2019": "'"}
    | {"\uff0b": "+", "\uff0d": "-", "\uff0e": "."}
)
_NUMBER = re.compile(r"[+-]?(\d++\.?\d*+|\.\d++)([eE][+-]?\d++)?")
# As C on any platform, Fortran, Java and YAML print them.
_NAN = re.compile(r"[+-]?([qs.]?nan[qs]?(\(\w*\))?|1[.,]#(ind|[qs]nan)0*(e\+0+)?)", re.I | re.A)
_INFINITY = re.compile(r"[+-]?(\.?inf|infinity|\u221e|1[.,]#inf0*(e\+0+)?)", re.I | re.A)
_LONGEST_INTEGER = 308  # digits: with more, it may be beyond the range of floats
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
    if _NAN.fullmatch(text):
        return math.nan
    if _INFINITY.fullmatch(text):
        return -math.inf if text.startswith("-") else math.inf
    if _GROUPED[mark].fullmatch(text):
        text = re.sub(rf"[^\d{mark}+-]", "", text)
    if mark == "," and "." in text:
        return None
    text = (
        _FORTRAN.sub("e", text.replace(mark, ".")) if mark in text or "d" in text.lower() else text
    )
    if not _NUMBER.fullmatch(text):
        return None
    return (
        int(text) if text.lstrip("+-").isdigit() and len(text) <= _LONGEST_INTEGER else float(text)
    )


def as_array(numbers: Sequence[float]) -> NDArray[Any]:
    """Integers exactly, in the first of int64, uint64 and Python's own that holds them all."""
    if set(map(type, numbers)) <= {int, bool}:
        for dtype in (np.int64, np.uint64):
            with suppress(OverflowError):
                return np.array(numbers, dtype)
        if max(map(abs, numbers)) < 10**_LONGEST_INTEGER:
            return np.array(numbers, object)
    try:
        return np.array(numbers, np.float64)
    except OverflowError:
        return as_reals(np.array(numbers, object))


def is_number(cell: str) -> bool:
    return number(cell, ".") is not None or number(cell, ",") is not None


def decimal_mark(cells: Iterable[str], delimiter: str) -> tuple[str, str | None]:
    """The mark that the cells show. If all could be thousands, as 1.234 could, one of those too."""
    texts = [text for text in map(tidy, cells) if is_number(text)]
    votes = {
        mark: sum(number(text, other) is None for text in texts) for mark, other in (".,", ",.")
    }
    if votes["."] or votes[","]:
        return max(votes, key=votes.__getitem__), None
    doubtful = [text for text in texts if may_be_thousands(text)]
    mark = "," if any("," in text for text in doubtful) else "."
    example = next((text for text in doubtful if mark in text), None)
    hundreds = any(len(text) == 3 and text.isdigit() for text in texts)
    if example and ((mark == "," and delimiter != ";") or (hundreds and len(doubtful) > 4)):
        raise UsageError(decimals_or_thousands(example))
    return mark, example


def may_be_thousands(text: str) -> bool:
    return bool(_EITHER.fullmatch(text))


def decimals_or_thousands(text: str) -> str:
    mark, other = ",." if "," in text else ".,"
    return (
        f"the {mark!r} in {text!r} may mark decimals or thousands: "
        f"give --decimal-mark {mark!r} for decimals, or --decimal-mark {other!r} for thousands"
    )
