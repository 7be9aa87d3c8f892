"""Exchangeable pairs: a draw, and where a reversible kernel takes it (Besag and Clifford, 1989).

If the draws follow the density, a pair and its mirror image are equally likely. That needs no
normalising constant, and holds for any subset of pairs that is defined alike for both ends.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from validation.counts.form import Form
from validation.counts.pilot import Pilot
from validation.counts.setup import Design
from validation.engine.run import Block
from validation.errors import CannotJudge, Interruption
from validation.laws.target import refuse_nan
from validation.laws.vectors.coordinates import Plane, Sphere, shown_by
from validation.laws.vectors.density import VectorDensity
from validation.quantities.features import Features
from validation.quantities.protocol import Batch, refuse
from validation.sources import metropolis
from validation.sources.arrays import Draws, as_reals, joined
from validation.sources.outcomes import digest
from validation.sources.protocol import Source
from validation.statistics.rounding import Floats

_FINEST = 0.02  # of a step: a draw whose rounding moves it more is too near an edge to be judged
_ROUNDING_STEPS = 4


@dataclass(frozen=True)
class States:
    """Draws in free coordinates, with their log densities there."""

    z: Floats
    heights: Floats

    def where(self, kept: np.ndarray) -> States:
        return States(self.z[kept], self.heights[kept])


class PairSetup:
    """What the pilot teaches: the coordinates, the kernel, and the features that are watched."""

    def __init__(self, design: Design[Source], law: VectorDensity) -> None:
        self.design, self.law, self.pilot = design, law, Pilot()
        try:
            self.pilot.draw(design.source, None, min(design.point.budget, 10**5), False)
            self._learn(joined([Form(law.shape).fit(draws) for draws in self.pilot.ours]))
        except Interruption as interruption:
            interruption.drawn = self.pilot.size
            raise

    def _learn(self, draws: Draws) -> None:
        law, x = self.law, self._numbers(draws)
        self.rounding = self.design.arithmetic.precision([draws], law).rounding
        self._eps = max(self.rounding.eps, law.eps)
        self._centre = np.median(x, axis=0)
        coordinates = law.coordinates or shown_by(
            x, self._eps + float(np.max(self.rounding.stated(np.ones(1))))
        )
        self.coordinates = Plane.everything(law.shape) if law.discrete else coordinates.adapted(x)
        self.notes = self._assumptions(x)
        self._units: Floats | None = None
        states = self.states(x)
        usable = states.where(np.isfinite(states.heights))
        if len(usable.z) < len(x) / 10:
            raise CannotJudge(
                "Nearly every draw lies so near an edge of the support that rounding hides its "
                "density."
            )
        rng = self.design.point.streams.branch("kernel").generator(0)
        if law.discrete:
            self.kernel = metropolis.fit_lattice(self.free_log_density, usable.z)
        else:
            self.kernel = metropolis.fit(self.free_log_density, usable.z, rng)
            self._units = np.linalg.inv(self.kernel.factor) / np.sqrt(usable.z.shape[1])
        self.first = usable
        own_names = usable.z.shape[1] == x[0].size and np.array_equal(
            states.z, x.reshape(len(x), -1)
        )
        self.features = Features(usable.z, usable.heights, law.shape if own_names else None)
        blurs = self._blur(x, states.z)
        # Rounding shifts a draw by some share of a step, and tilts the pairs by no more than that.
        self.slack = float(np.mean(np.where(blurs < _FINEST, blurs, 0.0))) / 2 + 16 * law.eps

    def _assumptions(self, x: Floats) -> tuple[str, ...]:
        """What was read off the draws. If the sampler may be at fault, there is no verdict."""
        if self.law.discrete:
            return ("The density was taken as a pmf on whole numbers.",)
        flat = x.reshape(len(x), -1)
        if np.any(
            (flat == np.rint(flat)).all(axis=0)
            & (np.ptp(flat, axis=0) > 0)
            & (np.abs(flat).max(axis=0) < 2**20)
        ):
            raise CannotJudge(
                "Some coordinates are whole numbers and others are not. A density of both kinds "
                "cannot be checked: compare with a trusted sampler, by `matches`."
            )
        if self.law.coordinates is not None or not (surface := self.coordinates.surface):
            return ()
        x, outward = x[:100], x[:100] if surface == Sphere.surface else np.ones_like(x[:100])
        on, within, beyond = (self.law.log_density(x + by * outward) for by in (0, -1e-3, 100))
        if np.isfinite(within).mean() > 0.5 and np.all(beyond < on - 50):
            raise CannotJudge(
                f"Every draw lies on {surface}, but the density also makes sense in all of space. "
                "If it is meant there, the sampler is wrong.\n"
                "If not, give its `support`, or make it -inf elsewhere."
            )
        return (f"Every draw lies on {surface}, so the density was taken as one on it.",)

    @property
    def fingerprint(self) -> str:
        return digest(self.kernel.factor, self.kernel.anchors)

    def free_log_density(self, z: Floats) -> Floats:
        x, log_volume = self.coordinates.bound(z)
        return np.asarray(self.law.log_density(x) + log_volume)

    def _numbers(self, draws: Draws) -> Floats:
        x = as_reals(Form(self.law.shape).fit(draws).values)
        refuse(np.isnan(Batch(x).x.min(axis=0)), Batch(x), "hold NaN")
        return x

    def _error(self, x: Floats) -> Floats:
        """How far rounding may have moved each coordinate."""
        steps = _ROUNDING_STEPS * self._eps * np.abs(x)
        if self.coordinates.absolute_error:
            steps = steps + self._eps
        return np.asarray(steps + self.rounding.stated(x) + self.rounding.underflow)

    def states(self, x: Floats) -> States:
        """A draw that the law cannot give fails. One that rounding put on an edge gets NaN."""
        z = self.coordinates.free(x)
        back, log_volume = self.coordinates.bound(z)
        heights, flat = self.law.log_density(back) + log_volume, (len(x), -1)
        largest = np.abs(x).reshape(flat).max(axis=1)
        # Rounding relative to the largest coordinate, magnified by the way there and back.
        allowed = (self._error(x).reshape(flat).max(axis=1) + self._eps * largest) * 64
        gaps = np.abs(back - x).reshape(flat).max(axis=1)
        doubtful = ~np.isfinite(heights) | ~(gaps <= allowed)
        if self.law.discrete:
            doubtful |= (x != np.rint(x)).reshape(flat).any(axis=1)
        if doubtful.any():
            self._refuse(x, np.flatnonzero(doubtful))
        return States(z, np.where(doubtful, np.nan, heights))

    def _refuse(self, x: Floats, doubtful: np.ndarray) -> None:
        """Those that are still impossible when they are moved a little toward the other draws."""
        odd, flat = x[doubtful], (len(doubtful), -1)
        if self.law.discrete:
            heights = np.where(
                (odd == np.rint(odd)).reshape(flat).all(1), self.law.log_density(odd), -np.inf
            )
        else:
            share = min(1e3 * self._eps + 10 * float(np.max(self.rounding.stated(np.ones(1)))), 0.5)
            inner = odd + share * (self._typical(x) - odd)
            back = self.coordinates.bound(self.coordinates.free(inner))[0]
            gaps = np.abs(back - inner).reshape(flat).max(axis=1)
            on_surface = gaps <= 16 * share * np.abs(inner).reshape(flat).max(axis=1)
            overflowed = np.isinf(odd).reshape(flat).any(axis=1) & (
                np.abs(self._centre).max() > 1e30
            )
            heights = np.where(on_surface, self.law.log_density(np.nan_to_num(back)), -np.inf)
            heights[overflowed] = 0
        if not self.design.tolerance:
            impossible = np.zeros(len(x), dtype=bool)
            impossible[doubtful] = heights == -np.inf
            refuse(impossible, Batch(x), "lie where the density is zero")
        refuse_nan(heights, odd, self.law.constant)

    def _typical(self, x: Floats) -> Floats:
        finite = x[np.isfinite(x).reshape(len(x), -1).all(axis=1)]
        return np.asarray(finite.mean(axis=0)) if len(finite) else self._centre

    def resolves(self, z: Floats) -> bool:
        """Whether rounding moves none of these states by much of a step."""
        return bool(np.all(self._blur(self.coordinates.bound(z)[0], z) < _FINEST))

    def _blur(self, x: Floats, z: Floats) -> Floats:
        """How far rounding can move each draw, in steps of the kernel."""
        if self._units is None:
            return np.zeros(len(x))
        signs = np.where(np.arange(x[0].size) % 3, -1.0, 1.0).reshape(x.shape[1:])
        moved = self.coordinates.free(x + signs * self._error(x)) - z
        distances: Floats = np.linalg.norm(moved @ self._units.T, axis=1)
        return np.nan_to_num(distances, nan=np.inf)

    def draws(self, block: Block) -> Iterator[Floats]:
        return (self._numbers(self.design.source.draw(start, block.size)) for start in block.starts)

    def pairs(self, block: Block) -> Iterator[tuple[States, States]]:
        """The pairs of each batch that moved, and have neither end too near an edge."""
        for start, x in zip(block.starts, self.draws(block), strict=True):
            before = self.states(x)
            before = before.where(np.isfinite(before.heights) & (self._blur(x, before.z) < _FINEST))
            if not len(before.z):
                continue
            rng = self.design.point.streams.branch("moves").generator(start)
            after = States(*self.kernel.move(before.z, before.heights, rng))
            ends = self.coordinates.bound(after.z)[0]
            kept = (after.z != before.z).any(axis=1) & (self._blur(ends, after.z) < _FINEST)
            yield before.where(kept), after.where(kept)
