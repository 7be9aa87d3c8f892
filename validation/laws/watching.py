"""A target with the user's own quantities added."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.laws.finite import Finite
from validation.laws.target import Target
from validation.quantities.named import NamedQuantity
from validation.quantities.protocol import Batch, Quantity
from validation.statistics.rounding import Rounding


class Watching(Target):
    """The laws of the added quantities are unknown, so they are compared with a reference."""

    def __init__(self, target: Target, named: tuple[NamedQuantity, ...]) -> None:
        self._target, self.named, self.shape = target, named, target.shape

    @property
    def plain(self) -> Target:
        return self._target

    def quantities(self, pilot: Batch, rounding: Rounding) -> list[Quantity]:
        return self._target.quantities(pilot, rounding)

    def check(self, batch: Batch, rounding: Rounding) -> None:
        self._target.check(batch, rounding)

    def omissions(self, rounding: Rounding) -> list[str]:
        return self._target.omissions(rounding)

    def of_counts(self, pilot: NDArray[Any]) -> bool:
        return self._target.of_counts(pilot)

    def coverage(self, exact: int, compared: int) -> tuple[str, ...]:
        names = ", ".join(each.name for each in self.named)
        return (*self._target.coverage(exact, compared), f"Your quantities were compared: {names}.")

    def route(self, exact: bool) -> tuple[str, ...]:
        return self._target.route(exact)

    def evaluate(self, draws: NDArray[Any]) -> None:
        self._target.evaluate(draws)

    def draw(self, size: int, rng: np.random.Generator) -> NDArray[Any]:
        return self._target.draw(size, rng)


def _of_codes(table: Finite, named: NamedQuantity) -> NamedQuantity:
    """A table's batches hold codes, but the user's function expects the outcomes."""
    return NamedQuantity(named.name, lambda codes: named.function(table.outcomes(codes)))


def watching(target: Target, named: tuple[NamedQuantity, ...]) -> Target:
    if isinstance(target, Finite):
        named = tuple(_of_codes(target, each) for each in named)
    return Watching(target, named) if named else target
