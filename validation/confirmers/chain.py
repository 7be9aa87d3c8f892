"""A stored Markov chain. Its steps are not independent trials, so this test is asymptotic.

The witness's count is divided by the witness's own autocorrelation time. Its deviance is read on
Student's scale, since that time is an estimate, and the search is paid for as in any file.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from validation.confirmers.binomial import BinomialTest, Confirmation, Count
from validation.confirmers.fresh import exact_test
from validation.confirmers.stored import UNEXPLAINED, truncation_advice
from validation.counts.events import Event
from validation.counts.mixing import Mixing, visits
from validation.counts.setup import Setup
from validation.engine.candidates import CLEARED, Candidate, Evidence
from validation.engine.run import Run
from validation.errors import CannotJudge
from validation.results import Verdict
from validation.sources.files.stored import Stored
from validation.statistics.batch_means import Memory, longest
from validation.statistics.binomial import signed_root
from validation.statistics.marginal import Mask
from validation.text import percentages

FEWEST_VISITS = 10
WARM_UP = "If the file still holds the chain's warm-up, remove that first."

_GROUPS = 64
_A_MODE = 1 / 16  # of the law
_SAME_SHAPE = 3.0  # Kolmogorov's statistic


@dataclass(frozen=True)
class ChainConfirmer:
    """``log_level`` is what is left of alpha for one family of events."""

    run: Run[Setup[Stored]]
    mixing: Mixing
    log_level: float

    def __call__(self, candidate: Candidate[Event]) -> Evidence:
        run, event, alpha = self.run, candidate.event, self.run.point.alpha
        test = run.ask(exact_test, candidate)
        count, own = run.ask(_counted, self.mixing.walkers, event)
        memory = longest([own, self.mixing.bulk])
        size = count.trials / memory.time
        # A suspicion that the event's own slowness explains is no suspicion.
        if _log_p_value(test, count, size, math.inf) > -UNEXPLAINED - min(candidate.log_family, 8):
            return CLEARED
        size /= memory.lingering
        rate, bound = count.rate, test.bound
        shortfall, expected = (1 - rate, 1 - bound) if test.too_many else (rate, bound)
        if shortfall < expected / 2:
            # What a chain seldom reaches may be as slow as the slowest part that it did reach.
            size = min(size, count.trials / self.mixing.slowest)
        log_p = _log_p_value(test, count, size, memory.freedom) + candidate.log_family
        if log_p > self.log_level or not own.settled or (1 - shortfall) * size < FEWEST_VISITS:
            return Evidence(
                Verdict.INCONCLUSIVE,
                f"Suspicious, but the chain is too short to prove it at this alpha: too "
                f"{test.direction} {candidate.what}, where it is worth about {size:,.0f} "
                f"independent draws.\nRun it for longer. {WARM_UP}",
            )
        run.ask(_check_for_missed_modes, self.mixing)
        result = Confirmation(test, count, math.exp(log_p - self.log_level) * alpha, alpha, True)
        trials = f"steps, worth {size:,.0f} independent draws"
        sentence = result.sentence(
            candidate.what, "the chain has", trials, " after allowing for the search", "asymptotic"
        )
        lines = [candidate.diagnosis, sentence, run.ask(truncation_advice, event, result.gap)]
        return result.evidence(candidate.what, "\n".join(filter(None, lines)), "", event.spans)


def _counted(setup: Setup[Stored], walkers: int, event: Event) -> tuple[Count, Memory]:
    seen = visits(setup, walkers, event.occurs, 2)
    return Count(int(seen.totals[1]), int(seen.totals.sum())), seen.memory([1])


def _log_p_value(test: BinomialTest, count: Count, size: float, freedom: float) -> float:
    score = float(signed_root(count.rate * size, size, *test.allowed))
    tail = special.stdtr(min(freedom, 1e9), -score if test.too_many else score)
    return math.log(max(float(tail), 1e-320))


def _check_for_missed_modes(setup: Setup[Stored], mixing: Mixing) -> None:
    """A right chain that is held in some of its modes follows the law there, up to a factor."""
    (binning,) = setup.binnings
    quantiles = binning.middle.searchsorted(np.arange(1, _GROUPS) / _GROUPS)
    # Cutting on both sides of a quantile gives an atom a group of its own.
    atoms = quantiles[np.diff(binning.middle)[quantiles - 1] > 1 / _GROUPS]
    cuts = np.unique([0, *quantiles, *(atoms - 1), len(binning.middle) - 1])
    law = np.diff(binning.middle[cuts])
    seen = visits(
        setup, mixing.walkers, lambda b: cuts[1:].searchsorted(b.cells, "right"), len(law)
    )
    missed = seen.totals < law * mixing.count / 2
    # A group on the border between two modes belongs to neither.
    deep, kept = (side & ~(_beside(~side) & (law < _A_MODE)) for side in (missed, ~missed))
    time = seen.memory(deep).time
    if seen.totals[deep].sum() > 3 * FEWEST_VISITS * time:
        return  # it comes and goes freely
    if law[missed].sum() < _A_MODE and time < 4 * mixing.bulk.time:
        return
    if not deep.any() or seen.totals[kept].sum() <= mixing.count / 2:
        return
    shares = [np.cumsum(each[kept]) / each[kept].sum() for each in (seen.totals, law)]
    unsure = np.max(binning.high - binning.low) + binning.tolerance
    gap = np.abs(shares[0] - shares[1]).max() - 2 * unsure / law[kept].sum()
    if gap * math.sqrt(mixing.effective_size) < _SAME_SHAPE:
        (share,) = percentages(float(law[missed].sum()))
        raise CannotJudge(
            f"The chain seldom or never enters a region that holds about {share} of the law, and "
            "follows the law elsewhere. A right chain does that too while it is held in one "
            "mode.\nRun it for longer, or start chains in each mode."
        )


def _beside(groups: Mask) -> Mask:
    return np.convolve(groups, np.ones(3))[1:-1] > 0
