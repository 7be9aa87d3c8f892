"""Whatever a sampler returns, as a NumPy array that has lost nothing."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import SamplerFault
from validation.statistics.rounding import Rounding
from validation.text import format_value

_PLAIN = {np.dtype(name): name for name in ("float64", "float32", "int64")}  # dtype.name is slow


@dataclass(frozen=True)
class Draws:
    """``values`` has one draw in each row. ``dtype`` names what the sampler used for them."""

    values: NDArray[Any]
    dtype: str
    printed: bool = False  # they were read from text, which may have dropped digits
    place: tuple[int, int] | None = None  # where they start in a file, and its length

    def copy(self) -> Draws:
        """A sampler may reuse its buffer."""
        return Draws(self.values.copy(), self.dtype, self.printed, self.place)

    def first(self, count: int) -> Draws:
        return replace(self, values=self.values[:count])

    def some(self, telling: NDArray[np.bool_], most: int = 64) -> Draws:
        """A few of the ``telling`` draws, as a copy."""
        return Draws(self.values[np.flatnonzero(telling)[:most]], self.dtype, self.printed)


class Unforeseen(Exception):
    """Draws of a kind that the pilot did not hold. All that it taught must be learnt again."""

    def __init__(self, examples: Draws) -> None:
        super().__init__(examples)
        self.examples = examples


def as_draws(returned: Any, size: int) -> Draws:
    draws = _convert(list(returned) if isinstance(returned, Iterator) else returned)
    if size == 1 and draws.values.shape[:1] != (1,):  # SciPy drops the axis of a single draw
        return replace(draws, values=draws.values[None])
    if draws.values.shape[:1] != (size,):
        got = f"shape {draws.values.shape}" if draws.values.ndim else format_value(returned, 60)
        raise SamplerFault(f"Wrong shape: asked for {size:,} draws, the sampler returned {got}.")
    return draws


def _convert(returned: Any) -> Draws:
    if type(returned) is np.ndarray and returned.dtype in _PLAIN:
        return Draws(returned, _PLAIN[returned.dtype])
    if isinstance(returned, list | tuple):
        return _from_sequence(returned)
    dtype = str(getattr(returned, "dtype", "")).rpartition(".")[2]
    if hasattr(returned, "detach"):  # a PyTorch tensor, on any device
        returned = returned.detach().cpu()
        if dtype == "bfloat16":
            returned = returned.float()
    values = np.asarray(returned)
    if values.dtype.name == "bfloat16":
        values = values.astype(np.float32)
    if values.dtype == object and values.ndim == 1:
        return _from_sequence(values.tolist())
    return Draws(values, dtype if dtype == "bfloat16" else values.dtype.name)


def _from_sequence(items: list[Any] | tuple[Any, ...]) -> Draws:
    if items and hasattr(items[0], "detach"):
        parts = [_convert(item) for item in items]
        return Draws(_from_sequence([part.values for part in parts]).values, parts[0].dtype)
    try:
        values = np.asarray(items)
    except ValueError:  # rows of different lengths
        values = np.fromiter(items, dtype=object, count=len(items))
    if values.dtype.kind in "US" and not all(isinstance(i, str | bytes) for i in items):
        cells = np.array(items, dtype=object)
        if not all(isinstance(cell, str | bytes) for cell in cells.flat):  # numbers, made into text
            values = np.fromiter(items, dtype=object, count=len(items))
    elif values.dtype.kind in "US" and values.tolist() != list(items):
        # NumPy drops the zeros that end a token, and spells the members of an enum its own way.
        values = np.fromiter(items, dtype=object, count=len(items))
    # NumPy turns a mix of integers around 2**63 into floats, which drops their low bits.
    if values.dtype.kind == "f" and items and all(isinstance(i, int | np.integer) for i in items):
        values = np.array([int(item) for item in items], dtype=object)
    if values.dtype == object:
        return Draws(values, "object")
    # And it widens float32 numbers to float64 if a Python number is among them.
    types = set(map(type, items)) if values.dtype == np.float64 else set()
    narrow = [kind.__name__ for kind in (np.float16, np.float32) if kind in types]
    return Draws(values, narrow[0]) if narrow else _convert(values)


def as_reals(values: NDArray[Any]) -> NDArray[np.float64]:
    """Draws as float64, which orders them. Low bits are read from the original."""
    if values.dtype.kind in "biuf":
        return values.astype(np.float64, copy=False)
    reals = [_as_real(value) for value in values.ravel().tolist()]
    return np.array(reals, dtype=np.float64).reshape(values.shape)


def _as_real(value: Any) -> float:
    try:
        if not isinstance(value, str | bytes):
            return float(value)
    except OverflowError:
        return np.inf if value > 0 else -np.inf
    except (TypeError, ValueError):
        pass
    raise SamplerFault(f"The sampler returned {format_value(value, 60)}, which is no real number.")


def holds_integers(values: NDArray[Any]) -> bool:
    """Whether the type, and not only the values, is integral."""
    if values.dtype == object:
        return all(isinstance(value, int | np.integer) for value in values.flat)
    return values.dtype.kind in "biu"


def stacked(calls: list[Draws]) -> Draws:
    """Small calls as one, though ragged draws may give each an array of another shape."""
    if len({call.values.shape[1:] for call in calls}) == 1:
        return joined(calls)
    rows = [row for call in calls for row in call.values]
    return Draws(np.fromiter(rows, object, len(rows)), "object")


def joined(parts: list[Draws]) -> Draws:
    """Several calls as one. Python's numbers change their array's dtype from call to call."""
    if len(parts) == 1:
        return parts[0]
    values = [part.values for part in parts]
    kinds = {array.dtype.kind for array in values}
    if len(kinds) > 1 and ("f" not in kinds or not kinds.isdisjoint("US")):
        values = [array.astype(object) for array in values]
    floats = sorted({part.dtype for part in parts if part.values.dtype.kind == "f"})
    dtype = max(floats, key=lambda name: Rounding.of(name).eps, default=parts[-1].dtype)
    return Draws(np.concatenate(values), dtype, parts[0].printed)
