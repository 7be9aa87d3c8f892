"""An exact test that the two halves of a pair are independent, which needs no law.

Take two pairs, (a, b) and (a', b'). If the halves are independent, swapping b and b' changes
nothing in law. So whatever the score, the pairs as they came beat the swapped ones just as often
as they lose to them: a sign test. Ties, which are all that a constant gives, count for nothing.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.confirmers.binomial import BinomialTest, Confirmation, Count
from validation.confirmers.sequential import Look, last_look
from validation.engine.candidates import CLEARED, Candidate, Evidence
from validation.statistics.binomial import normal_surprise, signed_root

_FAIR = (0.5, 0.5)
_FIRST_LOOK = 48
_LOOKS = 16
_STILL_SUSPECT = 0.01

Score = Callable[[NDArray[Any], NDArray[Any]], NDArray[Any]]


def wins(score: Score, left: NDArray[Any], right: NDArray[Any]) -> Count:
    """Pair k is matched with the k-th of the second half. Each match that is no tie is a trial."""
    half = len(left) // 2
    a, other_a, b, other_b = (
        left[:half],
        left[half : 2 * half],
        right[:half],
        right[half : 2 * half],
    )
    lead = (score(a, b) + score(other_a, other_b)) - (score(a, other_b) + score(other_a, b))
    return Count(int(np.sum(lead > 0)), int(np.count_nonzero(lead)))


def surprise_of(count: Count) -> float:
    if 2 * count.hits <= count.trials:
        return 0.0
    return float(normal_surprise(signed_root(count.hits, count.trials, *_FAIR)))


def suspicion(score: Score, seen: Count, what: str, diagnosis: str) -> Candidate[Score]:
    rate = max((seen.hits + 1) / (seen.trials + 2), 0.51)
    return Candidate(score, _FAIR, rate, what, diagnosis)


def confirm_by_swapping(
    candidate: Candidate[Score], fresh: Callable[[int], Count], level: float, most: int, rival: str
) -> Evidence:
    """``fresh(n)`` plays ``n`` new matches, of ``most`` in all. ``rival`` names swapped pairs."""
    test = BinomialTest(_FAIR, candidate.estimate)

    def looks() -> Iterator[Look[Count]]:
        count, played = Count(), 0
        for number in range(_LOOKS):
            if (wanted := min(_FIRST_LOOK * 2**number, most) - played) > 0:
                count, played = count + fresh(wanted), played + wanted
                p_value = test.p_value(count)
                refuted = test.refuted(count) if count.trials else number > 1
                yield Look(count, p_value, refuted and p_value > _STILL_SUSPECT)

    if most < 1 or not (look := last_look(looks(), level, _LOOKS)).seen.trials:
        return CLEARED
    result = Confirmation(test, look.seen, look.p_value, level, look.convicts)
    sentence = (
        f"{candidate.diagnosis}\nThey show it more than {rival} do in {look.seen.rate:.1%} of "
        f"comparisons, where chance gives 50%\n{result.figures('fresh comparisons')}"
    )
    return result.evidence(candidate.what, sentence, "draws")
