"""Views for comparing two sets of draws about which nothing is known."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.laws.vectors.views import (
    Frame,
    View,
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


def comparing_views(
    ours: Frame, theirs: Frame, rounding: Rounding, margins: bool = True
) -> tuple[list[View], list[str]]:
    """The views, and what they leave out."""
    if not (is_numeric(theirs.values) and is_numeric(ours.values)):
        views, omissions = _text_views(ours, theirs, rounding)
        numbers, left_out = _record_views(theirs)
        return views + numbers, omissions + left_out
    shape = theirs.values.shape[1:]
    integers = holds_integers(ours.values) and holds_integers(theirs.values)
    whole = integers or all(np.array_equal(frame.x, np.rint(frame.x)) for frame in (ours, theirs))
    exact = not rounding.rtol and not rounding.atol
    if not shape:
        return _scalar_views(theirs, integers and exact), []
    places, omissions = _coordinates_to_watch(ours, theirs), []
    if len(places) < len(theirs.x):
        omissions.append(
            f"coordinates beyond {_MOST_COORDINATES:,}, after a pilot sample that picks the worst"
        )
    views = [coordinate(place, shape) for place in places.tolist()] if margins else []
    if whole and exact:
        views += _outcomes("", lambda f: _hashes((f.x.T + 0.0).view(np.uint64)), ours, theirs)
    if len(places) > 1:
        ours, theirs = ordinary_rows(ours, theirs)
        views += _joint_views(ours, theirs, places, shape)
    return views, omissions


def _scalar_views(theirs: Frame, integers: bool) -> list[View]:
    views = [View("", lambda f: f.values, derived=False)]
    if huge := integers and np.abs(theirs.x).min() > 2.0**52:  # floats would merge them
        offset = int(theirs.values[0])
        views = [View(f"x - {offset}", lambda f: f.values.astype(object) - offset, None, False)]
    if huge or (integers and np.ptp(theirs.x) > 256):
        views.append(View("the draw modulo 16", lambda f: remainders(f.values) % 16, None, False))
    return views


def _coordinates_to_watch(ours: Frame, theirs: Frame) -> NDArray[np.intp]:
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


def _joint_views(
    ours: Frame, theirs: Frame, places: NDArray[np.intp], shape: tuple[int, ...]
) -> list[View]:
    rows = np.nan_to_num(theirs.x[places]).clip(-1e300, 1e300)
    low, centre, high = np.quantile(rows, [0.05, 0.5, 0.95], axis=1, keepdims=True)
    unit = np.where(high > low, (high - low) / 3.3, np.maximum(np.abs(centre), 1))

    def standard(frame: Frame) -> Floats:
        return np.asarray(((frame.x[places] - centre) / unit).clip(-1e6, 1e6))

    def pair(i: int, j: int) -> list[View]:
        a, b = (coordinate_name(int(places[k]), shape) for k in (i, j))

        def both(frame: Frame) -> Any:
            return frame.shared(standard)[[i, j]]

        return [
            View(f"{a} - {b}", lambda f: f.x[places[i]] - f.x[places[j]]),
            View(f"{a} * {b}, standardised", lambda f: f.shared(both).prod(axis=0)),
            View(
                f"|{a}| - |{b}|, standardised", lambda f: -np.diff(abs(f.shared(both)), axis=0)[0]
            ),
        ]

    mine, other = (frame.shared(standard).clip(-6, 6) for frame in (ours, theirs))
    gap = correlations(mine) - correlations(other)
    watched = pairs_to_watch(len(rows), gap, correlations(abs(mine)) - correlations(abs(other)))
    views = [view for i, j in watched for view in pair(i, j)]
    for name, u in directions(len(rows), gap).items():
        title = f"the standardised draw along {name}"
        views.append(View(title, projection(u, standard)))
    return [
        *views,
        View("the largest coordinate", lambda f: f.x.max(axis=0)),
        View("the least coordinate", lambda f: f.x.min(axis=0)),
        View("the sum of the coordinates", lambda f: f.x.sum(axis=0)),
        View("the sum of squares", lambda f: np.einsum("ij,ij->j", f.x, f.x)),
        View("the standardised squared radius", lambda f: (f.shared(standard) ** 2).sum(axis=0)),
        *_matrix_views(shape),
    ]


def _matrix_views(shape: tuple[int, ...]) -> list[View]:
    if len(shape) != 2 or shape[0] != shape[1]:
        return []
    views = [View("the trace", lambda f: f.x[:: shape[0] + 1].sum(axis=0))]
    if shape[0] <= 8:
        views.append(View("the determinant", lambda f: np.linalg.det(f.x.T.reshape(-1, *shape))))
    return views


def _hashes(rows: NDArray[Any]) -> NDArray[np.uint64]:
    """One hash for each row of integers. Zeros at the end, as padding, change nothing."""
    mixed = rows.astype(np.uint64)
    mixed ^= mixed >> np.uint64(32)
    odd = np.random.default_rng(0).integers(0, 2**64, rows.shape[1], np.uint64) | np.uint64(1)
    return np.asarray(mixed @ odd)


def _outcomes(name: str, hashes: Any, ours: Frame, theirs: Frame, show: Any = None) -> list[View]:
    """Whole outcomes as codes: the pilots' commonest by rank, and the rest in a few buckets."""
    pooled = np.concatenate([hashes(theirs), hashes(ours)])
    known, first, counts = np.unique(pooled, return_index=True, return_counts=True)
    common = np.sort(np.argsort(-counts, kind="stable")[:_NAMED_OUTCOMES])
    common = common[counts[common] > 1] if len(known) > _NAMED_OUTCOMES else common
    ranks = np.append(np.argsort(np.argsort(-counts[common], kind="stable")), 0)
    known = np.append(known[common], np.uint64(2**64 - 1))

    def codes(frame: Frame) -> NDArray[np.int64]:
        found = hashes(frame)
        place = known.searchsorted(found)
        bucket = len(common) + (found >> np.uint64(58)).astype(np.int64)
        return np.asarray(np.where(known[place] == found, ranks[place], bucket))

    shown = [*(show or (lambda f: f.values))(theirs), *(show or (lambda f: f.values))(ours)]
    labels = [format_value(shown[at], 40) for at in first[common][np.argsort(ranks[:-1])]]
    labels += [f"a rare outcome of hash class {bucket}" for bucket in range(_BUCKETS)]
    return [View(name, codes, derived=False, labels=tuple(labels))]


