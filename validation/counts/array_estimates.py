"""Fresh replicates of an estimator of an array, a few megabytes at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from validation.counts.estimates import in_blocks
from validation.engine.run import Run
from validation.errors import CannotJudge, SamplerFault, UsageError
from validation.sources.entries import Layout
from validation.sources.estimators import Replicates
from validation.statistics.moments import Mask
from validation.statistics.rounding import Floats, Rounding

_VALUES_PER_BLOCK = 2**18
_BLOCKS_AT_ONCE = 16


class ArrayEstimates:
    """Every array here is flat, with one value for each entry of ``layout``.

    ``slack`` is the error that rounding explains. The first batch fixes it, before any test.
    """

    def __init__(self, run: Run[Replicates], stated: dict[str, Any]) -> None:
        self.run, self.stated = run, stated
        self.layout: Layout = stated["layout"]
        self.truth: Floats = stated["truth"]
        self.bounds: tuple[Floats, ...] = stated.get("bounds", ())
        self.slack = np.zeros(0)
        self._beyond_bounds = np.zeros(0)
        if self.bounds and (outside := self._outside(self.truth, 0.0)).any():
            entry = int(outside.argmax())
            raise UsageError(
                f"truth={self.truth[entry]:.17g} in {self.layout.name(entry)} lies outside "
                f"bounds={self._bounds_of(entry)}"
            )

    def fresh(self, calls: int, size: int) -> Iterator[Floats]:
        """Batches of replicates that no earlier step has seen, one in each row."""
        most = max(_VALUES_PER_BLOCK // self.layout.size, 1)
        for first in range(0, calls, step := most * _BLOCKS_AT_ONCE):
            for values in in_blocks(self.run, min(step, calls - first), size, most):
                if not self.slack.size:
                    self._learn_rounding(values.reshape(-1, self.layout.size))
                yield values

    def errors(self, calls: int, size: int) -> Iterator[Floats]:
        for values in self.fresh(calls, size):
            if self.bounds:
                yield self._within_bounds(values, size) - self.truth
            elif (infinite := np.isinf(values).any(axis=0)).any():
                raise CannotJudge(
                    f"The estimator returned an infinity in "
                    f"{self.layout.name(int(infinite.argmax()))} at size {size:,}: it has no mean."
                )
            else:
                yield values - self.truth

    def listed(self, chosen: Mask) -> str:
        """Such as "entry [2]" or "40 entries ([2], [5], [6], ...)"."""
        entries = np.flatnonzero(chosen).tolist()
        if len(entries) == 1:
            return self.layout.name(entries[0])
        names = ", ".join(map(self.layout.subscript, entries[:3]))
        return f"{len(entries):,} entries ({names}{', ...' if len(entries) > 3 else ''})"

    def _learn_rounding(self, values: Floats) -> None:
        """An entry may be what is left when terms as large as the others cancel."""
        self.slack, self._beyond_bounds = np.zeros((2, self.layout.size))
        for part in self.layout.parts:
            seen, truth = values[:, part], self.truth[part]
            if not truth.size:
                continue
            seen = seen[np.isfinite(seen)]
            rounding = max(map(Rounding.shown_by, (seen, truth)), key=lambda each: each.eps)
            typical = float(np.median(np.abs(seen))) if seen.size else 0.0
            self.slack[part] = rounding.of_a_sum(max(float(np.abs(truth).max()), typical))
            if self.bounds:  # a first batch of whole numbers does not show its precision
                largest = max(float(np.abs(bound[part]).max()) for bound in self.bounds)
                self._beyond_bounds[part] = Rounding.of("float32").of_a_sum(largest)

    def _outside(self, values: Floats, slack: Floats | float) -> Mask:
        return (values < self.bounds[0] - slack) | (values > self.bounds[1] + slack)

    def _bounds_of(self, entry: int) -> str:
        return f"({self.bounds[0][entry]:g}, {self.bounds[1][entry]:g})"

    def _within_bounds(self, values: Floats, size: int) -> Floats:
        if (outside := self._outside(values, self._beyond_bounds)).any():
            call, entry = np.argwhere(outside)[0].tolist()
            raise SamplerFault(
                f"Impossible value: the estimator returned {values[call, entry]:.17g} in "
                f"{self.layout.name(entry)} at size {size:,}, outside its bounds "
                f"{self._bounds_of(entry)}."
            )
        return np.asarray(values.clip(self.bounds[0], self.bounds[1]))


@dataclass(frozen=True)
class Reduced:
    """One number from each call's errors, so that the tests of a single estimate apply."""

    estimates: ArrayEstimates
    reduce: Callable[[Floats], Floats]

    @property
    def run(self) -> Run[Replicates]:
        return self.estimates.run

    def errors(self, calls: int, size: int) -> Floats:
        # Copies, since a column would keep its whole batch alive.
        batches = self.estimates.errors(calls, size)
        return np.concatenate([self.reduce(batch).copy() for batch in batches])
