"""JSON and JSON Lines as tables of rows, without holding a whole array in memory.

The standard library parses every value. This only steps through the outer objects and arrays.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any

from validation.errors import UsageError
from validation.sources.files.columns import Path
from validation.sources.files.records import DEEPEST
from validation.text import format_value

Batch = tuple[Path, list[Any]]

_PIECE = 2**20
_BATCH = 4096
_LONGEST_TOKEN = 16  # an error this near the end of a piece may only be the cut
_SPACE = re.compile(r"[\s\ufeff\x1a\x1e]*+")
_COMMENTS = r"(?:[\s\ufeff\x1e]++|(?://|\#).*+|/\*(?s:.*?)\*/)*+"
_OPENING = re.compile(
    _COMMENTS
    + r"""(?=[\[{]) (?: [\[\s]*+ (?: \{\s*+(?:["'}/]|\w++\s*+:|$) | ["'\]/] | $
    | (?:[+-]?[\d.][\d.eE+-]*+|-?Infinity|NaN|null|true|false) \s*+ (?:[,\]/]|$) ))""",
    re.VERBOSE,
)
# R prints "[1] 0.5"; a table may have a unit such as [1], or a line of settings, above it.
_TEXT_AFTER_ALL = re.compile(
    r"\s*+(\[[^\[\]{},\n]++\]\s*+[^\s\[]|\{.*\}[ \t]*+\n\s*+(?!null)[\w\"+.-])"
)


def is_json(head: str) -> bool:
    """Whether a text that begins so is meant as JSON, though it may not be valid."""
    if not _OPENING.match(head) or _TEXT_AFTER_ALL.match(head):
        return False
    line, _, rest = head.strip().partition("\n")
    if rest and line.startswith("[") and line.count("[") == line.count("]"):
        try:
            json.loads(line)
        except (ValueError, RecursionError):  # a table with brackets in it, such as a log
            return False
    return True


class MoreValues(Exception):
    """Another value follows the first, so each of them is a row."""


def _as_dict(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(record := dict(pairs)) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            _add_key(key, seen)
    return record


def _add_key(key: str, seen: set[str]) -> None:
    if key in seen:
        raise UsageError(f"an object has the key {format_value(key, 60)} twice")
    seen.add(key)


class JsonText:
    """One pass over ``text``, below its first ``skip`` lines and any comments at its top."""

    def __init__(self, text: IO[str], skip: int) -> None:
        text.seek(0)
        for _ in range(skip):
            text.readline()
        self._text, self._buffer, self._at = text, "", 0
        self._line, self._column = skip + 1, 1  # of the buffer's start
        self._decoder = json.JSONDecoder(object_pairs_hook=_as_dict, strict=False)
        self._read_on()
        self._pass_over(re.compile(_COMMENTS))

    def lines(self) -> Iterator[Batch]:
        """Each value of the file as one row."""
        while self._next():
            buffer, rows = self._buffer, [self._value()]
            while len(rows) < _BATCH and self._buffer is buffer and self._next():
                rows.append(self._value())
            yield (), rows

    def arrays(self) -> Iterator[Batch]:
        """The rows of each array that lies in no other, with the keys that lead to it."""
        yield from self._arrays(())
        if self._next():
            raise MoreValues

    def _arrays(self, path: Path) -> Iterator[Batch]:
        if len(path) > DEEPEST:
            raise UsageError(f"it is nested more than {DEEPEST} deep")
        if self._take("["):
            yield from ((path, rows) for rows in self._elements())
        elif self._take("{"):
            keys: set[str] = set()
            while not self._take("}"):
                if keys:
                    self._expect(",", "',' or '}'")
                if self._next() != '"':
                    raise self._invalid("expecting a name in double quotes", self._at)
                _add_key(key := self._value(), keys)
                self._expect(":", "':'")
                yield from self._arrays((*path, key))
        else:
            self._value()

    def _elements(self) -> Iterator[list[Any]]:
        more = not self._take("]")
        while more:
            rows, buffer = self._many_elements(), self._buffer
            while more and self._buffer is buffer:
                rows.append(self._value())
                if more := not self._take("]"):
                    self._expect(",", "',' or ']'")
            yield rows

    def _many_elements(self) -> list[Any]:
        """Those before the buffer's last comma, parsed in one call, if it lies between two."""
        closing = {"[": "]", "{": "}"}.get(self._next(), "")
        end = self._buffer.rfind(closing + ",", self._at) + len(closing)
        if end <= self._at or (not closing and self._buffer.find("]", self._at, end) >= 0):
            return []
        with suppress(ValueError, RecursionError):  # one at a time, the error gets its place
            rows: list[Any] = self._decoder.decode(f"[{self._buffer[self._at : end]}]")
            self._at = end + 1
            return rows
        return []

    def _value(self) -> Any:
        self._next()
        while True:
            try:
                value, end = self._decoder.raw_decode(self._buffer, self._at)
            except json.JSONDecodeError as error:
                cut = error.msg.startswith("Unterminated") or self._is_near_the_end(error.pos)
                if not (cut and self._read_on()):
                    raise self._invalid(error.msg.removesuffix(" at").lower(), error.pos) from None
            except RecursionError:
                raise UsageError(f"it is nested more than {DEEPEST} deep") from None
            except UsageError as error:
                raise self._invalid(str(error), self._at) from None
            except ValueError:
                raise self._invalid("an integer has thousands of digits", self._at) from None
            else:
                if not (self._is_near_the_end(end) and self._read_on()):
                    self._at = end
                    return value

    def _is_near_the_end(self, at: int) -> bool:
        return len(self._buffer) - at < _LONGEST_TOKEN

    def _read_on(self) -> bool:
        """Whether there was more. Pieces grow with a long value, to parse it only a few times."""
        if not (piece := self._text.read(max(_PIECE, len(self._buffer) - self._at))):
            return False
        self._line, self._column = self._place(self._at)
        self._buffer, self._at = self._buffer[self._at :] + piece, 0
        return True

    def _pass_over(self, pattern: re.Pattern[str]) -> None:
        if found := pattern.match(self._buffer, self._at):
            self._at = found.end()

    def _next(self) -> str:
        """The next character that is not white space, or none at the end."""
        while True:
            self._pass_over(_SPACE)
            if self._at < len(self._buffer) or not self._read_on():
                return self._buffer[self._at : self._at + 1]

    def _take(self, character: str) -> bool:
        if found := self._next() == character:
            self._at += 1
        return found

    def _expect(self, character: str, what: str) -> None:
        if not self._take(character):
            raise self._invalid(f"expecting {what}", self._at)

    def _place(self, at: int) -> tuple[int, int]:
        start = self._buffer.rfind("\n", 0, at)
        column = at - start if start >= 0 else self._column + at
        return self._line + self._buffer.count("\n", 0, at), column

    def _invalid(self, cause: str, at: int) -> UsageError:
        line, column = self._place(at)
        rest = self._buffer[at : at + 20].strip()
        where = f"at {rest!r}" if rest else "but the file is cut short there"
        return UsageError(
            f"line {line:,}, character {column:,} is not valid JSON: {cause}, {where}"
        )
