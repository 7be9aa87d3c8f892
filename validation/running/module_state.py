"""What has been set in a project's modules since they were imported.

A worker imports them afresh, and so would miss ``model.BACKEND = "fast"`` in a file of claims or in
a fixture. Variables are followed one level down, into dicts and the project's own objects.
"""

from __future__ import annotations

import hashlib
import importlib
import sys
from collections.abc import Iterable, Iterator, Mapping
from enum import Enum
from types import BuiltinFunctionType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

from validation.running.imports import local_modules

_LARGEST_DICT = 1000

Place = tuple[Any, ...]  # a module's name, a variable's, and perhaps a key or an attribute
State = dict[Place, Any]


def state(modules: Iterable[str] | None = None) -> State:
    """The variables of these modules, or of all that are the project's."""
    names = set(local_modules() if modules is None else modules)
    return {place: value for name in sorted(names) for place, value in _variables(name, names)}


def _variables(module: str, own: set[str]) -> Iterator[tuple[Place, Any]]:
    for name, value in list(vars(sys.modules[module]).items()):
        if name.startswith(("__", "@")) or _is_submodule(value, f"{module}.{name}"):
            continue
        yield (module, name), value
        kind = type(value)
        parts: Mapping[Any, Any] = {}
        home = str(getattr(value if issubclass(kind, type) else kind, "__module__", None))
        if issubclass(kind, dict):
            parts = value if len(value) <= _LARGEST_DICT else {}
        elif kind is SimpleNamespace or home in own:
            parts = getattr(value, "__dict__", {})
        for key, part in list(parts.items()):
            if type(key) is int or (type(key) is str and not key.startswith("__")):
                yield (module, name, key), part


def _is_submodule(value: Any, name: str) -> bool:
    return value is not None and value is sys.modules.get(name)


def changes(before: State) -> State:
    """What has been bound anew since ``before``, in the modules that it covers."""
    now = state({place[0] for place in before} & set(sys.modules))

    def changed(place: Place) -> bool:
        return place not in before or before[place] is not now[place]

    return {
        place: value
        for place, value in now.items()
        if changed(place) and (len(place) == 2 or not changed(place[:2]))
    }


def apply(changed: State) -> None:
    for (module, *path), value in changed.items():
        holder: Any = importlib.import_module(module)
        if len(path) == 2:
            holder = getattr(holder, path[0])
        if isinstance(holder, dict):
            holder[path[-1]] = value
        elif isinstance(holder, type):
            setattr(holder, path[-1], value)
        else:
            vars(holder)[path[-1]] = value


def digest(modules: Iterable[str]) -> str:
    """The same in two processes, if these modules hold the same plain values and functions."""
    names = [name for name in modules if importlib.import_module(name)]
    lines = sorted(f"{place} {_summary(value)}" for place, value in state(names).items())
    return hashlib.sha256(ascii(lines).encode()).hexdigest()


def _summary(value: Any, nested: bool = False) -> str:
    kind = type(value)
    if kind is int:
        return hex(value)
    if kind in (bool, float, complex, str, bytes) or issubclass(kind, Enum):
        return repr(value)
    if kind in (FunctionType, BuiltinFunctionType) or issubclass(kind, type):
        return f"{value.__module__}.{value.__qualname__}"
    if kind is ModuleType:
        return str(value.__name__)
    if kind in (list, tuple) and not nested:
        return str([len(value), *(_summary(item, True) for item in value[:_LARGEST_DICT])])
    return kind.__qualname__
