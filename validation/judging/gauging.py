"""From the pilots to the gauges: which views are watched, and against what."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from validation.errors import CannotJudge, LawError
from validation.judging.gauge import Gauge, LawGauge
from validation.judging.twin_gauge import TwinGauge
from validation.laws.protocol import Law
from validation.laws.resolve import as_law
from validation.laws.vectors.comparison import comparing_views
from validation.laws.vectors.views import Frame, VectorLaw, View
from validation.sources.arrays import as_reals
from validation.statistics.rounding import STEPS, Rounding

_JITTERED = 2000


def build_gauges(
    law: Law | VectorLaw | None,
    ours: Frame,
    theirs: Frame | None,
    rounding: Rounding,
    tolerance: float,
    budget: int,
) -> list[Gauge]:
    if isinstance(law, Law):
        views = [View("", lambda frame: frame.values, law, derived=False)]
    else:
        views = law.views(ours, rounding) if law is not None else []
        if theirs is not None:
            views += comparing_views(ours, theirs, margins=not views)
    # An empty cell stands out once it should hold about 20 draws; more cells only cost time.
    most = np.clip(budget // 100, 1200, 2048) if len(views) <= 2 else 256
    cells = int(np.clip(budget // 20, 64, most))
    shaken = _shaken(ours, rounding) if any(view.derived for view in views) else None
    gauges: list[Gauge] = []
    for view in views:
        pilot = view.read(ours)
        own = replace(rounding, blur=view.blur)
        if view.derived:
            assert shaken is not None
            # However a view is computed, moving the draws by their rounding shows its own.
            x = as_reals(pilot)
            blur = 8 * float(np.abs(as_reals(view.read(shaken[1])) - view.read(shaken[0])).max())
            if not blur <= max(np.ptp(np.quantile(x, [0.01, 0.99])), 1e-3):
                continue
            own = Rounding(eps=rounding.eps, blur=view.blur + blur)
        if view.law is None:
            assert theirs is not None
            pooled = np.append(as_reals(pilot), as_reals(view.read(theirs)))
            own = Rounding() if view.labels else own
            gauges.append(TwinGauge(view, pooled, own, tolerance, min(cells, 512)))
            continue
        try:
            gauges.append(LawGauge(view, as_law(view.law), pilot, own, tolerance, cells, budget))
        except LawError as error:
            raise LawError(f"for {view.name}, {error.args[0]}") if view.name else error from None
    if not gauges:
        raise CannotJudge("Rounding swamps every view of these draws: nothing can be checked.")
    return gauges


def _shaken(pilot: Frame, rounding: Rounding) -> tuple[Frame, Frame]:
    """Some draws, the largest among them, and the same moved by their rounding."""
    largest = np.argsort(np.abs(pilot.x).max(axis=0))
    rows = pilot.x.T[largest[np.linspace(0, len(largest) - 1, _JITTERED).astype(int)]]
    signs = np.random.default_rng(0).choice([-1.0, 1.0], rows.shape)
    # A coordinate may have been computed from larger ones in its row, and rounded with them.
    steps = np.maximum(rounding.step(rows), rounding.step(np.median(abs(rows), 1, keepdims=True)))
    return Frame(rows), Frame(rows + signs * (STEPS * steps + rounding.printed(rows)))
