"""The claims of a test module as pytest items, and those that nothing would check."""

from __future__ import annotations

import ast
import inspect
import unittest
from collections.abc import Iterator
from typing import Any
from weakref import WeakKeyDictionary

import pytest

from samplecheck._pytest_session import COLLECTED
from validation.claims.claim import Claim
from validation.claims.naming import claims_in, labelled_claims, lazy_claims, named_claims
from validation.text import printable

_names: WeakKeyDictionary[pytest.Module, dict[int, Claim]] = WeakKeyDictionary()


def claim_items(collector: Any, variable: str, value: object) -> list[pytest.Item]:
    """The items for the claims that a variable of a module or of a class holds."""
    if not (held := list(claims_in(variable, value))):
        return []
    module = collector.getparent(pytest.Module)
    if module not in _names:
        _names[module] = named_claims(vars(module.obj))
    items = []
    for label, claim in held:
        named = _names[module].get(id(claim), claim if claim._named else claim._called(label))
        title = f"{variable}[{named.name}]" if claim._named and label != variable else label
        items += _items(collector, printable(title), named)
    return items


def _items(collector: Any, title: str, claim: Claim) -> list[pytest.Item]:
    """pytest collects a function that verifies the claim, so fixtures and marks apply as usual."""

    def test(*instance: object, **parameters: object) -> None:
        __tracebackhide__ = True
        claim.verify()

    names = ["self"] if isinstance(collector, pytest.Class) else []
    for mark in collector.iter_markers("parametrize"):
        given = mark.args[0] if mark.args else mark.kwargs["argnames"]
        names += given.replace(",", " ").split() if isinstance(given, str) else given
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    signature = inspect.Signature([inspect.Parameter(name, kind) for name in dict.fromkeys(names)])
    vars(test).update(__signature__=signature, __test__=True)
    test.__name__ = title
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(collector.obj, title, test, raising=False)
        items: list[pytest.Item] = collector.ihook.pytest_pycollect_makeitem(
            collector=collector, name=title, obj=test
        )
    for item in items:
        item.add_marker("samplecheck")
        item.stash[COLLECTED] = True
        # Reports should point to the user's file, not to the function above.
        place = (collector.path, 0, item.name)
        vars(item)["reportinfo"] = lambda place=place: place
    return items


def uncollected(module: pytest.Module) -> Iterator[tuple[str, str]]:
    """Each variable with claims that pytest passes over and no code mentions, and a message."""
    namespace = vars(module.obj)
    found = list(labelled_claims(namespace))
    lazy = list(lazy_claims(namespace))
    collected = {id(each.claim) for each in found if _collects(module, each.classes, each.variable)}
    if not lazy and all(id(each.claim) in collected for each in found):
        return
    used = _names_read(module)
    collected |= {id(each.claim) for each in found if each.variable in used}
    passed_over = (each for each in found if id(each.claim) not in collected)
    for name, variable in {e.qualified(e.variable): e.variable for e in passed_over}.items():
        message = (
            f"{name} holds a claim that nothing checks: make it a test_* variable of the module "
            "or of a plain Test class, or call its verify() in a test"
        )
        yield variable, printable(message)
    yield from ((variable, printable(text)) for variable, text in lazy if variable not in used)


def _collects(module: pytest.Module, classes: tuple[tuple[str, type], ...], variable: str) -> bool:
    return module.funcnamefilter(variable) and all(
        module.istestclass(cls, name) and not issubclass(cls, unittest.TestCase)
        for name, cls in classes
    )


def _names_read(module: pytest.Module) -> set[str]:
    """Strings count too, for ``globals()[name]`` and ``__all__``."""
    names = set()
    for node in ast.walk(ast.parse(module.path.read_bytes())):
        match node:
            case (
                ast.Name(id=name, ctx=ast.Load())
                | ast.Attribute(attr=name, ctx=ast.Load())
                | ast.Constant(value=str(name))
            ):
                names.add(name)
    return names
