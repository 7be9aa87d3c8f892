"""A file of draws against a law: one look at all of them, and no fresh ones."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from validation.confirmers.stored import FAMILIES, UNEXPLAINED, StoredConfirmer
from validation.counts.pilot import Pilot
from validation.counts.precision import Arithmetic, Precision
from validation.counts.setup import Design, Setup
from validation.counts.unseen import rules_out
from validation.engine.experiment import Experiment, Proposals, Stage
from validation.engine.requests import Variant
from validation.engine.run import Block, Run
from validation.errors import CannotJudge
from validation.experiments.screening import Screening
from validation.laws.protocol import Law
from validation.results import Outcome
from validation.screens import sorted_file
from validation.screens.review import Policy
from validation.search.budget import Profile
from validation.search.streams import Point
from validation.sources.files.stored import Stored
from validation.sources.protocol import LawDraws
from validation.statistics.printing import PRECISIONS
from validation.statistics.rounding import Rounding

_FEWEST = 20
_PILOT = 1200


@dataclass
class StoredDraws(Experiment[Setup[Stored]]):
    """``inferred``: the precision was read off the values."""

    stored: Stored
    law: Law
    precision: Precision
    inferred: bool
    tolerance: float
    ignore_order: bool
    notes: tuple[str, ...]
    kind = "data"

    def plan(self, profile: Profile) -> tuple[int, int]:
        return 1, self.stored.count

    def prepare(self, point: Point, variant: Variant) -> Setup[Stored]:
        """The pilot is the law's own, so that the file does not place its cells."""
        pilot, rounding = (
            LawDraws(self.law.draw, point.streams).draw(0, _PILOT),
            self.precision.rounding,
        )
        if not rounding.integer:
            pilot = replace(pilot, values=pilot.values.astype(float))
        arithmetic = Arithmetic(rounding, given=replace(self.precision, remarks=self.notes))
        in_order = not self.ignore_order and self.stored.count >= _FEWEST
        design = Design(point, self.stored, self.law, None, self.tolerance, arithmetic, in_order)
        return Setup(design, Pilot([pilot]))

    def stages(self, run: Run[Setup[Stored]]) -> Iterator[Stage]:
        run.drawn = self.stored.count
        yield OneLook(run, self)

    def statement(self, unseen: dict[str, float], points: int) -> str:
        return f"No fault in {self.stored.count:,} values. {rules_out(unseen)}"


class OneLook(Screening):
    stray_advice = "Is it a code for a missing value?"

    def __init__(self, run: Run[Setup[Stored]], claim: StoredDraws) -> None:
        super().__init__(run)
        self._claim = claim

    def _looks(self) -> Proposals:
        run, claim, stored = self.run, self._claim, self._claim.stored
        # Half of alpha is for values that lost nothing, and half for all the ways to lose digits.
        rounded = claim.precision.rounding != Rounding.of(stored.dtype.name)
        choices = 1 if not claim.inferred else 2 * PRECISIONS if rounded else 2
        log_level = math.log(run.point.alpha / FAMILIES / choices)
        # An event must be clearer here than in a screen that fresh draws will follow.
        sure_score = math.sqrt(2 * (2 * math.log(run.ask(_cells)) - log_level)) + 2.5
        self.policy = Policy(12, sure_score, fresh_draws=False, sequence="the file")
        everything = Block(0, math.ceil(stored.count / self.opening.batch), self.opening.batch)
        self._count([everything], in_detail=True, sources=0)  # nothing is drawn anew
        if stored.count < _FEWEST:
            raise CannotJudge(f"{stored.count} values are too few to judge.")
        yield from self._examine(everything, log_level)

    def _review_at(self, log_level: float) -> None:
        self._review(min(-log_level, UNEXPLAINED) / 2)

    def _examine(self, everything: Block, log_level: float) -> Proposals:
        run, stored, in_order = self.run, self._claim.stored, not self._claim.ignore_order
        self._review_at(log_level)
        if in_order:
            yield from sorted_file.candidates(stored, run.point.alpha)
        yield from self._proposals(StoredConfirmer(run, stored, everything, log_level, in_order))

    def conclude(self, unresolved: str | None) -> Outcome:
        outcome = super().conclude(unresolved)
        self.run.ask(_check_extremes, self.stray_advice)
        return outcome


def _cells(setup: Setup[Stored]) -> int:
    return len(setup.binnings[0].edges) + 1


def _check_extremes(setup: Setup[Stored], advice: str) -> None:
    """One stray value is too few to convict, and too odd to pass."""
    stored, (binning,) = setup.design.source, setup.binnings
    if binning.law is None or binning.offset:
        return
    ends = np.array([stored.least, stored.most])
    low, high = binning.law.bounds(
        (ends - [0, binning.lattice]).clip(-1e308, 1e308), binning.rounding
    )
    for end, chance in zip(ends, (high[0], 1 - low[1]), strict=True):
        if (chance + binning.tolerance) * stored.count < 1e-6:
            raise CannotJudge(
                f"The value {end:.6g} is far beyond what the law gives, but so few strays "
                f"cannot convict. {advice}"
            )
