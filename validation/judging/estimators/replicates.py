"""Repeated calls of an estimator, and the values that a claim states about them."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from validation.binding import Binding
from validation.errors import CannotJudge, SamplerFault, UsageError
from validation.judging.inquiry import Inquiry
from validation.judging.subject import Hands, Subject, call, digest
from validation.results import Params
from validation.search.budget import Profile
from validation.search.streams import Point
from validation.sources.callables import RandomFunction
from validation.statistics.rounding import Floats
from validation.text import format_value
from validation.user_errors import blamed

DOUBLINGS = 7  # of fresh calls in a test of a mean; each look gets this share of the level

_DRAWS_PER_BLOCK = 2**22
_CALLS_PER_BLOCK = 2**12


class Stated:
    """A number, or a pair, that a claim gives as a value or as a function of the parameters."""

    def __init__(self, name: str, value: Any, pair: bool = False, least: float = -math.inf) -> None:
        self._name, self._pair, self._least = name, pair, least
        self._value = Binding(value, name) if callable(value) else self._checked(value, UsageError)

    def fit(self, names: Collection[str]) -> None:
        if isinstance(self._value, Binding):
            self._value.require(names)

    def at(self, params: Params) -> Any:
        if not isinstance(self._value, Binding):
            return self._value
        try:
            value = self._value(params)
        except Exception as error:
            raise blamed(CannotJudge, f"The claim's {self._name}", error) from None
        return self._checked(value, CannotJudge)

    def _checked(self, value: Any, otherwise: type[Exception]) -> Any:
        must = "a pair (low, high) of finite numbers" if self._pair else "a finite number"
        message = f"{self._name}={format_value(value, 60)} must be {must}"
        try:
            numbers = [_number(item) for item in (value if self._pair else [value])]
        except (TypeError, ValueError, OverflowError):
            raise UsageError(message) from None
        if len(numbers) != 1 + self._pair or (self._pair and numbers[0] >= numbers[1]):
            raise UsageError(message)
        if not all(math.isfinite(number) for number in numbers):
            raise otherwise(message)
        if numbers[0] < self._least:
            raise otherwise(f"{message}, at least {self._least:g}")
        return tuple(numbers) if self._pair else numbers[0]


def _number(value: Any) -> float:
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, complex | np.complexfloating):
        raise TypeError
    return float(value)


@dataclass
class AboutEstimator(Subject):
    estimator: RandomFunction
    stated: dict[str, Stated]
    sizes: tuple[int, ...]
    code = "estimator"
    fewest = "one call"
    shared_from = 2**13

    def fit(self, names: Collection[str]) -> None:
        self.estimator.fit(names)
        for value in self.stated.values():
            value.fit(names)

    def plan(self, profile: Profile) -> tuple[int, int]:
        return profile.estimator_examples, profile.calls

    def bench(self, point: Point) -> Caller:
        return Caller(self, point)

    def read(self, returned: Any) -> Any:
        try:
            return _number(returned)
        except (TypeError, ValueError):
            text = format_value(returned, 60)
            raise SamplerFault(f"The estimator returned {text}, which float() refuses.") from None

    def sample(self, point: Point, start: int) -> list[str]:
        return [digest(self.bench(point).replicates(start, 10, self.sizes[-1]))]

    def rehearse(self, point: Point, fully: bool) -> None:
        for size in self.sizes if fully else self.sizes[:1]:
            self.bench(point).replicates(0, point.budget // len(self.sizes) if fully else 1, size)


class Caller:
    """The bench of an estimator. Its calls are numbered, as a sampler's draws are."""

    def __init__(self, subject: AboutEstimator, point: Point) -> None:
        self._subject, self._point = subject, point

    @cached_property
    def fingerprint(self) -> str:
        return digest(self.replicates(0, 10, self._subject.sizes[0]))

    def stated(self) -> dict[str, Any]:
        return {name: value.at(self._point.params) for name, value in self._subject.stated.items()}

    def replicates(self, start: int, calls: int, size: int) -> Floats:
        estimator, point = self._subject.estimator, self._point
        extra = {"size": size} if "size" in estimator.binding.declared else {}
        try:
            with estimator.calls(point.params, point.streams, start, calls) as once:
                values = np.array([self._subject.read(once(**extra)) for _ in range(calls)])
            if np.isnan(values).any():
                raise SamplerFault("The estimator returned NaN.")
        except SamplerFault as fault:
            raise SamplerFault(f"{fault} (At size {size:,}.)" if extra else str(fault)) from None
        return values


class EstimatorInquiry(Inquiry):
    def __init__(self, point: Point, hands: Hands) -> None:
        super().__init__(point, hands)
        self._calls = 0

    def _stated(self) -> dict[str, Any]:
        stated: dict[str, Any] = call(self._hands, "stated")
        return stated

    def _fresh(self, calls: int, size: int) -> Floats:
        """Replicates that no earlier step has seen."""
        step = int(np.clip(_DRAWS_PER_BLOCK // size, 1, _CALLS_PER_BLOCK))
        blocks = [(self._calls + at, min(step, calls - at), size) for at in range(0, calls, step)]
        self._calls += calls
        self._drawn += calls * size
        return np.concatenate(list(self._hands.each("replicates", blocks)))

    def _errors(self, calls: int, size: int, truth: float) -> Floats:
        """Fresh replicates minus the truth. Differences that rounding explains are zero."""
        values = self._fresh(calls, size)
        if np.isinf(values).any():
            raise CannotJudge(
                f"The estimator returned an infinity at size {size:,}: it has no mean."
            )
        errors = values - truth
        return errors if np.abs(errors).max() > rounding_slack(values, truth) else errors * 0


def rounding_slack(values: Floats, truth: float) -> float:
    """How far an estimate's arithmetic can shift it: some dozens of steps in its own precision.

    Terms of ordinary size that cancel leave their own rounding behind, however small the truth is.
    """
    single = np.array_equal(values, values.astype(np.float32)) and np.any(values % 1)
    cancelled = min(1e-12, 1e-9 * abs(truth)) if truth else 1e-12
    return max((4 * 2.0**-23 if single else 64 * 2.0**-52) * abs(truth), cancelled)
