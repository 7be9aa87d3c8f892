"""The skeletons, numbers and texts of a batch of outcomes, as arrays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.quantities.labels import Hashes, row_hashes, scrambled
from validation.quantities.protocol import Batch
from validation.sources.outcomes import Split, as_float


@dataclass(frozen=True)
class Ragged:
    """Rows of different lengths, one for each outcome, laid end to end."""

    items: NDArray[Any]
    counts: NDArray[np.intp]

    @classmethod
    def ending_at(cls, items: NDArray[Any], ends: Sequence[int]) -> Ragged:
        return cls(items, np.diff(ends, prepend=0))

    @cached_property
    def starts(self) -> NDArray[np.intp]:
        return np.cumsum(self.counts) - self.counts

    @cached_property
    def rows(self) -> NDArray[np.intp]:
        """The row of each item."""
        return np.repeat(np.arange(len(self.counts)), self.counts)

    @cached_property
    def places(self) -> NDArray[np.intp]:
        """The place of each item in its row."""
        return np.arange(len(self.items)) - self.starts[self.rows]

    def holding(self, items: NDArray[Any]) -> Ragged:
        return Ragged(items, self.counts)

    def column(self, place: int, missing: Any = np.inf) -> NDArray[Any]:
        """Place -1 is the last of each row."""
        present = self.counts > max(place, 0)
        column = np.full(len(present), missing, self.items.dtype)
        at = self.starts + (place if place >= 0 else self.counts - 1)
        column[present] = self.items[at[present]]
        return column

    def reduce(self, how: np.ufunc, empty: Any = np.inf) -> NDArray[Any]:
        reduced, present = np.full(len(self.counts), empty, self.items.dtype), self.counts > 0
        reduced[present] = how.reduceat(self.items, self.starts[present])
        return reduced

    @cached_property
    def in_order(self) -> Ragged:
        return self.holding(self.items[np.lexsort((self.items, self.rows))])

    def neighbours(self, compare: Any) -> Ragged:
        """``compare`` of each item and the next in its row."""
        within = self.rows[1:] == self.rows[:-1]
        pairs = compare(self.items[:-1][within], self.items[1:][within])
        return Ragged(pairs, np.maximum(self.counts - 1, 0))

    def count_neighbours(self, compare: Any) -> NDArray[Any]:
        pairs = self.neighbours(compare)
        return np.bincount(pairs.rows[pairs.items], minlength=len(self.counts))

    def repeats(self) -> NDArray[Any]:
        return self.in_order.count_neighbours(np.equal)

    def hashes(self) -> Hashes:
        """Of each row of 64-bit items, in its order."""
        salts = scrambled(self.places.astype(np.uint64) + np.uint64(1))
        mixed = scrambled(self.items.view(np.uint64) + salts)
        return self.holding(mixed).reduce(np.add, 0)


def characters(texts: Sequence[str] | NDArray[Any]) -> Ragged:
    """Code points. NumPy's strings lose their final NULs, so all texts do."""
    texts = [text.rstrip("\0") for text in texts]
    codes = np.frombuffer("".join(texts).encode("utf-32-le", "surrogatepass"), np.uint32)
    return Ragged(codes.astype(np.int64), np.fromiter(map(len, texts), np.intp, len(texts)))


def _text_hashes(texts: list[str]) -> Hashes:
    """Never 0, which stands for a missing text."""
    codes: dict[str, int] = {}
    found = np.array([codes.setdefault(text, len(codes)) for text in texts], np.intp)
    return np.asarray(characters(list(codes)).hashes()[found] | np.uint64(1))


class Parts:
    """``exact`` holds the numbers as Python's own, with all their digits."""

    def __init__(self, batch: Batch) -> None:
        self.split = split = Split(batch.values)
        self.exact = Ragged.ending_at(np.array(split.numbers, object), split.number_ends)
        try:
            floats = np.array(split.numbers, np.float64)
        except OverflowError:
            floats = np.array([as_float(number) for number in split.numbers])
        self.numbers = self.exact.holding(floats)
        self.texts = Ragged.ending_at(np.array(split.texts, object), split.text_ends)
        self.labels = self.texts.holding(_text_hashes(split.texts))
        self.skeletons = _text_hashes(split.skeletons)


def parts(batch: Batch) -> Parts:
    found: Parts = batch.shared(Parts)
    return found


def together(*hashes: Hashes) -> Hashes:
    return row_hashes(np.column_stack(hashes))
