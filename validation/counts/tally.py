"""Everything that is remembered of one quantity's draws. Tallies add up, so work can be split."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

_SAMPLES_KEPT = 4


@dataclass
class Tally:
    """``sums`` are added up. Of ``samples``, which cannot be, the last few are kept."""

    sums: dict[Hashable, NDArray[np.int64]] = field(default_factory=dict)
    samples: dict[Hashable, list[Any]] = field(default_factory=dict)

    def add(self, key: Hashable, counts: NDArray[np.int64]) -> None:
        self.sums[key] = self.sums[key] + counts if key in self.sums else counts

    def keep(self, key: Hashable, *samples: Any) -> None:
        self.samples[key] = [*self.samples.get(key, ()), *samples][-_SAMPLES_KEPT:]

    def merge(self, other: Tally) -> None:
        for key, counts in other.sums.items():
            self.add(key, counts)
        for key, samples in other.samples.items():
            self.keep(key, *samples)
