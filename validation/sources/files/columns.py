"""Which column holds the draws, in a format whose values are nested under names."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from validation.errors import UsageError
from validation.sources.files.layout import (
    INDEX_NAMES,
    NoNumbers,
    evenly_rising,
    folded,
    listed,
    numbered,
)
from validation.text import format_value

Path = tuple[str | int, ...]
"""The names, and the places in lists (from 0), that lead to a column or to a group of columns."""


@dataclass(frozen=True)
class Column:
    """``first`` are its first few values as text, where the format has them at hand."""

    path: Path
    numeric: bool
    first: tuple[str, ...] = ()
    is_index: bool = False


def dotted(path: Path) -> str:
    return ".".join(step if isinstance(step, str) else str(step + 1) for step in path)


def shown(path: Path) -> str:
    return format_value(dotted(path), 80) if any(isinstance(s, str) for s in path) else dotted(path)


def what_was_read(path: Path, columns: list[Column]) -> list[str]:
    if any(column.path == path for column in columns):
        return [f"Read column {shown(path)}."] if path else []
    return [f"Read every cell of {shown(path)}." if path else "Read every cell."]


def choose_path(wanted: str | None, columns: list[Column]) -> Path:
    """A column by its name, the end of its name, or its number; or a group by its name; or all."""
    numeric = [column for column in columns if column.numeric]
    if wanted is None:
        return _unaided_choice(numeric, len(columns))
    paths = list(dict.fromkeys(c.path[:n] for c in columns for n in range(1, len(c.path) + 1)))
    for spelling in (str, folded):
        found = [path for path in paths if spelling(dotted(path)) == spelling(wanted)]
        found = found or [path for path in paths if _ends_with(path, wanted, spelling)]
        if len(found) > 1:
            places = [
                f"{at + 1} for {shown(column.path)}"
                for at, column in enumerate(columns)
                if any(column.path[: len(path)] == path for path in found)
            ]
            raise UsageError(
                f"several columns are called {wanted!r}: give --column {listed(places)}"
            )
        if found:
            return found[0]
    if (place := numbered(wanted, len(columns))) is not None:
        return columns[place].path
    if wanted == "all":
        return ()
    choices = listed([shown(column.path) or "1" for column in numeric]) or "none"
    raise UsageError(f"it has no column {wanted!r}: the numeric ones are {choices}")


def _ends_with(path: Path, wanted: str, spelling: Callable[[str], str]) -> bool:
    ends = (path[at:] for at in range(1, len(path)) if isinstance(path[at], str))
    return not wanted.isdecimal() and any(spelling(dotted(end)) == spelling(wanted) for end in ends)


def _unaided_choice(numeric: list[Column], width: int) -> Path:
    if not numeric:
        raise NoNumbers("it holds no numbers")
    candidates = [column for column in numeric if not _numbers_the_rows(column)] or numeric
    if len(candidates) > 1:
        groups = {column.path[:-1] for column in candidates}
        pool = ""
        if len(groups) == 1 and dotted(candidates[0].path[-1:]).isdecimal():
            pool = f" (or {dotted(groups.pop()) or 'all'!r}, if every cell is a draw)"
        choices = listed(list(dict.fromkeys(shown(_by_name(c.path)) for c in candidates)))
        raise UsageError(
            f"it has several numeric columns: choose one of {choices} with --column{pool}"
        )
    (column,) = candidates
    if width > 1 and len(column.first) > 5 and evenly_rising(list(column.first)):
        raise UsageError(
            f"its only numeric column, {shown(column.path)}, counts the rows or the time: "
            "name the draws with --column"
        )
    return column.path


def _by_name(path: Path) -> Path:
    """pandas' {"x": {"0": ..., "1": ...}} is one choice, not one for each row."""
    return (
        path[:-1] if len(path) > 1 and isinstance(path[-1], str) and path[-1].isdecimal() else path
    )


def _numbers_the_rows(column: Column) -> bool:
    named = folded(dotted(column.path[-1:])) in INDEX_NAMES
    counts = all(map(str.isdecimal, column.first)) and evenly_rising(list(column.first))
    return column.is_index or (named and counts)
