"""What the ranks say is wrong with a posterior."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from validation.counts.ranks import Ranks
from validation.quantities.posteriors import Role, Watched
from validation.statistics.ranks import EVENTS, Reading
from validation.text import percentages

# A plainer reading is preferred while it has this share of the strongest evidence.
_PLAIN_ENOUGH = 0.4
_PLAINNESS = {Role.PARAMETER: 0, Role.NAMED: 1, Role.PAIR: 1, Role.LIKELIHOOD: 2, Role.RESIDUAL: 2}
_FAULTS = {
    Reading.LOW: "is shifted: its draws are too low",
    Reading.HIGH: "is shifted: its draws are too high",
    Reading.NARROW: "is too narrow, or off centre in a way that changes with the data",
    Reading.WIDE: "is too wide",
    Reading.SHAPE: "has the wrong shape",
}
_WORSE_FIT = {(Role.RESIDUAL, Reading.HIGH), (Role.LIKELIHOOD, Reading.LOW)}
_CLOSER_FIT = {(Role.RESIDUAL, Reading.LOW), (Role.LIKELIHOOD, Reading.HIGH)}


@dataclass(frozen=True)
class Finding:
    """One event of one quantity, which the truth shows too ``seldom`` or else too often."""

    quantity: int
    watched: Watched
    event: int
    seldom: bool
    seen: float
    expected: float

    @classmethod
    def plainest(cls, ranks: Ranks, watched: list[Watched]) -> Finding:
        evidence = ranks.wealth.max(axis=-1)
        bar = min(_PLAIN_ENOUGH * evidence.max(), evidence.max())
        shape = np.array([event.often is Reading.SHAPE for event in EVENTS])
        quantity, event, side = min(
            np.argwhere(evidence >= bar).tolist(),
            key=lambda at: (_PLAINNESS[watched[at[0]].role], shape[at[1]], -evidence[tuple(at)]),
        )
        seen, expected = (ranks.events[:, quantity, event] / ranks.trials).tolist()
        return cls(quantity, watched[quantity], event, bool(side), seen, expected)

    @property
    def what(self) -> str:
        return f"trials in which the truth {EVENTS[self.event].words}, in {self.watched.name}"

    @property
    def diagnosis(self) -> str:
        event, role = EVENTS[self.event], self.watched.role
        reading = event.seldom if self.seldom else event.often
        if (role, reading) in _WORSE_FIT:
            return (
                "The posterior is blind to the data, or to some of them: "
                "its draws fit the data worse than the truth does."
            )
        if (role, reading) in _CLOSER_FIT:
            return (
                "The posterior follows the data too closely: its draws fit better than the truth."
            )
        hint = " Check the dependence between the two." if role is Role.PAIR else ""
        return f"The posterior of {self.watched.name} {_FAULTS[reading]}.{hint}"

    @property
    def sentence(self) -> str:
        seen, expected = percentages(self.seen, self.expected)
        return (
            f"{self.diagnosis}\nIn {self.watched.name}, the truth {EVENTS[self.event].words} "
            f"{seen} of the time, not {expected}"
        )
