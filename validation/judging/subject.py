"""What every kind of claim provides to the search and to the workers."""

from __future__ import annotations

import hashlib
import threading
import warnings
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from validation.errors import Interruption
from validation.results import Outcome
from validation.search.budget import Profile
from validation.search.streams import Point
from validation.sources.outcomes import as_text


class Hands(Protocol):
    """Runs methods of a point's bench, here or on other processes."""

    def each(self, method: str, arguments: Sequence[tuple[Any, ...]]) -> Iterable[Any]:
        """The results in order."""


def call(hands: Hands, method: str, *arguments: Any) -> Any:
    return next(iter(hands.each(method, [arguments])))


class Subject:
    """The part of a claim that touches the user's code. It is pickled and sent to workers.

    ``bench`` holds what one point needs, and depends on nothing but the point, so any process can
    rebuild it. ``judge`` decides, and reaches the bench only through ``hands``.
    """

    kind: str
    guarantee = "exact"
    code = "sampler"
    fewest = "100 draws"
    shared_from = 2**20
    starts_from_law = False  # the code under test cannot run without the law

    def fit(self, names: Collection[str]) -> None:
        """Raise ``UsageError`` unless these parameters fit the user's functions."""
        raise NotImplementedError

    def plan(self, profile: Profile) -> tuple[int, int]:
        """The points, and the screening budget of each."""
        return profile.examples, profile.draws

    def bench(self, point: Point) -> Any:
        raise NotImplementedError

    def judge(self, point: Point, hands: Hands) -> Outcome:
        raise NotImplementedError

    def splits(self, point: Point, alone: bool) -> bool:
        """Whether a point is worth sharing between workers. ``alone``: few others are to come."""
        return point.budget > self.shared_from * (1 if alone else 8)

    def follows_its_streams(self, point: Point) -> bool:
        """Whether the streams alone decide the draws, so that any process can make any part."""
        try:
            first, again, other = (self.sample(point, start) for start in (0, 0, 10**12))
        except Interruption:
            return False
        return first == again and all(a != b for a, b in zip(first, other, strict=True))

    def sample(self, point: Point, start: int) -> list[str]:
        """A digest of some draws of each of the user's functions."""
        raise NotImplementedError

    def rehearse(self, point: Point, fully: bool) -> None:
        """Run the code under test alone, to learn whether it is what hung or crashed."""
        raise NotImplementedError

    def consult_law(self, point: Point) -> None:
        """Evaluate the reference alone, to learn whether it is what hung or crashed."""

    def reassurance(self, unseen: dict[str, float]) -> str:
        """What a pass rules out, given the worst of its points' ``unseen``."""
        raise NotImplementedError


def digest(*arrays: NDArray[Any]) -> str:
    parts = (as_text(a).tobytes() if a.dtype == object else a.tobytes() for a in arrays)
    return hashlib.sha256(b"".join(parts)).hexdigest()


_quiet_lock = threading.Lock()
_quiet_users: list[None] = []
_saved_filters = ExitStack()


@contextmanager
def quiet() -> Iterator[None]:
    """Overflow is routine at the extremes, and under ``-W error`` a warning would convict."""
    # The filters are shared by all threads: the first in sets them, and the last out restores them.
    with _quiet_lock:
        if not _quiet_users:
            _saved_filters.enter_context(warnings.catch_warnings(action="ignore"))
        _quiet_users.append(None)
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        with _quiet_lock:
            _quiet_users.pop()
            if not _quiet_users:
                _saved_filters.close()


class OwnHands:
    """Does the work in this process."""

    def __init__(self, subject: Subject, point: Point) -> None:
        self._subject, self._point = subject, point

    @cached_property
    def bench(self) -> Any:
        return self._subject.bench(self._point)

    def each(self, method: str, arguments: Sequence[tuple[Any, ...]]) -> Iterable[Any]:
        return (getattr(self.bench, method)(*these) for these in arguments)


def judge_here(subject: Subject, point: Point) -> Outcome:
    with quiet():
        return subject.judge(point, OwnHands(subject, point))
