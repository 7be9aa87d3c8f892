"""A cheap preview of many points, which shows where the full screens are worth their draws."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from validation.results import Outcome
from validation.search.clock import Clock
from validation.search.streams import Point

PREVIEW_DRAWS = 2048
_SLOW_PREVIEW_DRAWS = 256
_POINTS_PER_TASK = 32
_MANY_POINTS = 100
ODD = math.log(100)
_SHARE_OF_THE_WORK = 0.5  # a whole sweep saves about as much
_SHARES_OF_THE_LIMIT = 1 / 40, 1 / 8
_LEAST_SECONDS = 2.0


@dataclass(frozen=True)
class Preview:
    """``surprise`` is infinite if the user's code raised, hung or gave an impossible value.

    ``work`` is processor time, which a busy machine does not inflate as it does ``seconds``.
    """

    surprise: float
    draws: int = 0
    work: float = 0.0
    seconds: float = 0.0
    partial: bool = False  # it is blind to a gross fault in some part of the claim


@dataclass(frozen=True)
class Allowance:
    """What previews may still take."""

    work: float
    seconds: float

    def __bool__(self) -> bool:
        return self.work > 0 and self.seconds > 0

    def after(self, previews: Sequence[Preview]) -> Allowance:
        work, seconds = sum(each.work for each in previews), sum(each.seconds for each in previews)
        return Allowance(self.work - work, self.seconds - seconds)


# Previews of the first points, as many as the allowance pays for. None, if the claim has none.
Previewer = Callable[[list[Point], Allowance], list[Preview]]


@dataclass
class Sweep:
    previews: dict[int, Preview] = field(default_factory=dict)
    planned: int = 0

    def run(self, points: dict[int, Point], previewer: Previewer, allowance: Allowance) -> None:
        """``points`` are by their candidates' numbers, with those that matter most first."""
        numbers, self.planned = list(points), len(points)
        for first in range(0, len(numbers), _POINTS_PER_TASK):
            part = numbers[first : first + _POINTS_PER_TASK]
            previews = previewer([points[number] for number in part], allowance)
            self.previews.update(zip(part, previews, strict=False))
            allowance = allowance.after(previews)
            if len(previews) < len(part) or not allowance:
                return

    @property
    def whole(self) -> bool:
        """Whether it stands in for some of the thorough points."""
        blind = any(each.partial for each in self.previews.values())
        return len(self.previews) == self.planned >= _MANY_POINTS and not blind

    @property
    def odd(self) -> list[int]:
        """The oddest first."""
        odd = [number for number, each in self.previews.items() if each.surprise > ODD]
        return sorted(odd, key=lambda number: -self.previews[number].surprise)

    @property
    def draws(self) -> int:
        return sum(each.draws for each in self.previews.values())

    @property
    def seconds(self) -> float:
        return sum(each.seconds for each in self.previews.values())


def preview_draws(judged: Sequence[Outcome], budget: int) -> int:
    slow = any(outcome.pace.slow or outcome.pace.cut for outcome in judged)
    return min(_SLOW_PREVIEW_DRAWS if slow else PREVIEW_DRAWS, budget)


def allowance(judged: Sequence[Outcome], points: int, clock: Clock) -> Allowance:
    """A share of what ``points`` like the ``judged`` ones take, if the claim can spare it."""
    each = min(outcome.seconds for outcome in judged)
    spare = clock.planned - (points - len(judged)) * each
    least, most = (share * clock.limit for share in _SHARES_OF_THE_LIMIT)
    work = max(_SHARE_OF_THE_WORK * points * each, _LEAST_SECONDS)
    return Allowance(work, min(max(spare, least), most))
