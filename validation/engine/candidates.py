"""What a screen suspects, and what a confirmer finds."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, Generic, Protocol, TypeVar

from validation.results import Verdict, Witness

# A surprise is minus the log of a screen's adjusted p-value.
WORTH_MORE_DRAWS = math.log(20)
WORTH_A_LAST_TRY = math.log(30)
WORTH_CONFIRMING = math.log(2000)

EventT = TypeVar("EventT", covariant=True)
Picture = dict[str, Any]


@dataclass(frozen=True)
class Candidate(Generic[EventT]):
    """A suspicion: that ``event`` has a probability or a mean near ``estimate``, not ``allowed``.

    ``what`` names the event, and completes "Too many ..."; ``diagnosis`` says what kind of fault
    that would be. ``doubt`` is how far the law disagrees with itself about the event.
    ``log_family`` is the log of the number of events that the screen could have named instead.
    ``test``, ``surprise`` and ``quantity`` say where the suspicion arose.
    ``pictures`` show it, the clearest first; ``engine/pictures.py`` has the kinds.
    """

    event: EventT
    allowed: tuple[float, float]
    estimate: float
    what: str
    diagnosis: str = ""
    doubt: float = 0.0
    log_family: float = math.inf
    test: str = ""
    surprise: float = 0.0
    quantity: int = 0
    pictures: tuple[Picture, ...] = field(default=(), compare=False)


@dataclass(frozen=True)
class Evidence:
    """A candidate is convicted (fail), cleared (pass), or left standing (inconclusive)."""

    verdict: Verdict
    message: str = ""
    witness: Witness | None = None


CLEARED = Evidence(Verdict.PASS)


class Confirmer(Protocol):
    def __call__(self, candidate: Candidate[Any], /) -> Evidence:
        """Convicts a true claim with a probability of at most the alpha that it spends."""
