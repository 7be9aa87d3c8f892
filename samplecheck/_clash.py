"""A project may have a ``validation`` or a ``samplers`` of its own."""

from __future__ import annotations

import importlib
import importlib.util
import sys
from collections.abc import Iterator
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType

ROOT = Path(__file__).resolve().parents[1]


class NameClash(ImportError):
    def __init__(self, theirs: Path) -> None:
        super().__init__(
            f"{theirs} and samplecheck's own package are both called 'validation', and one "
            "process can import only one of them: rename yours, or move it into a package"
        )


def _foreign(file: str | None) -> Path | None:
    """A checkout of samplecheck beside an installed copy is not a stranger's."""
    if file is None:
        return None
    roots = Path(file).resolve().parents[1:2]
    ours = any(root == ROOT or (root / "samplecheck" / "_clash.py").exists() for root in roots)
    return None if ours else Path(file)


def clash() -> NameClash | None:
    """The error, if ``import validation`` would not give ours. Nothing is imported."""
    if "validation" in sys.modules:
        file = getattr(sys.modules["validation"], "__file__", None)
    else:
        file = getattr(importlib.util.find_spec("validation"), "origin", None)
    return NameClash(theirs) if (theirs := _foreign(file)) else None


def import_validation() -> ModuleType:
    if error := clash():
        raise error
    return importlib.import_module("validation")


def hidden_by_ours() -> Iterator[str]:
    """A sentence for each module of the project's that one of ours, already imported, hides."""
    for name in ("validation", "samplers"):
        file = getattr(sys.modules.get(name), "__file__", None)
        if file is None or _foreign(file):
            continue
        if theirs := _foreign(getattr(PathFinder.find_spec(name), "origin", None)):
            yield f"`import {name}` gives samplecheck's package, not {theirs}: rename yours."
        ours = {path.name for path in (ROOT / name).glob("*.py")} - {"__init__.py"}
        for folder in dict.fromkeys(Path(entry, name).resolve() for entry in sys.path):
            if not (folder / "__init__.py").exists():
                for theirs in (folder / file for file in sorted(ours) if (folder / file).exists()):
                    yield (
                        f"`import {name}.{theirs.stem}` gives samplecheck's module, not {theirs}: "
                        "add an __init__.py to that folder."
                    )
