"""A quantity reads one number off each draw of a batch."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import SamplerFault
from validation.sources.arrays import as_pairs, as_reals
from validation.statistics.rounding import Floats, Rounding
from validation.text import format_value

_NEIGHBOURS = 6
_PICKED = 2
_LEAP = 256
EVERY_PAIR_UP_TO = 4


class Batch:
    """One batch of draws, with what several quantities share."""

    def __init__(
        self, values: NDArray[Any], dtype: str = "", place: tuple[int, int] | None = None
    ) -> None:
        self.values, self.dtype, self.place = values, dtype or values.dtype.name, place
        self._shared: dict[object, Any] = {}

    @cached_property
    def x(self) -> Floats:
        """One row for each coordinate. A complex number has two."""
        values = as_pairs(self.values) if self.values.dtype.kind == "c" else self.values
        return np.ascontiguousarray(as_reals(values).reshape(len(values), -1).T)

    def shared(self, compute: Callable[[Batch], Any]) -> Any:
        if compute not in self._shared:
            self._shared[compute] = compute(self)
        return self._shared[compute]

    def locating(self, fault: SamplerFault) -> SamplerFault:
        """The fault, with a line on where this batch lies if it is part of a file."""
        if self.place is None or self.place[1] == len(self.values):
            return fault
        first, last = self.place[0] + 1, self.place[0] + len(self.values)
        return SamplerFault(f"{fault}\nThose are values {first:,} to {last:,} of the file.")


@dataclass(frozen=True)
class Quantity:
    """``law`` is exact; with ``None``, the quantity is compared with draws of a reference.

    A ``derived`` quantity is computed from several coordinates, and inherits their rounding.
    ``labels`` name the values of one whose numbers are only codes. ``blur`` and ``rtol`` are an
    absolute and a relative error that a right sampler may have in it. ``rounding``, if given,
    replaces what it would inherit from the draws.
    """

    name: str
    read: Callable[[Batch], NDArray[Any]]
    law: Any = None
    derived: bool = True
    blur: float = 0.0
    labels: tuple[str, ...] = ()
    rtol: float = 0.0
    rounding: Rounding | None = None


def fill_threshold(*pilots: Batch) -> float:
    """The size from which a draw is a fill value, an infinity or the like.

    Such draws stand far apart from all smaller ones, and must size no allowance for those.
    """
    sizes = np.concatenate([np.abs(pilot.x).max(axis=0) for pilot in pilots])
    sizes = np.sort(sizes[sizes > 0])
    sizes = sizes[len(sizes) // 50 :]
    leaps = np.flatnonzero(sizes[1:] > _LEAP * sizes[:-1])
    if not len(leaps):
        return math.inf
    below, above = sizes[leaps[0]], min(sizes[leaps[0] + 1], 1e300)
    return float(math.sqrt(below) * math.sqrt(above))


def ordinary_rows(*pilots: Batch) -> list[Batch]:
    """The pilots without their fill values, unless nothing else is left."""
    threshold = fill_threshold(*pilots)
    kept = [np.abs(pilot.x).max(axis=0) < threshold for pilot in pilots]
    return [
        Batch(pilot.values[rows]) if rows.sum() > 1 and not rows.all() else pilot
        for pilot, rows in zip(pilots, kept, strict=True)
    ]


def refuse(wrong: NDArray[np.bool_], batch: Batch, what: str) -> None:
    if count := np.count_nonzero(wrong):
        example = format_value(batch.values[np.argmax(wrong)], 120)
        fault = SamplerFault(
            f"Impossible values: {count:,} of {len(wrong):,} draws {what}, such as {example}."
        )
        fault.share = count / len(wrong)
        raise fault


def coordinate_name(index: int, shape: tuple[int, ...]) -> str:
    return f"x[{', '.join(str(place) for place in np.unravel_index(index, shape))}]"


def coordinate(index: int, shape: tuple[int, ...], law: Any = None, blur: float = 0.0) -> Quantity:
    return Quantity(coordinate_name(index, shape), lambda batch: batch.x[index], law, False, blur)


def projection(vector: Floats, rows: Callable[[Batch], Floats] | None = None) -> Any:
    """Reads the inner product with each draw, or with ``rows`` made from it."""
    return lambda batch: vector @ (batch.x if rows is None else batch.shared(rows))


def correlations(rows: Floats) -> Floats:
    return np.nan_to_num(np.atleast_2d(np.corrcoef(rows)))


def pairs_to_watch(dimension: int, *discrepancies: Floats) -> list[tuple[int, int]]:
    """A few neighbours, and the pairs where each matrix of discrepancies is largest."""
    left, right = np.triu_indices(dimension, 1)
    if dimension <= EVERY_PAIR_UP_TO:
        return list(zip(left.tolist(), right.tolist(), strict=True))
    starts = np.linspace(0, dimension - 2, _NEIGHBOURS).astype(int).tolist()
    pairs = [(start, start + 1) for start in starts]
    for matrix in discrepancies:
        for at in np.argsort(-np.abs(matrix[left, right]), kind="stable")[:_PICKED]:
            pairs.append((int(left[at]), int(right[at])))
    return list(dict.fromkeys(pairs))


def directions(dimension: int, discrepancy: Floats) -> dict[str, Floats]:
    """Unit vectors: the diagonal, fixed arbitrary ones, and where a covariance is most off."""
    if dimension < 2:
        return {}
    axes = np.linalg.eigh(np.nan_to_num(discrepancy, posinf=0, neginf=0))[1]
    arbitrary = np.random.default_rng(dimension).normal(size=(2, dimension))
    vectors = {
        "the diagonal": np.ones(dimension),
        "an arbitrary direction": arbitrary[0],
        "another arbitrary direction": arbitrary[1],
        "the direction with the least spread": axes[:, 0],
        "the direction with the most spread": axes[:, -1],
    }
    return {name: vector / np.linalg.norm(vector) for name, vector in vectors.items()}
