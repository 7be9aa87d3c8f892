"""Views for comparing two sets of draws about which nothing is known."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.quantities.protocol import (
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
from validation.sources.arrays import holds_integers
from validation.sources.outcomes import as_text, is_numeric, numbers_in
from validation.statistics.integers import remainders
from validation.statistics.rounding import Floats, Rounding
from validation.text import format_value

_NAMED_OUTCOMES = 1024
_BUCKETS = 64
_CHARACTERS = 12
_NUMBERS_IN_A_RECORD = 16
_MOST_COORDINATES = 1024


def comparing_quantities(
    ours: Batch, theirs: Batch, rounding: Rounding, margins: bool = True
) -> tuple[list[Quantity], list[str]]:
    """The quantities, and what they leave out."""
    if not (is_numeric(theirs.values) and is_numeric(ours.values)):
        quantities, omissions = _text_quantities(ours, theirs, rounding)
        numbers, left_out = _record_quantities(theirs)
        return quantities + numbers, omissions + left_out
    shape = theirs.values.shape[1:]
    integers = holds_integers(ours.values) and holds_integers(theirs.values)
    whole = integers or all(np.array_equal(batch.x, np.rint(batch.x)) for batch in (ours, theirs))
    exact = not rounding.rtol and not rounding.atol
    if not shape:
        return _scalar_quantities(theirs, integers and exact), []
    places, omissions = _coordinates_to_watch(ours, theirs), []
    if len(places) < len(theirs.x):
        omissions.append(
            f"coordinates beyond {_MOST_COORDINATES:,}, after a pilot sample that picks the worst"
        )
    quantities = [coordinate(place, shape) for place in places.tolist()] if margins else []
    if whole and exact:
        quantities += _outcomes(
            "", lambda batch: _hashes((batch.x.T + 0.0).view(np.uint64)), ours, theirs
        )
    if len(places) > 1:
        ours, theirs = ordinary_rows(ours, theirs)
        quantities += _joint_quantities(ours, theirs, places, shape)
    return quantities, omissions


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


def _coordinates_to_watch(ours: Batch, theirs: Batch) -> NDArray[np.intp]:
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


def _joint_quantities(
    ours: Batch, theirs: Batch, places: NDArray[np.intp], shape: tuple[int, ...]
) -> list[Quantity]:
    rows = np.nan_to_num(theirs.x[places]).clip(-1e300, 1e300)
    low, centre, high = np.quantile(rows, [0.05, 0.5, 0.95], axis=1, keepdims=True)
    unit = np.where(high > low, (high - low) / 3.3, np.maximum(np.abs(centre), 1))

    def standard(batch: Batch) -> Floats:
        return np.asarray(((batch.x[places] - centre) / unit).clip(-1e6, 1e6))

    def pair(i: int, j: int) -> list[Quantity]:
        a, b = (coordinate_name(int(places[k]), shape) for k in (i, j))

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
        *_matrix_quantities(shape),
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


def _hashes(rows: NDArray[Any]) -> NDArray[np.uint64]:
    """One hash for each row of integers. Zeros at the end, as padding, change nothing."""
    mixed = rows.astype(np.uint64)
    mixed ^= mixed >> np.uint64(32)
    odd = np.random.default_rng(0).integers(0, 2**64, rows.shape[1], np.uint64) | np.uint64(1)
    return np.asarray(mixed @ odd)


def _outcomes(
    name: str, hashes: Any, ours: Batch, theirs: Batch, show: Any = None
) -> list[Quantity]:
    """Whole outcomes as codes: the pilots' commonest by rank, and the rest in a few buckets."""
    pooled = np.concatenate([hashes(theirs), hashes(ours)])
    known, first, counts = np.unique(pooled, return_index=True, return_counts=True)
    common = np.sort(np.argsort(-counts, kind="stable")[:_NAMED_OUTCOMES])
    common = common[counts[common] > 1] if len(known) > _NAMED_OUTCOMES else common
    ranks = np.append(np.argsort(np.argsort(-counts[common], kind="stable")), 0)
    known = np.append(known[common], np.uint64(2**64 - 1))

    def codes(batch: Batch) -> NDArray[np.int64]:
        found = hashes(batch)
        place = known.searchsorted(found)
        bucket = len(common) + (found >> np.uint64(58)).astype(np.int64)
        return np.asarray(np.where(known[place] == found, ranks[place], bucket))

    shown = [item for batch in (theirs, ours) for item in (show(batch) if show else batch.values)]
    labels = [format_value(shown[at], 40) for at in first[common][np.argsort(ranks[:-1])]]
    labels += [f"a rare outcome of hash class {bucket}" for bucket in range(_BUCKETS)]
    return [Quantity(name, codes, derived=False, labels=tuple(labels))]


