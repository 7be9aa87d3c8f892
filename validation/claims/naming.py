"""The claims in a module, and the names that its variables give them."""

from __future__ import annotations

import dataclasses
import re
from collections import UserDict, UserList, deque
from collections.abc import ItemsView, Iterator, KeysView, Mapping, ValuesView
from functools import partial
from itertools import chain
from types import (
    CodeType,
    FunctionType,
    GeneratorType,
    MappingProxyType,
    ModuleType,
    SimpleNamespace,
)
from typing import Any

from validation.claims.claim import Claim

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")
_SCALARS = frozenset({bool, bytes, complex, float, int, str, type(None)})
_MAKERS = frozenset(
    {"calibrated", "consistent", "converges", "covers", "follows"}
    | {"matches", "preserves", "reproducible", "unbiased"}
)

_Classes = tuple[tuple[str, type], ...]


@dataclasses.dataclass(frozen=True)
class Found:
    """A claim, and where it lies: ``label`` is as in ``variable[key][0]``, inside ``classes``."""

    claim: Claim
    label: str
    variable: str
    classes: _Classes
    depth: int

    def qualified(self, name: str) -> str:
        return ".".join([*(outer for outer, _ in self.classes), name])


def claims_in(variable: str, value: Any) -> Iterator[tuple[str, Claim]]:
    """The claims that one variable holds, each with the name that it would give them."""
    return ((label, item) for label, item, _ in _leaves(variable, value) if type(item) is Claim)


def labelled_claims(namespace: Mapping[str, Any]) -> Iterator[Found]:
    """Every place in a module that holds a claim."""
    for classes, variable, value in _variables(namespace):
        for label, item, depth in _leaves(variable, value):
            if type(item) is Claim:
                yield Found(item, label, variable, classes, depth)


def named_claims(namespace: Mapping[str, Any]) -> dict[int, Claim]:
    """Each claim once, by its ``id``, as a copy with a name of its own."""
    found = list(labelled_claims(namespace))
    claims: dict[int, Claim] = {}
    taken: set[str] = set()
    # Seeds and stored reports depend on names, so a deeper mention never renames a claim.
    for each in sorted(found, key=lambda each: (len(each.classes), max(each.depth, 1))):
        if id(each.claim) not in claims:
            name = each.claim.name if each.claim._named else each.label
            while name in taken:
                name = f"{name} ({each.qualified(each.label)})"
            claims[id(each.claim)] = each.claim._called(name)
            taken.add(name)
    return claims


def lazy_claims(namespace: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Each variable that holds an unread generator of claims, with a message for its author.

    Reading it here would take its items from whatever else reads it, and might never end.
    """
    for _, variable, value in _variables(namespace):
        for label, item, _ in _leaves(variable, value):
            if _yields_claims(item):
                advice = "which can be read only once: put list(...) around it"
                yield variable, f"{label} is a generator of claims, {advice}"


def _variables(
    namespace: Mapping[str, Any], classes: _Classes = (), module: object = None
) -> Iterator[tuple[_Classes, str, Any]]:
    """Those of the module, of its own classes, and of the test classes that it imports."""
    module = module or namespace.get("__name__")
    for variable, value in list(namespace.items()):
        if not issubclass(type(value), type):
            if variable != "__builtins__":
                yield classes, variable, value
        elif any(value is outer for _, outer in classes):
            continue
        elif value.__module__ == module or variable.startswith("Test"):
            bases = reversed(value.__mro__[:-1])
            inherited = {name: item for base in bases for name, item in vars(base).items()}
            yield from _variables(inherited, (*classes, (variable, value)), module)


def _leaves(variable: str, value: Any) -> Iterator[tuple[str, Any, int]]:
    """What nested containers hold, in order, with its label and its depth."""
    entered: dict[int, Any] = {}
    waiting = [(variable, value, 0)]
    while waiting:
        label, item, depth = waiting.pop()
        if (parts := _parts(item)) is None:
            yield label, item, depth
        elif id(item) not in entered:
            entered[id(item)] = item
            waiting += [(label + step, part, depth + 1) for step, part in reversed(parts)]


def _parts(value: Any) -> list[tuple[str, Any]] | None:
    """A container's items, each with the text that selects it. Numbers and text are left out."""
    kind = type(value)  # isinstance would wake lazy proxies
    pairs: Any
    if issubclass(kind, dict | UserDict | MappingProxyType):
        keys = ((number, key) for number, key in enumerate(value) if type(key) is Claim)
        pairs = chain(value.items(), keys)
    elif issubclass(kind, list | tuple | deque | UserList | KeysView | ValuesView | ItemsView):
        pairs = enumerate(value)
    elif issubclass(kind, set | frozenset):
        pairs = enumerate(sorted(value, key=_first_made))
    elif kind is SimpleNamespace or dataclasses.is_dataclass(kind):
        return [(f".{name}", item) for name, item in getattr(value, "__dict__", {}).items()]
    else:
        return None
    return [
        (_ADDRESS.sub("", f"[{key}]"), item) for key, item in pairs if type(item) not in _SCALARS
    ]


def _first_made(value: Any) -> int:
    """An order for a set that is the same in every process."""
    return min((claim._serial for _, claim in claims_in("", value)), default=-1)


def _yields_claims(value: Any) -> bool:
    if type(value) is GeneratorType:
        frame = value.gi_frame
        return frame is not None and _makes_claims(frame.f_code, frame.f_globals, set())
    if type(value) is map:
        reduced: Any = value.__reduce__()
        function, *sources = reduced[1]
        spent = any(getattr(each, "__length_hint__", lambda: 1)() == 0 for each in sources)
        return not spent and (_is_maker(function, set()) or any(map(_yields_claims, sources)))
    return False


def _is_maker(value: Any, seen: set[CodeType]) -> bool:
    """Whether this is ``follows``, one of its siblings, or a function that names one."""
    if type(value) is partial:
        value = value.func
    if type(value) is not FunctionType:
        return False
    if value.__name__ in _MAKERS and str(value.__module__).startswith("validation.claims."):
        return True
    return _makes_claims(value.__code__, value.__globals__, seen)


def _makes_claims(code: CodeType, namespace: Mapping[str, Any], seen: set[CodeType]) -> bool:
    if code in seen:
        return False
    seen.add(code)
    values = [namespace.get(name) for name in code.co_names]
    for module in [value for value in values if type(value) is ModuleType]:
        if module.__name__ in ("samplecheck", "validation") and _MAKERS & set(code.co_names):
            return True
        values += [vars(module).get(name) for name in code.co_names]
    inner = (constant for constant in code.co_consts if type(constant) is CodeType)
    return any(_is_maker(value, seen) for value in values) or any(
        _makes_claims(each, namespace, seen) for each in inner
    )
