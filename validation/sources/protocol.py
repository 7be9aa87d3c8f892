"""A source makes the batches of draws at one point. Here are the simplest ones."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from validation.errors import CannotJudge, LawError, SamplerFault, UsageError
from validation.search.streams import Point, Streams
from validation.sources.arrays import Draws, as_draws
from validation.sources.callables import Sampler
from validation.user_errors import blamed

FIRST_CALL = 100
LARGEST_BATCH = 2**16


class Source(Protocol):
    def draw(self, start: int, size: int) -> Draws:
        """The ``size`` draws that are numbered from ``start``."""

    def calling(self, size: int | None) -> Source:
        """The same draws, made by successive calls of this size, if the source has calls."""
        return self


@dataclass(frozen=True)
class Calls(Source):
    """One call of a sampler for each batch."""

    sampler: Sampler
    point: Point

    def draw(self, start: int, size: int) -> Draws:
        return self.sampler.draw(self.point.params, self.point.streams, start, size)

    def calling(self, size: int | None) -> Source:
        return SuccessiveCalls(self.sampler, self.point, size)


@dataclass(frozen=True)
class SuccessiveCalls(Source):
    sampler: Sampler
    point: Point
    size: int | None

    def draw(self, start: int, size: int) -> Draws:
        point = self.point
        return self.sampler.successive(point.params, point.streams, start, size, self.size).first(
            size
        )


@dataclass(frozen=True)
class LawDraws(Source):
    """A law's own draws, from its ``draw`` method."""

    method: Callable[[int, np.random.Generator], Any]
    streams: Streams

    def draw(self, start: int, size: int) -> Draws:
        try:
            return as_draws(self.method(size, self.streams.generator(start)), size)
        except (LawError, UsageError):
            raise
        except Exception as error:
            raise blamed(LawError, "drawing from it", error) from None


@dataclass(frozen=True)
class Trusted(Source):
    """A reference, whose faults convict nobody."""

    source: Source

    def calling(self, size: int | None) -> Source:
        return Trusted(self.source.calling(size))

    def draw(self, start: int, size: int) -> Draws:
        with blaming_the_reference():
            draws = self.source.draw(start, size)
            if draws.values.dtype.kind in "fc" and np.isnan(draws.values.min(initial=0)):
                raise SamplerFault("It returned NaN.")
            return draws


@contextmanager
def blaming_the_reference() -> Iterator[None]:
    try:
        yield
    except SamplerFault as fault:
        raise CannotJudge(f"The reference is at fault, not the sampler. {fault}") from None
