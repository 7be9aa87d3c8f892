"""Values that repeat more than the law allows: a small atom, or too few distinct outputs."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import stats

from validation.counts.binning import Binned, Binning
from validation.counts.events import Event
from validation.counts.outcome_binning import OutcomeBinning
from validation.counts.pictures import axis_title
from validation.counts.tally import Tally
from validation.engine.candidates import Candidate, Picture
from validation.engine.pictures import dots
from validation.screens import phrases
from validation.screens.distribution import Within
from validation.screens.protocol import MARGINAL_TRIES, Counts, Score, Screen
from validation.statistics.marginal import Mask, Signal, widened
from validation.statistics.rounding import Floats
from validation.statistics.ties import RESOLUTION, Ties, collisions, find_ties, heaviest_atom


class Repeats(Screen):
    needs_fresh_draws = True

    def count(self, batch: Binned, tally: Tally) -> None:
        binning = batch.binning
        if binning.law is None or "ties" in tally.samples:  # one batch of each block is enough
            return
        if isinstance(binning, OutcomeBinning):  # each of its values is counted anyway
            return
        tally.keep("ties")
        every_value_has_a_cell = binning.lattice and np.median(np.diff(binning.boundaries)) <= 1
        if not every_value_has_a_cell and len((ties := find_ties(batch.x)).values):
            tally.keep("ties", ties)

    def scores(self, counts: Counts) -> Iterator[Score]:
        binning = counts.binning
        for ties in counts.tally.samples.get("ties", ()):
            most = _most_probability(binning, ties.values) + RESOLUTION
            # Pairs are nearly independent only while no value is expected to repeat.
            sparse = most.max() * ties.size < 1
            for test in (heaviest_atom, collisions) if sparse else (heaviest_atom,):
                signal = test(ties, np.minimum(most + binning.tolerance, 1))
                candidate = partial(_candidate, binning, signal, ties, most)
                yield Score.of(signal, MARGINAL_TRIES, candidate)


def _most_probability(binning: Binning, values: Floats) -> Floats:
    """The most that the law allows for each value alone."""
    assert binning.law is not None
    ends = np.concatenate([np.nextafter(values, -np.inf), values]).clip(-1.7e308, 1.7e308)
    if binning.lattice:
        ends = np.concatenate([np.rint(values) - 0.5, np.rint(values) + 0.5])
    low, high = binning.law.bounds(ends, binning.rounding)
    most = high[len(values) :] - low[: len(values)] + 2 * binning.grain
    # Beyond the outer edges the law is not trusted.
    trusted = (values > binning.edges[0]) & (values <= binning.edges[-1]) & (most > 0)
    return np.where(trusted, np.minimum(most, 1.0), 1.0)


def _candidate(binning: Binning, signal: Signal, ties: Ties, most: Floats) -> Candidate[Event]:
    values = ties.values[signal.cells]
    event = Within(np.nextafter(values, -np.inf), values)
    what = f"{phrases.draws(binning)} equal to {phrases.number(binning, values[0])}"
    diagnosis = ""
    if len(values) > 1:
        what += f" or to {len(values) - 1} other particular values"
        diagnosis = "Values repeat: the sampler has too few distinct outputs."
    allowed = widened(0, float(most[signal.cells].sum()), binning.tolerance)
    doubt = binning.doubts.about(event.lows, event.highs)
    pictures = _pictures(binning, ties, most, signal.cells)
    return Candidate(event, allowed, signal.rate, what, diagnosis, doubt, pictures=pictures)


def _pictures(binning: Binning, ties: Ties, most: Floats, chosen: Mask) -> tuple[Picture, ...]:
    """Only where several values stand out. Else the witness's own count is the clearest."""
    shown = (most < 1) | chosen  # the law says nothing of its far tails
    times, chance = ties.repeats[shown] + 1, np.minimum(most[shown] + binning.tolerance, 1)
    # Any draw could have been the one that is repeated.
    highest = 1 + stats.binom.isf(0.01 / ties.size, ties.size, chance)
    if np.count_nonzero(times > 2 * highest) < 3:
        return ()
    caption = f"The values that repeat most in one batch of {ties.size:,} screening draws."
    titles, values = (axis_title(binning), "times seen, at least"), ties.values[shown]
    return (dots(caption, titles, values, times, chance=(0, highest), marked=chosen[shown]),)
