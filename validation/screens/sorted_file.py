"""A file whose values are in order. All orders are equally likely, and two of them are sorted."""

from __future__ import annotations

import math
from functools import partial

import numpy as np
from scipy import special

from validation.confirmers.stored import FAMILIES, UNEXPLAINED
from validation.engine.candidates import CLEARED, Candidate, Evidence
from validation.engine.experiment import Proposals
from validation.engine.pictures import dots
from validation.errors import CannotJudge
from validation.results import Verdict, Witness
from validation.sources.files.stored import Stored
from validation.sources.protocol import LARGEST_BATCH
from validation.text import format_p

_LAW_ALONE = "To check the law alone, give --ignore-order."
_PICTURED = 100


def candidates(stored: Stored, alpha: float) -> Proposals:
    if bool(stored.rises) != bool(stored.falls):
        log_chance = math.log(2) + _log_orders_of_ties(stored) - math.lgamma(stored.count + 1)
        rows = np.unique(np.linspace(0, stored.count - 1, _PICTURED).astype(int))
        values = [float(stored.rows(row, 1)[0]) for row in rows]
        caption = "The values in the order of the file. Independent ones would go up and down."
        pictures = (dots(caption, ("place in the file", "value"), rows, values),)
        allowed = 0.0, math.exp(log_chance)
        candidate = Candidate(None, allowed, 1.0, "sorted files", pictures=pictures)
        yield candidate, partial(_confirm, alpha)


def _log_orders_of_ties(stored: Stored) -> float:
    """In a sorted file, the k-th of a run of equal values multiplies their orders by k."""
    total, last, run = 0.0, None, 0
    for batch in stored.batches(LARGEST_BATCH):
        starts = np.flatnonzero(np.append(True, batch[1:] != batch[:-1]))
        runs = np.diff(starts, append=len(batch))
        carried = run if batch[0] == last else 0
        runs[0] += carried
        total += special.gammaln(runs + 1).sum() - math.lgamma(carried + 1)
        last, run = batch[-1], runs[-1]
    return float(total)


def _confirm(alpha: float, candidate: Candidate[None]) -> Evidence:
    chance = candidate.allowed[1]
    if chance <= alpha / FAMILIES:
        found = f"The file is sorted, so it is not independent draws (exact {format_p(chance)})."
        witness = Witness(candidate.what, 1, 1, 1.0, candidate.allowed, chance, alpha)
        return Evidence(Verdict.FAIL, f"{found}\n{_LAW_ALONE}", witness)
    if chance < math.exp(-UNEXPLAINED):
        raise CannotJudge(f"The file is sorted, but too short to prove that.\n{_LAW_ALONE}")
    return CLEARED