def _record_quantities(theirs: Batch) -> tuple[list[Quantity], list[str]]:
    def numbers(batch: Batch) -> Floats:
        return numbers_in(batch.values, _NUMBERS_IN_A_RECORD)

    def quantity(place: int, name: str) -> Quantity:
        return Quantity(name, lambda batch: batch.shared(numbers)[place], derived=False)

    names = [f"number {place + 1} of the outcome" for place in range(_NUMBERS_IN_A_RECORD)]
    names += [f"the {which} number of the outcome" for which in ("last", "least", "largest")]
    names += ["the count of numbers in the outcome"]
    rows = theirs.shared(numbers)
    quantities = [
        quantity(place, name) for place, name in enumerate(names) if np.isfinite(rows[place]).any()
    ]
    if rows[-1].max() == 0:
        return [], []
    if rows[-1].max() <= _NUMBERS_IN_A_RECORD + 1:
        return quantities, []
    return quantities, [f"an outcome's numbers after its first {_NUMBERS_IN_A_RECORD}, one by one"]


def _characters(texts: NDArray[np.str_]) -> NDArray[np.uint32]:
    return np.ascontiguousarray(texts).view(np.uint32).reshape(len(texts), -1)


def _text_quantities(
    ours: Batch, theirs: Batch, rounding: Rounding
) -> tuple[list[Quantity], list[str]]:
    exact = not rounding.rtol and not rounding.atol

    def texts_of(batch: Batch) -> NDArray[np.str_]:
        return as_text(batch.values, with_floats=exact)

    def part(name: str, read: Any) -> list[Quantity]:
        def hashes(batch: Batch) -> NDArray[np.uint64]:
            pieces = read(batch.shared(texts_of))
            columns = pieces.reshape(len(pieces), -1).T
            return _hashes(np.column_stack([_hashes(_characters(column)) for column in columns]))

        return _outcomes(name, hashes, ours, theirs, lambda batch: read(batch.shared(texts_of)))

    def character(place: int) -> Any:
        return lambda texts: _characters(texts.astype(f"U{place + 1}"))[:, place].copy().view("U1")

    quantities, texts = part("", lambda texts: texts), theirs.shared(texts_of)
    omissions = []
    if texts.ndim > 1:
        if texts[0].size > _MOST_COORDINATES:
            omissions.append(f"the entries of a draw after its first {_MOST_COORDINATES:,}")
        for place in range(min(texts[0].size, _MOST_COORDINATES)):
            name = coordinate_name(place, texts.shape[1:])
            quantities += part(name, lambda t, place=place: t.reshape(len(t), -1)[:, place])
    elif (
        len(quantities[0].labels) > _BUCKETS + len(texts) / 20
        or len(quantities[0].labels) == _BUCKETS
    ):
        # Outcomes seldom repeat, so their parts say more than their identity.
        length = Quantity(
            "the length as text", lambda batch: np.char.str_len(batch.shared(texts_of)), None, False
        )
        quantities.append(length)
        longest = int(np.char.str_len(texts).max())
        for place in np.unique(np.linspace(0, longest - 1, _CHARACTERS).astype(int)).tolist():
            quantities += part(f"character {place} as text", character(place))
        if longest > _CHARACTERS and theirs.values.dtype.kind == "U":
            omissions.append(f"all but {_CHARACTERS} places in the text of a rare outcome")
    return quantities, omissions
