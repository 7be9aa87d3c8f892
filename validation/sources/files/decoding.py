"""From a path or standard input to bytes, and from bytes to whole lines of text."""

from __future__ import annotations

import codecs
import gzip
import io
import re
import shutil
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any

from validation.errors import UsageError

LONGEST_LINE = 1_000_000

_PIECE = 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAVE_AS = "save the draws as CSV, JSON or .npy"
_UNREAD = {
    rb"\xd0\xcf\x11\xe0": "an old (.xls) or encrypted Excel workbook: save it as .xlsx",
    rb"MATLAB \d\.\d MAT": f"a MATLAB file: {_SAVE_AS}",
    rb"\x89HDF": f"an HDF5 file: {_SAVE_AS}",
    rb"ARROW1\0": "an Arrow or Feather file: save it as Parquet",
    rb"\x80[\x02-\x05]": f"a pickle, which is never loaded: {_SAVE_AS}",
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd": "compressed, but not with gzip: unpack it first",
}


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


# Digits are the same in every code page, so a wrong guess can only misspell a column's name.
codecs.register_error("samplecheck-windows", _as_windows)


class _Peeked(io.RawIOBase):
    """A stream whose first bytes can be looked at, even if it is a pipe."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream
        self.head = self._unread = stream.read(4096)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._unread[: len(buffer)] or self._stream.read(len(buffer))
        self._unread = self._unread[len(data) :]
        buffer[: len(data)] = data
        return len(data)


@contextmanager
def opened(name: str) -> Iterator[tuple[IO[bytes], bytes]]:
    """The file's bytes, unzipped if need be, and the first of them."""
    try:
        with ExitStack() as stack:
            source = sys.stdin.buffer if name == "-" else stack.enter_context(open(name, "rb"))
            stream = _Peeked(source)
            if stream.head.startswith(b"\x1f\x8b"):
                stream = _Peeked(gzip.GzipFile(fileobj=io.BufferedReader(stream)))
            elif name != "-" and source.seekable():
                source.seek(0)
                yield source, stream.head
                return
            yield io.BufferedReader(stream), stream.head
    except (OSError, EOFError, UnicodeError, zlib.error) as error:
        raise UsageError(f"cannot read it: {getattr(error, 'strerror', None) or error}") from None


def seekable(stream: IO[bytes], stack: ExitStack) -> IO[bytes]:
    """The same bytes, for a format that is not read in one pass. A pipe is copied to disk."""
    if stream.seekable():
        return stream
    copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    shutil.copyfileobj(stream, copy)
    copy.seek(0)
    return copy


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for pattern, kind in _UNREAD.items():
        if re.match(pattern, head):
            raise UsageError(f"it is {kind}")
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros):
            return encoding
    if b"\0" in head:
        raise UsageError(f"it holds zero bytes, so it is not text: {_SAVE_AS}")
    return "utf-8-sig"


def as_text(stream: IO[bytes], head: bytes, encoding: str | None) -> io.TextIOWrapper:
    try:
        return io.TextIOWrapper(stream, encoding or _encoding(head), "samplecheck-windows")
    except LookupError:
        raise UsageError(f"there is no encoding called {encoding!r}") from None


def chunks(text: IO[str]) -> Iterator[str]:
    """Pieces of text that each end with a whole line, and with every quotation closed."""
    rest, lines = "", 0
    while piece := text.read(_PIECE):
        rest += piece if lines or rest else piece.lstrip("\ufeff")
        end = rest.rfind("\n") + 1
        if len(rest) - end > LONGEST_LINE or rest.find("\n") > LONGEST_LINE:
            line = lines + 1 + (rest.count("\n") if len(rest) - end > LONGEST_LINE else 0)
            raise UsageError(
                f"line {line:,} is longer than the limit of {LONGEST_LINE:,} characters"
            )
        if len(piece) < _PIECE:  # the end: a last line with no line break stays with the others
            break
        if rest.count('"', 0, end) % 2:  # a cell with line breaks in it, unless the quote is stray
            opening = rest.rfind("\n", 0, rest.rfind('"', 0, end)) + 1
            end = opening if opening and end - opening < 10_000 else end
        if end:
            yield rest[:end]
            rest, lines = rest[end:], lines + rest.count("\n", 0, end)
    if rest := rest.rstrip("\x1a"):
        yield rest.removesuffix("\n") + "\n"
