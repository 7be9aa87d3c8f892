"""From the pilots to the gauges: which views are watched, and against what."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import CannotJudge, LawError
from validation.judging.gauge import Gauge, LawGauge
from validation.judging.twin_gauge import TwinGauge
from validation.laws.protocol import Law
from validation.laws.resolve import as_law
from validation.laws.vectors.comparison import comparing_views
from validation.laws.vectors.views import (
    EVERY_PAIR_UP_TO,
    Frame,
    VectorLaw,
    View,
    fill_threshold,
    ordinary_rows,
)
from validation.sources.arrays import as_reals
from validation.statistics.rounding import STEPS, Floats, Rounding

_JITTERED = 2000
_JITTERED_NUMBERS = 2**21


def build_gauges(
    law: Law | VectorLaw | None,
    ours: Frame,
    theirs: Frame | None,
    rounding: Rounding,
    tolerance: float,
    budget: int,
) -> tuple[list[Gauge], list[str]]:
    """The gauges, and what they leave unchecked."""
    views, omissions = _views(law, ours, theirs, rounding)
    # An empty cell stands out once it should hold about 20 draws; more cells only cost time.
    most = np.clip(budget // 100, 1200, 2048) if len(views) <= 2 else 256
    cells = int(np.clip(budget // 20, 64, most))
    pilots = [ours] if theirs is None else [ours, theirs]
    if any(view.derived for view in views):
        threshold, ordinary = fill_threshold(*pilots), ordinary_rows(*pilots)[0]
        shaken = _shaken(ordinary, rounding)
    gauges: list[Gauge] = []
    swamped = False
    for view in views:
        own = replace(rounding, blur=view.blur)
        if view.derived:
            # However a view is computed, moving the draws by their rounding shows its own.
            blur = 8 * float(np.abs(as_reals(view.read(shaken[1])) - view.read(shaken[0])).max())
            spread = np.ptp(np.quantile(as_reals(view.read(ordinary)), [0.01, 0.99]))
            if not blur <= max(spread, 1e-3):
                swamped = True
                continue
            own = Rounding(eps=rounding.eps, blur=view.blur + blur, rtol=view.rtol)
            if view.law is None and threshold < math.inf:
                view = replace(view, read=partial(_without_fills, view.read, threshold))
        if view.law is None:
            assert theirs is not None
            both = view.read(ours), view.read(theirs)
            own = Rounding() if view.labels else own
            gauges.append(TwinGauge(view, both, own, tolerance, min(cells, 512)))
            continue
        pilot = view.read(ours)
        try:
            gauges.append(LawGauge(view, as_law(view.law), pilot, own, tolerance, cells, budget))
        except LawError as error:
            raise LawError(f"for {view.name}, {error.args[0]}") if view.name else error from None
    if not gauges:
        raise CannotJudge("Rounding swamps every view of these draws: nothing can be checked.")
    if swamped:
        omissions.append("numbers computed from several coordinates, where rounding swamps them")
    if (
        any(gauge.view.derived and gauge.view.law is None for gauge in gauges)
        and threshold < math.inf
    ):
        omissions.append(
            "how the coordinates of a draw go together when one is far beyond the rest"
        )
    return gauges, omissions


def _views(
    law: Law | VectorLaw | None, ours: Frame, theirs: Frame | None, rounding: Rounding
) -> tuple[list[View], list[str]]:
    if isinstance(law, Law):
        return [View("", lambda frame: frame.values, law, derived=False)], []
    views, omissions = (
        ([], []) if law is None else (law.views(ours, rounding), law.omissions(rounding))
    )
    if theirs is not None:
        compared, left_out = comparing_views(ours, theirs, rounding, margins=not views)
        views, omissions = views + compared, omissions + left_out
    if ours.values[:1].size > EVERY_PAIR_UP_TO:
        omissions.append("most pairs of coordinates, beyond a pilot sample that picks the worst")
    return views, omissions


def _without_fills(read: Callable[[Frame], NDArray[Any]], threshold: float, frame: Frame) -> Floats:
    """The rounding of a draw that large is unknown, so all such draws count as one value."""
    return np.where(frame.shared(_sizes) < threshold, read(frame), np.inf)


def _sizes(frame: Frame) -> Floats:
    return np.asarray(np.abs(frame.x).max(axis=0))


def _shaken(pilot: Frame, rounding: Rounding) -> tuple[Frame, Frame]:
    """Some draws, the largest among them, and the same moved by their rounding."""
    largest = np.argsort(_sizes(pilot))
    count = min(_JITTERED, max(_JITTERED_NUMBERS // len(pilot.x), 100))
    rows = pilot.x.T[largest[np.linspace(0, len(largest) - 1, count).astype(int)]]
    signs = np.random.default_rng(0).choice([-1.0, 1.0], rows.shape)
    # A coordinate may have been computed from larger ones in its row, and rounded with them.
    steps = np.maximum(rounding.step(rows), rounding.step(np.median(abs(rows), 1, keepdims=True)))
    return Frame(rows), Frame(rows + signs * (STEPS * steps + rounding.stated(rows)))
