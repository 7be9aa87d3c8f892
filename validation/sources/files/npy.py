"""One column of a .npy or .npz file, a chunk at a time. Pickles are never loaded."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, Any
from zipfile import ZipFile

import numpy as np
from numpy.typing import NDArray

from validation.errors import UsageError, describe
from validation.sources.files.columns import Column, Path, choose_path, shown, what_was_read
from validation.sources.files.reading import check_same_precision

MAGIC = b"\x93NUMPY"

_PIECE = 2**22
_LONGEST_HEADER = 100_000
_MOST_COLUMNS = 100_000  # that can be chosen singly


@dataclass(frozen=True)
class _Header:
    shape: tuple[int, ...]
    by_column: bool
    dtype: np.dtype[Any]

    @property
    def sizes(self) -> list[int]:
        return [size for size in self.shape if size != 1]

    def columns(self, array: Path) -> list[Column]:
        if names := self.dtype.names:
            return [Column((*array, name), self.dtype[name].kind in "biuf") for name in names]
        # Pickled objects may well be the draws, so they count among the choices.
        numeric = self.dtype.kind in "biufcO"
        if len(self.sizes) != 2 or not self.sizes[1]:
            return [Column(array, numeric)]
        return [Column((*array, at), numeric) for at in range(min(self.sizes[1], _MOST_COLUMNS))]


def _read_header(stream: IO[bytes], start: bytes = b"") -> _Header:
    """``start`` is what has been read of it already."""
    npy: Any = np.lib.format
    try:
        major, _ = npy.read_magic(io.BytesIO(start + stream.read(npy.MAGIC_LEN - len(start))))
        length = int.from_bytes(stream.read(2 if major == 1 else 4), "little")
        if not 1 <= major <= 3 or length > _LONGEST_HEADER:
            raise ValueError(f"it claims version {major} and {length:,} bytes")
        # NumPy has no public reader for version 3, which differs from 2 only in being UTF-8.
        text = stream.read(length).decode("utf-8" if major == 3 else "latin-1")
        data = text.encode("ascii", "backslashreplace")
        as_version_2 = io.BytesIO(len(data).to_bytes(4, "little") + data)
        with warnings.catch_warnings(action="ignore"):
            header = _Header(*npy.read_array_header_2_0(as_version_2, len(data)))
        if min(header.shape, default=0) < 0:
            raise ValueError(f"its shape is {header.shape}")
    except Exception as error:  # from Python's parser as well as NumPy's, so of many classes
        raise UsageError(f"its .npy header is damaged ({describe(error)})") from None
    return header


def _values(stream: IO[bytes], header: _Header, inner: Path) -> Iterator[NDArray[Any]]:
    """Those of the field or column that ``inner`` names, or else all, in their stored order."""
    dtype, sizes, total = header.dtype, header.sizes, math.prod(header.shape)
    if dtype.hasobject:
        raise UsageError("it holds pickled objects, which are never loaded: save plain numbers")
    if not total:
        return
    if dtype.names and not inner:
        raise UsageError("it holds records: name one of their fields with --column")
    field = str(inner[0]) if dtype.names else None
    place = int(inner[0]) if inner and field is None else None
    cell = dtype if field is None else dtype[field]
    if cell.kind not in "biuf" or len(sizes) > (2 if field is None else 1):
        raise UsageError(
            f"it holds {cell} in shape {header.shape}, not a column or a table of numbers"
        )
    step = max(_PIECE // dtype.itemsize, 1)
    for start in range(0, total, step):
        count = min(step, total - start)
        if len(data := stream.read(count * dtype.itemsize)) < count * dtype.itemsize:
            raise UsageError(f"it is cut short: its header promises {total:,} values")
        values = np.frombuffer(data, dtype)
        if place is not None and header.by_column:
            rows = sizes[0]
            values = values[max(place * rows - start, 0) : max((place + 1) * rows - start, 0)]
        elif place is not None:
            values = values[(place - start) % sizes[1] :: sizes[1]]
        yield values if field is None else values[field]


class NpyColumn:
    doubtful = None

    def __init__(self, stream: IO[bytes], wanted: str | None) -> None:
        self._stream, self._pooled = stream, wanted == "all"
        self._header = _read_header(stream)
        columns = self._header.columns(())
        self._path = () if wanted is None and not columns[0].path else choose_path(wanted, columns)
        self.notes = what_was_read(self._path, columns)

    def __iter__(self) -> Iterator[NDArray[Any]]:
        header, arrays = self._header, 1
        yield from _values(self._stream, header, self._path)
        while following := self._stream.read(len(MAGIC)):
            if following != MAGIC:
                raise UsageError("it has more bytes than the values that its header promises")
            if self._path or not self._pooled:
                raise UsageError(
                    "it holds a second array after the first: give --column all if every value of "
                    "each is a draw, or save them by name with numpy.savez"
                )
            header, arrays = _read_header(self._stream, following), arrays + 1
            check_same_precision([self._header.dtype, header.dtype])
            yield from _values(self._stream, header, ())
            self.notes = [f"Read every cell of {arrays:,} arrays, one after another."]


class NpzColumn:
    """The columns of each array bear its name, as in ``x``, ``table.2`` and ``records.field``."""

    doubtful = None

    def __init__(self, archive: ZipFile, wanted: str | None) -> None:
        self._archive = archive
        self._headers: dict[str, _Header] = {}
        for member in archive.namelist():
            name = member.removesuffix(".npy")
            if name in self._headers:
                raise UsageError(f"several arrays are called {name!r}")
            with archive.open(member) as stream:
                self._headers[name] = _read_header(stream)
        # A single value, such as a seed, is a setting that was saved beside the draws.
        self._arrays = [name for name, header in self._headers.items() if header.sizes]
        columns = [c for name in self._arrays for c in self._headers[name].columns((name,))]
        self._path = choose_path(wanted, columns)
        self.notes = what_was_read(self._path, columns)

    def __iter__(self) -> Iterator[NDArray[Any]]:
        names = [str(self._path[0])] if self._path else self._arrays
        check_same_precision(self._headers[name].dtype for name in names)
        for name in names:
            with self._archive.open(f"{name}.npy") as stream:
                try:
                    yield from _values(stream, _read_header(stream), self._path[1:])
                    if stream.read(1):
                        raise UsageError("it has more bytes than its header promises")
                except UsageError as error:
                    raise UsageError(f"array {shown((name,))}: {error}") from None
