"""Where to cut the line into cells.

Any edges are valid, since every probability comes from the CDF. Good ones make cells equally likely
in the body, shrink them geometrically in the tails, and give each atom a cell of its own. They come
from the pilot and the CDF alone: quantile functions are missing or wrong too often.
"""

from __future__ import annotations

import time

import numpy as np

from validation.errors import LawError
from validation.laws.protocol import Law
from validation.statistics.rounding import Floats, Rounding
from validation.text import distinct_numbers

Knots = tuple[Floats, Floats]

_KNOTS = 96
_CELLS_PER_E_FOLD = 6
_MOST_ATOMS = 256
_EVERY_INTEGER = 4096
_BRACKET_STEPS = 5
_LARGEST = 1.7e308
_RUNGS = (
    2.0 ** np.arange(-2, 4, 0.75),
    2.0 ** np.arange(4, 24, 2),
    2.0 ** np.arange(24, 120, 6),
    2.0 ** np.arange(120, 1024, 30),
)


def atoms_of(pilot: Floats) -> Floats:
    """The values that repeat most."""
    values, repeats = np.unique(pilot.clip(-_LARGEST, _LARGEST), return_counts=True)
    heaviest = np.argsort(-repeats, kind="stable")[:_MOST_ATOMS]
    return np.sort(values[heaviest[repeats[heaviest] > 1]])


def brackets_around(atoms: Floats, rounding: Rounding) -> Floats:
    return np.concatenate(rounding.widen(atoms, _BRACKET_STEPS)).clip(-_LARGEST, _LARGEST)


def pilot_edges(pilot: Floats, rounding: Rounding, count: int) -> Floats:
    """Quantiles of the pilot, and a narrow cell around each value that repeats."""
    values, atoms = np.unique(pilot.clip(-_LARGEST, _LARGEST)), atoms_of(pilot)
    picked = values[np.linspace(0, len(values) - 1, min(count, len(values))).astype(np.intp)]
    return np.union1d(np.setdiff1d(picked, atoms), brackets_around(atoms, rounding))


def survey(law: Law, pilot: Floats, rounding: Rounding, cells: int, rarest: float) -> Knots:
    """Coarse cells over all of the law, out to tails of ``rarest``, with the CDF at their ends."""
    knots = _on_lattice(law, pilot_edges(pilot, rounding, _KNOTS))
    _check_speed(law, knots)
    values = law.cdf(knots)
    for side in (-1, 1):
        knots, values = _extend(law, knots, values, side, rarest)
    for _ in range(4):
        coarse = _cells_wanted(values, cells, rarest) > max(cells / 30, 4 * _CELLS_PER_E_FOLD)
        new = np.setdiff1d(_on_lattice(law, _subdivide(knots, 8 * coarse)), knots)
        if not len(new):
            break
        knots, values = _merge(knots, values, new, law.cdf(new))
    return knots, values


def _cells_wanted(values: Floats, cells: int, rarest: float) -> Floats:
    share = np.fmax.accumulate(np.nan_to_num(values)).clip(rarest, 1 - rarest)
    return np.diff(np.asarray(cells * share + _CELLS_PER_E_FOLD * np.log(share / (1 - share))))


def law_edges(law: Law, surveyed: Knots, brackets: Floats, cells: int, rarest: float) -> Floats:
    """About ``cells`` cells in the body. ``brackets`` are edges that hem in the atoms."""
    knots, values = surveyed
    needed = _cells_wanted(values, cells, rarest)
    edges = np.concatenate([knots, brackets, _subdivide(knots, np.rint(needed).astype(np.intp))])
    if law.lattice and needed.any():
        first, last = knots[:-1][needed > 0][0], knots[1:][needed > 0][-1]
        if last - first <= _EVERY_INTEGER:
            edges = np.append(edges, first + np.arange(last - first))
    return _on_lattice(law, edges)


def _on_lattice(law: Law, edges: Floats) -> Floats:
    edges = np.minimum(edges[np.isfinite(edges)], law.reach)
    return np.unique(np.floor(edges) + 0.5 if law.lattice else edges)


def _merge(knots: Floats, values: Floats, new: Floats, at_new: Floats) -> tuple[Floats, Floats]:
    merged, origin = np.unique(np.append(knots, new), return_index=True)
    return merged, np.append(values, at_new)[origin]


