"""A count of what a reader passed over, so that the result can show it."""

from __future__ import annotations

from collections import Counter

from validation.text import plural


class Omissions:
    """``unit`` is what places are counted in, such as lines."""

    def __init__(self, unit: str) -> None:
        self._unit = unit
        self._counts: Counter[str] = Counter()
        self._first: dict[str, int] = {}

    def add(self, what: str, place: int, count: int = 1) -> None:
        self._counts[what] += count
        self._first.setdefault(what, place)

    def total(self) -> int:
        return self._counts.total()

    def notes(self) -> list[str]:
        parts = [
            f"{plural(count, what)} (the first on {self._unit} {self._first[what]:,})"
            for what, count in self._counts.items()
        ]
        return [f"Left out {', '.join(parts)}."] if parts else []
