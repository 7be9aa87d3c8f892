"""The claims that an audit has finished, written as they finish, so that even a kill loses none.

Several audits may share the file, so each line of JSON states its own settings. A line is the
start of an audit, a result (it has a ``name``), or the end of an audit (it has ``finished``).
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Collection
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from validation.errors import UsageError
from validation.reporting.files import write_atomically
from validation.reporting.json_report import FORMAT, row_from_data, row_to_data
from validation.reporting.report import Row, environment
from validation.search.budget import Settings

_Line = dict[str, Any]


class Journal:
    """``claims`` are the target and the name of each claim that this run selects."""

    def __init__(self, folder: Path, claims: Collection[tuple[str, str]]) -> None:
        self.path = folder / "progress.jsonl"
        self._claims = set(claims)
        self._versions = {target: _version(target) for target in {t for t, _ in claims}}

    def resume(self, settings: Settings, seed_given: bool) -> tuple[Settings, list[Row]]:
        """The latest audit with these settings, and those of its results whose code is the same."""
        if not self.path.exists():
            return settings, []
        if not (lines := self._read()):
            raise UsageError(f"cannot resume: {self.path} is damaged")
        free = () if seed_given else ("seed",)
        alike = [line for line in lines if not _differences(line, settings, *free)]
        if not alike:
            key = _differences(lines[-1], settings, *free)[0]
            raise UsageError(
                f"cannot resume with {key}={getattr(settings, key)}: "
                f"that audit had {lines[-1]['settings'].get(key)}"
            )
        # An audit with results for these claims comes before one that merely started later.
        latest = ([line for line in alike if self._selects(line)] or alike)[-1]
        if "finished" not in latest:
            settings = replace(settings, seed=latest["settings"]["seed"])
        rows = []
        for line in alike:
            if not self._selects(line) or self._outdated(line) or _differences(line, settings):
                continue
            try:
                row = row_from_data(line)
            except (ValueError, KeyError, TypeError, AttributeError):
                continue  # that claim is checked again
            if not row.result.focus.halted or line["settings"].get("timeout") == settings.timeout:
                rows.append(row)
        return settings, rows

    def start(self, settings: Settings, rows: list[Row]) -> None:
        """``rows`` are taken over. Other results for the same claims and budget are superseded."""
        lines = self._read()
        taken = {(row.target, row.result.name) for row in rows}
        kept = [
            line
            for line in lines
            if _differences(line, settings, "seed")
            or ("name" in line and not self._selects(line))
            or (
                (line.get("target"), line.get("name")) in taken and not _differences(line, settings)
            )
        ]
        # Only if need be: a rewrite can lose a line that another audit adds just then.
        if len(kept) < len(lines) or (not lines and self.path.exists()):
            self._rewrite(kept)
        self._append(_line(settings))

    def add(self, settings: Settings, row: Row) -> None:
        version = self._versions[str(row.target)]
        self._append(_line(settings) | row_to_data(row) | {"version": version})

    def finish(self, settings: Settings) -> int:
        """Forget this audit, unless it has results that this run did not select. Count those."""
        lines = self._read()
        ours = [line for line in lines if "name" in line and not _differences(line, settings)]
        unselected = [line for line in ours if not self._selects(line) and not self._outdated(line)]
        if unselected:
            return len({(line["target"], line["name"]) for line in unselected})
        others = [line for line in lines if _differences(line, settings)]
        if any("name" in line and not self._outdated(line) for line in others):
            self._rewrite([*others, _line(settings) | {"finished": True}])
        else:
            self.path.unlink(missing_ok=True)
        return 0

    def _selects(self, line: _Line) -> bool:
        return (line.get("target"), line.get("name")) in self._claims

    def _outdated(self, line: _Line) -> bool:
        return bool(line["version"] != self._versions.get(line["target"], line["version"]))

    def _read(self) -> list[_Line]:
        try:
            texts = self.path.read_bytes().splitlines()
        except FileNotFoundError:
            return []
        except OSError as error:
            raise UsageError(f"cannot read {self.path}: {error.strerror}") from None
        lines: list[_Line] = []
        for text in texts:
            try:
                line = json.loads(text)
                if "settings" not in line:  # older files state them on the first line only
                    line["settings"] = lines[0]["settings"] | {"seed": line["seed"]}
                Settings(line["settings"]["seed"])
                keys = ("name", "target", "version") if "name" in line else ()
                if all(isinstance(line[key], str) for key in keys):
                    lines.append(line)
            except (ValueError, LookupError, TypeError, RecursionError):
                continue  # cut off by a kill
        return lines

    def _rewrite(self, lines: list[_Line]) -> None:
        write_atomically(self.path, "".join(json.dumps(line) + "\n" for line in lines))

    def _append(self, line: _Line) -> None:
        try:
            with self.path.open("a+b") as file:
                file.seek(max(file.tell() - 1, 0))
                opening = "" if file.read(1) in (b"", b"\n") else "\n"  # after a line that was cut
                file.write(f"{opening}{json.dumps(line)}\n".encode())
        except OSError as error:
            raise UsageError(f"cannot write {self.path}: {error.strerror}") from None


def _line(settings: Settings) -> _Line:
    return {"format": FORMAT, "settings": asdict(settings)}


def _differences(line: _Line, settings: Settings, *free: str) -> list[str]:
    """The timeout is none of them: it changes no counts."""
    return [
        key
        for key, value in asdict(settings).items()
        if key not in ("timeout", *free) and line["settings"].get(key) != value
    ]


def _version(target: str) -> str:
    source = Path(target).read_bytes() if target.endswith(".py") else b""
    return hashlib.sha256(source + json.dumps(environment()).encode()).hexdigest()[:16]
