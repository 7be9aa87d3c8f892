"""Whether an estimator's mean squared error falls at the stated rate, with the stated constant."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from validation.errors import CannotJudge, UsageError
from validation.judging.estimators.replicates import DOUBLINGS, AboutEstimator, EstimatorInquiry
from validation.judging.subject import Hands
from validation.results import Outcome, Statistic, Verdict, Witness
from validation.search.streams import Point
from validation.statistics.binomial import normal_surprise
from validation.statistics.means import Sample, fitted_rate, least_level, tail_index
from validation.statistics.rounding import Floats
from validation.text import format_p, round_up

LADDER = (16, 64, 256, 1024, 4096)
# A rate is a statement about large sizes. Whatever looks wrong is followed up to these.
FURTHER = (16384, 65536)

# Terms of higher order are no fault: these margins are granted at the sizes that are judged.
RATE_MARGIN = 0.1
VARIANCE_MARGIN = 0.03

_SUSPICIOUS = 2.8
_SURE_SCORE = 5.5
_SAFE_TAIL = 3.0
_FEWEST_CALLS = 300
_MOST_DRAWS = 2**26  # at one size, to tame its squared errors


@dataclass
class Converges(AboutEstimator):
    rate: float
    further: tuple[int, ...]
    kind = "converges"
    guarantee = "asymptotic"

    def __post_init__(self) -> None:
        if "size" not in self.estimator.binding.declared:
            raise UsageError("the estimator must take `size`, or its error cannot fall with it")

    def judge(self, point: Point, hands: Hands) -> Outcome:
        return ConvergenceInquiry(point, hands, self).outcome()

    def reassurance(self, unseen: dict[str, float]) -> str:
        parts = [f"a rate off by more than {round_up(unseen['rate_error']):g}"]
        for key, noun in (("variance_factor", "variance off"), ("bound_factor", "bound exceeded")):
            if key in unseen:
                parts.append(f"a {noun} by a factor of {round_up(unseen[key], 3):g}")
        return f"Rules out {', or '.join(parts)}."


class ConvergenceInquiry(EstimatorInquiry):
    def __init__(self, point: Point, hands: Hands, claim: Converges) -> None:
        super().__init__(point, hands)
        self._claim = claim
        self._seen: dict[int, Floats] = {}

    def _examine(self) -> Outcome:
        self._values = self._stated()
        sizes, further = self._claim.sizes, list(self._claim.further)
        self._planned = max(self._point.budget // (len(sizes) + 1), _FEWEST_CALLS)
        for size in sizes:
            self._more(self._planned * (2 if size == sizes[1] else 1), size)
        if not any(errors.any() for errors in self._seen.values()):
            return self._without_error()
        self._check_tails()
        if "bound" in self._values and (failure := self._check_bound()):
            return failure
        while further and self._worth_going_further():
            self._more(max(self._planned // 4, _FEWEST_CALLS), further.pop(0))
        self._record()
        if trouble := self._trouble():
            raise CannotJudge(
                f"The squared errors at size {trouble[0]:,} are {trouble[1]}, so their mean cannot "
                "be judged: rare values may carry it."
            )
        return self._check_rate() or self._check_variance() or self._acquit()

    def _more(self, calls: int, size: int) -> None:
        errors = self._errors(calls, size, self._values["truth"])
        self._seen[size] = np.append(self._seen.get(size, []), errors)

    def _squares(self, size: int) -> Sample:
        return Sample.of(self._seen[size] ** 2)

    @property
    def _window(self) -> list[int]:
        """The largest three sizes so far, on which the rate and the constant are judged."""
        return list(self._seen)[-3:]

    def _trouble(self) -> tuple[int, str] | None:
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

    def _without_error(self) -> Outcome:
        if self._values.get("variance", 0) > 0:
            raise CannotJudge("The estimator always gave the truth, though a variance is stated.")
        self._notes = ("The error was zero at every size.",)
        return Outcome(Verdict.PASS, unseen={"rate_error": 0.0})

    def _check_tails(self) -> None:
        for _ in range(3):
            spreads = [np.abs(errors - np.median(errors)) for errors in self._seen.values()]
            scaled = [spread / unit for spread in spreads if (unit := np.quantile(spread, 0.75))]
            index, error = tail_index(np.concatenate([np.zeros(0), *scaled]))
            shortfall = max(_SAFE_TAIL / index - 1, 0) / error
            self._tail = Statistic("tail index", index, math.exp(-normal_surprise(shortfall)))
            if math.isinf(index) or index * (1 - 2 * error) >= _SAFE_TAIL:
                return
            if index * (1 + 2 * error) < _SAFE_TAIL:
                break
            for size, errors in list(self._seen.items())[1:3]:
                self._more(2 * len(errors), size)
        self._record()
        self._notes = ()
        verdict = "looks infinite" if index < 2.2 else "may be infinite"
        raise CannotJudge(
            f"The variance {verdict}: the errors have a tail index of {index:.2g} ± "
            f"{index * error:.1g}, and 2 or less means no variance.\n"
            "A mean squared error cannot be measured from such replicates."
        )

    def _fit(self) -> tuple[float, float]:
        return fitted_rate(self._window, [self._squares(size) for size in self._window])

    def _constant(self) -> Sample:
        """The squared errors at the two largest sizes, scaled to have the variance as mean."""
        scaled = [self._seen[size] ** 2 * size**self._claim.rate for size in self._window[-2:]]
        return Sample.of(np.concatenate(scaled))

    def _scores(self) -> dict[str, tuple[float, float]]:
        """Each measured value, and its distance from the claim in standard errors."""
        rate, error = self._fit()
        scores = {"rate": (rate, (rate - self._claim.rate) / error)}
        if "variance" in self._values:
            constant = self._constant()
            gap = constant.mean - self._values["variance"]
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
        return any(abs(score) > _SUSPICIOUS for _, score in self._scores().values())

    def _record(self) -> None:
        squares = {size: self._squares(size) for size in self._seen}
        self._picture = {
            "type": "convergence",
            "sizes": list(squares),
            "mse": [sample.mean for sample in squares.values()],
            "error": [sample.error for sample in squares.values()],
            "claimed_rate": self._claim.rate,
            "variance": self._values.get("variance"),
            "bound": self._values.get("bound"),
        }
        self._statistics = (self._tail,)
        if all(0 < squares[size].mean < math.inf for size in self._window):
            rate, error = self._fit()
            low, high = rate - 2.576 * error, rate + 2.576 * error
            self._picture |= {"rate": rate, "rate_interval": [low, high], "fitted": self._window}
            self._notes = (
                f"Fitted rate {rate:.3f} (99% interval {low:.3f} to {high:.3f}), over sizes "
                f"{self._window[0]:,} to {self._window[-1]:,}.",
            )
            for name, (value, score) in self._scores().items():
                surprise = float(normal_surprise(score))
                self._statistics += (Statistic(name, value, math.exp(-surprise)),)
                self._surprise = max(self._surprise, surprise - 1)

    def _confirm(
        self,
        sizes: list[int],
        measure: Callable[[list[Sample]], float],
        limit: Callable[[list[Sample], float], float],
        edge: float,
        suspected: float,
        what: str,
        claim: str,
    ) -> Outcome | None:
        """Fresh calls, doubled at each look, until ``limit`` lies beyond the allowed ``edge``."""
        level, side = self._ledger.spend(), math.copysign(1, suspected - edge)
        squares = [np.zeros(0) for _ in sizes]
        for look in range(DOUBLINGS - 1):
            calls = 2 * _FEWEST_CALLS * 2 ** max(look - 1, 0)
            for place, size in enumerate(sizes):
                fresh = self._errors(calls, size, self._values["truth"])
                squares[place] = np.append(squares[place], fresh**2)
            samples = [Sample.of(values) for values in squares]
            if any(
                sample.trouble() not in (None, "constant") or not sample.mean > 0
                for sample in samples
            ):
                continue
            p_value = least_level(lambda p, now=samples: side * (limit(now, p) - edge) > 0)  # type: ignore[misc]
            seen, count = measure(samples), samples[0].count * len(sizes)
            if p_value <= level / DOUBLINGS:
                message = (
                    f"The {what} is {seen:.4g}, but the claim says {claim}\n"
                    f"({count:,} fresh calls, asymptotic {format_p(p_value)})."
                )
                allowed = (-math.inf, edge) if side > 0 else (edge, math.inf)
                witness = Witness(what, None, count, seen, allowed, p_value, level)
                return Outcome(Verdict.FAIL, message, witness=witness)
            if side * (seen - edge) < 0:
                return None
        raise CannotJudge(
            f"Suspicious, but not proven: the {what} looks like {suspected:.4g}, "
            f"and the claim says {claim}."
        )

    def _confirm_scaled(
        self, size: int, factor: float, edge: float, suspected: float, claim: str
    ) -> Outcome | None:
        return self._confirm(
            [size],
            lambda samples: samples[0].mean * factor,
            lambda samples, level: samples[0].limit(level, upper=suspected < edge) * factor,
            edge,
            suspected,
            f"mean squared error at size {size:,}, times {factor:,.6g},",
            claim,
        )

    def _check_bound(self) -> Outcome | None:
        bound = self._values["bound"]
        for size in self._seen:
            squares = self._squares(size)
            if (squares.mean - _SUSPICIOUS * squares.error) * size > bound:
                self._record()
                claim = f"at most {bound:.4g}"
                if failure := self._confirm_scaled(size, size, bound, squares.mean * size, claim):
                    return failure
        return None

    def _check_variance(self) -> Outcome | None:
        if "variance" not in self._values:
            return None
        variance, constant, size = self._values["variance"], self._constant(), self._window[-2]
        edge = variance * (1 + math.copysign(VARIANCE_MARGIN, constant.mean - variance))
        if (
            abs(constant.mean - variance)
            < VARIANCE_MARGIN * variance + _SUSPICIOUS * constant.error
        ):
            return None
        factor = size**self._claim.rate
        return self._confirm_scaled(size, factor, edge, constant.mean, f"{variance:.4g}")

    def _check_rate(self) -> Outcome | None:
        (rate, error), claimed = self._fit(), self._claim.rate
        if abs(rate - claimed) < RATE_MARGIN + _SUSPICIOUS * error:
            return None
        small, large = self._window[0], self._window[-1]
        slower = rate < claimed

        def slope(at_small: float, at_large: float) -> float:
            if min(at_small, at_large) <= 0:
                return math.inf if slower else -math.inf
            return math.log(at_small / at_large) / math.log(large / small)

        return self._confirm(
            [small, large],
            lambda pair: slope(pair[0].mean, pair[1].mean),
            lambda pair, p: slope(pair[0].limit(p / 2, slower), pair[1].limit(p / 2, not slower)),
            claimed + math.copysign(RATE_MARGIN, rate - claimed),
            rate,
            f"rate at which the mean squared error falls from size {small:,} to {large:,}",
            f"{claimed:g}",
        )

    def _acquit(self) -> Outcome:
        unseen = {"rate_error": RATE_MARGIN + _SURE_SCORE * self._fit()[1]}
        if "variance" in self._values:
            constant = self._constant()
            doubt = VARIANCE_MARGIN + _SURE_SCORE * constant.error / constant.mean
            unseen["variance_factor"] = 1 / max(1 - doubt, 1e-3)
        if "bound" in self._values:
            top = self._squares(self._window[-1])
            unseen["bound_factor"] = 1 / max(1 - _SURE_SCORE * top.error / top.mean, 1e-3)
        return Outcome(Verdict.PASS, unseen=unseen)
