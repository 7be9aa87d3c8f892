"""Each target's own imports, in a process that serves several targets.

Python keeps one module of each name. So the modules that a target imports from outside the
environment are in ``sys.modules`` only while that target is current, and are set aside in between.
One target at a time is current in a process.
"""

from __future__ import annotations

import importlib
import os
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib.machinery import ExtensionFileLoader, ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType

ROOT = Path(__file__).resolve().parents[2]

# Claims and their checker must share these, whatever lies beside a target.
_SHARED = frozenset(
    {"__main__", "_samplecheck_hooks", "samplecheck", "validation"}
    | {"cloudpickle", "hypothesis", "loky", "numpy", "scipy"}
)

_Modules = dict[str, ModuleType]


@dataclass(frozen=True)
class Imports:
    """The folders that a target has before and after the process's own ``sys.path``.

    ``label`` identifies its modules. ``standard`` names the modules of the standard library that
    were imported before it, and so win over files of the same name, as they do under pytest.
    ``variables`` are the environment variables, as it left them, that a later target changed.
    """

    label: str = ""
    first: tuple[str, ...] = ()
    last: tuple[str, ...] = ()
    standard: tuple[str, ...] = ()
    variables: tuple[tuple[str, str | None], ...] = ()

    @classmethod
    def of(cls, label: str, first: Sequence[str], last: Sequence[str] = ()) -> Imports:
        loaded = sys.stdlib_module_names & set(sys.modules)
        standard = sorted(name for name in loaded if provided(name, first))
        return cls(label, tuple(first), tuple(last), tuple(standard))

    def hides(self, names: Iterable[str]) -> set[str]:
        """Those of the imported top-level modules for which this target has another file."""
        return {
            name
            for name in names
            if "." not in name
            and name not in _SHARED
            and name not in self.standard
            and (spec := provided(name, self.first))
            and not _same_file(spec.origin, _file(sys.modules.get(name)))
        }

    @contextmanager
    def current(self, *, on_path: bool = False) -> Iterator[None]:
        """Without ``on_path``, ``sys.path`` stays as it is, for new workers to inherit."""
        scope = _Scope(self, on_path)
        try:
            yield
        finally:
            scope.leave()

    def adopt(self) -> None:
        """Make these current in a worker, until it is given another target's."""
        global _adopted
        if _adopted is None or _adopted.imports != self:
            if _adopted is not None:
                _adopted.leave()
            _adopted = _Scope(self, on_path=True)


_adopted: _Scope | None = None
_set_aside: dict[str, _Modules] = {}
# Many extension modules cannot be imported twice. By the package's name and file.
_compiled: dict[tuple[str, str | None], _Modules] = {}


class _Scope:
    """The changes that make one target's imports current. It is also their meta path finder."""

    def __init__(self, imports: Imports, on_path: bool) -> None:
        self.imports, self._on_path, self._path = imports, on_path, list(sys.path)
        # Like sys.path, the environment is left alone where new workers would inherit it.
        self._variables = _set_variables(imports.variables if on_path else ())
        for name in imports.standard:
            importlib.import_module(name)
        own = _set_aside.pop(imports.label, {})
        self._own_names = imports.hides(list(sys.modules)) | {_top(name) for name in own}
        self._hidden = _remove(self._own_names)
        self._before = set(sys.modules)
        sys.modules.update(own)
        if on_path:
            sys.path[:] = self._search_path()
        for (name, file), modules in _compiled.items():
            spec = PathFinder.find_spec(name, self._search_path())
            if name not in sys.modules and (spec is None or _same_file(spec.origin, file)):
                sys.modules.update(modules)
        # Before pytest's finder too, which claims every package of a plugin's distribution.
        sys.meta_path.insert(0, self)

    def _search_path(self) -> list[str]:
        return list(dict.fromkeys([*self.imports.first, *sys.path, *self.imports.last]))

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if path is not None or name in _SHARED:
            return None
        if name == "samplers":
            return provided(name, sys.path if self._on_path else self._search_path())
        if self._on_path or name in sys.stdlib_module_names:
            return None
        spec = PathFinder.find_spec(name, self._search_path())
        return spec if spec != PathFinder.find_spec(name) else None

    def leave(self) -> None:
        sys.meta_path.remove(self)
        new = [name for name in list(sys.modules) if name not in self._before and "." not in name]
        local = {name for name in new if name not in _SHARED and _is_local(sys.modules[name])}
        own = _set_aside[self.imports.label] = _remove(self._own_names | local)
        for top in {_top(name) for name, module in own.items() if _is_compiled(module)}:
            package = {name: module for name, module in own.items() if _top(name) == top}
            _compiled[top, _file(own.get(top))] = package
        sys.modules.update(self._hidden)
        _set_variables(self._variables)
        if self._on_path:
            sys.path[:] = self._path


def _set_variables(variables: Iterable[tuple[str, str | None]]) -> list[tuple[str, str | None]]:
    """Set or unset environment variables, and return what they were."""
    before: list[tuple[str, str | None]] = []
    for name, value in variables:
        before.append((name, os.environ.pop(name, None)))
        if value is not None:
            os.environ[name] = value
    return before


def provided(name: str, folders: Sequence[str]) -> ModuleSpec | None:
    """The module of this name in these folders, if it would win over an installed one."""
    if name == "samplers":
        # Python would prefer our package to a project's folder that has no __init__.py.
        for folder in folders:
            spec = PathFinder.find_spec(name, [folder])
            if spec and (spec.origin or any(Path(folder, name).glob("*.py"))):
                if spec.origin is None:
                    spec.submodule_search_locations = [str(Path(folder, name))]
                return spec
    spec = PathFinder.find_spec(name, list(folders))
    return spec if spec and spec.origin else None


def local_modules() -> list[str]:
    """The imported modules that come from a project, not from the environment."""
    names = [name for name in list(sys.modules) if _top(name) not in _SHARED]
    tops = {name for name in names if "." not in name and _is_local(sys.modules[name])}
    return [name for name in names if _top(name) in tops and type(sys.modules[name]) is ModuleType]


def _top(name: str) -> str:
    return name.partition(".")[0]


def _remove(packages: set[str]) -> _Modules:
    return {name: sys.modules.pop(name) for name in list(sys.modules) if _top(name) in packages}


def _attribute(module: object, name: str) -> object:
    """Read without waking a module that loads lazily."""
    try:
        return object.__getattribute__(module, "__dict__").get(name)
    except AttributeError:
        return None


def _file(module: object) -> str | None:
    file = _attribute(module, "__file__")
    return file if isinstance(file, str) else None


def _same_file(one: str | None, other: str | None) -> bool:
    return one is not None and other is not None and Path(one).resolve() == Path(other).resolve()


def _is_compiled(module: object) -> bool:
    return isinstance(_attribute(module, "__loader__"), ExtensionFileLoader)


@cache
def _environment() -> list[Path]:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib")]
    folders += [*site.getsitepackages(), site.getusersitepackages(), str(ROOT / "samplers")]
    return [Path(folder).resolve() for folder in folders]


def _is_local(module: object) -> bool:
    """Whether a module comes from a project, not from the environment."""
    file, folders = _file(module), _attribute(module, "__path__")
    places = [file] if file else list(folders) if isinstance(folders, Iterable) else []
    return any(
        {"site-packages", "dist-packages"}.isdisjoint(path.parts)
        and not any(path.is_relative_to(folder) for folder in _environment())
        for path in (Path(place).resolve() for place in places)
    )
