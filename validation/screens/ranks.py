"""Simulation-based calibration: whether true states rank among their fits' draws as they should."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import special

from validation.confirmers.ranks import confirm_ranks, next_look
from validation.counts.ranks import Ranks, fresh_ranks
from validation.engine.candidates import CLEARED, WORTH_A_LAST_TRY, Candidate, Evidence
from validation.engine.experiment import Proposals, Stage
from validation.engine.run import Run
from validation.errors import CannotJudge
from validation.quantities.posteriors import PosteriorQuantities
from validation.results import Outcome, Statistic, Verdict, Witness
from validation.screens.rank_phrases import Finding
from validation.sources.fits import FITS_PER_TRIAL
from validation.statistics.ranks import log_weights
from validation.statistics.rounding import Floats
from validation.text import format_p

_FAINT, _LEADS = math.log(3), WORTH_A_LAST_TRY
_MOST_GROWTH = 3  # of the budget, while a suspicion is faint
_CONFIRMING, _FEWEST_TO_CONFIRM = 8, 600  # times the budget; trials
_UNRESOLVED = math.log(1e3)
_SURE_SCORE = 2.5
_HOPELESS = 0.95  # no quantile's probability can be off by more
_NAMED = 8
_SAME_FITS = (
    "Two fits of one data set gave the same draws, so Monte Carlo error cannot be told from a "
    "fault. Take the inference's random numbers from `rng`, `seed` or `key`."
)


class Calibration(Stage):
    """The screen keeps the wealth of many bets. The richest are placed again, on fresh trials."""

    def __init__(self, run: Run[PosteriorQuantities], tolerance: float) -> None:
        self._run, self._tolerance = run, tolerance
        self._planned = max(run.point.budget // FITS_PER_TRIAL, 1)

    def _fresh(self, trials: int) -> Ranks:
        return fresh_ranks(self._run, trials, self._tolerance)

    def candidates(self) -> Proposals:
        run = self._run
        self._watched = run.ask(PosteriorQuantities.watched)
        self._weights = log_weights(len(self._watched))
        self._ranks = self._fresh(next_look(0, self._planned))
        while True:
            if self._review() > _LEADS:
                lead = Finding.plainest(self._ranks, self._watched)
                bets = self._weights + self._ranks.wealth
                yield Candidate(bets, self._allowed(lead), lead.seen, lead.what), self._confirm
            most = self._planned * (_MOST_GROWTH if run.surprise > _FAINT else 1)
            if self._ranks.trials >= most:
                return
            self._ranks += self._fresh(next_look(self._ranks.trials, most))

    def _review(self) -> float:
        self._run.surprise = float(special.logsumexp(self._weights + self._ranks.wealth))
        return self._run.surprise

    def _allowed(self, finding: Finding) -> tuple[float, float]:
        expected = finding.expected
        return max(expected - self._tolerance, 0.0), min(expected + self._tolerance, 1.0)

    def _confirm(self, candidate: Candidate[Floats]) -> Evidence:
        level, most = self._run.ledger.spend(), max(_CONFIRMING * self._planned, _FEWEST_TO_CONFIRM)
        look = confirm_ranks(self._fresh, candidate.event, level, most)
        self._ranks += (fresh := look.seen)
        standing = self._review() > _UNRESOLVED
        if not (look.convicts or standing):
            return CLEARED
        found = Finding.plainest(self._ranks, self._watched, fresh)
        self._show(found)
        allowed = f", give or take {100 * self._tolerance:g} points" if self._tolerance else ""
        sentence = (
            f"{found.sentence}{allowed}\n({fresh.trials:,} fresh data sets, each fitted twice, "
            f"exact {format_p(look.p_value)})."
        )
        if 2 * fresh.repeats > fresh.trials:
            raise CannotJudge(f"{_SAME_FITS}\n{sentence}")
        if not look.convicts:
            message = f"Suspicious, but not proven: give it more fits.\n{sentence}"
            return Evidence(Verdict.INCONCLUSIVE, message)
        figures = fresh.trials, found.seen, self._allowed(found), look.p_value, level
        return Evidence(Verdict.FAIL, sentence, Witness(found.what, None, *figures))

    def _show(self, finding: Finding) -> None:
        run, ranks = self._run, self._ranks
        run.statistics = (Statistic("ranks", finding.seen, math.exp(-max(run.surprise, 0.0))),)
        seen, expected = (ranks.cdfs[:, finding.quantity] / ranks.trials).tolist()
        low, high = ranks.band(finding.quantity)
        picture: dict[str, Any] = {"type": "ranks", "of": finding.watched.name}
        picture |= {"trials": ranks.trials, "seen": seen, "expected": expected}
        low, high = low - self._tolerance, high + self._tolerance
        run.picture = picture | {"low": low.tolist(), "high": high.tolist()}

    def _drowned(self) -> tuple[str, ...]:
        hidden = 2 * self._ranks.drowned > self._ranks.trials
        names = [self._watched[at].name for at in np.flatnonzero(hidden)]
        if not names:
            return ()
        listed = ", ".join(names[:_NAMED])
        listed += f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else ""
        if hidden.all():
            raise CannotJudge(
                f"The posterior of {listed} is about as narrow as the rounding of its floats, so "
                "its ranks say nothing. Centre the parameters, or use float64."
            )
        return (f"{listed}, whose posterior is about as narrow as the rounding of its floats",)

    def conclude(self, unresolved: str | None) -> Outcome:
        if unresolved is not None:
            raise CannotJudge(unresolved)
        ranks = self._ranks
        self._show(Finding.plainest(ranks, self._watched))
        needed = WORTH_A_LAST_TRY - float(self._weights.min())
        noise = ranks.spread * (math.sqrt(2 * needed) + _SURE_SCORE)
        error = self._tolerance + noise / math.sqrt(ranks.trials) + needed / ranks.trials / 2
        if error >= _HOPELESS:
            raise CannotJudge("Too few fits, or too wide a tolerance, to rule anything out.")
        return Outcome(
            Verdict.PASS,
            unseen={"rank_error": error},
            omissions=(*self._run.ask(PosteriorQuantities.omissions), *self._drowned()),
            remarks=(_SAME_FITS,) if 2 * ranks.repeats > ranks.trials else (),
        )
