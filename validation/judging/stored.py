"""Stored draws, of which no fresh ones can be had.

The cells come from the law and the precision, so the events that a screen can name are fixed before
the data is seen. The witness is counted on the whole file, and its exact p-value is multiplied by
the number of events in its family, and of precisions if that was inferred. By the union bound, a
true law fails with probability at most alpha.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from validation.errors import CannotJudge, LawError, SamplerFault
from validation.judging.confirmation import Charge, Confirmation, Count
from validation.judging.events import Event, Within, WithinWindow, window_slice
from validation.judging.gauge import FINE_BINS, LawGauge
from validation.judging.gauging import build_gauges
from validation.judging.inquiry import Inquiry
from validation.judging.precision import Precision, printing_words
from validation.judging.review import Lead, review
from validation.judging.sampling import AboutDraws, draws_of
from validation.judging.subject import Hands
from validation.judging.tally import BINS, WINDOWS, Tally
from validation.laws.protocol import Law
from validation.laws.vectors.views import Frame
from validation.results import Outcome, Verdict, Witness
from validation.search.streams import Point
from validation.sources.files.stored import Stored
from validation.statistics.autocorrelation import dependence_surprise
from validation.statistics.binomial import divergence
from validation.statistics.printing import PRECISIONS
from validation.statistics.rounding import Rounding
from validation.text import format_p

_BATCH = 2**16
_FEWEST = 20
_FAMILIES = 24  # kinds of event, in two directions, and the test of sortedness
_UNEXPLAINED = math.log(1e5)
_LAW_ALONE = "To check the law alone, give --ignore-order."
_THIN = "If this is a Markov chain, thin it until neighbours are independent."
_CUT_OFF = "If the last digits were cut off, and not rounded, give --truncated."


@dataclass
class StoredDraws(AboutDraws):
    stored: Stored
    law: Law
    precision: Precision
    inferred: bool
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
        # Half of alpha is for values that lost nothing, and half for all the ways to lose digits.
        rounded = claim.precision.rounding != Rounding.of(claim.stored.dtype.name)
        choices = 1 if not claim.inferred else 2 * PRECISIONS if rounded else 2
        self._log_level = math.log(point.alpha / _FAMILIES / choices)

    def _examine(self) -> Outcome:
        claim, count = self._claim, self._stored.count
        pilot = draws_of(claim.law, self._point.streams, 0, 1200).values
        rounding = claim.precision.rounding
        pilot = pilot if rounding.integer else pilot.astype(float)
        (gauge,), _ = build_gauges(claim.law, Frame(pilot), None, rounding, claim.tolerance, count)
        assert isinstance(gauge, LawGauge)
        tally = self._tally(gauge, order=not claim.ignore_order and count >= _FEWEST)
        if count < _FEWEST:
            raise CannotJudge(f"{count} values are too few to judge.")
        # An event must be clearer here than in a screen that fresh draws will follow.
        sure_score = math.sqrt(2 * (2 * math.log(len(gauge.edges) + 1) - self._log_level)) + 2.5
        threshold = min(-self._log_level, _UNEXPLAINED) / 2
        seen = review([gauge], [tally], threshold, count, 12, sure_score)
        self._surprise, self._statistics = seen.surprise, seen.statistics
        self._picture = seen.pictures[0]
        if not claim.ignore_order and (failure := self._sorted()):
            return failure
        for lead in seen.leads:
            if failure := self._try(gauge, lead):
                if claim.ignore_order:
                    self._check_independence(lead)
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
        self._notes += claim.precision.closing_remarks([gauge])
        if seen.unseen["cdf_error_beyond_rounding"] > 0.9:
            raise CannotJudge("Too few values, or too wide a tolerance, to rule much out.")
        return Outcome(Verdict.PASS, unseen=seen.unseen)

    def _tally(self, gauge: LawGauge, order: bool) -> Tally:
        tally = Tally()
        for number, batch in enumerate(self._stored.batches(self._batch)):
            try:
                tally.record(gauge, batch, len(batch) >= _FEWEST, order)
            except SamplerFault as fault:
                start = number * self._batch
                part = f"\nThose are values {start + 1:,} to {start + len(batch):,} of the file."
                raise SamplerFault(f"{fault}{part * (len(batch) < self._drawn)}") from None
        tally.ties.clear()  # their values come from the data, so their family has no size
        for name, window in WINDOWS.items() if order else ():
            # Drift is from the start of the file to its end, not within a batch.
            parts = self._stored.batches(_BATCH, window_slice(window, self._stored.count))
            counts = sum(gauge.locator.count(gauge.locator.cells(gauge.read(p))) for p in parts)
            bins = np.bincount(gauge.labels // (FINE_BINS // BINS), counts, BINS)
            tally.sums["window", name] = bins.astype(np.int64)
        return tally

    def _check_independence(self, lead: Lead) -> None:
        """The test of the law holds for independent draws, in whatever order they were saved."""
        stored = self._stored
        if not (stored.rises and stored.falls):
            self._notes += ("That takes the values as independent before they were sorted.",)
            return
        samples = (stored.rows(0, _BATCH).astype(float), stored.sample())
        if max(map(dependence_surprise, samples)) > _UNEXPLAINED:
            many = "many" if lead.charge.too_many else "few"
            raise CannotJudge(
                f"There are too {many} {lead.suspect.what} for independent draws. But these values "
                f"depend on their neighbours, and right ones can then be that far off.\n{_THIN}"
            )

    def _sorted(self) -> Outcome | None:
        """All orders of these values are equally likely, and two of them are sorted."""
        stored = self._stored
        if bool(stored.rises) == bool(stored.falls):
            return None
        log_chance = math.log(2) + self._log_orders_of_ties() - math.lgamma(stored.count + 1)
        if log_chance > math.log(self._point.alpha / _FAMILIES):
            if log_chance < -_UNEXPLAINED:
                raise CannotJudge(f"The file is sorted, but too short to prove that.\n{_LAW_ALONE}")
            return None
        chance = math.exp(log_chance)
        message = (
            f"The file is sorted, so it is not independent draws (exact {format_p(chance)})."
            f"\n{_LAW_ALONE}"
        )
        witness = Witness("sorted files", 1, 1, 1.0, (0.0, chance), chance, self._point.alpha)
        return Outcome(Verdict.FAIL, message, witness=witness)

    def _log_orders_of_ties(self) -> float:
        """In a sorted file, the k-th of a run of equal values multiplies their orders by k."""
        total, last, run = 0.0, None, 0
        for batch in self._stored.batches(_BATCH):
            starts = np.flatnonzero(np.append(True, batch[1:] != batch[:-1]))
            runs = np.diff(starts, append=len(batch))
            carried = run if batch[0] == last else 0
            runs[0] += carried
            total += special.gammaln(runs + 1).sum() - math.lgamma(carried + 1)
            last, run = batch[-1], runs[-1]
        return float(total)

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
        alpha = self._point.alpha
        proof = Confirmation(charge, count, math.exp(log_p - self._log_level) * alpha, alpha)
        lines = [
            suspect.lead,
            proof.comparison(suspect.what, "the file has"),
            f"({count.hits:,} of {count.trials:,} {suspect.event.trials_are}, "
            f"exact {format_p(proof.p_value)} after allowing for the search).",
        ]
        if suspect.event.positional:
            lines.append(_THIN)
        if _truncation_could_explain(gauge, suspect.event, charge, count):
            lines.append(_CUT_OFF)
        message = "\n".join(filter(None, lines)).replace("of a batch", "of the file")
        witness = proof.witness(suspect.what, suspect.event.spans)
        return Outcome(Verdict.FAIL, message, witness=witness)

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


def _truncation_could_explain(gauge: LawGauge, event: Event, charge: Charge, count: Count) -> bool:
    rounding = gauge.rounding
    if not event.spans or rounding.truncated or not printing_words(rounding):
        return False
    ends = np.ravel(event.spans)
    low, high = gauge.law.bounds(ends[np.isfinite(ends)], replace(rounding, truncated=True))
    return bool(abs(count.rate - charge.bound) < np.sum(high - low))
