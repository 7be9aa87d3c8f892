"""A file's draws, read once into a temporary file, so that memory does not grow with them."""

from __future__ import annotations

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import UsageError
from validation.sources.arrays import Draws
from validation.sources.files.decoding import opened
from validation.sources.files.formats import reading_of
from validation.sources.files.layout import Hints
from validation.sources.protocol import Source

_ROWS = 2**16


class Stored(Source):
    """``rises`` and ``falls`` count the steps up and down between neighbours.

    Integers are kept exactly: ``dtype`` is ``object`` if they need more than 64 bits.
    ``notes`` and ``doubtful`` are those of the file's ``Reading``.
    """

    def __init__(self, parts: Iterable[NDArray[Any]]) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self.dtype: np.dtype[Any] = np.dtype(np.int64)
        self._bytes = self.dtype.itemsize
        self.count = self.rises = self.falls = 0
        self.least, self.most = np.inf, -np.inf
        self.notes: list[str] = []
        self.doubtful: str | None = None
        try:
            with np.errstate(all="ignore"):
                for part in filter(len, parts):
                    self._append(part)
            if not self.count:
                raise UsageError("it holds no numbers")
        except BaseException:
            self.close()
            raise

    def _append(self, part: NDArray[Any]) -> None:
        reals = part.astype(np.float64)
        self.least, self.most = min(self.least, reals.min()), max(self.most, reals.max())
        self._convert(self._dtype_with(part))
        part = part.astype(self.dtype)
        # Not as floats, in which large integers that differ would be ties.
        joined = np.concatenate([self.rows(max(self.count - 1, 0), 1), part])
        self.rises += int(np.count_nonzero(joined[1:] > joined[:-1]))
        self.falls += int(np.count_nonzero(joined[1:] < joined[:-1]))
        self._file.seek(0, 2)
        self._file.write(_as_bytes(part, self._bytes))
        self.count += len(part)

    def _dtype_with(self, part: NDArray[Any]) -> np.dtype[Any]:
        """One that holds the values so far, and these too."""
        dtype = part.dtype.newbyteorder("=")
        if not self.count or dtype == self.dtype:
            return dtype
        if "f" in (dtype.kind, self.dtype.kind):
            return np.dtype(np.float64)
        if "O" in (dtype.kind, self.dtype.kind):
            return np.dtype(object)
        if (common := np.promote_types(dtype, self.dtype)).kind != "f":
            return common
        return np.dtype(np.uint64 if self.least >= 0 else object)

    def _convert(self, dtype: np.dtype[Any]) -> None:
        size = dtype.itemsize
        if dtype.kind == "O":  # whole words, with room for the sign
            size = 8 * (int(max(-self.least, self.most)).bit_length() // 64 + 1)
        if (dtype, size) == (self.dtype, self._bytes):
            return
        converted = tempfile.TemporaryFile()  # noqa: SIM115
        for batch in self.batches(_ROWS):
            converted.write(_as_bytes(batch.astype(dtype), size))
        self._file.close()
        self._file, self.dtype, self._bytes = converted, dtype, size

    def rows(self, start: int, count: int) -> NDArray[Any]:
        self._file.seek(start * self._bytes)
        data = self._file.read(count * self._bytes)
        if self.dtype.kind != "O":
            return np.frombuffer(data, self.dtype)
        words = (data[at : at + self._bytes] for at in range(0, len(data), self._bytes))
        return np.array([int.from_bytes(word, signed=True) for word in words], object)

    def draw(self, start: int, size: int) -> Draws:
        """As a source. The last batch may be short."""
        return Draws(self.rows(start, size), self.dtype.name, place=(start, self.count))

    def batches(self, size: int, part: slice = slice(None)) -> Iterator[NDArray[Any]]:
        first, last, _ = part.indices(self.count)
        return (self.rows(start, min(size, last - start)) for start in range(first, last, size))

    def sample(self) -> NDArray[np.float64]:
        """Values from all over the file, as many as fit a batch."""
        stride = -(-self.count // _ROWS)
        return np.concatenate([batch[::stride].astype(float) for batch in self.batches(_ROWS)])

    def close(self) -> None:
        self._file.close()


def _as_bytes(values: NDArray[Any], size: int) -> bytes:
    if values.dtype.kind != "O":
        return values.tobytes()
    return b"".join(value.to_bytes(size, signed=True) for value in values)


def shown_name(name: str) -> str:
    return "standard input" if name == "-" else name


def read_file(name: str, hints: Hints) -> Stored:
    try:
        with opened(name) as (stream, head), ExitStack() as stack:
            reading = reading_of(stream, head, hints, stack)
            stored = Stored(reading)
    except UsageError as error:
        raise UsageError(f"{shown_name(name)}: {error}") from None
    stored.notes, stored.doubtful = reading.notes, reading.doubtful
    return stored
