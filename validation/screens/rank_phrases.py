"""What the ranks say is wrong with a posterior."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from validation.counts.ranks import Ranks
from validation.quantities.posteriors import Role, Watched
from validation.statistics.ranks import EVENTS, Reading
from validation.text import percentages

# A plainer reading is preferred while it has this share of the strongest evidence, or else this
# much log wealth beyond the log of the number of quantities.
_PLAIN_ENOUGH, _SURE = 0.4, 7.0
_FAULTS = {
    Reading.LOW: "is shifted: its draws are too low",
    Reading.HIGH: "is shifted: its draws are too high",
    Reading.NARROW: "is too narrow, or off centre in a way that changes with the data",
    Reading.WIDE: "is too wide",
    Reading.SHAPE: "has the wrong shape",
}
_PULLS = {
    Reading.LOW: "moves too little with the data. It is blind to the data or to some of them, "
    "or its prior is too strong",
    Reading.HIGH: "moves too far with the data. It counts them more than once, or its prior is "
    "too weak",
}
_WORSE_FIT = {(Role.RESIDUAL, Reading.HIGH), (Role.LIKELIHOOD, Reading.LOW)}
_CLOSER_FIT = {(Role.RESIDUAL, Reading.LOW), (Role.LIKELIHOOD, Reading.HIGH)}


def _plainness(role: Role, reading: Reading) -> int:
    """Causes come before their symptoms: a shifted or blind posterior also looks too narrow."""
    if role is Role.PULL:
        return 3 if reading in _PULLS else 9
    if role in (Role.RESIDUAL, Role.LIKELIHOOD):
        return 4 if (role, reading) in _WORSE_FIT else 9
    if reading is Reading.SHAPE:
        return 8
    own = {Reading.LOW: 0, Reading.HIGH: 0, Reading.WIDE: 1, Reading.NARROW: 5}[reading]
    return own if role is Role.PARAMETER else max(own + 1, 2)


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
    def plainest(cls, ranks: Ranks, watched: list[Watched], quoted: Ranks | None = None) -> Finding:
        """Its figures are those of ``quoted``, which are some of the trials, or else of all."""
        evidence = ranks.wealth.max(axis=-1)
        bar = min(_PLAIN_ENOUGH * evidence.max(), evidence.max(), _SURE + np.log(len(watched)))

        def order(at: list[int]) -> tuple[int, float]:
            reading = EVENTS[at[1]].seldom if at[2] else EVENTS[at[1]].often
            return _plainness(watched[at[0]].role, reading), -evidence[tuple(at)]

        quantity, event, side = min(np.argwhere(evidence >= bar).tolist(), key=order)
        quoted = quoted or ranks
        seen, expected = (quoted.events[:, quantity, event] / quoted.trials).tolist()
        return cls(quantity, watched[quantity], event, bool(side), seen, expected)

    @property
    def what(self) -> str:
        return f"trials in which the truth {EVENTS[self.event].words}, in {self.watched.name}"

    @property
    def diagnosis(self) -> str:
        event, role = EVENTS[self.event], self.watched.role
        reading = event.seldom if self.seldom else event.often
        if role is Role.PULL and reading in _PULLS:
            return f"The posterior of {self.watched.subject} {_PULLS[reading]}."
        if (role, reading) in _WORSE_FIT:
            return (
                "The draws fit the data worse than the truth does: the posterior is blind to the "
                "data or to some of them, or it is too wide or off centre."
            )
        if (role, reading) in _CLOSER_FIT:
            return (
                "The posterior follows the data too closely: its draws fit better than the truth."
            )
        if self.watched.subject:
            return f"The posterior of {self.watched.subject} has the wrong width or shape."
        hint = " Check the dependence between the two." if role is Role.PAIR else ""
        return f"The posterior of {self.watched.name} {_FAULTS[reading]}.{hint}"

    @property
    def sentence(self) -> str:
        seen, expected = percentages(self.seen, self.expected)
        return (
            f"{self.diagnosis}\nIn {self.watched.name}, the truth {EVENTS[self.event].words} "
            f"{seen} of the time, not {expected}"
        )
