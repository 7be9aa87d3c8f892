"""From the pilots to the binnings: which quantities are watched, and against what."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.counts.binning import Binned, Binning
from validation.counts.law_binning import LawBinning
from validation.counts.outcome_binning import OutcomeBinning
from validation.counts.reference_binning import ReferenceBinning
from validation.errors import CannotJudge, LawError
from validation.laws.finite import Ordering
from validation.laws.resolve import as_law
from validation.laws.target import Target
from validation.quantities.generic import comparing_quantities, joint_quantities
from validation.quantities.parts import parts
from validation.quantities.protocol import (
    EVERY_PAIR_UP_TO,
    Batch,
    Quantity,
    correlations,
    fill_threshold,
    ordinary_rows,
)
from validation.quantities.records import Records
from validation.sources.arrays import as_reals
from validation.sources.outcomes import is_numeric
from validation.statistics.rounding import STEPS, Floats, Rounding

_MOST_PAIRS = "most pairs of coordinates, beyond a pilot sample that picks the worst"
_JITTERED = 2000
_JITTERED_NUMBERS = 2**21


def choose_binnings(
    target: Target, pilots: list[Batch], rounding: Rounding, tolerance: float, budget: int
) -> tuple[list[Binning], list[str]]:
    """The binnings, and what they leave unchecked. A second pilot is the reference's."""
    quantities, omissions = target.quantities(pilots[0], rounding), target.omissions(rounding)
    rounded: list[tuple[Quantity, Rounding]] = []
    compares = len(pilots) > 1 and target.plain.needs_reference
    plain = all(pilot.values.dtype.kind == "c" or is_numeric(pilot.values) for pilot in pilots)
    if compares and not plain:
        rounded, left_out = _of_records(pilots, rounding, bool(target.named))
        omissions = omissions + left_out
    elif compares:
        compared, left_out = comparing_quantities(pilots[0], pilots[1], rounding, not quantities)
        quantities, omissions = quantities + compared, omissions + left_out
    if pilots[0].values[:1].size > EVERY_PAIR_UP_TO:
        omissions.append(_MOST_PAIRS)
    quantities = quantities + [each.quantity(pilots, rounding) for each in target.named]
    # An empty cell stands out once it should hold about 20 draws; more cells only cost time.
    most = np.clip(budget // 100, 1200, 2048) if len(quantities) + len(rounded) <= 2 else 256
    cells = int(np.clip(budget // 20, 64, most))
    others, left_out = _with_roundings(quantities, pilots, rounding)
    rounded += others
    if not rounded:
        raise CannotJudge("Rounding swamps every quantity of these draws: nothing can be checked.")

    def binning(quantity: Quantity, own: Rounding) -> Binning:
        if isinstance(quantity.law, Ordering):
            return OutcomeBinning(quantity, own, tolerance, cells)
        ours = quantity.read(pilots[0])
        if quantity.law is None:
            both = ours, quantity.read(pilots[1])
            return ReferenceBinning(quantity, both, own, tolerance, min(cells, 512))
        try:
            return LawBinning(quantity, as_law(quantity.law), ours, own, tolerance, cells, budget)
        except LawError as error:
            if not quantity.name:
                raise
            raise LawError(f"for {quantity.name}, {error.args[0]}") from None

    return [binning(*pair) for pair in rounded], omissions + left_out


def _of_records(
    pilots: list[Batch], rounding: Rounding, named: bool
) -> tuple[list[tuple[Quantity, Rounding]], list[str]]:
    """The numbers in records go together as the coordinates of a vector do."""
    opaque = " or ".join(sorted({name for pilot in pilots for name in parts(pilot).split.opaque}))
    for pilot in () if named else pilots:
        parts(pilot).split.refuse_opaque(' Or say what to compare, with quantities={"name": f}.')
    records = Records(pilots[0], pilots[1], rounding)
    rounded, omissions = _with_roundings(records.quantities, pilots, rounding)
    omissions += records.omissions
    if opaque:
        omissions.append(f"what objects of type {opaque} hold, beyond your quantities")
    table, names = records.table()
    if len(names) > 1:
        tables = [pilot.shared(table) for pilot in pilots]
        ours, theirs = ordinary_rows(*tables)
        joint = joint_quantities(ours, theirs, np.arange(len(names)), names.__getitem__)
        derived, left_out = _with_roundings(joint, tables, rounding)
        rounded += [(replace(q, read=partial(_through, table, q.read)), own) for q, own in derived]
        omissions += left_out
    return rounded, list(dict.fromkeys(omissions))


def _through(
    view: Callable[[Batch], Batch], read: Callable[[Batch], NDArray[Any]], batch: Batch
) -> NDArray[Any]:
    return read(batch.shared(view))


def _with_roundings(
    quantities: list[Quantity], pilots: list[Batch], rounding: Rounding
) -> tuple[list[tuple[Quantity, Rounding]], list[str]]:
    """However a quantity is computed, moving the draws by their rounding shows its own."""
    if any(quantity.derived and not quantity.rounding for quantity in quantities):
        threshold, ordinary = fill_threshold(*pilots), ordinary_rows(*pilots)[0]
        before, after = _shaken(ordinary, rounding)
    rounded, omissions = [], []
    for quantity in quantities:
        if quantity.rounding or not quantity.derived:
            own = Rounding() if quantity.labels else replace(rounding, blur=quantity.blur)
            rounded.append((quantity, quantity.rounding or own))
            continue
        blur = 8 * float(np.abs(as_reals(quantity.read(after)) - quantity.read(before)).max())
        spread = np.ptp(np.quantile(as_reals(quantity.read(ordinary)), [0.01, 0.99]))
        if not blur <= max(spread, 1e-3):
            omissions.append(
                "numbers computed from several coordinates, where rounding swamps them"
            )
            continue
        if quantity.law is None and threshold < math.inf:
            quantity = replace(quantity, read=partial(_without_fills, quantity.read, threshold))
            omissions.append("how coordinates go together in draws that lie far beyond the rest")
        own = Rounding(eps=rounding.eps, blur=quantity.blur + blur, rtol=quantity.rtol)
        rounded.append((quantity, own))
    return rounded, list(dict.fromkeys(omissions))


def worth_detail(binnings: list[Binning], pilot: Batch, in_order: bool) -> set[int]:
    """Order, ties and low bits are dear, and are read in a few quantities only.

    Those are the first two, the last, and the two whose pilot looks least independent.
    """
    exact = [number for number, binning in enumerate(binnings) if binning.law is not None]
    if not in_order:
        return {*exact[:2], *exact[-1:]}
    numbers = exact or list(range(len(binnings)))
    chosen = {*numbers[:2], *numbers[-1:]}

    def stickiness(number: int) -> float:
        binning = binnings[number]
        bins = Binned(binning, binning.quantity.read(pilot)[-2000:]).fine_labels
        return float(abs(correlations(np.stack([bins[1:], bins[:-1]]))[0, 1]))

    others = [number for number in range(len(binnings)) if number not in chosen]
    return chosen | set(sorted(others, key=stickiness)[-2:])


def _without_fills(read: Callable[[Batch], NDArray[Any]], threshold: float, batch: Batch) -> Floats:
    """The rounding of a draw that large is unknown, so all such draws count as one value."""
    return np.where(batch.shared(_sizes) < threshold, read(batch), np.inf)


def _sizes(batch: Batch) -> Floats:
    return np.asarray(np.abs(batch.x).max(axis=0))


def _shaken(pilot: Batch, rounding: Rounding) -> tuple[Batch, Batch]:
    """Some draws, the largest among them, and the same moved by their rounding."""
    largest = np.argsort(_sizes(pilot))
    count = min(_JITTERED, max(_JITTERED_NUMBERS // len(pilot.x), 100))
    rows = pilot.x.T[largest[np.linspace(0, len(largest) - 1, count).astype(int)]]
    signs = np.random.default_rng(0).choice([-1.0, 1.0], rows.shape)
    # A coordinate may have been computed from larger ones in its row, and rounded with them.
    steps = np.maximum(rounding.step(rows), rounding.step(np.median(abs(rows), 1, keepdims=True)))
    return Batch(rows), Batch(rows + signs * (STEPS * steps + rounding.stated(rows)))
