"""Checks on a conviction whose trials the claim does not itself call independent."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from validation.confirmers.binomial import Confirmation, Count
from validation.confirmers.fresh import FreshConfirmer, Unproven, count_in, count_reference
from validation.confirmers.sequential import Look, last_look
from validation.counts.binning import Binned
from validation.counts.events import Event
from validation.counts.setup import Setup
from validation.engine.candidates import Candidate
from validation.engine.run import Block
from validation.errors import CannotJudge, LawError
from validation.quantities.protocol import Batch
from validation.sources.kernels import Chains
from validation.sources.protocol import FIRST_CALL
from validation.statistics.binomial import chi_square_surprise, signed_root
from validation.statistics.means import Bets
from validation.statistics.rounding import Floats
from validation.text import format_p

_REFERENCE_CALLS = 8
_MOST_KERNEL_CALLS = 50_000


def check_the_reference(
    confirmer: FreshConfirmer, candidate: Candidate[Event], result: Confirmation
) -> str:
    """The other sampler's calls must agree with each other as independent draws do."""
    run = confirmer.run
    size = min(max(result.count.trials // _REFERENCE_CALLS, FIRST_CALL), 8192, confirmer.batch)
    counts = run.draw(count_reference, run.blocks(_REFERENCE_CALLS, size, most=1), 1, candidate)
    hits = np.array([count.theirs for count in counts])
    share = hits.mean() / size
    spread = np.sum(signed_root(hits, size, share, share) ** 2)
    if chi_square_surprise(spread, _REFERENCE_CALLS - 1) > math.log(1e5):
        raise CannotJudge(
            "The reference's calls differ from each other more than independent draws can, so "
            f"it fixes no share of {candidate.what}.\nBoth samplers must draw "
            "independently: if a call is one chain, or its draws share a random number, leave "
            "out `size` and return one draw."
        )
    return ""


def check_the_starts(
    confirmer: FreshConfirmer, candidate: Candidate[Event], result: Confirmation
) -> str:
    """The chains must not have the fault before the kernel touches them."""
    control = confirmer.count(candidate, result.test, _count_at_start, 2 * result.count.trials)
    if result.test.p_value(control) < 1e-4:
        raise LawError(f"its own draws have too many or too few {candidate.what}")
    return ""


def _count_at_start(setup: Setup[Chains], block: Block, candidate: Candidate[Event]) -> Count:
    starts = (setup.design.source.starts(start, block.size) for start in block.starts)
    return count_in((Batch(setup.form.fit(s).values) for s in starts), setup, block, candidate)


def bet_on_separate_calls(
    confirmer: FreshConfirmer, candidate: Candidate[Event], result: Confirmation
) -> str:
    """A kernel may rightly use one random number for all its chains, even a rare one.

    No sample can show that it does not. Its calls are independent in any case, so the conviction
    rests on a bet on each call's share of the event.
    """
    run, test, gap = confirmer.run, result.test, result.gap
    mean, worst = test.mean_of_a_call()
    variance = max(share * (1 - share) for share in (result.count.rate, test.bound))
    size = int(np.clip(2 * test.sources * variance / gap / worst, FIRST_CALL, confirmer.batch))
    bets = Bets(worst)
    needed = math.ceil(math.log(len(bets.stakes) / result.level) / math.log1p(0.7 * gap / worst))
    if needed > _MOST_KERNEL_CALLS:
        raise Unproven(
            f"Suspicious, but not proven: too {test.direction} {candidate.what}.\nChains that "
            "share a rare random number could do that, and ruling it out would take about "
            f"{needed:,} calls of the kernel."
        )
    calls = int(np.clip(needed // 2, 4, max(confirmer.batch // size, 1)))

    def looks() -> Iterator[Look[int]]:
        while bets.count < 6 * needed:
            blocks = run.blocks(calls, size, most=calls)
            (shares,) = run.draw(_shares, blocks, test.sources, candidate, test.too_many)
            bets.add(shares - mean if test.too_many else mean - shares)
            yield Look(bets.count, bets.p_value, bets.hopeless(gap, needed))

    look = last_look(looks(), result.level, 1)
    if not look.convicts:
        raise CannotJudge(
            "The chains of one call move together, as if they shared a random number, so they "
            "are not independent trials.\nDraw one for each state, with size=len(x)."
        )
    return (
        f"So it is in {look.seen:,} separate calls, whether or not the chains of one call are "
        f"independent (exact {format_p(look.p_value)})."
    )


def _shares(
    setup: Setup[Chains], block: Block, candidate: Candidate[Event], too_many: bool
) -> Floats:
    """The event's share in each call, less its share among as many draws of any reference."""
    binning = setup.binnings[candidate.quantity]

    def by_call(event: Event, batch: Batch) -> Floats:
        parts = np.split(binning.quantity.read(batch), block.calls)
        return np.array([event.count(Binned(binning, part))[0] for part in parts], dtype=float)

    ends = setup.design.source.in_calls(block.start, block.size, block.calls)
    hits = by_call(candidate.event, setup.batch(ends))
    if binning.law is None:
        (theirs,) = setup.reference_batches(Block(block.start, 1, block.calls * block.size))
        hits -= by_call(candidate.event.in_reference(binning.rounding, too_many), theirs)
    return hits / block.size
