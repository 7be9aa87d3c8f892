"""Numbers and parameters as people read them."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import Any

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")


def without_addresses(text: str) -> str:
    return _ADDRESS.sub("", text)


def stable_repr(value: Any) -> str:
    """``repr`` without memory addresses, which differ between runs."""
    return without_addresses(repr(value))


def format_value(value: Any, width: int = 200) -> str:
    """A value in full precision, so that it can be pasted back, cut to ``width`` characters."""
    if hasattr(value, "tolist") and hasattr(value, "dtype"):
        value = value.tolist()
    if isinstance(value, float):
        short = f"{value:g}"
        return short if float(short) == value else repr(value)
    text = stable_repr(value)
    return text if len(text) <= width else text[: width - 3] + "..."


def format_params(params: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={format_value(value)}" for name, value in params.items())


def distinct_numbers(*values: float, digits: int = 4) -> list[str]:
    """The values with as few digits as tell them apart."""
    for precision in range(digits, 18):
        texts = [f"{value:.{precision}g}" for value in values]
        if len(set(texts)) == len(set(values)):
            break
    return texts


def percentages(*shares: float) -> list[str]:
    return [text + "%" for text in distinct_numbers(*(100 * s for s in shares), digits=3)]


def format_p(p_value: float) -> str:
    return "p < 1e-300" if p_value < 1e-300 else f"p = {p_value:.2g}"


def round_up(value: float, digits: int = 2) -> float:
    """Round away from zero, so that a stated limit never promises more than was measured."""
    if value <= 0 or not math.isfinite(value):
        return value
    unit = 10.0 ** (math.floor(math.log10(value)) - digits + 1)
    return float(f"{math.ceil(value / unit) * unit:.{digits}g}")


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def printable(text: str) -> str:
    """Text with its control characters spelled out, so that it cannot drive a terminal."""
    return "".join(
        char if char.isprintable() or char == "\n" else ascii(char)[1:-1] for char in text
    )
