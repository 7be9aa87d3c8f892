"""Repeated calls of an estimator, and the values that a claim states about them."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from validation.binding import Binding
from validation.errors import CannotJudge, SamplerFault, UsageError
from validation.results import Params
from validation.search.streams import Point
from validation.sources.callables import RandomFunction
from validation.sources.outcomes import digest
from validation.statistics.rounding import Floats
from validation.text import format_value
from validation.user_errors import blamed


class StatedValue:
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


def read_estimate(returned: Any) -> float:
    try:
        return _number(returned)
    except (TypeError, ValueError):
        text = format_value(returned, 60)
        raise SamplerFault(f"The estimator returned {text}, which float() refuses.") from None


def read_interval(level: float, returned: Any) -> tuple[float, float]:
    if callable(getattr(returned, "interval", None)):
        returned = returned.interval(level)
    try:
        low, high = map(read_estimate, returned)
    except (TypeError, ValueError):
        text = format_value(returned, 60)
        raise SamplerFault(f"The estimator returned {text}, not a pair (low, high).") from None
    if low > high:
        raise SamplerFault(f"The estimator returned ({low:g}, {high:g}), with low above high.")
    return low, high


@dataclass(frozen=True)
class Replicates:
    """An estimator at one point. Its calls are numbered, as a sampler's draws are."""

    estimator: RandomFunction
    read: Callable[[Any], Any]
    stated: dict[str, StatedValue]
    point: Point
    smallest: int  # of the sizes

    @cached_property
    def fingerprint(self) -> str:
        return digest(self.draw(0, 10, self.smallest))

    def stated_values(self) -> dict[str, Any]:
        return {name: value.at(self.point.params) for name, value in self.stated.items()}

    def draw(self, start: int, calls: int, size: int) -> Floats:
        extra = {"size": size} if "size" in self.estimator.binding.declared else {}
        try:
            with self.estimator.calls(self.point.params, self.point.streams, start, calls) as once:
                values = np.array([self.read(once(**extra)) for _ in range(calls)])
            if np.isnan(values).any():
                raise SamplerFault("The estimator returned NaN.")
        except SamplerFault as fault:
            if extra:
                fault.args = (f"{fault} (At size {size:,}.)",)
            raise
        return values
