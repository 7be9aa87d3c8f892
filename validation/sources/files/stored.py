"""A file's draws, read once into a temporary file, so that memory does not grow with them."""

from __future__ import annotations

import tempfile
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import UsageError
from validation.sources.files.decoding import chunks, opened
from validation.sources.files.layout import Hints
from validation.sources.files.npy import MAGIC, npy_column
from validation.sources.files.tables import TextColumn

_ROWS = 2**16


class Stored:
    """``rises`` and ``falls`` count the steps up and down between neighbours."""

    def __init__(self, parts: Iterable[NDArray[Any]]) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self.dtype: np.dtype[Any] = np.dtype(np.int64)
        self.count = self.rises = self.falls = 0
        self.least, self.most = np.inf, -np.inf
        self.notes: list[str] = []
        last: list[Any] = []
        with np.errstate(all="ignore"):
            for part in filter(len, parts):
                self._append(part)
                reals = np.append(last, part).astype(np.float64)
                self.rises += int(np.count_nonzero(reals[1:] > reals[:-1]))
                self.falls += int(np.count_nonzero(reals[1:] < reals[:-1]))
                self.least, self.most = min(self.least, reals.min()), max(self.most, reals.max())
                last = [part[-1]]
        if not self.count:
            self.close()
            raise UsageError("it holds no numbers")

    def _append(self, part: NDArray[Any]) -> None:
        if not self.count:
            self.dtype = part.dtype.newbyteorder("=")
        elif part.dtype.kind == "f" and self.dtype.kind != "f":  # text that began with integers
            for start in range(0, self.count, _ROWS):
                earlier = self.rows(start, _ROWS).astype(np.float64)
                self._file.seek(start * 8)
                self._file.write(earlier.tobytes())
            self.dtype = np.dtype(np.float64)
        self._file.seek(0, 2)
        self._file.write(part.astype(self.dtype).tobytes())
        self.count += len(part)

    def rows(self, start: int, count: int) -> NDArray[Any]:
        self._file.seek(start * self.dtype.itemsize)
        return np.frombuffer(self._file.read(count * self.dtype.itemsize), self.dtype)

    def batches(self, size: int, part: slice = slice(None)) -> Iterator[NDArray[Any]]:
        first, last, _ = part.indices(self.count)
        return (self.rows(start, min(size, last - start)) for start in range(first, last, size))

    def sample(self) -> NDArray[np.float64]:
        """Values from all over the file, as many as fit a batch."""
        stride = -(-self.count // _ROWS)
        return np.concatenate([batch[::stride].astype(float) for batch in self.batches(_ROWS)])

    def close(self) -> None:
        self._file.close()


def read_file(name: str, hints: Hints) -> Stored:
    try:
        with opened(name) as (stream, head):
            if head.startswith(MAGIC):
                return Stored(npy_column(stream, hints.column))
            text = TextColumn(chunks(stream, head, hints.encoding), hints)
            stored = Stored(text)
    except UsageError as error:
        raise UsageError(f"{'standard input' if name == '-' else name}: {error}") from None
    stored.notes = text.notes
    return stored
