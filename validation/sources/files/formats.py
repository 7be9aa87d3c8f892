"""Which reader a file needs, told by its content and never by its name."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import IO

from validation.errors import UsageError, describe
from validation.sources.files.decoding import as_text, chunks, seekable
from validation.sources.files.json_column import JsonColumn
from validation.sources.files.json_text import is_json
from validation.sources.files.layout import Hints, listed
from validation.sources.files.npy import MAGIC, NpyColumn, NpzColumn
from validation.sources.files.parquet import ParquetColumn
from validation.sources.files.reading import Reading
from validation.sources.files.tables import TextColumn
from validation.sources.files.workbook import SheetColumn

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_PARQUET = re.compile(rb"PAR1[\x00-\x08\x0e-\x1f]")  # and not a header such as PAR1,PAR2


def reading_of(stream: IO[bytes], head: bytes, hints: Hints, stack: ExitStack) -> Reading:
    """``head`` is the start of ``stream``. ``stack`` must stay open while the draws are read."""
    if head.startswith(_ZIP):
        return _archive(seekable(stream, stack), hints, stack)
    _refuse_sheet(hints)
    if head.startswith(MAGIC):
        return NpyColumn(stream, hints.column)
    if _PARQUET.match(head):
        _require("pyarrow.parquet", "Parquet")
        stream = seekable(stream, stack)
        stack.enter_context(_errors_as_damage("Parquet file"))
        return ParquetColumn(stream, hints)
    start = _first_text(head, hints)
    if re.match(r"\s*+```\w*+\s++[\[{]", start):
        raise UsageError("it begins with a Markdown code fence: remove the lines of ```")
    if hints.delimiter is None and is_json(start):
        return JsonColumn(as_text(seekable(stream, stack), head, hints.encoding), hints)
    return TextColumn(chunks(as_text(stream, head, hints.encoding)), hints)


def _first_text(head: bytes, hints: Hints) -> str:
    lines = as_text(io.BytesIO(head), head, hints.encoding).read().split("\n")
    return "\n".join(lines[hints.skip :])


def _archive(stream: IO[bytes], hints: Hints, stack: ExitStack) -> Reading:
    stack.enter_context(_errors_as_damage("zip archive (.npz or .xlsx)"))
    archive = stack.enter_context(zipfile.ZipFile(stream))
    names = archive.namelist()
    if "[Content_Types].xml" in names and any(re.fullmatch(r"xl/.*book.*\.xml", n) for n in names):
        _require("openpyxl", "xlsx")
        return SheetColumn(stream, archive, hints, stack)
    if all(name.endswith(".npy") for name in names):
        _refuse_sheet(hints)
        return NpzColumn(archive, hints.column)
    raise UsageError(
        f"it is a zip archive of {listed([repr(name) for name in names])}, and neither .npz nor "
        ".xlsx: unpack it, or save the draws as CSV"
    )


def _refuse_sheet(hints: Hints) -> None:
    if hints.sheet is not None:
        raise UsageError("--sheet is for an .xlsx workbook, and this is none: see --column")


def _require(module: str, kind: str) -> None:
    try:
        import_module(module)
    except ImportError as error:
        raise UsageError(
            f"reading {kind} needs {module.partition('.')[0]}: "
            f"pip install 'samplecheck[files]' ({error})"
        ) from None


@contextmanager
def _errors_as_damage(kind: str) -> Iterator[None]:
    """zipfile, pyarrow and openpyxl report a damaged file with exceptions of almost any class."""
    try:
        yield
    except UsageError:
        raise
    except Exception as error:
        raise UsageError(
            f"cannot read this {kind}, which may be damaged: {describe(error)}"
        ) from None
