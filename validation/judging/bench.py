"""One point of a claim about draws: the pilot, the gauge, and the work that needs them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import Interruption, SamplerFault
from validation.judging.confirmation import Count
from validation.judging.events import Event
from validation.judging.gauge import Gauge
from validation.judging.review import Review, review
from validation.judging.tally import Tally
from validation.laws.protocol import Law
from validation.search.streams import Point
from validation.sources.arrays import Draws
from validation.statistics.rounding import Rounding

FIRST_CALL = 100
LARGEST_BATCH = 2**16

# Once glibc has seen a block this large freed, it keeps smaller ones instead of returning them to
# the kernel. Faulting each batch's arrays back in would take a quarter of a check's time.
np.empty(2**21)


@dataclass(frozen=True)
class Block:
    """Consecutive calls of the sampler. The first ``detailed`` of them are read in detail."""

    start: int
    calls: int
    size: int
    detailed: int = 0


@dataclass(frozen=True)
class Opening:
    drawn: int
    batch: int
    repeats: bool


class Bench:
    def __init__(
        self,
        point: Point,
        draw: Callable[[int, int], Draws],
        law: Callable[[], Law],
        tolerance: float,
        rounding: Rounding | None,
    ) -> None:
        self._draw, self._point = draw, point
        self._drawn = 0
        # The law first: parameters that it rejects are no ground to blame a sampler for raising.
        reference = law()
        sizes = [FIRST_CALL, FIRST_CALL, int(np.clip(point.budget // 20, FIRST_CALL, 1000))]
        parts = []
        try:
            for size in sizes:
                self._drawn += size
                draws = draw(self._drawn - size, size)
                parts.append(self._scalars(draws).copy())  # a sampler may reuse its buffer
            self._repeats = np.array_equal(parts[0], parts[1])
            mixed = len({part.dtype for part in parts}) > 1
            pilot = np.concatenate([part.astype(object) if mixed else part for part in parts])
            rounding = rounding or Rounding.of(draws.dtype if pilot.dtype.kind == "f" else int)
            self.gauge = Gauge(reference, pilot, rounding, tolerance, point.budget)
        except Interruption as interruption:
            interruption.drawn = self._drawn
            raise

    @staticmethod
    def _scalars(draws: Draws) -> NDArray[Any]:
        values = draws.values
        if values.size != len(values):
            raise SamplerFault(
                f"Wrong shape: the law is of single numbers, but {len(values):,} draws came as an "
                f"array of shape {values.shape}."
            )
        return values.reshape(-1)

    def _batches(self, block: Block) -> Iterator[NDArray[Any]]:
        for call in range(block.calls):
            yield self._scalars(self._draw(block.start + call * block.size, block.size))

    def opening(self) -> Opening:
        calls = math.ceil(self._point.budget / LARGEST_BATCH)
        return Opening(self._drawn, math.ceil(self._point.budget / calls), self._repeats)

    def chance_of_repeat(self, start: int) -> float | None:
        """If two fresh calls return the same draws, a bound on the chance of that under the law."""
        first, second = (batch.copy() for batch in self._batches(Block(start, 2, FIRST_CALL)))
        if not np.array_equal(first, second):
            return None
        gauge = self.gauge
        cells = gauge.locator.cells(gauge.read(first))
        most = gauge.high[cells + 1] - gauge.low[cells] + gauge.tolerance + gauge.doubts.total
        return float(np.prod(np.minimum(most, 1.0)))

    def tally(self, block: Block) -> Tally:
        tally = Tally()
        for call, batch in enumerate(self._batches(block)):
            tally.record(self.gauge, batch, in_detail=call < block.detailed)
        return tally

    def review(self, tally: Tally, threshold: float) -> Review:
        return review(self.gauge, tally, threshold)

    def count(self, event: Event, block: Block) -> Count:
        return sum((Count(*event.count(self.gauge, b)) for b in self._batches(block)), Count())

    def close(self) -> None:
        """Last checks before a pass."""
        self.gauge.check_lattice()
