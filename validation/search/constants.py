"""The numbers in a function's code, and in that of the user's functions that it refers to.

Algorithms switch at constants, and a fault that lies only there is too narrow for any spread of
points. Nothing is called: attributes are read from dictionaries, so no property runs.
"""

from __future__ import annotations

import functools
import sys
import types
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

_LIBRARIES = frozenset(sys.stdlib_module_names - {"__main__"}) | {
    *("numpy", "scipy", "torch", "jax", "jaxlib", "numba", "pandas", "hypothesis"),
    *("samplecheck", "_samplecheck_hooks"),
}
_MOST_OBJECTS = 5000
_LONGEST_TABLE = 32  # a longer one holds coefficients or data, not thresholds
_WRAPPED = ("__wrapped__", "py_func", "pyfunc")  # functools and JAX; Numba; numpy.vectorize


def constants_in(*functions: object) -> list[float]:
    """Distinct and finite, with those nearest to the ``functions`` first."""
    found: dict[float, None] = {}
    seen: dict[int, object] = {}
    waiting = deque(functions)
    while waiting and len(seen) < _MOST_OBJECTS:
        item = waiting.popleft()
        if issubclass(type(item), np.integer | np.floating):
            item = np.asarray(item).item()
        if type(item) in (int, float):
            number: Any = item
            if abs(number) < 1e308:
                found[number] = None
        elif id(item) not in seen:
            seen[id(item)] = item
            waiting.extend(_referents(item))
    return list(found)


def _referents(item: Any) -> Iterator[object]:
    kind = type(item)
    if kind is types.FunctionType:
        if _is_users(item.__globals__.get("__name__")):
            yield from _of_function(item)
    elif kind in (types.MethodType, staticmethod, classmethod):
        yield from (item.__func__, getattr(item, "__self__", None))
    elif kind is functools.partial:
        yield from (item.func, *item.args, *item.keywords.values())
    elif kind in (tuple, list, set, frozenset, dict):
        if len(item) <= _LONGEST_TABLE:
            yield from (*item, *item.values()) if kind is dict else item
    elif kind is np.ndarray:
        if item.size <= _LONGEST_TABLE and item.dtype.kind in "iuf":
            yield from item.ravel().tolist()
    elif issubclass(kind, type):
        for base in item.__mro__:
            if _is_users(base.__module__):
                yield from (value for name, value in vars(base).items() if _is_stated(name))
    elif _is_users(kind.__module__):
        yield from (kind, *_attributes(item).values(), *_slots(item))
    yield from (_attributes(item).get(name) for name in _WRAPPED if name in _attributes(item))


def _of_function(function: types.FunctionType) -> Iterator[object]:
    names: list[str] = []
    codes = [function.__code__]
    for code in codes:
        names += code.co_names
        codes += [each for each in code.co_consts if isinstance(each, types.CodeType)]
        yield from (each for each in code.co_consts if not isinstance(each, types.CodeType))
    yield from function.__defaults__ or ()
    yield from (function.__kwdefaults__ or {}).values()
    # An import inside the function leaves only the module's name.
    reached = [function.__globals__.get(name, sys.modules.get(name)) for name in names]
    reached += [_contents(cell) for cell in function.__closure__ or ()]
    modules: set[int] = set()
    for value in reached:
        if not issubclass(type(value), types.ModuleType):
            yield value
        elif id(value) not in modules and _is_users(_attributes(value).get("__name__")):
            modules.add(id(value))
            reached += [_attributes(value).get(name) for name in names]


def _slots(item: object) -> Iterator[object]:
    for base in type(item).__mro__:
        for slot in vars(base).values():
            if type(slot) is types.MemberDescriptorType:
                with suppress(AttributeError):
                    yield slot.__get__(item)


def _contents(cell: types.CellType) -> object:
    try:
        return cell.cell_contents
    except ValueError:
        return None


def _attributes(item: object) -> dict[str, Any]:
    try:
        attributes = object.__getattribute__(item, "__dict__")
    except Exception:
        return {}
    return attributes if type(attributes) is dict else {}


def _is_stated(name: str) -> bool:
    """Python adds attributes of its own to a class, such as the number of its first line."""
    return not name.startswith("__") or name in ("__init__", "__call__", "__post_init__")


def _is_users(module: object) -> bool:
    if not isinstance(module, str) or module.partition(".")[0] in _LIBRARIES:
        return False
    return not module.startswith("validation.") or module.startswith("validation.catalogs.")
