"""The packages and top-level modules of ``validation`` depend on each other in one direction."""

import ast
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from itertools import pairwise
from pathlib import Path

import pytest

import validation


def imported_names(path: Path, package: str) -> Iterator[str]:
    """Every import of a file, also those inside functions and under ``TYPE_CHECKING``."""
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def dependencies(root: Path) -> dict[str, dict[str, str]]:
    """For each part of a package, the other parts that it imports, each with one such import."""
    files = {path: path.relative_to(root).with_suffix("").parts for path in root.rglob("*.py")}
    graph: dict[str, dict[str, str]] = {parts[0]: {} for parts in files.values()}
    for path, parts in sorted(files.items()):
        for name in imported_names(path, ".".join([root.name, *parts[:-1]])):
            top, *inner = name.split(".")
            part = inner[0] if inner and inner[0] in graph else "__init__"
            if top == root.name and part != parts[0]:
                graph[parts[0]][part] = f"{'/'.join(parts)}.py imports {name}"
    return graph


def cycle(root: Path) -> list[str]:
    """The imports that make up one cycle, if there is any."""
    graph = dependencies(root)
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return sorted(graph[importer][imported] for imported, importer in pairwise(error.args[1]))
    return []


def test_no_parts_of_validation_import_each_other():
    root = Path(validation.__file__).parent
    assert "running" in dependencies(root)["claims"]
    assert cycle(root) == []


@pytest.mark.parametrize(
    "source",
    [
        "import shop.high",
        "from shop import high",
        "from .. import high",
        "def late():\n    import shop.high",
        "if TYPE_CHECKING:\n    import shop.high",
    ],
)
def test_a_cycle_is_found_however_it_is_written(tmp_path, source):
    root = tmp_path / "shop"
    (root / "low").mkdir(parents=True)
    (root / "high.py").write_text("from shop.low.part import name")
    (root / "low" / "part.py").write_text(source)
    assert cycle(root) == ["high.py imports shop.low.part.name", "low/part.py imports shop.high"]
