"""Fresh replicates of an estimator, and their errors."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from validation.engine.run import Block, Run
from validation.errors import CannotJudge, SamplerFault, UsageError
from validation.sources.estimators import Replicates
from validation.statistics.rounding import Floats, Rounding

_DRAWS_PER_BLOCK = 2**22
_CALLS_PER_BLOCK = 2**12


class Estimates:
    """``stated`` holds the claim's truth at this point, and whatever else it says."""

    def __init__(self, run: Run[Replicates], stated: dict[str, Any]) -> None:
        self.run, self.stated = run, stated
        self.truth: float = self.stated["truth"]
        self.bounds: tuple[float, ...] = self.stated.get("bounds", ())
        if self.bounds and not self.bounds[0] <= self.truth <= self.bounds[1]:
            raise UsageError(f"truth={self.truth!r} lies outside bounds={self.bounds!r}")

    def fresh(self, calls: int, size: int) -> Floats:
        """Replicates that no earlier step has seen."""
        return np.concatenate(list(in_blocks(self.run, calls, size)))

    def errors(self, calls: int, size: int) -> Floats:
        """Fresh replicates minus the truth. Differences that rounding explains are zero."""
        values = self.fresh(calls, size)
        if self.bounds:
            return self._within_bounds(values, size) - self.truth
        if np.isinf(values).any():
            raise CannotJudge(
                f"The estimator returned an infinity at size {size:,}: it has no mean."
            )
        errors = values - self.truth
        explained = np.abs(errors).max() <= Rounding.shown_by(values).of_a_sum(self.truth)
        return np.zeros(calls) if explained else errors

    def slack(self, errors: Floats) -> float:
        """The error that rounding can explain."""
        return Rounding.shown_by(errors + self.truth).of_a_sum(self.truth)

    def _within_bounds(self, values: Floats, size: int) -> Floats:
        low, high = self.bounds
        slack = Rounding.shown_by(values).of_a_sum(max(abs(low), abs(high)))
        if (outside := values[(values < low - slack) | (values > high + slack)]).size:
            raise SamplerFault(
                f"Impossible value: the estimator returned {outside[0]:.17g} at size {size:,}, "
                f"outside its bounds [{low:g}, {high:g}]."
            )
        return np.asarray(values.clip(low, high))


def in_blocks(
    run: Run[Replicates], calls: int, size: int, most: int = _CALLS_PER_BLOCK
) -> Iterator[Floats]:
    """The results of fresh calls, at ``most`` that many at a time."""
    most = int(np.clip(_DRAWS_PER_BLOCK // size, 1, min(most, _CALLS_PER_BLOCK)))
    counts = [min(most, calls - first) for first in range(0, calls, most)]
    return run.draw(_replicates, [Block(run.reserve(count), count, size) for count in counts], 1)


def _replicates(replicates: Replicates, block: Block) -> Floats:
    return replicates.draw(block.start, block.calls, block.size)
