"""Writing a report's files, so that a reader never sees half of one."""

from __future__ import annotations

import os
import tempfile
import uuid
from pathlib import Path

from validation.errors import UsageError
from validation.reporting.report import Report

DEFAULT_FOLDER = "reports/latest"
FILES = ("report.json", "junit.xml", "summary.md", "report.html")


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


def discard_report(folder: Path) -> None:
    """Remove an earlier run's report, or it would pass for that of a run that is cut short."""
    for path in (folder / name for name in FILES):
        try:
            if path.is_file():
                path.unlink(missing_ok=True)
        except OSError as error:
            raise UsageError(f"cannot write reports to {folder}: {error.strerror}") from None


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
    """The JSON comes first, since all the others can be made from it."""
    from validation.reporting import json_report, junit_report, markdown_report

    write_atomically(folder / "report.json", json_report.to_json(report))
    write_atomically(folder / "junit.xml", junit_report.to_junit(report))
    write_atomically(folder / "summary.md", markdown_report.to_markdown(report))
    from validation.reporting.html_report import to_html

    write_atomically(folder / "report.html", to_html(report, folder))
