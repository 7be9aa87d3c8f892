"""Files of draws in the binary formats, as bytes, and what the reader makes of any bytes."""

import io
import tempfile
import zipfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from validation.sources.files.layout import Hints
from validation.sources.files.stored import read_file


def npy(array):
    buffer = io.BytesIO()
    np.save(buffer, array)
    return buffer.getvalue()


def npz(save=np.savez, **arrays):
    buffer = io.BytesIO()
    save(buffer, **arrays)
    return buffer.getvalue()


def parquet(columns, metadata=None, **options):
    arrow, writer = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    buffer = io.BytesIO()
    writer.write_table(arrow.table(columns, metadata=metadata), buffer, **options)
    return buffer.getvalue()


def xlsx(**sheets):
    book = pytest.importorskip("openpyxl").Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def read(content, column=None, **hints):
    """The draws as an array, and the notes as one text."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "draws")
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        with closing(read_file(str(path), Hints(column, **hints))) as stored:
            return stored.rows(0, stored.count), " ".join(stored.notes)


def values(content, column=None, **hints):
    return read(content, column, **hints)[0].tolist()
