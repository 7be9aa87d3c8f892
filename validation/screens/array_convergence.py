"""Whether every entry's mean squared error falls at the stated rate, with the stated constant.

Three kinds of suspect are screened: the worst entry, the average of all entries, and a direction
whose bias does not shrink. Fresh calls then test that one number, as for a scalar.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from validation.confirmers.means import MeanConfirmer
from validation.counts.array_estimates import ArrayEstimates, Reduced
from validation.engine.experiment import Proposals, Stage
from validation.errors import CannotJudge
from validation.results import Outcome, Statistic, Verdict
from validation.screens.array_bias import EVERY_ENTRY
from validation.screens.convergence import (
    FEWEST_CALLS,
    RARE_ERRORS,
    RATE_MARGIN,
    SUSPICIOUS,
    VARIANCE_MARGIN,
    SquaredError,
    another_constant,
    another_rate,
    planned_calls,
)
from validation.screens.directions import UNSEEN_HITS, EntryErrors, described
from validation.statistics.binomial import normal_surprise
from validation.statistics.moments import Mask, Moments, among, ratio
from validation.statistics.rates import Magnitudes, clearly_faster, slope
from validation.statistics.rounding import Floats

_PRECISION = 0.15  # of a mean square, for its entry to be judged
_WORTH_LARGER_SIZES = math.log(200)
_MOST_GROWTH = 4
_MOST_VALUES = 2**23  # at one size, to tame its squared errors

Reduce = Callable[[Floats], Floats]


@dataclass(frozen=True)
class _Suspect:
    """``score`` is in standard errors from the claim, and ``excess`` from its margin.

    Both are less the score that would be suspicious.
    """

    event: SquaredError
    reduce: Reduce
    score: float
    excess: float
    entry: int | None = None


def _column(entry: int, errors: Floats) -> Floats:
    return errors[:, entry]


def _root_mean_square(weights: Floats, errors: Floats) -> Floats:
    return np.asarray(np.sqrt(errors**2 @ weights))


class _Rung:
    """The errors at one size."""

    def __init__(self, estimates: ArrayEstimates, size: int) -> None:
        self._estimates, self.size = estimates, size
        self.errors = EntryErrors(estimates, size, whiten=False)
        self.magnitudes: Magnitudes
        self._averages: list[Floats] = []

    def more(self, calls: int) -> None:
        for step in self.errors.steps(calls):
            for errors in self._estimates.errors(step, self.size):
                first = not self.errors.count
                self.errors.add(errors)
                errors[np.abs(errors) <= self._estimates.slack] = 0
                batch = Magnitudes.of(self.size, errors)
                self.magnitudes = batch if first else self.magnitudes + batch
                if (tame := (self.squares.mean > 0) & (self.errors.moments.kurtosis < 30)).any():
                    weights = ratio(tame / tame.sum(), self.squares.mean)
                    self._averages.append(errors**2 @ weights)

    @property
    def squares(self) -> Moments:
        return self.magnitudes.squares

    @property
    def noise(self) -> Floats:
        """The relative error of each mean square. Chance makes some look tamer than they are."""
        return np.maximum(ratio(self.squares.error, self.squares.mean), self.shared_noise)

    @property
    def shared_noise(self) -> float:
        """That of their average, however the entries depend on each other."""
        averages = np.concatenate(self._averages or [np.zeros(1)])
        return max(float(averages.std()) / math.sqrt(len(averages)), 1e-9)

    @property
    def varies(self) -> Mask:
        return self.errors.moments.unit > self._estimates.slack

    @property
    def measured(self) -> Mask:
        """A rare count that never occurred has squares that are constant, and far too small."""
        return self.varies & (self.noise < _PRECISION) & (self.squares.mean > 0)


class ArrayConvergence(Stage):
    def __init__(
        self,
        estimates: ArrayEstimates,
        sizes: tuple[int, ...],
        further: tuple[int, ...],
        rate: float,
        at_least: bool,
    ) -> None:
        self._estimates, self._run, self._values = estimates, estimates.run, estimates.stated
        self._sizes, self._further, self._rate, self._at_least = sizes, further, rate, at_least
        self._planned = planned_calls(self._run.point.budget, sizes)
        self._entries = estimates.layout.size
        self._suspicious = among(SUSPICIOUS, self._entries)
        self._rungs: list[_Rung] = []

    def candidates(self) -> Proposals:
        for size in self._sizes:
            self._climb(size, self._planned)
        self._tame()
        if "bound" in self._values:
            yield from self._confirmations(list(self._above_the_bound()))
        for size in self._further:
            unjudged = not (self._judged | self._faster).any() and not self._exact.all()
            if not (unjudged or self._has_a_floor() or any(s.score > 0 for s in self._suspects())):
                break
            self._climb(size, max(self._planned // 4, FEWEST_CALLS))
            self._tame()
        yield from self._confirmations(self._suspects())
        yield from self._confirmations(list(self._slow_direction()))

    def _confirmations(self, suspects: list[_Suspect]) -> Proposals:
        self._record(max(suspects, key=lambda suspect: suspect.score, default=None))
        for suspect in sorted(suspects, key=lambda each: (each.entry is None, -each.excess)):
            if suspect.excess > 0:
                self._record(suspect)
                confirmer = MeanConfirmer(Reduced(self._estimates, suspect.reduce))
                yield suspect.event.candidate(), confirmer.or_standing

    def _climb(self, size: int, calls: int) -> None:
        self._rungs.append(_Rung(self._estimates, size))
        self._rungs[-1].more(calls)

    def _tame(self) -> None:
        for rung in self._window:
            while (rung.varies & ~rung.measured & ~self._faster).any():
                calls = rung.errors.count
                if calls >= _MOST_GROWTH * self._planned or calls * self._entries > _MOST_VALUES:
                    break
                if calls * rung.size > 8 * _MOST_VALUES or self._run.point.pace.cut:
                    break
                rung.more(calls)

    @property
    def _window(self) -> list[_Rung]:
        return self._rungs[-3:]

    @property
    def _exact(self) -> Mask:
        return np.asarray(np.all([rung.errors.exact for rung in self._window], axis=0))

    @property
    def _judged(self) -> Mask:
        return np.asarray(np.all([rung.measured for rung in self._window], axis=0))

    @property
    def _faster(self) -> Mask:
        window = [rung.magnitudes for rung in self._window]
        return clearly_faster(window, self._rate, RATE_MARGIN) & self._at_least

    def _rates(self) -> tuple[Floats, Floats]:
        small, _, large = self._window
        rates, _ = slope(small.squares, large.squares, growth := large.size / small.size)
        return rates, np.hypot(small.noise, large.noise) / math.log(growth)

    def _suspects(self) -> list[_Suspect]:
        variances = self._another_variance() if "variance" in self._values else ()
        return [*self._another_rate(), *variances]

    def _worst(self, gaps: Floats, errors: Floats, margin: float) -> tuple[int, float, float]:
        """The entry that is furthest beyond the margin, the greatest score, and that excess."""
        excess, scores = ((gaps - m) / errors - self._suspicious for m in (margin, 0.0))
        return int(excess.argmax()), float(scores.max()), float(excess.max())

    def _another_rate(self) -> Iterator[_Suspect]:
        if not (chosen := self._judged & ~self._faster).any():
            return
        (small, _, large), (rates, errors) = self._window, self._rates()
        sizes = small.size, large.size
        event = partial(another_rate, sizes, rate=self._rate, at_least=self._at_least)
        gaps = self._rate - rates if self._at_least else np.abs(rates - self._rate)
        entry, *scores = self._worst(np.where(chosen, gaps, -np.inf), errors, RATE_MARGIN)
        worst = event(float(rates[entry]), where=f" of {self._estimates.layout.name(entry)}")
        yield _Suspect(worst, partial(_column, entry), scores[0], scores[1], entry)
        if chosen.sum() > 1:
            rate = float(rates[chosen].mean())
            error = math.hypot(small.shared_noise, large.shared_noise)
            error /= math.log(large.size / small.size)
            gap = self._rate - rate if self._at_least else abs(rate - self._rate)
            weights = ratio(chosen / chosen.sum(), self._window[1].squares.mean)
            shared = event(rate, where=f" of {chosen.sum():,} entries together")
            yield self._together(shared, weights, gap / error, RATE_MARGIN / error)

    def _together(
        self, event: SquaredError, weights: Floats, score: float, margin: float
    ) -> _Suspect:
        # The average can be so precise that harmless terms of higher order stand out.
        scores = score - margin / 2 - SUSPICIOUS, score - margin - SUSPICIOUS
        return _Suspect(event, partial(_root_mean_square, weights), *scores)

    def _constant(
        self, rungs: list[_Rung], power: float, stated: Floats, margin: float, at_most: bool
    ) -> Iterator[_Suspect]:
        """The mean squares times ``size**power``, against what is ``stated``."""
        if not (chosen := np.all([rung.measured for rung in rungs], axis=0)).any():
            return
        size, words = rungs[0].size, "at most " if at_most else ""
        seen = np.mean([rung.squares.mean * rung.size**power for rung in rungs], axis=0)
        errors = np.linalg.norm([rung.noise for rung in rungs], axis=0) / len(rungs)
        logs = np.log(np.maximum(seen, 1e-300)) - np.log(np.maximum(stated, 1e-300))
        gaps = np.where(chosen, logs if at_most else np.abs(logs), -np.inf)
        entry, *scores = self._worst(gaps, errors, margin)

        def event(value: float, claim: float, where: str) -> SquaredError:
            edge = claim * (1 + math.copysign(margin, value - claim))
            return another_constant(size, size**power, edge, value, f"{words}{claim:.4g}", where)

        name = self._estimates.layout.name(entry)
        worst = event(float(seen[entry]), float(stated[entry]), f" of {name}")
        yield _Suspect(worst, partial(_column, entry), scores[0], scores[1], entry)
        if (count := int((chosen := chosen & (stated > 0)).sum())) > 1:
            weights = ratio(chosen / count, stated)
            share = float(weights @ seen)
            error = math.hypot(*(rung.shared_noise for rung in rungs)) / len(rungs)
            where = f" of {count:,} entries, as a share of the stated one,"
            gap = math.log(share) if at_most else abs(math.log(share))
            yield self._together(event(share, 1.0, where), weights, gap / error, margin / error)

    def _another_variance(self) -> Iterator[_Suspect]:
        stated = self._values["variance"]
        return self._constant(self._window[1:], self._rate, stated, VARIANCE_MARGIN, self._at_least)

    def _above_the_bound(self) -> Iterator[_Suspect]:
        for rung in self._rungs:
            yield from self._constant([rung], 1.0, self._values["bound"], 0.0, True)

    def _has_a_floor(self) -> bool:
        """Whether a bias that does not shrink may take over at larger sizes."""
        early, _, top = (rung.errors.moments for rung in self._window)
        floor = self._window[-1].errors.regular & (top.mean**2 > top.std**2 / 20)
        floor &= np.abs(early.mean) - 3 * early.error < 2 * np.abs(top.mean)
        beyond = top.scores(np.abs(top.mean) - self._estimates.slack) > self._suspicious
        return bool((floor & beyond).any()) or self._lasting_direction() is not None

    def _lasting_direction(self) -> Floats | None:
        direction = self._window[-1].errors.worst_direction()
        if direction is None or direction.surprise < _WORTH_LARGER_SIZES:
            return None
        # The smaller sizes took no part in the fit. A bias of order 1 / size falls between them.
        early, middle = (rung.errors.moments for rung in self._window[:2])
        weights = direction.weights
        fall = float(weights @ (early.mean - 2 * middle.mean))
        return weights if fall < 3 * float(np.linalg.norm(weights * early.error)) else None

    def _slow_direction(self) -> Iterator[_Suspect]:
        """If no entry's error falls too slowly, neither does that of a weighted sum."""
        if (weights := self._lasting_direction()) is None:
            return
        sum_of = Reduced(self._estimates, lambda errors: errors @ weights)
        sizes = self._window[0].size, self._window[-1].size
        small, large = (Moments.of(sum_of.errors(FEWEST_CALLS, s)[:, None] ** 2) for s in sizes)
        rate, error = (float(each[0]) for each in slope(small, large, sizes[1] / sizes[0]))
        excess = (self._rate - RATE_MARGIN - rate) / max(error, 1e-9) - SUSPICIOUS
        where = f" in {described(self._estimates, weights)}"
        event = another_rate(sizes, rate, self._rate, self._at_least, where)
        yield _Suspect(event, sum_of.reduce, excess, excess)

    def _record(self, suspect: _Suspect | None) -> None:
        run, (rates, errors) = self._run, self._rates()
        if suspect is not None:
            surprise = float(normal_surprise(max(suspect.score + SUSPICIOUS, 0)))
            event = suspect.event
            run.statistics = (Statistic(event.what, event.suspected, math.exp(-surprise)),)
            run.surprise = max(run.surprise, surprise - 1)
        elif run.picture is not None and run.picture["sizes"][-1] == self._rungs[-1].size:
            return
        entry = suspect.entry if suspect else None
        if entry is None:
            entry = int(np.where(self._judged | self._faster, rates, np.inf).argmin())
        run.picture = {
            "type": "convergence",
            "of": (name := self._estimates.layout.name(entry)),
            "sizes": [rung.size for rung in self._rungs],
            "mse": [float(rung.squares.mean[entry]) for rung in self._rungs],
            "error": [float(rung.squares.error[entry]) for rung in self._rungs],
            "claimed_rate": self._rate,
        }
        for key in ("variance", "bound"):
            run.picture[key] = float(self._values[key][entry]) if key in self._values else None
        run.notes = ()
        if min(run.picture["mse"][-3:]) > 0:
            rate, half = float(rates[entry]), 2.576 * float(errors[entry])
            fitted = [rung.size for rung in self._window]
            interval = [rate - half, rate + half]
            run.picture |= {"rate": rate, "rate_interval": interval, "fitted": fitted}
            run.notes = (
                f"Fitted rate of {name} {rate:.3f} (99% interval {rate - half:.3f} to "
                f"{rate + half:.3f}), over sizes {fitted[0]:,} to {fitted[-1]:,}.",
            )

    def conclude(self, unresolved: str | None) -> Outcome:
        if unresolved is not None:
            raise CannotJudge(unresolved)
        judged, faster, window = self._judged, self._faster, self._window
        self._refuse_what_is_unexplained()
        sure, (rates, errors) = 2.7 + self._suspicious, self._rates()
        doubts = np.where(
            faster, np.maximum(sure * errors - (rates - self._rate), 0), sure * errors
        )
        unseen = {"rate_error": RATE_MARGIN + float(doubts[judged | faster].max(initial=0))}
        left = ~(judged | faster | self._exact)
        for key, rungs, power, margin in (
            ("variance", window[1:], self._rate, VARIANCE_MARGIN),
            ("bound", self._rungs[: len(self._sizes)], 1.0, 0.0),
        ):
            if key in self._values:
                factors, measured = self._factors(self._values[key], rungs, power, sure)
                left |= ~measured
                unseen[f"{key}_factor"] = float(factors[~left].max(initial=1)) / (1 - margin)
        omissions = []
        if left.any():
            why = "whose errors are too rare or too skewed to measure"
            omissions.append(f"{self._estimates.listed(left)}, {why}")
        if any((faster & (rung.squares.kurtosis > 50)).any() for rung in window):
            omissions.append(RARE_ERRORS)
        return Outcome(
            Verdict.PASS, unseen=unseen, remarks=(EVERY_ENTRY,), omissions=tuple(omissions)
        )

    def _factors(
        self, stated: Floats, rungs: list[_Rung], power: float, sure: float
    ) -> tuple[Floats, Mask]:
        """The factor by which each entry could be off unseen, and where that can be said."""
        factors, known = np.ones(self._entries), np.ones(self._entries, bool)
        for rung in rungs:
            upper = (rung.squares.mean + sure * rung.squares.error) * rung.size**power
            far_below = self._faster & (upper <= stated)
            factors = np.maximum(factors, np.exp(sure * rung.noise * (rung.measured & ~far_below)))
            known &= rung.measured | far_below | rung.errors.exact
        return factors, known

    def _refuse_what_is_unexplained(self) -> None:
        top, listed = self._window[-1], self._estimates.listed
        settled, moments = self._judged | self._faster, top.errors.moments
        unseen = (UNSEEN_HITS + 2 * math.log(self._entries)) / moments.count
        # Rare events are commoner at the largest size, but each moves the estimate least there.
        far = np.abs(moments.mean) > 8 * moments.error + unseen * top.errors.widest
        if (stuck := ~settled & ~self._exact & ~top.varies & far).any():
            raise CannotJudge(
                f"At size {top.size:,} the error of {listed(stuck)} is constant, and not zero. "
                "Values too rare to be seen may make that up, or the estimate may be stuck."
            )
        first = self._rungs[0].errors
        rare = (first.sparse | first.exact) & ~far
        if not settled.any() and not (self._exact | rare).all():
            raise CannotJudge(
                f"The squared errors at sizes up to {top.size:,} are too skewed or heavy-tailed in "
                "every entry, so their mean cannot be judged: the variance may be infinite."
            )
        if "variance" in self._values and not self._at_least:
            expected = self._values["variance"] / top.size**self._rate
            if (still := self._exact & (expected > unseen * top.errors.widest**2)).any():
                raise CannotJudge(
                    f"The estimator always gave the truth in {listed(still)}, though a variance "
                    "is stated. State 0 there, or give at_least=True."
                )
