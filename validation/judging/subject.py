"""What every kind of claim provides to the search and to the workers."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from validation.results import Outcome
from validation.search.budget import Profile
from validation.search.streams import Point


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

    def rehearse(self, point: Point, fully: bool) -> None:
        """Run the code under test alone, to learn whether it is what hung or crashed."""
        raise NotImplementedError

    def consult_law(self, point: Point) -> None:
        """Evaluate the reference alone, to learn whether it is what hung or crashed."""

    def reassurance(self, unseen: dict[str, float]) -> str:
        """What a pass rules out, given the worst of its points' ``unseen``."""
        raise NotImplementedError


@contextmanager
def quiet() -> Iterator[None]:
    """Overflow is routine at the extremes, and under ``-W error`` a warning would convict."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield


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
