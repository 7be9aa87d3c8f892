"""Whatever a sampler returns, as a NumPy array that has lost nothing."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import SamplerFault
from validation.text import format_value

_PLAIN = {np.dtype(name): name for name in ("float64", "float32", "int64")}  # dtype.name is slow
_NARROW = {
    "bfloat16": "bfloat16",
    "float16": "float16",
    "float32": "float32",
    "complex64": "float32",
}
_INSPECTED = 32  # rows, for the types that they hold


class Masked(Enum):
    """What stands for an entry that a masked array hides."""

    MASKED = "masked"

    def __repr__(self) -> str:
        return "masked"


def narrowest(dtypes: Iterable[str]) -> str:
    """The type of float with the fewest digits among these."""
    found = {_NARROW.get(dtype) for dtype in dtypes}
    return next((name for name in _NARROW if name in found), "float64")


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
    draws = as_array(list(returned) if isinstance(returned, Iterator) else returned)
    if size == 1 and draws.values.shape[:1] != (1,):  # SciPy drops the axis of a single draw
        return replace(draws, values=draws.values[None])
    if draws.values.shape[:1] != (size,):
        got = f"shape {draws.values.shape}" if draws.values.ndim else format_value(returned, 60)
        raise SamplerFault(f"Wrong shape: asked for {size:,} draws, the sampler returned {got}.")
    return draws


def values_of(returned: Any) -> NDArray[Any]:
    """Numbers of any library, tensors on any device included."""
    return as_array(returned).values


def as_array(returned: Any) -> Draws:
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
    if isinstance(returned, np.ma.MaskedArray) and (hidden := _hidden(returned)).any():
        cells = np.fromiter(values.flat, object, values.size).reshape(values.shape)
        cells[hidden] = Masked.MASKED
        return Draws(cells, "object")
    if values.dtype.name == "bfloat16":
        values = values.astype(np.float32)
    if values.dtype == object and values.ndim == 1:
        return _from_sequence(values.tolist())
    return Draws(values, dtype if dtype == "bfloat16" else values.dtype.name)


def _hidden(array: np.ma.MaskedArray[Any, Any]) -> NDArray[np.bool_]:
    """A record with any masked field is masked."""
    mask = np.ascontiguousarray(np.ma.getmaskarray(array))
    return np.asarray(mask.view(bool).reshape(*array.shape, mask.itemsize).any(axis=-1))


def _leaves(items: Sequence[Any]) -> Iterator[Any]:
    for item in items[:_INSPECTED]:
        if isinstance(item, list | tuple) and item is not items:
            yield from _leaves(item)
        else:
            yield item


def _is_keyed(item: Any) -> bool:
    """Whether it is like a graph, of which NumPy would keep only the keys."""
    if hasattr(item, "__array__") or isinstance(item, Sequence) or not hasattr(item, "__len__"):
        return False
    try:
        return type(item[0]) is not type(next(iter(item)))
    except Exception:
        return True


def _from_sequence(items: list[Any] | tuple[Any, ...]) -> Draws:
    if items and hasattr(items[0], "detach"):
        parts = [as_array(item) for item in items]
        return Draws(_from_sequence([part.values for part in parts]).values, parts[0].dtype)
    types = set(map(type, items))
    if any(issubclass(kind, np.ma.MaskedArray) for kind in types):
        items = [as_array(i).values[()] if np.ma.isMaskedArray(i) else i for i in items]
    leaves = list(itertools.islice(_leaves(items), 8 * _INSPECTED))
    if any(_is_keyed(leaf) or np.ma.isMaskedArray(leaf) for leaf in leaves):
        return Draws(np.fromiter(items, dtype=object, count=len(items)), "object")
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
    names = [kind.__name__ for kind in types] + [
        dtype.name
        for dtype in {getattr(leaf, "dtype", None) for leaf in leaves}
        if isinstance(dtype, np.dtype)
    ]
    if values.dtype in (np.float64, np.complex128) and (dtype := narrowest(names)) != "float64":
        return Draws(values, dtype)
    return as_array(values)


def as_pairs(values: NDArray[Any]) -> NDArray[Any]:
    """Complex numbers as their real and imaginary parts, along a new last axis."""
    return np.stack([values.real, values.imag], axis=-1)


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


def of_successive_calls(call: Callable[[], Any], count: int, size: int) -> Draws:
    """Each result is copied at once, since a sampler may reuse its buffer."""
    arrays: list[NDArray[Any]] = []
    others: list[Draws] = []
    for _ in range(count):
        returned = call()
        # Thousands of calls are made, and most samplers return one plain kind of array from all.
        plain = not others and type(returned) is np.ndarray and returned.shape == (size,)
        if plain and (returned.dtype is arrays[0].dtype if arrays else returned.dtype in _PLAIN):
            arrays.append(returned.copy())
        else:
            others.append(as_draws(returned, size).copy())
    return stacked([as_array(np.concatenate(arrays)), *others] if arrays else others)


def stacked(calls: list[Draws]) -> Draws:
    """Small calls as one, though ragged draws may give each an array of another shape."""
    if len({call.values.shape[1:] for call in calls}) == 1:
        return joined(calls)
    rows = [row for call in calls for row in call.values]
    return Draws(np.fromiter(rows, object, len(rows)), narrowest(call.dtype for call in calls))


def joined(parts: list[Draws]) -> Draws:
    """Several calls as one. Python's numbers change their array's dtype from call to call."""
    if len(parts) == 1:
        return parts[0]
    values = [part.values for part in parts]
    kinds = {array.dtype.kind for array in values}
    if len(kinds) > 1 and not (kinds <= set("biufc") and kinds & set("fc")):
        values = [
            np.fromiter(a.flat, object, a.size).reshape(a.shape)
            if a.dtype.kind in "fmMV"
            else a.astype(object)
            for a in values
        ]
    dtype = narrowest(part.dtype for part in parts)
    if dtype == "float64" and "f" not in kinds:
        dtype = parts[-1].dtype
    return Draws(np.concatenate(values), dtype, parts[0].printed)
