"""The claims that an audit has finished, written as they finish, so that even a kill loses none."""

from __future__ import annotations

import hashlib
import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from validation.errors import UsageError
from validation.reporting.files import write_atomically
from validation.reporting.json_report import FORMAT, row_from_data, row_to_data
from validation.reporting.report import Row, environment
from validation.search.budget import Settings


class Journal:
    """One line of JSON for the settings, then one for each claim."""

    def __init__(self, folder: Path, targets: list[str]) -> None:
        self._path = folder / "progress.jsonl"
        self._versions = {target: _version(target) for target in targets}

    def resume(self, settings: Settings, seed_given: bool) -> tuple[Settings, list[Row]]:
        """The interrupted run's settings, and those of its results whose code is unchanged."""
        try:
            head, *lines = self._path.read_bytes().splitlines()
            recorded = json.loads(head)["settings"]
            settings = settings if seed_given else replace(settings, seed=recorded["seed"])
        except FileNotFoundError:
            return settings, []
        except (OSError, ValueError, KeyError, TypeError):
            raise UsageError(f"cannot resume: {self._path} is damaged") from None
        for key, value in asdict(settings).items():
            if key != "timeout" and recorded.get(key) != value:
                raise UsageError(
                    f"cannot resume with {key}={value}: that audit had {recorded.get(key)}"
                )
        rows = []
        for line in lines:
            try:
                data = json.loads(line)
                if data["version"] == self._versions.get(data["target"]):
                    rows.append(row_from_data(data))
            except (ValueError, KeyError, TypeError):
                continue  # cut off by the interruption; that claim is checked again
        return settings, rows

    def start(self, settings: Settings, rows: list[Row]) -> None:
        head = json.dumps({"format": FORMAT, "settings": asdict(settings)}) + "\n"
        write_atomically(self._path, head + "".join(map(self._line, rows)))

    def add(self, row: Row) -> None:
        try:
            with self._path.open("a", encoding="utf-8") as file:
                file.write(self._line(row))
        except OSError as error:
            raise UsageError(f"cannot write {self._path}: {error.strerror}") from None

    def finish(self) -> None:
        self._path.unlink(missing_ok=True)

    def _line(self, row: Row) -> str:
        data: dict[str, Any] = row_to_data(row)
        return json.dumps(data | {"version": self._versions[str(row.target)]}) + "\n"


def _version(target: str) -> str:
    source = Path(target).read_bytes() if target.endswith(".py") else b""
    return hashlib.sha256(source + json.dumps(environment()).encode()).hexdigest()[:16]
