"""What a screen of whole calls is.

Independent draws could as well have come in any other order, or from any other call. These screens
look for signs that they could not, so they need no law, and rounding cannot mislead them. The lag
or the values may differ in each call: a screen finds them anew in whatever it is shown.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from validation.counts.binning import Binned
from validation.counts.setup import Setup
from validation.engine.run import Block
from validation.quantities.protocol import Batch
from validation.statistics.ties import row_keys

WHOLE_DRAW = -1  # in place of a quantity's number


@dataclass(frozen=True)
class Sign:
    """``surprise`` is minus the log of an approximate p-value; ``diagnosis`` says what was seen."""

    surprise: float = 0.0
    diagnosis: str = ""


class CallScreen(Protocol):
    test: str
    what: str  # completes "Too many sets of calls with ... than in their shuffles"
    reads_values: bool = False  # else the bins that they fall in
    needs_long_calls: bool = True

    def look(self, calls: NDArray[Any], tolerance: float) -> Sign:
        """``calls`` has one row for each call. There are two or more."""


@dataclass(frozen=True)
class CallPattern:
    """What a screen sees in so many ``calls`` of one ``size``."""

    screen: CallScreen
    calls: int
    size: int


class WholeCalls:
    """Some quantities of a block's calls. The draws themselves may be wide, and are not kept."""

    def __init__(self, setup: Setup[Any], block: Block, quantities: list[int]) -> None:
        self._calls = block.calls
        parts: dict[int, list[NDArray[Any]]] = {number: [] for number in quantities}
        for batch in setup.batches(block):
            for number, each in parts.items():
                read = _keys if number == WHOLE_DRAW else setup.binnings[number].quantity.read
                each.append(read(batch).copy())  # a sampler may fill the same array again
        joined = {number: np.concatenate(each) for number, each in parts.items()}
        self._keys = joined.pop(WHOLE_DRAW, np.zeros(0))
        self.binned = {number: Binned(setup.binnings[number], x) for number, x in joined.items()}

    def rows(self, quantity: int, values: bool) -> NDArray[Any]:
        """One row for each call, of a quantity's values or of their bins."""
        if quantity == WHOLE_DRAW:
            return self._keys.reshape(self._calls, -1)
        binned = self.binned[quantity]
        return (binned.x if values else binned.fine_labels).reshape(self._calls, -1)


def _keys(batch: Batch) -> NDArray[Any]:
    return row_keys(batch.x)
