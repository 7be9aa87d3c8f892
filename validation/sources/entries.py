"""The entries of an array, a tensor or a dict of them, as one flat vector with names."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from validation.statistics.rounding import Floats

Path = tuple[Hashable, ...]


class Misfit(Exception):
    """Numbers in another shape than the truth's. The argument describes theirs."""


def _leaves(value: Any, path: Path = ()) -> Iterator[tuple[Path, Floats]]:
    if isinstance(value, Mapping):
        for key, part in value.items():
            yield from _leaves(part, (*path, key))
        return
    if isinstance(value, list | tuple) and value and not isinstance(value[0], float | int):
        parts = [dict(_leaves(part)) for part in value]
        if all(set(part) == {()} and part[()].shape == parts[0][()].shape for part in parts):
            yield path, np.stack([part[()] for part in parts])
        else:  # such as the gradients of a model's layers
            for place, part in enumerate(parts):
                yield from (((*path, place, *rest), leaf) for rest, leaf in part.items())
        return
    if hasattr(value, "detach"):  # a PyTorch tensor, on any device
        value = value.detach().cpu().double()
    array = np.asarray(value)
    if value is None or array.dtype.kind in "cUS":
        raise TypeError
    if array.dtype == object:
        array = np.array([float(item) for item in array.flat]).reshape(array.shape)
    yield path, array.astype(np.float64)  # a copy, since an estimator may reuse its buffer


def _subscripts(path: Path) -> str:
    return "".join(f"[{key!r}]" for key in path)


@dataclass(frozen=True)
class Layout:
    """The shape of each part. A lone array is one part, with an empty path.

    What is not real numbers raises ``TypeError`` or ``ValueError``.
    """

    shapes: dict[Path, tuple[int, ...]]

    @classmethod
    def of(cls, value: Any) -> Layout:
        return cls({path: leaf.shape for path, leaf in _leaves(value)})

    @cached_property
    def parts(self) -> list[slice]:
        ends = np.cumsum([0, *map(math.prod, self.shapes.values())]).tolist()
        return [slice(*pair) for pair in pairwise(ends)]

    @property
    def size(self) -> int:
        return sum(map(math.prod, self.shapes.values()))

    @property
    def is_number(self) -> bool:
        return set(self.shapes) == {()} and self.size == 1

    def __str__(self) -> str:
        parts = [f"shape {s}{' at ' + _subscripts(p) if p else ''}" for p, s in self.shapes.items()]
        return ", ".join(parts[:6] if len(parts) <= 6 else [*parts[:6], "..."]) or "no entries"

    def flat(self, value: Any) -> Floats:
        """The entries of a value in just this layout. Dicts may have their keys in any order."""
        leaves = dict(_leaves(value))
        if (shapes := {path: leaf.shape for path, leaf in leaves.items()}) != self.shapes:
            raise Misfit(str(Layout(shapes)))
        return np.concatenate([leaves[path].ravel() for path in self.shapes])

    def broadcast(self, value: Any) -> Floats:
        """The entries of a value that broadcasts. One array may stand for all parts below it."""
        leaves = dict(_leaves(value))
        misfit = Misfit(str(Layout({path: leaf.shape for path, leaf in leaves.items()})))
        above = [next((p for p in leaves if path[: len(p)] == p), None) for path in self.shapes]
        if set(above) != set(leaves):
            raise misfit
        try:
            pairs = zip(above, self.shapes.values(), strict=True)
            return np.concatenate([np.broadcast_to(leaves[p or ()], s).ravel() for p, s in pairs])
        except ValueError:
            raise misfit from None

    def largest(self, values: Floats) -> Floats:
        """For each entry, the largest value in its part. Other parts may have other units."""
        parts = [values[part] for part in self.parts]
        return np.concatenate([np.full(len(part), part.max(initial=0)) for part in parts])

    def subscript(self, entry: int) -> str:
        for (path, shape), part in zip(self.shapes.items(), self.parts, strict=True):
            if entry < part.stop:
                index = ", ".join(map(str, np.unravel_index(entry - part.start, shape or (1,))))
                return _subscripts(path) + (f"[{index}]" if shape else "")
        raise IndexError(entry)

    def name(self, entry: int) -> str:
        return f"entry {self.subscript(entry)}"