def _record_views(theirs: Frame) -> tuple[list[View], list[str]]:
    def numbers(frame: Frame) -> Floats:
        return numbers_in(frame.values, _NUMBERS_IN_A_RECORD)

    def view(place: int, name: str) -> View:
        return View(name, lambda f: f.shared(numbers)[place], derived=False)

    names = [f"number {place + 1} of the outcome" for place in range(_NUMBERS_IN_A_RECORD)]
    names += [f"the {which} number of the outcome" for which in ("last", "least", "largest")]
    names += ["the count of numbers in the outcome"]
    rows = theirs.shared(numbers)
    views = [
        view(place, name) for place, name in enumerate(names) if np.isfinite(rows[place]).any()
    ]
    if rows[-1].max() == 0:
        return [], []
    if rows[-1].max() <= _NUMBERS_IN_A_RECORD + 1:
        return views, []
    return views, [f"an outcome's numbers after its first {_NUMBERS_IN_A_RECORD}, one by one"]


def _characters(texts: NDArray[np.str_]) -> NDArray[np.uint32]:
    return np.ascontiguousarray(texts).view(np.uint32).reshape(len(texts), -1)


def _text_views(ours: Frame, theirs: Frame, rounding: Rounding) -> tuple[list[View], list[str]]:
    exact = not rounding.rtol and not rounding.atol

    def texts_of(frame: Frame) -> NDArray[np.str_]:
        return as_text(frame.values, with_floats=exact)

    def part(name: str, read: Any) -> list[View]:
        def hashes(frame: Frame) -> NDArray[np.uint64]:
            pieces = read(frame.shared(texts_of))
            columns = pieces.reshape(len(pieces), -1).T
            return _hashes(np.column_stack([_hashes(_characters(column)) for column in columns]))

        return _outcomes(name, hashes, ours, theirs, lambda f: read(f.shared(texts_of)))

    def character(place: int) -> Any:
        return lambda texts: _characters(texts.astype(f"U{place + 1}"))[:, place].copy().view("U1")

    views, texts = part("", lambda texts: texts), theirs.shared(texts_of)
    omissions = []
    if texts.ndim > 1:
        if texts[0].size > _MOST_COORDINATES:
            omissions.append(f"the entries of a draw after its first {_MOST_COORDINATES:,}")
        for place in range(min(texts[0].size, _MOST_COORDINATES)):
            name = coordinate_name(place, texts.shape[1:])
            views += part(name, lambda t, place=place: t.reshape(len(t), -1)[:, place])
    elif len(views[0].labels) > _BUCKETS + len(texts) / 20 or len(views[0].labels) == _BUCKETS:
        # Outcomes seldom repeat, so their parts say more than their identity.
        length = View(
            "the length as text", lambda f: np.char.str_len(f.shared(texts_of)), None, False
        )
        views.append(length)
        longest = int(np.char.str_len(texts).max())
        for place in np.unique(np.linspace(0, longest - 1, _CHARACTERS).astype(int)).tolist():
            views += part(f"character {place} as text", character(place))
        if longest > _CHARACTERS and theirs.values.dtype.kind == "U":
            omissions.append(f"all but {_CHARACTERS} places in the text of a rare outcome")
    return views, omissions
