"""Witness events: things that happen, or not, in independent trials of known probability."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

from numpy.typing import NDArray

from validation.judging.gauge import FINE_BINS, Gauge
from validation.statistics.counting import count_within
from validation.statistics.integers import remainders
from validation.statistics.marginal import Mask
from validation.statistics.rounding import Floats
from validation.statistics.serial import disjoint_starts


class Event:
    trials_are: ClassVar[str] = "draws"
    # Whether the event is about places in a batch, so that batches must keep their size.
    positional: ClassVar[bool] = False

    @property
    def spans(self) -> tuple[tuple[float, float], ...]:
        """The intervals to mark on a plot."""
        return ()

    def count(self, gauge: Gauge, values: NDArray[Any]) -> tuple[int, int]:
        """The hits and the trials in one batch."""
        raise NotImplementedError

    def trials_per_draw(self, batch: int) -> float:
        return 1.0


@dataclass(frozen=True)
class Within(Event):
    """A draw lies in a union of intervals ``(low, high]``."""

    lows: Floats
    highs: Floats

    @property
    def spans(self) -> tuple[tuple[float, float], ...]:
        return tuple(zip(self.lows.tolist(), self.highs.tolist(), strict=True))

    def count(self, gauge: Gauge, values: NDArray[Any]) -> tuple[int, int]:
        return count_within(gauge.read(values), self.lows, self.highs), len(values)


@dataclass(frozen=True)
class WithinWindow(Within):
    """The same, for the draws in one part of each batch."""

    window: tuple[float, float]
    positional: ClassVar[bool] = True

    def count(self, gauge: Gauge, values: NDArray[Any]) -> tuple[int, int]:
        return super().count(gauge, values[window_slice(self.window, len(values))])

    def trials_per_draw(self, batch: int) -> float:
        return self.window[1] - self.window[0]


def window_slice(window: tuple[float, float], size: int) -> slice:
    first = int(window[0] * size)
    return slice(first, max(int(window[1] * size), first + 1))


@dataclass(frozen=True)
class Remainder(Event):
    """A draw leaves one of the ``chosen`` remainders, modulo their number."""

    chosen: Mask

    def count(self, gauge: Gauge, values: NDArray[Any]) -> tuple[int, int]:
        gauge.read(values)
        return int(self.chosen[remainders(values) % len(self.chosen)].sum()), len(values)


@dataclass(frozen=True)
class Pattern(Event):
    """A pair or a triple of draws, ``lag`` apart, falls in the ``chosen`` bins."""

    lag: int
    chosen: Mask
    trials_are: ClassVar[str] = "groups of draws"
    positional: ClassVar[bool] = True

    def count(self, gauge: Gauge, values: NDArray[Any]) -> tuple[int, int]:
        labels = gauge.labels[gauge.locator.cells(gauge.read(values))]
        labels //= FINE_BINS // len(self.chosen)
        starts = disjoint_starts(len(values), self.lag, self.chosen.ndim)
        places = tuple(labels[starts + place * self.lag] for place in range(self.chosen.ndim))
        return int(self.chosen[places].sum()), len(starts)

    def trials_per_draw(self, batch: int) -> float:
        return min(1 / self.chosen.ndim, 1 - self.lag / batch)
