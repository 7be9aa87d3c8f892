"""The one sequential test: look at fresh trials a few times, each time at a share of the level.

The sizes of the looks are fixed before the first fresh draw. Stopping early without a conviction
can only lower the chance of a false one.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

SeenT = TypeVar("SeenT")


@dataclass(frozen=True)
class Look(Generic[SeenT]):
    """What the fresh trials have shown so far. ``futile``: they speak for the claim."""

    seen: SeenT
    p_value: float
    futile: bool = False
    convicts: bool = False


def last_look(looks: Iterable[Look[SeenT]], level: float, shares: int) -> Look[SeenT]:
    """``looks`` draws as it goes. There are at most ``shares``, or each is valid at any time."""
    for look in looks:
        if look.p_value <= level / shares:
            return replace(look, convicts=True)
        if look.futile:
            break
    return look
