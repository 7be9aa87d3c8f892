"""``[tool.samplecheck]`` in pyproject.toml: the defaults of the command line and of pytest."""

from __future__ import annotations

import difflib
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from validation.errors import UsageError
from validation.search.budget import Settings, seed_or_fresh

_NUMBER = (int, float)
_TYPES: dict[str, Any] = {
    "profile": str,
    "seed": int,
    "alpha": _NUMBER,
    "examples": int,
    "draws": _NUMBER,
    "timeout": _NUMBER,
    "jobs": int,
    "strict": bool,
    "out": str,
    "report": str,
}
_SETTINGS = ("profile", "alpha", "examples", "draws", "timeout")


def configured(folder: Path) -> dict[str, Any]:
    """The table of the nearest pyproject.toml. Its folders are taken from where that file is."""
    paths = (parent / "pyproject.toml" for parent in (folder, *folder.parents))
    if (path := next((path for path in paths if path.is_file()), None)) is None:
        return {}
    try:
        text = path.read_text(encoding="utf-8-sig")
        tools = tomllib.loads(text).get("tool", {}) if "samplecheck" in text else {}
    except (OSError, ValueError) as error:
        raise UsageError(f"cannot read {path}: {error}") from None
    table, where = tools.get("samplecheck", {}), f"[tool.samplecheck] in {path}"
    if not isinstance(table, dict):
        raise UsageError(f"{where} must be a table")
    for key, value in table.items():
        if key not in _TYPES:
            close = difflib.get_close_matches(key, _TYPES, 1) or _TYPES
            raise UsageError(f"{where} has an unknown key {key!r}: try {', '.join(close)}")
        if not isinstance(value, _TYPES[key]) or isinstance(value, bool) != (key == "strict"):
            raise UsageError(f"{where}: {key}={value!r} has the wrong type")
    try:
        settings_from(table)
    except UsageError as error:
        raise UsageError(f"{where}: {error}") from None
    return table | {key: path.parent / table[key] for key in ("out", "report") if key in table}


def with_defaults(given: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """The options that were given, over the configured ones."""
    return configured(folder) | {key: value for key, value in given.items() if value is not None}


def settings_from(options: Mapping[str, Any]) -> Settings:
    chosen = {key: options[key] for key in _SETTINGS if key in options}
    return Settings(seed_or_fresh(options.get("seed")), **chosen)
