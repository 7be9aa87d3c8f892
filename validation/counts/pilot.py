"""The first few calls at a point. They place the cells, and are never counted."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from validation.sources.arrays import Draws
from validation.sources.outcomes import as_text
from validation.sources.protocol import FIRST_CALL, LARGEST_BATCH, Source
from validation.statistics.binomial import repeat_chance

UNLIKELY_REPEAT = 1e-6

_NUMBERS_PER_BATCH = 2**20


@dataclass
class Pilot:
    """``size`` is the number of draws that were asked of each source."""

    ours: list[Draws] = field(default_factory=list)
    theirs: list[Draws] = field(default_factory=list)
    size: int = 0

    def draw(self, source: Source, reference: Source | None, budget: int, scalar_law: bool) -> None:
        """Two small calls, which show a hang or a repeat soon, and then a larger one."""
        for call in range(3):
            size = FIRST_CALL if call < 2 else self._last_size(budget, scalar_law)
            start, self.size = self.size, self.size + size
            if reference is not None:
                self.theirs.append(reference.draw(start, size).copy())
            self.ours.append(source.draw(start, size).copy())

    def _last_size(self, budget: int, scalar_law: bool) -> int:
        # A law gives the cells their places. Otherwise the pilot must, and picks the quantities.
        width = (self.theirs or self.ours)[0].values[:1].size
        most = min(largest_batch(width), 2000 * (width if width > 1 else 5), 20_000)
        return int(np.clip(budget // 20, FIRST_CALL, 1000 if scalar_law else most))


def largest_batch(width: int) -> int:
    """The most draws in one call, if each has ``width`` numbers."""
    return int(np.clip(_NUMBERS_PER_BATCH // max(width, 1), FIRST_CALL, LARGEST_BATCH))


def chance_of_repeat(first: Draws, second: Draws) -> float:
    """1, unless the two calls are equal; then how likely that is for independent draws."""
    rows = [first.values, second.values]
    if not all(row.dtype.kind in "biufU" for row in rows):
        rows = [as_text(row) for row in rows]
    if not np.array_equal(rows[0], rows[1]):
        return 1.0
    draws = rows[0].reshape(len(rows[0]), -1)
    return repeat_chance(np.unique(draws, axis=0, return_counts=True)[1])
