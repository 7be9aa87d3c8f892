"""Whether an estimator's mean squared error falls at the stated rate, with the stated constant."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from validation.confirmers.means import MeanConfirmer
from validation.confirmers.sequential import Look
from validation.counts.estimates import Estimates
from validation.engine.candidates import Candidate
from validation.engine.experiment import Proposals, Stage
from validation.errors import CannotJudge
from validation.results import Outcome, Statistic, Verdict
from validation.statistics.binomial import normal_surprise
from validation.statistics.means import Sample, fitted_rate, least_level, tail_index
from validation.statistics.rates import Magnitudes, clearly_faster
from validation.statistics.rounding import Floats
from validation.text import format_p

LADDER = (16, 64, 256, 1024, 4096)
# A rate is a statement about large sizes. Whatever looks wrong is followed up to these.
FURTHER = (16384, 65536)

# Terms of higher order are no fault: these margins are granted at the sizes that are judged.
RATE_MARGIN = 0.1
VARIANCE_MARGIN = 0.03

RARE_ERRORS = "errors too rare to be seen, which could slow a heavy-tailed estimator's rate"

SUSPICIOUS = 2.8
_SURE_SCORE = 5.5
_SAFE_TAIL = 3.0
FEWEST_CALLS = 300
_MOST_DRAWS = 2**26  # at one size, to tame its squared errors


@dataclass(frozen=True)
class SquaredError:
    """The mean squared error at one size, times ``factor``; or its slope between two sizes.

    It is suspected to lie beyond ``edge``, which is what the ``claim`` allows.
    """

    sizes: tuple[int, ...]
    factor: float
    edge: float
    suspected: float
    what: str
    claim: str
    first_calls: int = 2 * FEWEST_CALLS
    looks: int = 6

    @property
    def _above(self) -> bool:
        return self.suspected > self.edge

    def candidate(self) -> Candidate[SquaredError]:
        allowed = (-math.inf, self.edge) if self._above else (self.edge, math.inf)
        return Candidate(self, allowed, self.suspected, self.what)

    def _value(self, means: list[float]) -> float:
        if len(means) == 1:
            return means[0] * self.factor
        if min(means) <= 0:
            return -math.inf if self._above else math.inf
        return math.log(means[0] / means[1]) / math.log(self.sizes[1] / self.sizes[0])

    def estimate(self, samples: list[Sample]) -> float:
        return self._value([sample.mean for sample in samples])

    def look(self, errors: list[Floats]) -> Look[list[Sample]]:
        samples, side = [Sample.of(each**2) for each in errors], 1 if self._above else -1
        if any(s.trouble() not in (None, "constant") or not s.mean > 0 for s in samples):
            return Look(samples, 1.0)

        def rejects(level: float) -> bool:
            # A slope rises with the error at the smaller size, and falls with that at the larger.
            sides = zip(samples, (not self._above, self._above), strict=False)
            limits = [sample.limit(level / len(samples), upper) for sample, upper in sides]
            return side * (self._value(limits) - self.edge) > 0

        return Look(samples, least_level(rejects), side * (self.estimate(samples) - self.edge) < 0)

    def convicted(self, look: Look[list[Sample]]) -> str:
        calls = sum(sample.count for sample in look.seen)
        return (
            f"The {self.what} is {self.estimate(look.seen):.4g}, but the claim says {self.claim}\n"
            f"({calls:,} fresh calls, asymptotic {format_p(look.p_value)})."
        )

    def unproven(self, look: Look[list[Sample]]) -> str:
        return f"the {self.what} looks like {self.suspected:.4g}, and the claim says {self.claim}."


def planned_calls(budget: int, sizes: tuple[int, ...]) -> int:
    return max(budget // (len(sizes) + 1), FEWEST_CALLS)


def another_constant(
    size: int, factor: float, edge: float, suspected: float, claim: str, where: str = ""
) -> SquaredError:
    what = f"mean squared error{where} at size {size:,}, times {factor:,.6g},"
    return SquaredError((size,), factor, edge, suspected, what, claim)


def another_rate(
    sizes: tuple[int, int], suspected: float, rate: float, at_least: bool, where: str = ""
) -> SquaredError:
    edge = rate + math.copysign(RATE_MARGIN, suspected - rate)
    what = (
        f"rate at which the mean squared error{where} falls from size {sizes[0]:,} to {sizes[1]:,}"
    )
    claim = f"at least {rate:g}" if at_least else f"{rate:g}"
    return SquaredError(sizes, 1.0, edge, suspected, what, claim)


class Convergence(Stage):
    """``further`` sizes are tried only if something looks wrong at ``sizes``."""

    def __init__(
        self,
        estimates: Estimates,
        sizes: tuple[int, ...],
        further: tuple[int, ...],
        rate: float,
        at_least: bool = False,
    ) -> None:
        self._at_least, self._tail = at_least, tuple[Statistic, ...]()
        self._estimates, self._run, self._values = estimates, estimates.run, estimates.stated
        self._sizes, self._further, self._rate = sizes, further, rate
        self._planned = planned_calls(self._run.point.budget, sizes)
        self._seen: dict[int, Floats] = {}

    def candidates(self) -> Proposals:
        return ((event.candidate(), MeanConfirmer(self._estimates)) for event in self._events())

    def _events(self) -> Iterator[SquaredError]:
        for size in self._sizes:
            self._more(self._planned * (2 if size == self._sizes[1] else 1), size)
        if self._without_error:
            return
        if not self._outruns():
            self._check_tails()
        if "bound" in self._values:
            yield from self._above_the_bound()
        for size in self._further:
            if not self._worth_going_further():
                break
            self._more(max(self._planned // 4, FEWEST_CALLS), size)
        self._record()
        if trouble := self._trouble():
            raise CannotJudge(
                f"The squared errors at size {trouble[0]:,} are {trouble[1]}, so their mean cannot "
                "be judged: rare values may carry it."
            )
        if not self._faster:
            yield from self._another_rate()
        if "variance" in self._values:
            yield from self._another_variance()

    def _more(self, calls: int, size: int) -> None:
        self._seen[size] = np.append(self._seen.get(size, []), self._estimates.errors(calls, size))

    def _squares(self, size: int) -> Sample:
        return Sample.of(self._seen[size] ** 2)

    @property
    def _window(self) -> list[int]:
        """The largest three sizes so far, on which the rate and the constant are judged."""
        return list(self._seen)[-3:]

    @property
    def _faster(self) -> bool:
        """Whether the claim is met so amply that the errors need not be near normal."""
        if not self._at_least:
            return False
        window = [Magnitudes.of(size, self._seen[size][:, None]) for size in self._window]
        return bool(clearly_faster(window, self._rate, RATE_MARGIN)[0])

    def _outruns(self) -> bool:
        """As ``_faster``, with more calls if one rare error may be all that hides it."""
        for _ in range(2 if self._at_least else 0):
            if self._faster or not any(self._squares(s).trouble(0.35) for s in self._window):
                break
            for size in self._window:
                self._more(len(self._seen[size]), size)
        return self._faster

    def _trouble(self) -> tuple[int, str] | None:
        if self._outruns():
            return None
        for size in reversed(self._window):
            # The tails have been checked, and squares have a kurtosis of 15 at best.
            while (trouble := self._squares(size).trouble(0.35)) not in (None, "constant"):
                calls = len(self._seen[size])
                if calls >= 16 * self._planned or calls * size > _MOST_DRAWS:
                    return size, trouble or ""
                self._more(len(self._seen[size]), size)
            errors = self._seen[size]
            if errors.min() == errors.max():
                return size, "constant"
        return None

    @property
    def _without_error(self) -> bool:
        return not any(errors.any() for errors in self._seen.values())

    def _check_tails(self) -> None:
        for _ in range(3):
            spreads = [np.abs(errors - np.median(errors)) for errors in self._seen.values()]
            scaled = [spread / unit for spread in spreads if (unit := np.quantile(spread, 0.75))]
            index, error = tail_index(np.concatenate([np.zeros(0), *scaled]))
            shortfall = max(_SAFE_TAIL / index - 1, 0) / error
            self._tail = (Statistic("tail index", index, math.exp(-normal_surprise(shortfall))),)
            if math.isinf(index) or index * (1 - 2 * error) >= _SAFE_TAIL:
                return
            if index * (1 + 2 * error) < _SAFE_TAIL:
                break
            for size, errors in list(self._seen.items())[1:3]:
                self._more(2 * len(errors), size)
        self._record()
        self._run.notes = ()
        verdict = "looks infinite" if index < 2.2 else "may be infinite"
        raise CannotJudge(
            f"The variance {verdict}: the errors have a tail index of {index:.2g} ± "
            f"{index * error:.1g}, and 2 or less means no variance.\n"
            "A mean squared error cannot be measured from such replicates."
        )

    @property
    def _has_a_rate(self) -> bool:
        return all(0 < self._squares(size).mean < math.inf for size in self._window)

    def _fit(self) -> tuple[float, float]:
        return fitted_rate(self._window, [self._squares(size) for size in self._window])

    def _constant(self) -> Sample:
        """The squared errors at the two largest sizes, scaled to have the variance as mean."""
        scaled = [self._seen[size] ** 2 * size**self._rate for size in self._window[-2:]]
        return Sample.of(np.concatenate(scaled))

    def _scores(self) -> dict[str, tuple[float, float]]:
        """Each measured value, and its distance from the claim in standard errors."""
        scores = {}
        if self._has_a_rate:
            rate, error = self._fit()
            score = (rate - self._rate) / error
            scores["rate"] = rate, min(score, 0.0) if self._at_least else score
        if "variance" in self._values:
            constant = self._constant()
            gap = constant.mean - self._values["variance"]
            gap = max(gap, 0.0) if self._at_least else gap
            scores["variance"] = constant.mean, gap / max(constant.error, 1e-300)
        top = Sample.of(self._seen[self._window[-1]])
        # A bias that does not shrink, and is a twentieth of the error here, takes over later.
        floor = top.std > 0 and top.mean**2 > top.std**2 / 20
        earlier = Sample.of(self._seen[self._window[0]])
        floor &= abs(earlier.mean) - 3 * earlier.error < 2 * abs(top.mean)
        scores["bias at the largest size"] = top.mean, top.mean / top.error if floor else 0.0
        return scores

    def _worth_going_further(self) -> bool:
        if trouble := self._trouble():
            # Rare events become common at larger sizes, unless none was seen at all.
            return trouble != (self._window[-1], "constant")
        return any(abs(score) > SUSPICIOUS for _, score in self._scores().values())

    def _record(self) -> None:
        squares = {size: self._squares(size) for size in self._seen}
        self._run.picture = {
            "type": "convergence",
            "sizes": list(squares),
            "mse": [sample.mean for sample in squares.values()],
            "error": [sample.error for sample in squares.values()],
            "claimed_rate": self._rate,
            "variance": self._values.get("variance"),
            "bound": self._values.get("bound"),
        }
        self._run.statistics = self._tail
        if self._has_a_rate:
            rate, error = self._fit()
            low, high = rate - 2.576 * error, rate + 2.576 * error
            self._run.picture |= {
                "rate": rate,
                "rate_interval": [low, high],
                "fitted": self._window,
            }
            self._run.notes = (
                f"Fitted rate {rate:.3f} (99% interval {low:.3f} to {high:.3f}), over sizes "
                f"{self._window[0]:,} to {self._window[-1]:,}.",
            )
            for name, (value, score) in self._scores().items():
                surprise = float(normal_surprise(score))
                self._run.statistics += (Statistic(name, value, math.exp(-surprise)),)
                self._run.surprise = max(self._run.surprise, surprise - 1)

    def _above_the_bound(self) -> Iterator[SquaredError]:
        bound = self._values["bound"]
        for size in self._seen:
            squares = self._squares(size)
            if (squares.mean - SUSPICIOUS * squares.error) * size > bound:
                self._record()
                yield another_constant(
                    size, size, bound, squares.mean * size, f"at most {bound:.4g}"
                )

    def _another_variance(self) -> Iterator[SquaredError]:
        variance, constant, size = self._values["variance"], self._constant(), self._window[-2]
        gap = constant.mean - variance
        if (
            gap if self._at_least else abs(gap)
        ) >= VARIANCE_MARGIN * variance + SUSPICIOUS * constant.error:
            edge = variance * (1 + math.copysign(VARIANCE_MARGIN, gap))
            yield another_constant(size, size**self._rate, edge, constant.mean, f"{variance:.4g}")

    def _another_rate(self) -> Iterator[SquaredError]:
        (rate, error), (small, _, large) = self._fit(), self._window
        gap = self._rate - rate if self._at_least else abs(rate - self._rate)
        if gap >= RATE_MARGIN + SUSPICIOUS * error:
            yield another_rate((small, large), rate, self._rate, self._at_least)

    def conclude(self, unresolved: str | None) -> Outcome:
        if self._without_error:
            if self._values.get("variance", 0) > 0 and not self._at_least:
                raise CannotJudge(
                    "The estimator always gave the truth, though a variance is stated."
                )
            self._run.notes = ("The error was zero at every size.",)
            return Outcome(Verdict.PASS, unseen={"rate_error": 0.0})
        rate, error = self._fit() if self._has_a_rate else (math.inf, 0.0)
        doubt = _SURE_SCORE * error
        if self._faster:
            doubt = max(doubt - (rate - self._rate), 0.0)
        unseen = {"rate_error": RATE_MARGIN + doubt}
        if "variance" in self._values:
            constant = self._constant()
            doubt = VARIANCE_MARGIN + self._doubt(constant, self._values["variance"])
            unseen["variance_factor"] = 1 / max(1 - doubt, 1e-3)
        if "bound" in self._values:
            top = self._squares(self._window[-1])
            doubt = self._doubt(top, self._values["bound"] / self._window[-1])
            unseen["bound_factor"] = 1 / max(1 - doubt, 1e-3)
        heavy = self._faster and any(self._squares(size).kurtosis > 50 for size in self._window)
        return Outcome(Verdict.PASS, unseen=unseen, omissions=(RARE_ERRORS,) if heavy else ())

    def _doubt(self, squares: Sample, stated: float) -> float:
        """The relative error of a mean square. Far below what is stated, it hardly matters."""
        scale = max(squares.mean, stated) if self._at_least else squares.mean
        return _SURE_SCORE * squares.error / scale if scale else 0.0
