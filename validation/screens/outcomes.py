"""Whether each outcome of a table has its share: one that is far off, or many that are a little."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from validation.counts.binning import Binned
from validation.counts.events import Event
from validation.counts.outcome_binning import OutcomeBinning, OutcomeHistogram
from validation.counts.tally import Tally
from validation.engine.candidates import Candidate
from validation.screens import outcome_phrases
from validation.screens.protocol import Counts, Score, Screen
from validation.statistics.marginal import Mask, widened

_NAMES_ONE = 2.5  # the clarity of a witness that is a single outcome


@dataclass(frozen=True)
class Among(Event):
    """A draw is one of the ``chosen`` outcomes."""

    chosen: Mask

    def count(self, batch: Binned) -> tuple[int, int]:
        return int(np.count_nonzero(self.chosen.take(batch.values))), len(batch.values)


class Outcomes(Screen):
    needs_detail = False
    needs_fresh_draws = True

    def count(self, batch: Binned, tally: Tally) -> None:
        if isinstance(binning := batch.binning, OutcomeBinning):
            tally.add("outcomes", np.bincount(batch.values, minlength=len(binning.law.codes)))

    def scores(self, counts: Counts) -> Iterator[Score]:
        binning, histogram = counts.binning, counts.histogram
        if not isinstance(binning, OutcomeBinning) or not binning.law.by_rank:
            return  # another order has the same outcomes
        assert isinstance(histogram, OutcomeHistogram)
        outcomes = histogram.outcomes

        def candidate(chosen: Mask, rate: float) -> Candidate[Event]:
            places = np.flatnonzero(chosen)
            places = places[np.argsort(-outcomes.scores[places], kind="stable")]
            return Candidate(
                Among(chosen),
                widened(*outcomes.table.allowed(chosen), binning.tolerance),
                float(rate),
                f"draws {outcome_phrases.listed(binning, places)}",
                outcome_phrases.most_off(counts),
            )

        for signal in map(outcomes.worst_outcome, (False, True)):
            yield Score.of(signal, 1, partial(candidate, signal.cells, signal.rate), _NAMES_ONE)
        if len(histogram.counts) < len(outcomes.counts):  # else the cells' chi-square is the same
            value, surprise = outcomes.chi_square()
            test = "chi-square, every outcome"
            yield Score(test, value, surprise - 1, lambda: candidate(*outcomes.too_common()), 0.5)
