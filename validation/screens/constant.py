"""Whether a density integrates to 1, and an object's ``cdf`` is its integral.

These stages come after the draws have been found to follow the density's shape.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special
from scipy.stats import qmc

from validation.confirmers.binomial import BinomialTest, Count, confirm
from validation.counts.pairs import PairSetup
from validation.counts.setup import Setup
from validation.engine.candidates import CLEARED, WORTH_MORE_DRAWS, Candidate, Evidence
from validation.engine.experiment import Proposals, Stage
from validation.engine.run import Block, Run
from validation.errors import CannotJudge
from validation.laws.protocol import Law
from validation.laws.target import Constant
from validation.results import Outcome, Verdict
from validation.sources.arrays import as_reals
from validation.statistics.binomial import normal_surprise, signed_root
from validation.statistics.marginal import widened
from validation.statistics.rounding import Floats
from validation.text import distinct_numbers, format_value

_MOST_DIMENSIONS = 5
_GUIDING_DRAWS = 2**16
_REPLICATES, _NODES = 8, 2**11


def _integrates_to(constant: Constant, log_total: float, discrete: bool) -> str:
    total = (
        distinct_numbers(math.exp(log_total), 1)[0]
        if abs(log_total) < 700
        else f"exp({log_total:.4g})"
    )
    verb = "sums" if discrete else "integrates"
    return f"{constant.name} is not normalised: it {verb} to {total}, not to 1."


@dataclass(frozen=True)
class _Discrepancy:
    """By how much probability two methods differ, beyond their rounding."""

    size: float
    message: str


def _discrepancy(law: Law, setup: Setup[Any]) -> _Discrepancy:
    assert law.constant is not None
    binning, (log_total, error) = setup.binnings[0], law.log_total()
    allowed = law.constant.error + 10 * error + setup.design.tolerance
    size = abs(math.expm1(min(log_total, 700))) - allowed
    found = _Discrepancy(size, _integrates_to(law.constant, log_total, law.lattice))
    if law.stated_cdf is None or size > 1e-3:
        return found
    x = np.floor(binning.edges) if law.lattice else binning.edges
    low, high = law.bounds(x + law.lattice / 2, binning.rounding)
    body = (
        (x > law.support[0] - law.lattice) & (x < law.support[1]) & (high > 1e-6) & (low < 1 - 1e-6)
    )
    if not body.any():
        return found
    x, low, high, stated = x[body], low[body], high[body], law.stated_cdf(x[body])
    gaps = np.nan_to_num(np.maximum(stated - high, low - stated), nan=1.0) - allowed
    at = int(np.argmax(gaps))
    given, integral = distinct_numbers(stated[at], (low[at] + high[at]) / 2)
    message = (
        f"`cdf` and {law.constant.name} disagree: at {format_value(float(x[at]))} the cdf is "
        f"{given}, but the density {'sums' if law.lattice else 'integrates'} to {integral}."
    )
    return max(found, _Discrepancy(float(gaps[at]), message), key=lambda each: each.size)


def _by_the_pilot(setup: Setup[Any]) -> _Discrepancy | None:
    law = setup.binnings[0].law
    return _discrepancy(law, setup) if law is not None and law.constant is not None else None


def _by_fresh_draws(setup: Setup[Any], block: Block) -> _Discrepancy:
    (batch,) = setup.batches(block)
    law = setup.binnings[0].quantity.law
    return _discrepancy(law.adapted(as_reals(batch.values), False), setup)


@dataclass
class Integral(Stage):
    """For numbers, by quadrature.

    That may miss a peak which no draw shows. So a discrepancy convicts only if it is more mass than
    so many fresh draws could all have missed.
    """

    run: Run[Setup[Any]]
    constant: Constant

    def candidates(self) -> Proposals:
        self._first = self.run.ask(_by_the_pilot)
        if self._first is not None and self._first.size > 0:
            yield Candidate(None, (0.0, 0.0), self._first.size, "mass"), self._confirm

    def _draws(self) -> int:
        return min(_GUIDING_DRAWS, 4 * self.run.point.budget)

    def _confirm(self, candidate: Candidate[None]) -> Evidence:
        missable = -math.log(self.run.ledger.spend()) / self._draws()
        (found,) = self.run.draw(_by_fresh_draws, self.run.blocks(1, self._draws()), 1)
        return Evidence(Verdict.FAIL, found.message) if found.size > missable else CLEARED

    def conclude(self, unresolved: str | None) -> Outcome:
        if self._first is None:
            return Outcome(Verdict.PASS)
        missable = (5 - math.log(self.run.point.alpha)) / self._draws()
        unseen = {"constant_error": missable + abs(self._first.size)}
        return Outcome(Verdict.PASS, unseen=unseen, omissions=self.constant.omissions)


@dataclass(frozen=True)
class Region:
    """A box in free coordinates, or a set of outcomes, with the log of the density's mass in it."""

    log_mass: float
    error: float
    centre: Floats
    to_cube: Floats | None = None

    def holds(self, z: Floats) -> np.ndarray:
        if self.to_cube is None:
            return np.isin(_keys(z), _keys(self.centre))
        return np.asarray((np.abs((z - self.centre) @ self.to_cube.T) <= 1).all(axis=1))


def _keys(z: Floats) -> np.ndarray:
    rows = np.ascontiguousarray(z + 0.0)
    return rows.view(np.dtype((np.void, rows[0].nbytes))).ravel()


