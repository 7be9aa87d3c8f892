"""A law written as text, such as ``gamma(2, scale=3)``. It is parsed, and never evaluated."""

from __future__ import annotations

import ast
import difflib
import math
import operator
from collections.abc import Callable
from typing import Any

from scipy import stats

from validation.errors import UsageError

_LONGEST = 1000
_CONSTANTS = {"pi": math.pi, "e": math.e, "inf": math.inf}
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    "sqrt": math.sqrt,
    "exp": math.exp,
    "log": math.log,
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_OTHER_NAMES = {
    "normal": "norm",
    "gaussian": "norm",
    "exp": "expon",
    "exponential": "expon",
    "binomial": "binom",
    "geometric": "geom",
    "chisq": "chi2",
    "chisquare": "chi2",
    "student": "t",
    "weibull": "weibull_min",
    "gumbel": "gumbel_r",
    "triangular": "triang",
}


def parse_law(text: str) -> Any:
    try:
        tree = ast.parse(text.strip()[:_LONGEST] if len(text) <= _LONGEST else "", mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise UsageError(
            f"cannot read the law {text[:80]!r}: write it as 'gamma(2, scale=3)'"
        ) from None
    call = tree if isinstance(tree, ast.Call) else ast.Call(tree, [], [])
    family = _family(ast.unparse(call.func))
    positional = [_number(node) for node in call.args]
    named = {str(keyword.arg): _number(keyword.value) for keyword in call.keywords}
    try:
        return family(*positional, **named)
    except (TypeError, ValueError):
        shapes = f"{family.shapes}, " if family.shapes else ""
        scale = ", scale=1" if isinstance(family, stats.rv_continuous) else ""
        signature = f"{family.name}({shapes}loc=0{scale})"
        raise UsageError(f"the arguments of the law {text!r} do not fit {signature}") from None


def _family(written: str) -> Any:
    kinds = (stats.rv_continuous, stats.rv_discrete)
    families = {name: value for name, value in vars(stats).items() if isinstance(value, kinds)}
    name = written.removeprefix("scipy.").removeprefix("stats.")
    if name in families:
        return families[name]
    close = difflib.get_close_matches(name.lower(), [*families, *_OTHER_NAMES], 4)
    names = list(dict.fromkeys(_OTHER_NAMES.get(each) or each for each in close))
    hint = f"did you mean {' or '.join(names)}?" if names else "the names are those of scipy.stats"
    raise UsageError(f"there is no law called {name[:80]!r}: {hint}")


def _number(node: ast.expr) -> Any:
    try:
        match node:
            case ast.Constant(value=int() | float() as value):
                return value
            case ast.Name(id=name) if name in _CONSTANTS:
                return _CONSTANTS[name]
            case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](_number(operand))
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](_number(left), _number(right))
            case ast.Call(ast.Name(id=name), [argument], []) if name in _FUNCTIONS:
                return _FUNCTIONS[name](_number(argument))
    except UsageError:
        raise
    except (ArithmeticError, ValueError, RecursionError):
        raise UsageError("an argument of the law cannot be computed") from None
    raise UsageError(f"the law's argument {ast.unparse(node)[:80]!r} is not a number")
