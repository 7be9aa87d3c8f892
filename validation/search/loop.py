"""The search of one claim: explore, stop at the first failure, shrink it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from validation.encoding import canonical
from validation.results import Outcome, Params, Verdict
from validation.search.budget import Settings
from validation.search.clock import Clock
from validation.search.deadline import Deadline
from validation.search.exploration import Exploration
from validation.search.partners import partners
from validation.search.shrinking import shrink
from validation.search.space import Space
from validation.search.streams import Point, Streams, derive

Upcoming = Callable[[int], list[Point]]  # the points that will probably be judged next
Judge = Callable[[Point, Upcoming | None], Outcome]

_CANDIDATES_PER_POINT = 3
_MANY_POINTS = 8


def point_streams(seed: int, claim_name: str, space: Space, params: Params) -> Streams:
    return Streams(derive(seed, claim_name, space.key(params)))


def pool_size(space: Space, points: int) -> int:
    """How many candidates are made for a search of so many points."""
    # Inside one strategy of dicts, the ends of the ranges can only be met by chance.
    return max(_CANDIDATES_PER_POINT * points, 100 if space.names else 300)


def _in_every_way(turn: int) -> bool:
    """At the most ordinary point, at the ends of the ranges, and now and then between them."""
    return turn < 3 or turn % 24 == 23


class Search:
    """Outcomes are memoised, so the property that Hypothesis sees is deterministic.

    ``deadline`` bounds the making of the candidates.
    """

    def __init__(
        self,
        name: str,
        space: Space,
        settings: Settings,
        points: int,
        deadline: Deadline | None = None,
        with_partners: bool = False,
    ) -> None:
        self._name, self._space, self._settings = name, space, settings
        self._seed = derive(settings.seed, name)
        self._pool = pool_size(space, points)
        self.candidates, required = space.candidates(self._seed, self._pool, deadline)
        self._exploration = Exploration(space, self.candidates, required, points)
        self._partners = partners(space, self.candidates, required) if with_partners else ()
        self._outcomes: dict[object, Outcome] = {}
        self._spent = 0
        self._halted = False
        self._every_way = True
        self.clock, self._points_left = Clock(settings), self.count

    @property
    def count(self) -> int:
        """How many points will be explored."""
        return self._exploration.count

    @property
    def outcomes(self) -> list[Outcome]:
        return list(self._outcomes.values())

    def run(self, judge: Judge, budget: int, first: Params | None = None) -> Outcome | None:
        """The shrunk failure, if there is one. ``first`` failed in an earlier run."""
        self._judge, self._budget = judge, budget
        if first is not None and (outcome := self._outcome(first)).verdict is Verdict.FAIL:
            note = "This point failed in an earlier run, and was tried first."
            return replace(outcome, notes=(*outcome.notes, note)) if self.count > 1 else outcome
        exploration = self._exploration
        for turn in range(exploration.count):
            if turn and not self.clock.allows_a_point:
                break
            index, self._points_left = exploration.choose(turn), self.count - turn
            upcoming = partial(self._upcoming, turn) if self.count >= _MANY_POINTS else None
            self._every_way = _in_every_way(turn)  # shrinking keeps that of the failure
            outcome = self._outcome(self.candidates[index], upcoming)
            if outcome.verdict is Verdict.FAIL:
                simplest = shrink(self._space, outcome.params, self._fails, self._seed, self._pool)
                return self._outcome(simplest)
            if self._halted:
                break
            exploration.record(index, outcome.surprise)
        return None

    def nearest_pass(self, failing: Params) -> Params | None:
        """The values that differ at the passing point most like ``failing``."""

        def changes(params: Params) -> Params:
            return {
                name: value
                for name, value in params.items()
                if name not in self._space.fixed
                and canonical({name: value}) != canonical({name: failing.get(name)})
            }

        def distance(changed: Params) -> tuple[int, float]:
            gap = 0.0
            for name, value in changed.items():
                if scale := self._space.scales.get(name):
                    gap += abs(scale.position(value) - scale.position(failing[name]))
                elif isinstance(value, int | float) and isinstance(failing.get(name), int | float):
                    gap += abs(value - failing[name]) / (abs(value) + abs(failing[name]) or 1)
            return len(changed), gap

        passes = [changes(o.params) for o in reversed(self.outcomes) if o.verdict is Verdict.PASS]
        return min(filter(None, passes), key=distance, default=None)

    def _fails(self, params: Params) -> bool:
        stopped = self._halted or not self.clock.allows_shrinking
        if stopped and self._space.identity(params) not in self._outcomes:
            return False
        return self._outcome(params).verdict is Verdict.FAIL

    def _point(self, params: Params, every_way: bool) -> Point:
        streams = point_streams(self._settings.seed, self._name, self._space, params)
        alpha, share = self._settings.alpha, self.clock.share(self._points_left)
        point = Point(params, streams, self._budget, alpha, self._spent, every_way, share=share)
        return replace(point, partners=self._partners)

    def _upcoming(self, turn: int, count: int) -> list[Point]:
        following = enumerate(self._exploration.after(turn, count), turn + 1)
        return [self._point(self.candidates[i], _in_every_way(later)) for later, i in following]

    def _outcome(self, params: Params, upcoming: Upcoming | None = None) -> Outcome:
        identity = self._space.identity(params)
        if identity not in self._outcomes:
            point = self._point(params, self._every_way)
            outcome = self._judge(point, upcoming)
            self._outcomes[identity] = replace(
                outcome,
                params=params,
                budget=outcome.budget or point.budget,
                spent_before=point.spent,
                partners=point.partners if outcome.verdict is Verdict.FAIL else (),
            )
            self._spent += outcome.confirmations
            self.clock.spend(outcome.seconds)
            self._halted = self._halted or outcome.halted
        return self._outcomes[identity]
