"""A finished Markov chain against a law: the look at a file, at its effective sample size."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from validation.confirmers.chain import FEWEST_VISITS, WARM_UP, ChainConfirmer
from validation.counts.mixing import SHORTEST_CHAIN, Mixing, mixing
from validation.counts.setup import Setup
from validation.counts.tally import Tally
from validation.counts.unseen import rules_out, unseen_errors
from validation.engine.experiment import Proposals, Stage
from validation.engine.run import Block, Run
from validation.errors import CannotJudge
from validation.experiments.stored import OneLook, StoredDraws
from validation.results import Outcome
from validation.sources.files.stored import Stored

_FEWEST_EFFECTIVE = 200
_MISJUDGED_TIME = 1.15  # in a standard error


class StoredChain(StoredDraws):
    guarantee = "asymptotic"

    def stages(self, run: Run[Setup[Stored]]) -> Iterator[Stage]:
        run.drawn = self.stored.count
        yield _ChainLook(run, self)

    def statement(self, unseen: dict[str, float], points: int) -> str:
        return f"No fault in a chain of {self.stored.count:,} steps. {rules_out(unseen)}"


class _ChainLook(OneLook):
    stray_advice = WARM_UP

    def _examine(self, everything: Block, log_level: float) -> Proposals:
        run, counted = self.run, self._tallies[0]
        if (count := self._claim.stored.count) < SHORTEST_CHAIN:
            raise CannotJudge(
                f"{count} steps are too few to estimate an effective sample size. Run the chain "
                "for longer."
            )
        found = run.ask(mixing)
        if found.walkers > 1:
            run.notes += (
                f"Allowed for {found.walkers:,} walkers that may take turns in the rows.",
            )
        _require_mixing(found)
        run.notes += (f"Effective sample size: about {found.effective_size:,}, by batch means.",)
        self._tallies = [_thinned(counted, found.bulk.time)]
        self._review_at(log_level)
        unseen = run.ask(_unseen, counted, found, self.policy.sure_score)
        self._seen = replace(self._seen, unseen=unseen)
        yield from self._proposals(ChainConfirmer(run, found, log_level))

    def conclude(self, unresolved: str | None) -> Outcome:
        # The screens know only the size of the bulk, so they overrate an event that is slower.
        self._seen = replace(self._seen, candidates=[])
        outcome = super().conclude(unresolved)
        slower = "errors that come and go more slowly than the rest of the chain"
        return replace(outcome, omissions=(*outcome.omissions, slower))


def _require_mixing(found: Mixing) -> None:
    size = found.effective_size
    if not found.crossings:
        cause = "The chain never moves: its effective sample size is 1."
    elif not found.bulk.settled:
        cause = (
            "The chain drifts, or switches between modes, on the scale of the whole file. Its "
            f"effective sample size is at most about {size:,}, and may be far smaller."
        )
    elif size < _FEWEST_EFFECTIVE:
        cause = (
            f"The effective sample size is about {size:,}, and at least {_FEWEST_EFFECTIVE} "
            "is needed."
        )
    elif found.crossings < 2 * FEWEST_VISITS:
        cause = "The chain leaves its commonest value too seldom to show an effective sample size."
    else:
        return
    raise CannotJudge(f"{cause}\nRun it for longer. {WARM_UP}")


def _thinned(tally: Tally, time: float) -> Tally:
    """The same shares in fewer draws. Running sums are rounded, so that errors do not add up."""
    sums = {key: np.rint(np.cumsum(counts) / time) for key, counts in tally.sums.items()}
    return Tally({key: np.diff(each, prepend=0).astype(np.int64) for key, each in sums.items()})


def _unseen(setup: Setup[Stored], tally: Tally, found: Mixing, score: float) -> dict[str, float]:
    """A CDF is as good as the bulk of the chain. A stray may lie where the chain is slowest."""
    (binning,) = setup.binnings
    score = -_MISJUDGED_TIME * special.stdtrit(found.bulk.freedom, special.ndtr(2.5 - score)) + 2.5
    counted = [(binning, binning.histogram(tally))]
    strays = unseen_errors(counted, math.ceil(found.count / found.slowest), score)["rarest_event"]
    return unseen_errors(counted, found.effective_size, score) | {"rarest_event": strays}
