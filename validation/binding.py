"""Calling users' functions by name: each gets the parameters that it declares."""

from __future__ import annotations

import copy
import inspect
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from validation.errors import UsageError
from validation.results import Params
from validation.text import format_value

_NAMED = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


class Binding:
    """A function with its signature read once. ``role`` names it in messages."""

    def __init__(self, function: Callable[..., Any], role: str) -> None:
        if not callable(function):
            if hasattr(function, "argv"):
                raise UsageError(f"a command can only be a sampler: the {role} must be a function")
            raise UsageError(f"the {role} must be a function, not {format_value(function, 60)}")
        self.function = function
        self.role = role
        try:
            arguments = list(inspect.signature(function).parameters.values())
        except (TypeError, ValueError):
            raise UsageError(
                f"cannot read the arguments of the {role} {format_value(function, 60)}: "
                "wrap it in a lambda that names them"
            ) from None
        for argument in arguments:
            if argument.kind is argument.POSITIONAL_ONLY and argument.default is argument.empty:
                raise UsageError(
                    f"the {role}'s argument {argument.name!r} is positional-only, but arguments "
                    "are passed by name: wrap it in a lambda"
                )
        self.declared = [a.name for a in arguments if a.kind in _NAMED]
        self.required = [a.name for a in arguments if a.kind in _NAMED and a.default is a.empty]
        self.defaults = {a.name: a.default for a in arguments if a.default is not a.empty}
        self.takes_any = any(a.kind is a.VAR_KEYWORD for a in arguments)

    def require(self, names: Collection[str], supplied: Collection[str] = ()) -> None:
        """Refuse a function that needs an argument which nothing provides."""
        missing = [name for name in self.required if name not in names and name not in supplied]
        if missing:
            given = ", ".join(names) or "nothing"
            also = f" ({', '.join(supplied)} are filled in for you)" if supplied else ""
            raise UsageError(
                f"the {self.role} needs {', '.join(map(repr, missing))}, "
                f"but params has {given}{also}"
            )

    def accept(self, names: Collection[str]) -> None:
        """Refuse a parameter that the function would never see."""
        unused = [name for name in names if name not in self.declared]
        if unused and not self.takes_any:
            raise UsageError(
                f"params has {', '.join(map(repr, unused))}, which the {self.role} does not take; "
                f"its arguments are ({', '.join(self.declared)})"
            )

    def arguments(self, params: Params) -> Params:
        # Copies, so that a function which works in place cannot move the point.
        return {
            name: copy.copy(value) if isinstance(value, np.ndarray | list) else value
            for name, value in params.items()
            if self.takes_any or name in self.declared
        }

    def __call__(self, params: Params) -> Any:
        return self.function(**self.arguments(params))
