"""Repeated calls of an estimator, and the values that a claim states about them."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from validation.binding import Binding
from validation.errors import CannotJudge, SamplerFault, UsageError
from validation.results import Params
from validation.search.streams import Point
from validation.sources.callables import RandomFunction
from validation.sources.entries import Layout, Misfit
from validation.sources.outcomes import digest
from validation.statistics.rounding import Floats
from validation.text import format_value
from validation.user_errors import blamed

_NOT_NUMBERS = (TypeError, ValueError, OverflowError)
_PROBED = 2**52  # the numbers of the calls that look for the truth's shape start here
_PROBES = 20


class StatedValue:
    """Numbers, or a pair of them, that a claim gives as a value or as a function of parameters."""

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

    def laid_out(self, value: Any, layout: Layout) -> Any:
        """A checked value with one number for each entry of the truth; floats if that is one."""
        shown = f"{self._name}={format_value(value, 60)}"
        try:
            sides = [_spread(side, layout) for side in (value if self._pair else [value])]
        except Misfit as misfit:
            raise UsageError(
                f"{shown} has {misfit}, which does not broadcast to the truth's {layout}. Give a "
                "number, or one for each entry"
            ) from None
        # An entry may be fixed by its bounds, as the diagonal of a correlation matrix is.
        if self._pair and (np.any(sides[0] > sides[1]) or np.all(sides[0] == sides[1])):
            raise UsageError(f"{shown} must be a pair (low, high), with low below high")
        return tuple(sides) if self._pair else sides[0]

    def _checked(self, value: Any, otherwise: type[Exception]) -> Any:
        must = "a pair (low, high) of finite numbers" if self._pair else "a finite number"
        message = f"{self._name}={format_value(value, 60)} must be {must}"
        arrays = f"{message}, or {'of arrays' if self._pair else 'an array'} of them"
        try:
            sides = [_plain(side) for side in (_pair(value) if self._pair else [value])]
            numbers = [Layout.of(side).flat(side) for side in sides]
        except _NOT_NUMBERS:
            raise UsageError(arrays) from None
        if not all(each.size for each in numbers):
            raise UsageError(f"{arrays}: it is empty")
        if self._pair and all(isinstance(side, float) for side in sides) and sides[0] >= sides[1]:
            raise UsageError(message)
        if not all(np.isfinite(each).all() for each in numbers):
            raise otherwise(arrays)
        if numbers[0].min() < self._least:
            raise otherwise(f"{message}, at least {self._least:g}")
        return tuple(sides) if self._pair else sides[0]


def _number(value: Any) -> float:
    if isinstance(value, np.ndarray | list | tuple) and np.size(value) == 1:
        value = np.asarray(value).item()
    if isinstance(value, complex | np.complexfloating):
        raise TypeError
    return float(value.detach() if hasattr(value, "detach") else value)


def _plain(value: Any) -> Any:
    with suppress(*_NOT_NUMBERS):
        return _number(value) if np.prod(getattr(value, "shape", ())) == 1 else value
    return value


def _spread(value: Any, layout: Layout) -> Any:
    entries = layout.broadcast(value)
    return float(entries[0]) if layout.is_number else entries


def _pair(value: Any) -> tuple[Any, Any]:
    """``(low, high)``. A dict of pairs becomes a pair of dicts."""
    if isinstance(value, Mapping):
        pairs = {key: _pair(part) for key, part in value.items()}
        return {k: p[0] for k, p in pairs.items()}, {k: p[1] for k, p in pairs.items()}
    low, high = value
    return low, high


def read_estimate(layout: Layout, returned: Any) -> Any:
    """A float, or the flat entries of an array."""
    if layout.is_number:
        with suppress(TypeError, ValueError, RuntimeError):  # the last is PyTorch's
            return _number(returned)
    try:
        return layout.flat(returned)
    except (TypeError, ValueError):
        fault = "which float() refuses" if layout.is_number else "which is not real numbers"
        text = format_value(returned, 60)
        raise SamplerFault(f"The estimator returned {text}, {fault}.") from None


def read_interval(level: float, layout: Layout, returned: Any) -> tuple[Any, Any]:
    if callable(getattr(returned, "interval", None)):
        returned = returned.interval(level)
    try:
        ends = _pair(returned)
    except (TypeError, ValueError):
        if len(shape := getattr(returned, "shape", ())) > 1:
            raise Misfit(f"shape {tuple(shape)}, not a pair (low, high) of arrays") from None
        text = format_value(returned, 60)
        raise SamplerFault(f"The estimator returned {text}, not a pair (low, high).") from None
    low, high = (read_estimate(layout, end) for end in ends)
    if low > high if isinstance(low, float) else (low > high).any():
        entry = int(np.argmax(low > high))
        pair = f"({np.ravel(low)[entry]:g}, {np.ravel(high)[entry]:g}){_place(layout, entry)}"
        raise SamplerFault(f"The estimator returned {pair}, with low above high.")
    return low, high


def _place(layout: Layout, entry: int) -> str:
    return "" if layout.is_number else f" in {layout.name(entry)}"


@dataclass(frozen=True)
class Replicates:
    """An estimator at one point. Its calls are numbered, as a sampler's draws are."""

    estimator: RandomFunction
    read: Callable[[Layout, Any], Any]
    stated: dict[str, StatedValue]
    point: Point
    smallest: int  # of the sizes

    @cached_property
    def fingerprint(self) -> str:
        return digest(self.draw(0, 10, self.smallest))

    @cached_property
    def _truth(self) -> Any:
        return self.stated["truth"].at(self.point.params)

    @cached_property
    def layout(self) -> Layout:
        return Layout.of(self._truth)

    def stated_values(self) -> dict[str, Any]:
        """What the claim states here, and under ``"layout"`` the shape of its truth."""
        values = {"layout": self.layout}
        for name, value in self.stated.items():
            given = self._truth if name == "truth" else value.at(self.point.params)
            values[name] = value.laid_out(given, self.layout)
        return values

    def draw(self, start: int, calls: int, size: int) -> Floats:
        layout = self.layout
        try:
            values = np.array(self._results(start, calls, size))
            if isinstance(misfit := values.flat[-1], Misfit):
                raise self._blame(misfit, size)
            if (missing := np.isnan(values)).any():
                entry = int(missing.argmax()) % layout.size
                raise SamplerFault(f"The estimator returned NaN{_place(layout, entry)}.")
        except SamplerFault as fault:
            if "size" in self.estimator.binding.declared:
                fault.args = (f"{fault} (At size {size:,}.)",)
            raise
        return values

    def _results(self, start: int, calls: int, size: int) -> list[Any]:
        """What the calls returned; or only the first misfit, if there is one."""
        extra = {"size": size} if "size" in self.estimator.binding.declared else {}
        layout = self.layout
        with self.estimator.calls(self.point.params, self.point.streams, start, calls) as once:
            try:
                return [self.read(layout, once(**extra)) for _ in range(calls)]
            except Misfit as misfit:
                return [misfit]

    def _blame(self, misfit: Misfit, size: int) -> Exception:
        """The claim is malformed if the shape never fits; the estimator is wrong if it varies."""
        probes = (self._results(_PROBED + number, 1, size)[0] for number in range(_PROBES))
        if any(not isinstance(result, Misfit) for result in probes):
            return SamplerFault(
                f"Wrong shape: the estimator returned {misfit}, but in other calls the truth's "
                f"{self.layout}."
            )
        return UsageError(
            f"truth={format_value(self._truth, 60)} has {self.layout}, but the estimator returned "
            f"{misfit}. Give one true value for each entry of the estimate"
        )
