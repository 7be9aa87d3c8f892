"""What every kind of claim provides to the loop, the search and the workers."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator
from typing import Any, Generic, Protocol

from validation.engine.candidates import Candidate, Confirmer
from validation.engine.requests import ResultT, StateT, Variant
from validation.engine.run import Run
from validation.errors import Interruption
from validation.results import Outcome, Severity
from validation.search.budget import Profile
from validation.search.streams import Point
from validation.search.sweep import Preview

Proposals = Iterator[tuple[Candidate[Any], Confirmer]]


class Stage(Protocol):
    """One round of screening at a point. Stages with the same ``key`` share their state."""

    key: Hashable = None

    def candidates(self) -> Proposals:
        """Each with its confirmer. More trials are screened only as more are asked for."""

    def severity(self, convicted: Candidate[Any], misplaced: float) -> Severity:
        """The size of the fault, whose witness alone shows that share to be ``misplaced``."""
        return Severity(misplaced)

    def conclude(self, unresolved: str | None) -> Outcome:
        """The pass, once nothing has convicted; else raise ``CannotJudge``.

        ``unresolved`` describes a candidate that was left standing.
        """


class Lost(Exception):
    """A rehearsal did not come back. Its text completes "The sampler ..."."""


class Rehearser(Protocol):
    limit: float  # seconds

    def __call__(
        self, work: Callable[[Any, Point], ResultT], seconds: float = math.inf
    ) -> tuple[ResultT, float]:
        """``work(experiment, point)`` in a worker, and the time that it took. Or raise ``Lost``."""


class Experiment(Generic[StateT]):
    """The part of a claim that touches the user's code. It is pickled and sent to workers."""

    kind: str
    guarantee = "exact"
    code = "sampler"
    fewest = "100 draws"
    shared_from = 2**20
    needs_partners = False  # its points are used together with distant ones
    starts_from_law = False  # the code under test cannot run without the law

    def fit(self, names: Collection[str]) -> None:
        """Raise ``UsageError`` unless these parameters fit the user's functions."""

    def plan(self, profile: Profile) -> tuple[int, int]:
        """The points, and the screening budget of each."""
        return profile.examples, profile.draws

    def paced(self, point: Point) -> Point:
        """The point, with a budget that fits its share of the time."""
        return point

    def preview(self, point: Point) -> Preview | None:
        """A cheap score from about ``point.budget`` draws, if there is one. It convicts nobody."""
        return None

    def prepare(self, point: Point, variant: Variant) -> StateT:
        """What requests work on. It depends on nothing else, so any process can build it."""
        raise NotImplementedError

    def fingerprint(self, state: StateT) -> str:
        """Equal in two processes only if their counts add up."""
        raise NotImplementedError

    def stages(self, run: Run[StateT]) -> Iterable[Stage]:
        raise NotImplementedError

    def statement(self, unseen: dict[str, float], points: int) -> str:
        """The message of a pass, given the worst of its points' ``unseen``."""
        raise NotImplementedError

    def splits(self, point: Point, alone: bool) -> bool:
        """Whether a point is worth sharing between workers. ``alone``: few others are to come."""
        return point.budget > self.shared_from * (1 if alone else 8)

    def follows_its_streams(self, point: Point) -> bool:
        """Whether the streams alone decide the draws, so that any process can make any part."""
        try:
            first, again, other = (self.digests(point, start) for start in (0, 0, 10**12))
        except Interruption:
            return False
        return first == again and all(a != b for a, b in zip(first, other, strict=True))

    def digests(self, point: Point, start: int) -> list[str]:
        """A digest of some draws of each of the user's functions."""
        raise NotImplementedError

    def rehearse(self, point: Point, fully: bool) -> None:
        """Run the code under test alone, to learn whether it is what hung or crashed."""

    def rehearse_rare_calls(self, alone: Rehearser) -> None:
        """Once ``rehearse`` has returned: raise if a rarer kind of call hangs or crashes."""

    def consult_law(self, point: Point) -> None:
        """Evaluate the reference alone, to learn whether it is what hung or crashed."""