def _check_speed(law: Law, knots: Floats) -> None:
    few = knots[:: max(len(knots) // 4, 1)]
    for _ in range(2):  # the first call may be slow for other reasons, such as an import
        started = time.perf_counter()
        law.cdf(few)
        if (each := (time.perf_counter() - started) / len(few)) < 0.1:
            return
    raise LawError(f"its cdf is too slow: {each:.2g} s for each of thousands of values")


def _extend(
    law: Law, knots: Floats, values: Floats, side: int, rarest: float
) -> tuple[Floats, Floats]:
    """Step outward until the tail is spent. Laws break at absurd arguments, so go no farther."""
    outer, inner = (-1, -1 - len(knots) // 10) if side > 0 else (0, len(knots) // 10)
    start, end = knots[outer], law.support[side > 0]
    spread = max(abs(start / 2 - knots[inner] / 2), abs(start) * 2.0**-50, law.lattice or 1e-300)
    if law.lattice:
        end -= side < 0
    for rungs in _RUNGS:
        tail = 1 - values[outer] if side > 0 else values[outer]
        # The first rungs are always laid: the cell beyond them is where stray draws stand out.
        if side * (end - knots[outer]) <= 0 or not (tail > rarest or rungs is _RUNGS[0]):
            break
        new = (start + side * spread * rungs).clip(-_LARGEST, _LARGEST)
        if side * (new[-1] - end) >= 0:
            closing = end + (knots[outer] - end) * 2.0 ** -(np.arange(1, 33) ** 2 / 2 + 0.5)
            new = np.concatenate([new[side * (new - end) < 0], closing, [end]])
        new = _on_lattice(law, new)[::side]
        new = new[side * (new - knots[outer]) > 0]
        at_new = law.cdf(new)
        rises = side * np.diff(at_new, prepend=values[outer]) > -1e-9
        sound = np.logical_and.accumulate(rises & (np.abs(at_new - 0.5) < 0.5 + 1e-9))
        knots, values = _merge(knots, values, new[sound], at_new[sound])
        if not sound.all():
            break
    return knots, values


def _subdivide(knots: Floats, parts: np.ndarray) -> Floats:
    """Points that cut each gap between knots into its number of parts."""
    inner = np.maximum(parts - 1, 0)
    gap = np.repeat(np.arange(len(parts)), inner)
    place = (np.arange(len(gap)) - np.repeat(np.cumsum(inner) - inner, inner) + 1) / parts[gap]
    low, high = knots[gap], knots[gap + 1]
    spans_magnitudes = (np.sign(low) * np.sign(high) > 0) & (np.abs(np.log(high / low)) > 1.5)
    geometric = np.sign(low) * np.abs(low) ** (1 - place) * np.abs(high) ** place
    return np.asarray(np.where(spans_magnitudes, geometric, low * (1 - place) + high * place))


def trusted_bounds(
    law: Law, edges: Floats, pilot: Floats, rounding: Rounding, slack: float
) -> tuple[Floats, Floats, Floats]:
    """The edges at which the law behaves as a CDF, with its bounds there.

    Misbehaviour among the pilot's draws is the law's fault. Beyond them the edges are dropped, and
    the outer cell covers the rest.
    """
    low, high = law.bounds(edges, rounding)
    slack += 1e-9 + law.error
    wild = ~((low >= -slack) & (high <= 1 + slack) & (low <= high + slack))
    falls = high[1:] < low[:-1] - slack
    below, above = rounding.widen(np.array([pilot.min(), pilot.max()]).clip(-_LARGEST, _LARGEST))
    first = min(int(edges.searchsorted(below[0])), len(edges) - 1)
    last = max(int(edges.searchsorted(above[1], side="right")), first + 1)
    if wild[first:last].any():
        at = first + int(np.argmax(wild[first:last]))
        value = "NaN" if np.isnan(low[at] + high[at]) else f"{high[at]:.6g}"
        what = "decreases" if 0 <= high[at] < low[at] <= 1 else f"is {value}"
        raise LawError(f"its cdf {what} at {edges[at]:.6g}")
    if falls[first : last - 1].any():
        at = first + int(np.argmax(falls[first : last - 1]))
        between = " and ".join(distinct_numbers(edges[at], edges[at + 1]))
        raise LawError(f"its cdf decreases between {between}")
    bad_below = np.flatnonzero(wild[:first] | falls[:first])
    bad_above = np.flatnonzero(wild[last:] | falls[last - 1 :])
    kept = slice(
        bad_below[-1] + 1 if len(bad_below) else 0, last + bad_above[0] if len(bad_above) else None
    )
    return edges[kept], low[kept], high[kept]
