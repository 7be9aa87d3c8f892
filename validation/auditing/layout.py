"""What pytest would make of the project around a file of claims."""

from __future__ import annotations

import configparser
import re
import shlex
import tomllib
from pathlib import Path
from typing import Any

_INI_SECTIONS = {
    "pytest.ini": "pytest",
    ".pytest.ini": "pytest",
    "tox.ini": "pytest",
    "setup.cfg": "tool:pytest",
}
_CONFIGS = (
    "pytest.toml",
    ".pytest.toml",
    "pytest.ini",
    ".pytest.ini",
    "pyproject.toml",
    "tox.ini",
    "setup.cfg",
)
_FIXTURES = re.compile(rb"\bautouse\s*=\s*True|\busefixtures\b")


def package_root(file: Path) -> Path:
    """The nearest folder above the file that is no package."""
    return next((f for f in file.parents if not (f / "__init__.py").exists()), file.parent)


def import_folders(file: Path) -> list[Path]:
    """The folders that pytest puts at the front of ``sys.path`` for this file, in order."""
    top, pythonpath = _configuration(file)
    roots = [package_root(each) for each in (file, *_conftests(file, top))]
    return list(dict.fromkeys([*roots, *pythonpath]))


def file_with_fixtures(file: Path) -> Path | None:
    """The file or a conftest.py of its, if pytest would set up a fixture there unasked."""
    files = (file, *_conftests(file, _configuration(file)[0]))
    return next((each for each in files if _FIXTURES.search(each.read_bytes())), None)


def _conftests(file: Path, top: Path) -> list[Path]:
    files = (folder / "conftest.py" for folder in file.parents if folder.is_relative_to(top))
    return [each for each in files if each.is_file()]


def _configuration(file: Path) -> tuple[Path, list[Path]]:
    """The project's top folder, and its ``pythonpath``."""
    for folder in file.parents:
        for name in _CONFIGS:
            if (options := _pytest_options(folder / name)) is not None:
                entries = options.get("pythonpath", [])
                entries = shlex.split(entries) if isinstance(entries, str) else entries
                return folder, [(folder / str(entry)).resolve() for entry in entries]
    here = Path.cwd().resolve()
    tops = (f for f in file.parents if f == here or (f / "pyproject.toml").is_file())
    return next(tops, file.parent), []


def _pytest_options(path: Path) -> dict[str, Any] | None:
    """``None`` unless this is a readable configuration of pytest's."""
    try:
        text = path.read_text(encoding="utf-8-sig")
        if path.suffix == ".toml":
            document = tomllib.loads(text)
            table = (document["tool"] if path.name == "pyproject.toml" else document)["pytest"]
            return dict(table.get("ini_options", table))
        parser = configparser.ConfigParser(interpolation=None, strict=False)
        parser.read_string(text)
        return dict(parser[_INI_SECTIONS[path.name]])
    except (OSError, ValueError, KeyError, TypeError, AttributeError, configparser.Error):
        return None
