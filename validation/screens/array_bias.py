"""Whether the mean of every entry of an array is the truth at one size.

The screen picks an entry or a direction. Fresh calls then test that one number, as for a scalar.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from validation.confirmers.means import MeanConfirmer
from validation.counts.array_estimates import ArrayEstimates, Reduced
from validation.engine.candidates import (
    WORTH_A_LAST_TRY,
    WORTH_CONFIRMING,
    WORTH_MORE_DRAWS,
    Candidate,
)
from validation.engine.experiment import Proposals, Stage
from validation.errors import CannotJudge
from validation.results import Outcome, Statistic, Verdict
from validation.screens.bias import MeanError, most_calls, record, stake_against
from validation.screens.directions import UNSEEN_HITS, Direction, EntryErrors, described
from validation.statistics.binomial import normal_surprise
from validation.statistics.means import log_winnings
from validation.statistics.moments import Mask, Moments, among, ratio
from validation.statistics.rounding import Floats

EVERY_ENTRY = "These figures hold for each entry."
_MOST_VALUES = 2**25  # that are screened only to tame skewed entries
_FIRST_CALLS = 2000


class ArrayBias(Stage):
    """One of ``tries`` sizes. ``moments`` is shared by them all, for the plot."""

    def __init__(
        self, estimates: ArrayEstimates, size: int, tries: int, moments: dict[int, Moments]
    ) -> None:
        self._estimates, self._size, self._tries, self._moments = estimates, size, tries, moments
        self._seen, self._entries = EntryErrors(estimates, size, True), estimates.layout.size
        self._sure = 3 + among(3, self._entries)

    def candidates(self) -> Proposals:
        point, seen = self._estimates.run.point, self._seen
        planned = max(point.budget // self._tries, 25)
        seen.more(planned)
        while True:
            entry, direction = self._screen()
            surprise = max(entry.surprise, direction.surprise)
            last = seen.count >= most_calls(point, planned)
            # A direction gains from every call that it is fitted on.
            if entry.surprise > WORTH_CONFIRMING or surprise > 4 * WORTH_CONFIRMING or last:
                break
            if surprise < WORTH_MORE_DRAWS and not self._hard_to_judge(planned):
                break
            if seen.count >= 4 * planned and seen.count * self._entries > _MOST_VALUES:
                break
            seen.more(seen.count)
        spread = direction.surprise > 3 * max(entry.surprise, WORTH_CONFIRMING)
        for lead in (direction, entry) if spread else (entry, direction):
            if lead.surprise > WORTH_A_LAST_TRY:
                yield from self._confirmation(lead.weights)
        if not self._estimates.bounds and (left := self._unexplained() & ~seen.regular).any():
            # More calls may yet make such an entry regular.
            varying = np.where(left, np.abs(ratio(seen.moments.mean, seen.moments.error)), 0)
            if varying.any():
                yield from self._confirmation(self._alone(int(varying.argmax())))

    @property
    def _skewed(self) -> Mask:
        seen = self._seen
        return ~(seen.exact | seen.regular | seen.sparse)

    def _hard_to_judge(self, planned: int) -> bool:
        if self._estimates.bounds:
            return False
        seen = self._seen
        seldom = (seen.sparse & (seen.moments.unit > 0)).any() and seen.count < 4 * planned
        return bool(seldom or self._skewed.any())

    def _allowance(self, reach: Floats) -> Floats:
        hits = UNSEEN_HITS + 2 * math.log(self._entries)
        noise = self._sure * self._seen.moments.error + hits * reach / self._seen.count
        return np.asarray(self._estimates.slack + noise)

    def _unexplained(self) -> Mask:
        """Entries that are further off than noise and unseen values can make them."""
        seen = self._seen
        reach = np.where(seen.sparse, seen.widest, seen.moments.unit)
        return np.abs(seen.moments.mean) > self._allowance(reach)

    def _alone(self, entry: int) -> Floats:
        return np.asarray(np.arange(self._entries) == entry, dtype=float)

    def _screen(self) -> tuple[Direction, Direction]:
        """The worst entry, and the worst direction."""
        estimates, moments = self._estimates, self._seen.moments
        gap = np.maximum(np.abs(moments.mean) - estimates.slack, 0)
        surprises = normal_surprise(np.where(self._seen.regular, moments.scores(gap), 0))
        if estimates.bounds:
            low, high = (bound - estimates.truth for bound in estimates.bounds)
            # About what the best bet would have won: it can stake no more than it may lose.
            square, worst = moments.std**2 + gap**2, np.where(moments.mean > 0, -low, high)
            stake = ratio(gap, np.maximum(square, gap * worst / 0.7))
            winnings = moments.count * stake * (gap - stake * square / 2)
            surprises = np.maximum(np.where(self._seen.regular, 0, winnings), surprises)
        worst_entry, tries = int(surprises.argmax()), math.log(self._tries)
        surprise = float(surprises[worst_entry]) - math.log(self._entries) - tries
        entry = Direction(self._alone(worst_entry), surprise)
        found = self._seen.worst_direction()
        direction = Direction(found.weights, found.surprise - tries) if found else None
        self._record(worst_entry, max(surprise, direction.surprise if direction else 0))
        return entry, direction or Direction(entry.weights, -math.inf)

    def _record(self, entry: int, surprise: float) -> None:
        run, self._moments[self._size] = self._estimates.run, self._seen.moments
        bias = float(self._seen.moments.mean[entry])
        statistic = Statistic(f"bias at size {self._size}", bias, math.exp(-max(surprise, 0)))
        earlier = run.picture if run.surprise > max(surprise, 0) else None
        sizes = self._moments.items()
        record(run, statistic, {s: (float(m.mean[entry]), float(m.error[entry])) for s, m in sizes})
        scores = ratio(self._seen.moments.mean, self._seen.moments.error)
        shown = np.flatnonzero(self._seen.regular)
        shown = np.sort(shown[np.argsort(-np.abs(scores[shown]))][:: -(-len(shown) // 400) or 1])
        details: dict[str, Any] = {"of": self._estimates.layout.name(entry), "size": self._size}
        details |= {"entries": shown.tolist(), "scores": scores[shown].tolist()}
        details |= {"limit": among(2.576, int(self._seen.regular.sum()))}
        # The plot stays with the most suspicious size, unless that has been cleared.
        keep = earlier and earlier["size"] != self._size and surprise <= WORTH_A_LAST_TRY
        run.picture = earlier if keep else (run.picture or {}) | details

    def _range(self, weights: Floats) -> tuple[float, float]:
        """The least and the greatest error that the bounds allow along ``weights``."""
        ends = [weights * (bound - self._estimates.truth) for bound in self._estimates.bounds]
        return float(np.minimum(*ends).sum()), float(np.maximum(*ends).sum())

    def _variants(self, weights: Floats) -> Iterator[Floats]:
        """A bet is limited by what it could lose, so the entries near a bound may do best alone."""
        yield weights
        if self._estimates.bounds and np.count_nonzero(weights) > 1:
            even = weights * self._seen.moments.std
            for other in (weights.clip(0), weights.clip(None, 0), even, even.clip(0)):
                if other.any():
                    yield other / np.abs(other).sum()

    def _confirmation(self, weights: Floats) -> Proposals:
        """Calls of its own give the size of the suspected bias, which the screen overstates."""
        estimates, size = self._estimates, self._size
        calls, variants = min(self._seen.count, _FIRST_CALLS), list(self._variants(weights))
        matrix = np.column_stack(variants)
        pilot = Reduced(estimates, lambda errors: errors @ matrix).errors(calls, size).T
        slacks, best, bet = (estimates.slack @ np.abs(matrix)).tolist(), 0, None
        if estimates.bounds:
            bets = list(map(stake_against, pilot, slacks, map(self._range, variants)))
            winnings = [log_winnings(x, *each) for x, each in zip(pilot, bets, strict=True)]
            best = int(np.argmax(winnings))
            bet = bets[best]
        chosen, suspected = variants[best], float(pilot[best].mean())
        if np.count_nonzero(chosen) == 1:
            entry = int(np.abs(chosen).argmax())
            where, reach = f" in {estimates.layout.name(entry)}", 0.0
            if chosen[entry] < 0:
                chosen, suspected, bet = -chosen, -suspected, bet and (-bet[0], -bet[1])
        else:
            where, reach = f" in {described(estimates, chosen)}", self._seen.reach(chosen)
        # Rare values may be missing from the pilot, and then it points the wrong way.
        if suspected * float(chosen @ self._seen.moments.mean) <= 0:
            return
        if np.count_nonzero(chosen) > 1:
            error = float(pilot[best].std()) / math.sqrt(calls)
            shown: dict[str, Any] = {"sizes": [size], "bias": [suspected], "error": [error]}
            shown["of"] = described(estimates, chosen)
            estimates.run.picture = (estimates.run.picture or {}) | shown
        truth = float(chosen @ estimates.truth)
        event = MeanError(
            (size,), calls, truth, suspected, slacks[best], bet, where=where, reach=reach
        )
        confirmer = MeanConfirmer(Reduced(estimates, lambda errors: errors @ chosen))
        what = f"mean error at size {size}{where}"
        yield Candidate(event, (0.0, 0.0), suspected, what), confirmer.or_standing

    def conclude(self, unresolved: str | None) -> Outcome:
        if unresolved is not None:
            raise CannotJudge(unresolved)
        estimates, seen = self._estimates, self._seen
        remarks, omissions = [EVERY_ENTRY], []
        if estimates.bounds:
            limits = self._allowance(estimates.bounds[1] - estimates.bounds[0])
        else:
            self._refuse_what_is_unexplained()
            rare = 2 * self._allowance(seen.widest)
            limits = np.where(seen.sparse, rare, self._allowance(seen.moments.unit))
            if seen.sparse.any():
                remarks.append(
                    "An entry that seldom or never varies is taken to move no further than the "
                    "others do. Bounds would make that exact."
                )
            if (skewed := self._skewed).any():
                limits = limits[~skewed]
                omissions.append(
                    f"a small bias in {estimates.listed(skewed)} at size {self._size:,}, too "
                    "skewed to judge without bounds"
                )
        unseen = {f"bias_at_{self._size}": float(limits.max())}
        return Outcome(
            Verdict.PASS, unseen=unseen, remarks=tuple(remarks), omissions=tuple(omissions)
        )

    def _refuse_what_is_unexplained(self) -> None:
        estimates, seen = self._estimates, self._seen
        advice = "values too rare to be seen may carry the mean.\nGive bounds for a test that "
        advice += "needs no approximation, or larger sizes."
        far = ~seen.regular & (np.abs(seen.moments.mean) > self._allowance(seen.widest))
        if far.any():
            entry = int(np.where(far, np.abs(seen.moments.mean), 0).argmax())
            kind = "too skewed" if seen.moments.unit[entry] else "constant"
            raise CannotJudge(
                f"The mean of {estimates.layout.name(entry)} at size {self._size:,} is off by "
                f"{seen.moments.mean[entry]:.3g}, but its {seen.count:,} replicates are {kind}: "
                f"{advice}"
            )
        if self._skewed.any() and not (seen.regular | seen.sparse).any():
            raise CannotJudge(
                f"The {seen.count:,} replicates at size {self._size:,} are too skewed or "
                f"heavy-tailed in every entry that varies: {advice}"
            )
