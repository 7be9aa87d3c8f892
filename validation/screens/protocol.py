"""What a screen of draws is, and what it proposes."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

from validation.counts.binning import Binned, Binning
from validation.counts.tally import Tally
from validation.engine.candidates import Candidate
from validation.statistics.marginal import Histogram, Signal
from validation.statistics.rounding import Rounding

# Each family of screens pays for about as many independent tries as it makes.
MARGINAL_TRIES = 8
SERIAL_TRIES = 100


class Event:
    """Something that happens, or not, in independent trials whose probability the claim fixes."""

    trials_are = "draws"
    positional = False  # it is about places in a batch, so that batches must keep their size

    @property
    def spans(self) -> tuple[tuple[float, float], ...]:
        """The intervals to mark on a plot."""
        return ()

    def count(self, batch: Binned) -> tuple[int, int]:
        """The hits and the trials in one batch."""
        raise NotImplementedError

    def trials_per_draw(self, batch: int) -> float:
        return 1.0

    def allowed_under(self, binning: Binning, rounding: Rounding) -> tuple[float, float] | None:
        """The law's probability under another rounding, where rounding bears on it."""
        return None

    def in_reference(self, rounding: Rounding, too_many: bool) -> Event:
        """The event as a reference is counted for it, with rounding in the sampler's favour."""
        return self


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
