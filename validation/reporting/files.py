"""Writing a report's files, so that a reader never sees half of one."""

from __future__ import annotations

import os
import tempfile
import uuid
from pathlib import Path

from validation.errors import UsageError
from validation.reporting.json_report import to_json
from validation.reporting.report import Report

FILES = ("report.json",)


def prepare(folder: Path) -> None:
    """Refuse an unwritable folder before any work is done."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder):
            pass
    except OSError as error:
        reason = "it is a file" if folder.is_file() else error.strerror
        raise UsageError(f"cannot write reports to {folder}: {reason}") from None
    for name in FILES:
        if (folder / name).is_dir():
            raise UsageError(f"cannot write reports to {folder}: {name} is a folder")


def write_atomically(path: Path, text: str) -> None:
    scratch = path.with_name(f".{path.name}.{uuid.uuid4().hex}")
    try:
        scratch.write_text(text, encoding="utf-8", errors="backslashreplace", newline="\n")
        os.replace(scratch, path)
    except OSError as error:
        raise UsageError(f"cannot write {path}: {error.strerror}") from None
    finally:
        scratch.unlink(missing_ok=True)


def write_report(report: Report, folder: Path) -> None:
    write_atomically(folder / "report.json", to_json(report))
