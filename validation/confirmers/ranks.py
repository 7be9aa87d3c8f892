"""An exact test of a posterior: bets on the ranks of fresh trials, which may stop at any time."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

from scipy import special

from validation.confirmers.sequential import Look, last_look
from validation.counts.ranks import Ranks
from validation.statistics.rounding import Floats

_FEWEST_TRIALS = 8  # between two looks
_FUTILE = -math.log(50)


def next_look(trials: int, most: int) -> int:
    """How many more trials to make. Small steps waste few fits after the verdict is clear."""
    return min(max(trials // 16, _FEWEST_TRIALS), most - trials)


def confirm_ranks(
    fresh: Callable[[int], Ranks], log_weights: Floats, level: float, most: int
) -> Look[Ranks]:
    """The weights of the bets are fixed before the first trial, and are normalised here."""
    log_weights = log_weights - special.logsumexp(log_weights)

    def looks() -> Iterator[Look[Ranks]]:
        ranks = fresh(next_look(0, most))
        while True:
            wealth = float(special.logsumexp(log_weights + ranks.wealth))
            yield Look(ranks, math.exp(-wealth) if wealth > 0 else 1.0, wealth < _FUTILE)
            if ranks.trials >= most:
                return
            ranks += fresh(next_look(ranks.trials, most))

    return last_look(looks(), level, 1)
