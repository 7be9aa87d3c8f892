"""A law written as text, such as ``gamma(2, scale=3)``. It is parsed, and never evaluated."""

from __future__ import annotations

import ast
import difflib
import math
import operator
import warnings
from collections.abc import Callable
from typing import Any

from scipy import stats

from validation.errors import UsageError, describe

_LONGEST = 1000
_DEEPEST = 50
_FARTHEST = 1e300  # so that the width of a support is still a float
_CONSTANTS = {"pi": math.pi, "e": math.e, "inf": math.inf}
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    "sqrt": math.sqrt,
    "exp": math.exp,
    "log": math.log,
}


def _power(base: float, exponent: float) -> float:
    """Exact for integers. The float comes first, since it overflows where they would take long."""
    rounded = math.pow(base, exponent)
    exact = isinstance(base, int) and isinstance(exponent, int) and exponent >= 0
    return base**exponent if exact else rounded


_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: _power,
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
    tree = _syntax_tree(text)
    call = tree if isinstance(tree, ast.Call) else ast.Call(tree, [], [])
    family = _family(ast.unparse(call.func))
    keywords = [str(keyword.arg) for keyword in call.keywords]
    if repeated := [name for name in keywords if keywords.count(name) > 1]:
        raise UsageError(f"the law {text!r} gives {repeated[0]} twice")
    shapes = [name.strip() for name in (family.shapes or "").split(",") if name]
    names = [*shapes, "loc", "scale"] if _is_continuous(family) else [*shapes, "loc"]
    given = dict(zip(names, map(_number, call.args), strict=False))
    given |= {str(keyword.arg): _number(keyword.value) for keyword in call.keywords}
    if len(given) < len(call.args) + len(keywords) or not set(shapes) <= set(given) <= set(names):
        defaults = {"loc": "loc=0", "scale": "scale=1"}
        signature = f"{family.name}({', '.join(defaults.get(name, name) for name in names)})"
        raise UsageError(f"the arguments of the law {text!r} do not fit {signature}")
    arguments = {name: _as_scipy_takes(family, name, value) for name, value in given.items()}
    try:
        with warnings.catch_warnings(action="ignore"):
            return family(*[arguments.pop(name) for name in shapes], **arguments)
    except Exception as error:
        raise UsageError(f"SciPy does not accept the law {text!r} ({describe(error)})") from None


def _syntax_tree(text: str) -> ast.expr:
    unreadable = f"cannot read the law {text[:80]!r}"
    if len(text) > _LONGEST:
        raise UsageError(f"{unreadable}: it is longer than {_LONGEST:,} characters")
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text.strip(), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise UsageError(f"{unreadable}: write it as 'gamma(2, scale=3)'") from None
    level: list[ast.AST] = [tree]
    for _ in range(_DEEPEST):
        level = [child for node in level for child in ast.iter_child_nodes(node)]
    if level:
        raise UsageError(f"{unreadable}: it is nested more than {_DEEPEST} deep")
    return tree


def _is_continuous(family: Any) -> bool:
    return isinstance(family, stats.rv_continuous)


def _as_scipy_takes(family: Any, name: str, value: float) -> float:
    """SciPy wants a count as an integer, but computes with none that overflows int64."""
    placing = name in ("low", "high", "loc", "scale")
    if placing and math.isinf(value):
        raise UsageError(f"the law {family.name} needs a finite {name}, not {value}")
    if _is_continuous(family):
        return value if abs(value) < 2**31 else float(value)
    if placing and abs(value) > _FARTHEST:
        raise UsageError(f"the law {family.name} needs a {name} within {_FARTHEST:g} of 0")
    fits = placing or abs(value) < 2**63  # an offset is subtracted exactly, at any size
    return int(value) if fits and value == int(value) else float(value)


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


def _number(node: ast.expr) -> float:
    try:
        value = _computed(node)
        if not math.isnan(value):  # it raises for an integer beyond the range of floats
            return value
    except UsageError:
        raise
    except (ArithmeticError, ValueError):
        pass
    raise UsageError(f"the law's argument {ast.unparse(node)[:80]!r} cannot be computed")


def _computed(node: ast.expr) -> float:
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
    written = ast.unparse(node)
    hint = ": write a power with **" if "^" in written else ""
    raise UsageError(f"the law's argument {written[:80]!r} is not a number{hint}")
