"""Stored draws, of which no fresh ones can be had.

The cells come from the law alone, so the events that a screen can name are fixed before the data is
seen. The witness is counted on the whole file, and its exact p-value is multiplied by the number of
events in its family. By the union bound, a true law fails with probability at most alpha.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from validation.errors import CannotJudge, LawError
from validation.judging.confirmation import Count
from validation.judging.events import Within, WithinWindow, window_slice
from validation.judging.gauge import FINE_BINS, LawGauge
from validation.judging.gauging import build_gauges
from validation.judging.inquiry import Inquiry
from validation.judging.review import Lead, review
from validation.judging.sampling import AboutDraws, draws_of
from validation.judging.subject import Hands
from validation.judging.tally import BINS, WINDOWS, Tally
from validation.laws.protocol import Law
from validation.laws.vectors.views import Frame
from validation.results import Outcome, Verdict, Witness
from validation.search.streams import Point
from validation.sources.files.stored import Stored
from validation.statistics.binomial import divergence
from validation.statistics.rounding import Rounding
from validation.text import format_p, percentages

_BATCH = 2**16
_FEWEST = 20
_FAMILIES = 24  # kinds of event, in two directions, and the test of sortedness
_UNEXPLAINED = math.log(1e5)
_LAW_ALONE = "To check the law alone, give --ignore-order."


@dataclass
class StoredDraws(AboutDraws):
    stored: Stored
    law: Law
    rounding: Rounding
    tolerance: float
    ignore_order: bool
    notes: tuple[str, ...]
    kind = "data"

    def fit(self, names: Collection[str]) -> None:
        pass

    def judge(self, point: Point, hands: Hands) -> Outcome:
        return StoredInquiry(point, hands, self).outcome()


class StoredInquiry(Inquiry):
    def __init__(self, point: Point, hands: Hands, claim: StoredDraws) -> None:
        super().__init__(point, hands)
        self._claim, self._stored = claim, claim.stored
        self._drawn, self._notes = claim.stored.count, claim.notes
        self._batch = math.ceil(self._drawn / math.ceil(self._drawn / _BATCH))
        self._log_level = math.log(point.alpha / _FAMILIES)

    def _examine(self) -> Outcome:
        claim, count = self._claim, self._stored.count
        pilot = draws_of(claim.law, self._point.streams, 0, 1200).values
        pilot = pilot if claim.rounding.integer else pilot.astype(float)
        (gauge,) = build_gauges(
            claim.law, Frame(pilot), None, claim.rounding, claim.tolerance, count
        )
        assert isinstance(gauge, LawGauge)
        tally = self._tally(gauge, order=not claim.ignore_order and count >= _FEWEST)
        if count < _FEWEST:
            raise CannotJudge(f"{count} values are too few to judge.")
        seen = review([gauge], [tally], min(-self._log_level, _UNEXPLAINED) / 2, most=12)
        self._surprise, self._statistics = seen.surprise, seen.statistics
        self._picture = seen.pictures[0]
        if not claim.ignore_order and (failure := self._sorted()):
            return failure
        for lead in seen.leads:
            if failure := self._try(gauge, lead):
                return failure
        if seen.obstacle is not None:
            raise LawError(seen.obstacle)
        if unproven := [lead for lead in seen.leads if lead.surprise > _UNEXPLAINED]:
            suspect = unproven[0].suspect
            many = "many" if unproven[0].charge.too_many else "few"
            raise CannotJudge(
                f"Suspicious, but these {count:,} values cannot prove it at this alpha: "
                f"too {many} {suspect.what}.\n{suspect.lead}".strip()
            )
        self._check_extremes(gauge)
        # An event must be clearer here than in a screen that fresh draws will follow.
        factor = math.sqrt(1 - self._log_level / 25)
        unseen = {key: min(value * factor, 1.0) for key, value in seen.unseen.items()}
        ends = np.array([self._stored.least, self._stored.most])
        coarse = np.ptp(ends) < 7 * np.min(claim.rounding.printed(ends))  # four values at most
        if unseen["cdf_error"] > 0.9 or coarse:
            raise CannotJudge("The values are too few, or rounded too coarsely, to rule much out.")
        return Outcome(Verdict.PASS, unseen=unseen)

    def _tally(self, gauge: LawGauge, order: bool) -> Tally:
        tally = Tally()
        for batch in self._stored.batches(self._batch):
            tally.record(gauge, batch, len(batch) >= _FEWEST, order)
        tally.ties.clear()  # their values come from the data, so their family has no size
        for name, window in WINDOWS.items() if order else ():
            # Drift is from the start of the file to its end, not within a batch.
            parts = self._stored.batches(_BATCH, window_slice(window, self._stored.count))
            counts = sum(gauge.locator.count(gauge.locator.cells(gauge.read(p))) for p in parts)
            bins = np.bincount(gauge.labels // (FINE_BINS // BINS), counts, BINS)
            tally.sums["window", name] = bins.astype(np.int64)
        return tally

    def _sorted(self) -> Outcome | None:
        """Of all the orders of k different values, two are sorted."""
        steps = (self._stored.rises, self._stored.falls)
        log_chance = math.log(2) - math.lgamma(max(steps) + 2)
        if min(steps) or log_chance > self._log_level:
            return None
        chance = math.exp(log_chance)
        message = (
            f"The file is sorted, so it is not independent draws (exact {format_p(chance)})."
            f"\n{_LAW_ALONE}"
        )
        witness = Witness("sorted files", 1, 1, 1.0, (0.0, chance), chance, self._point.alpha)
        return Outcome(Verdict.FAIL, message, witness=witness)

    def _count(self, gauge: LawGauge, event: Any) -> Count:
        part = slice(None)
        if isinstance(event, WithinWindow):
            part, event = (
                window_slice(event.window, self._stored.count),
                Within(event.lows, event.highs),
            )
        batches = self._stored.batches(self._batch, part)
        return sum((Count(*event.count(gauge, batch)) for batch in batches), Count())

    def _try(self, gauge: LawGauge, lead: Lead) -> Outcome | None:
        suspect, charge = lead.suspect, lead.charge
        count = self._count(gauge, suspect.event)
        if not count.trials or not replace(charge, rate=count.rate).evidence:
            return None
        # Where the exact tail underflows, Chernoff's bound on it takes over.
        tail = charge.p_value(count)
        log_p = math.log(tail) if tail > 0 else -count.trials * divergence(count.rate, charge.bound)
        log_p = float(log_p) + suspect.log_family
        if log_p > self._log_level:
            return None
        p_value = math.exp(log_p) * _FAMILIES
        standard, allowed = charge.against(count)
        due, seen = percentages(allowed[charge.too_many], count.rate)
        message = (
            f"{suspect.lead}\nToo {'many' if charge.too_many else 'few'} {suspect.what}: "
            f"{standard} {due}, the file has {seen}\n({count.hits:,} of {count.trials:,} "
            f"{suspect.event.trials_are}, exact {format_p(p_value)} after allowing for the search)."
        )
        message = (
            message.replace("of a batch", "of the file")
            + f"\n{_LAW_ALONE}" * suspect.event.positional
        )
        witness = Witness(
            suspect.what,
            count.hits,
            count.trials,
            count.rate,
            allowed,
            p_value,
            self._point.alpha,
            suspect.event.spans,
        )
        return Outcome(Verdict.FAIL, message.strip(), witness=witness)

    def _check_extremes(self, gauge: LawGauge) -> None:
        """One stray value is too few to convict, and too odd to pass."""
        ends = np.array([self._stored.least, self._stored.most])
        low, high = gauge.law.bounds(
            (ends - gauge.offset - [0, gauge.lattice]).clip(-1e308, 1e308), gauge.rounding
        )
        for end, chance in zip(ends, (high[0], 1 - low[1]), strict=True):
            if (chance + gauge.tolerance) * self._stored.count < 1e-6 and not gauge.offset:
                raise CannotJudge(
                    f"The value {end:.6g} is far beyond what the law gives, but so few strays "
                    "cannot convict. Is it a code for a missing value?"
                )
