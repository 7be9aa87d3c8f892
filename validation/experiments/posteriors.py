"""An inference, held against the states that its data were simulated from."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from validation.counts.ranks import count_ranks
from validation.engine.experiment import Experiment, Stage
from validation.engine.requests import Variant
from validation.engine.run import Block, Run
from validation.quantities.named import NamedQuantity
from validation.quantities.posteriors import PosteriorQuantities
from validation.screens.ranks import Calibration
from validation.search.budget import Profile
from validation.search.streams import Point
from validation.sources.columns import parts_of
from validation.sources.fits import FITS_PER_TRIAL, Fits, Inference
from validation.sources.models import Model
from validation.sources.outcomes import digest
from validation.sources.pace import paced_fits
from validation.text import plural, round_up


@dataclass
class Calibrated(Experiment[PosteriorQuantities]):
    inference: Inference
    model: Model
    named: tuple[NamedQuantity, ...]
    tolerance: float
    kind = "calibrated"
    code = "inference"
    fewest = "two fits"
    starts_from_law = True  # the model makes the data

    def fit(self, names: Collection[str]) -> None:
        self.inference.fit(names)
        self.inference.binding.accept(self.model.fit(names))

    def plan(self, profile: Profile) -> tuple[int, int]:
        return profile.estimator_examples, profile.calls // 3

    def paced(self, point: Point) -> Point:
        quantities = self.prepare(point)
        return paced_fits(
            point, lambda start: count_ranks(quantities, Block(start, 1, 1), 0.0), FITS_PER_TRIAL
        )

    def prepare(self, point: Point, variant: Variant | None = None) -> PosteriorQuantities:
        return PosteriorQuantities(Fits(self.inference, self.model, point), self.named)

    def fingerprint(self, state: PosteriorQuantities) -> str:
        return repr(state.fits.layouts)

    def stages(self, run: Run[PosteriorQuantities]) -> Iterator[Stage]:
        yield Calibration(run, self.tolerance)

    def statement(self, unseen: dict[str, float], points: int) -> str:
        return (
            f"No fault at {plural(points, 'point')}. Rules out an error above "
            f"{round_up(unseen['rank_error']):g} in how often the truth lies below a posterior "
            "quartile, or its 5%, 10%, 90% or 95% quantile."
        )

    def splits(self, point: Point, alone: bool) -> bool:
        return True  # a fit is dear beside the sending of a task

    def digests(self, point: Point, start: int) -> list[str]:
        (trial,) = self.prepare(point).fits.trials(start, 1)
        return [digest(trial.truth, *parts_of(trial.data).values(), *trial.fits)]

    def rehearse(self, point: Point, fully: bool) -> None:
        fits = self.prepare(point).fits
        for start in range(point.budget // FITS_PER_TRIAL if fully else 1):
            list(fits.trials(start, 1))

    def consult_law(self, point: Point) -> None:
        self.prepare(point).watched()
