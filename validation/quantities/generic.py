"""Views for comparing two sets of numbers or arrays about which nothing is known."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.quantities.labels import labelled, row_hashes
from validation.quantities.protocol import (
    EVERY_PAIR_UP_TO,
    Batch,
    Quantity,
    coordinate,
    coordinate_name,
    correlations,
    directions,
    ordinary_rows,
    pairs_to_watch,
    projection,
)
from validation.sources.arrays import as_pairs, holds_integers
from validation.statistics.integers import remainders
from validation.statistics.rounding import Floats, Rounding
from validation.text import format_value

_MOST_COORDINATES = 1024


def comparing_quantities(
    ours: Batch, theirs: Batch, rounding: Rounding, margins: bool = True
) -> tuple[list[Quantity], list[str]]:
    """The quantities, and what they leave out."""
    ours, theirs = (
        Batch(as_pairs(b.values)) if b.values.dtype.kind == "c" else b for b in (ours, theirs)
    )
    shape = theirs.values.shape[1:]
    integers = holds_integers(ours.values) and holds_integers(theirs.values)
    whole = integers or all(np.array_equal(batch.x, np.rint(batch.x)) for batch in (ours, theirs))
    exact = not rounding.rtol and not rounding.atol
    if not shape:
        return _scalar_quantities(theirs, integers and exact), []
    places, omissions = coordinates_to_watch(ours, theirs), []
    if len(places) < len(theirs.x):
        omissions.append(
            f"coordinates beyond {_MOST_COORDINATES:,}, after a pilot sample that picks the worst"
        )
    quantities = [coordinate(place, shape) for place in places.tolist()] if margins else []
    if whole and exact:
        quantities.append(labelled("", _row_hashes, ours, theirs, _show))
    if len(places) > EVERY_PAIR_UP_TO and any(map(_has_repeats, (ours, theirs))):
        quantities.append(
            Quantity(
                "the count of repeated coordinates",
                _whole_repeats,
                None,
                False,
                rounding=Rounding(),
            )
            if whole and exact
            else Quantity("the least gap between coordinates", lambda b: _gaps(b).min(axis=1))
        )
    if len(places) > 1:
        ours, theirs = ordinary_rows(ours, theirs)
        quantities += joint_quantities(ours, theirs, places, partial(coordinate_name, shape=shape))
        quantities += _matrix_quantities(shape)
    return quantities, omissions


def _row_hashes(batch: Batch) -> NDArray[np.uint64]:
    return row_hashes((batch.x.T + 0.0).view(np.uint64))


def _show(batch: Batch, row: int) -> str:
    return format_value(batch.values[row], 40)


def _gaps(batch: Batch) -> Floats:
    return np.nan_to_num(np.diff(np.sort(batch.x.T, axis=1), axis=1))


def _repeats(batch: Batch) -> NDArray[np.intp]:
    return np.asarray((_gaps(batch) == 0).sum(axis=1))


def _has_repeats(pilot: Batch) -> bool:
    return bool(_repeats(Batch(pilot.values[:1000])).any())


def _whole_repeats(batch: Batch) -> NDArray[np.intp]:
    return _repeats(Batch(np.rint(batch.x.T)))


def _scalar_quantities(theirs: Batch, integers: bool) -> list[Quantity]:
    quantities = [Quantity("", lambda batch: batch.values, derived=False)]
    if huge := integers and np.abs(theirs.x).min() > 2.0**52:  # floats would merge them
        offset = int(theirs.values[0])
        quantities = [
            Quantity(
                f"x - {offset}", lambda batch: batch.values.astype(object) - offset, None, False
            )
        ]
    if huge or (integers and np.ptp(theirs.x) > 256):
        quantities.append(
            Quantity("the draw modulo 16", lambda batch: remainders(batch.values) % 16, None, False)
        )
    return quantities


def coordinates_to_watch(ours: Batch, theirs: Batch) -> NDArray[np.intp]:
    """All, or else an even spread and those whose pilots lie farthest apart, as in a KS test."""
    count = len(theirs.x)
    if count <= _MOST_COORDINATES:
        return np.arange(count)
    pooled = np.hstack([ours.x, theirs.x])
    order = np.argsort(pooled, axis=1)
    steps = np.where(order < ours.x.shape[1], 1 / ours.x.shape[1], -1 / theirs.x.shape[1])
    rises = np.diff(np.take_along_axis(pooled, order, axis=1), axis=1) > 0
    distances = np.abs(np.cumsum(steps, axis=1)[:, :-1] * rises).max(axis=1)
    distances[np.linspace(0, count - 1, _MOST_COORDINATES // 2).astype(int)] = np.inf
    return np.sort(np.argsort(-distances, kind="stable")[:_MOST_COORDINATES])


def joint_quantities(
    ours: Batch, theirs: Batch, places: NDArray[np.intp], name_of: Callable[[int], str]
) -> list[Quantity]:
    """How the coordinates at these places go together."""
    rows = np.nan_to_num(theirs.x[places]).clip(-1e300, 1e300)
    low, centre, high = np.quantile(rows, [0.05, 0.5, 0.95], axis=1, keepdims=True)
    unit = np.where(high > low, (high - low) / 3.3, np.maximum(np.abs(centre), 1))

    def standard(batch: Batch) -> Floats:
        return np.asarray(((batch.x[places] - centre) / unit).clip(-1e6, 1e6))

    def pair(i: int, j: int) -> list[Quantity]:
        a, b = (name_of(int(places[k])) for k in (i, j))

        def both(batch: Batch) -> Any:
            return batch.shared(standard)[[i, j]]

        return [
            Quantity(f"{a} - {b}", lambda batch: batch.x[places[i]] - batch.x[places[j]]),
            Quantity(f"{a} * {b}, standardised", lambda batch: batch.shared(both).prod(axis=0)),
            Quantity(
                f"|{a}| - |{b}|, standardised",
                lambda batch: -np.diff(abs(batch.shared(both)), axis=0)[0],
            ),
        ]

    mine, other = (batch.shared(standard).clip(-6, 6) for batch in (ours, theirs))
    gap = correlations(mine) - correlations(other)
    watched = pairs_to_watch(len(rows), gap, correlations(abs(mine)) - correlations(abs(other)))
    quantities = [quantity for i, j in watched for quantity in pair(i, j)]
    for name, u in directions(len(rows), gap).items():
        title = f"the standardised draw along {name}"
        quantities.append(Quantity(title, projection(u, standard)))
    return [
        *quantities,
        Quantity("the largest coordinate", lambda batch: batch.x.max(axis=0)),
        Quantity("the least coordinate", lambda batch: batch.x.min(axis=0)),
        Quantity("the sum of the coordinates", lambda batch: batch.x.sum(axis=0)),
        Quantity("the sum of squares", lambda batch: np.einsum("ij,ij->j", batch.x, batch.x)),
        Quantity(
            "the standardised squared radius",
            lambda batch: (batch.shared(standard) ** 2).sum(axis=0),
        ),
    ]


def _matrix_quantities(shape: tuple[int, ...]) -> list[Quantity]:
    if len(shape) != 2 or shape[0] != shape[1]:
        return []
    quantities = [Quantity("the trace", lambda batch: batch.x[:: shape[0] + 1].sum(axis=0))]
    if shape[0] <= 8:
        quantities.append(
            Quantity("the determinant", lambda batch: np.linalg.det(batch.x.T.reshape(-1, *shape)))
        )
    return quantities
