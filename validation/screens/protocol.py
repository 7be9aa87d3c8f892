"""What a screen of draws is, and what it proposes."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

from numpy.typing import NDArray

from validation.counts.binning import Binned, Binning
from validation.counts.events import Event
from validation.counts.tally import Tally
from validation.counts.whole_calls import CallScreen
from validation.engine.candidates import Candidate, Picture
from validation.statistics.marginal import Histogram, Signal

# Each family of screens pays for about as many independent tries as it makes.
MARGINAL_TRIES = 8
SERIAL_TRIES = 100


@dataclass
class Counts:
    """One quantity's counts so far. ``sequence`` is what the draws came in, in a message."""

    binning: Binning
    tally: Tally
    sequence: str = "a batch"

    @cached_property
    def histogram(self) -> Histogram:
        return self.binning.histogram(self.tally)


@dataclass(frozen=True)
class Score:
    """One test's statistic. Its candidate is dear, and is made only if the surprise is great.

    ``clarity`` favours the tests whose witnesses explain a fault best.
    """

    test: str
    value: float
    surprise: float
    candidate: Callable[[], Candidate[Event]]
    clarity: float = 1.0

    @classmethod
    def of(
        cls,
        signal: Signal,
        tries: int,
        candidate: Callable[[], Candidate[Event]],
        clarity: float = 1.0,
        suffix: str = "",
    ) -> Score:
        surprise = signal.surprise - math.log(tries)
        return cls(signal.test + suffix, signal.value, surprise, candidate, clarity)


class Screen(Protocol):
    needs_detail: bool = True  # it counts more than the cells, in some batches only
    needs_order: bool = False
    needs_fresh_draws: bool = False  # the draws choose its events from too many to pay for

    def count(self, batch: Binned, tally: Tally) -> None:
        """Add what this screen remembers of a batch, under keys of its own."""

    def scores(self, counts: Counts) -> Iterator[Score]: ...


class PicturedCallScreen(CallScreen, Protocol):
    def picture(self, calls: NDArray[Any], tolerance: float) -> Picture:
        """What ``look`` saw in the same calls. It is asked for only if that was suspicious."""