def _region(setup: PairSetup) -> Region | str:
    """Or else why there is none."""
    assert setup.law.constant is not None
    z, heights, rounded = setup.first.z, setup.first.heights, setup.law.constant.error
    if setup.law.discrete:
        outcomes, first = np.unique(z, axis=0, return_index=True)
        return Region(float(special.logsumexp(heights[first])), rounded, outcomes)
    if z.shape[1] > _MOST_DIMENSIONS:
        return f"the density's constant, in more than {_MOST_DIMENSIONS} dimensions"
    rng = setup.design.point.streams.branch("region").generator(0)
    nodes = np.vstack(
        [2 * qmc.Sobol(z.shape[1], seed=rng).random(_NODES) - 1 for _ in range(_REPLICATES)]
    )
    # The draw at the very top may sit on a spike.
    centre = z[np.argsort(heights)[-1 - len(z) // 50]]
    for width in 1.6 * np.sqrt(z.shape[1]) / 2.4 * 0.6 ** np.arange(8):
        sides = width * setup.kernel.factor
        values = np.nan_to_num(
            setup.free_log_density(centre + nodes @ sides.T), nan=-np.inf, neginf=-np.inf
        )
        weights = np.exp(values - values.max())
        means = weights.reshape(_REPLICATES, -1).mean(axis=1)
        log_mass = values.max() + math.log(means.mean()) + np.linalg.slogdet(2 * sides)[1]
        error = 8 * float(means.std(ddof=1) / means.mean()) / math.sqrt(_REPLICATES)
        region = Region(
            float(log_mass), error + rounded + 4 * setup.slack, centre, np.linalg.inv(sides)
        )
        inside = heights[region.holds(z)]
        smooth = error < 0.03 and weights.mean() > 0.005 and inside.max() < values.max() + 0.5
        if smooth and setup.resolves(centre + nodes[:_NODES] @ sides.T):
            return region
    return "the density's constant, since it is too rough to integrate"


def _count(setup: PairSetup, block: Block, region: Region) -> Count:
    inside = [region.holds(setup.coordinates.free(x)) for x in setup.draws(block)]
    return Count(sum(map(int, map(np.count_nonzero, inside))), block.calls * block.size)


def _terms(setup: PairSetup) -> tuple[Constant | None, bool, float]:
    return setup.law.constant, setup.law.discrete, setup.design.tolerance


@dataclass
class CountInRegion(Stage):
    """For vectors: the share of draws in a region, against the density's integral over it."""

    run: Run[PairSetup]

    def _count(self, region: Region, draws: int) -> Count:
        calls = math.ceil(draws / 2**14)
        return sum(
            self.run.draw(_count, self.run.blocks(calls, -(-draws // calls)), 1, region), Count()
        )

    def candidates(self) -> Proposals:
        self._constant, self._discrete, tolerance = self.run.ask(_terms)
        if self._constant is None:
            return
        self._region = region = self.run.ask(_region)
        if isinstance(region, str):
            return
        self._seen = count = self._count(region, min(self.run.point.budget, 2**18))
        # A mass above 1 is as wrong as any, and the test needs a probability.
        mass = math.exp(min(region.log_mass, 700))
        low, high = (min(mass * math.exp(side * region.error), 1 - 1e-4) for side in (-1, 1))
        allowed = widened(low, high if mass * math.exp(region.error) < 1 - 1e-4 else 1.0, tolerance)
        if mass * math.exp(-region.error) > 1 + tolerance:
            yield Candidate(region, allowed, count.rate, "draws in a region"), self._exceeds_one
        if normal_surprise(signed_root(count.hits, count.trials, *allowed)) > WORTH_MORE_DRAWS:
            yield Candidate(region, allowed, count.rate, "draws in a region"), self._confirm

    def _headline(self, region: Region, share: float) -> str:
        assert self._constant is not None
        log_total = region.log_mass - math.log(max(share, 1e-9))
        return _integrates_to(self._constant, float(f"{log_total:.3g}"), self._discrete)

    def _exceeds_one(self, candidate: Candidate[Region]) -> Evidence:
        message = self._headline(candidate.event, candidate.estimate)
        return Evidence(
            Verdict.FAIL, f"{message}\nThat is an estimate; one region alone has more than 1."
        )

    def _confirm(self, candidate: Candidate[Region]) -> Evidence:
        run, region = self.run, candidate.event
        test, most = BinomialTest(candidate.allowed, candidate.estimate), 30 * self._seen.trials
        result = confirm(test, lambda n: self._count(region, n), run.ledger.spend(), 1000, most)
        sentence = result.sentence(candidate.what, "the sampler gave", "fresh draws")
        return result.evidence(
            candidate.what, f"{self._headline(region, result.count.rate)}\n{sentence}", "draws"
        )

    def conclude(self, unresolved: str | None) -> Outcome:
        if unresolved is not None:
            raise CannotJudge(unresolved)
        if self._constant is None:
            return Outcome(Verdict.PASS)
        if isinstance(self._region, str):
            return Outcome(Verdict.PASS, omissions=(self._region,))
        noise = 5.5 / math.sqrt(max(self._seen.hits, 1))
        return Outcome(
            Verdict.PASS, unseen={"constant_error": math.expm1(2 * self._region.error + noise)}
        )
