"""The search of one claim: explore, stop at the first failure, shrink it and map it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from validation.encoding import canonical
from validation.results import Outcome, Params, Verdict
from validation.search import mapping, sweep
from validation.search.budget import PROFILES, Settings
from validation.search.clock import Clock
from validation.search.deadline import Deadline
from validation.search.exploration import Exploration
from validation.search.partners import partners
from validation.search.shrinking import shrink
from validation.search.space import Space
from validation.search.streams import Point, Streams, derive

Upcoming = Callable[[int], list[Point]]  # the points that will probably be judged next
Judge = Callable[[Point, Upcoming | None], Outcome]
Region = Callable[[Params], bool]

_CANDIDATES_PER_POINT = 3
_MANY_POINTS = 8
_LEAST_PATIENCE = 2.0  # seconds for one point of a failure's map


def point_streams(seed: int, claim_name: str, space: Space, params: Params) -> Streams:
    return Streams(derive(seed, claim_name, space.key(params)))


def pool_size(space: Space, points: int) -> int:
    """How many examples Hypothesis is asked for, in a search of so many points."""
    # Inside one strategy of dicts, the ends of the ranges can only be met by chance.
    if not space.names:
        return max(_CANDIDATES_PER_POINT * points, 300)
    # Where we can make no points of our own, Hypothesis's are all that a sweep has.
    return max((1 if space.ranges else 2) * _CANDIDATES_PER_POINT * points, 100)


def _in_every_way(turn: int) -> bool:
    """At the most ordinary point, at the ends of the ranges, and now and then between them."""
    return turn < 3 or turn % 32 == 15


def _nowhere(params: Params) -> bool:
    return False


class Search:
    """Outcomes are memoised, so the property that Hypothesis sees is deterministic.

    ``deadline`` bounds the making of the candidates. ``constants`` are those of the user's code.
    A failure where one is ``expected`` does not end the search of the rest of the range.
    """

    def __init__(
        self,
        name: str,
        space: Space,
        settings: Settings,
        points: int,
        deadline: Deadline | None = None,
        with_partners: bool = False,
        constants: Sequence[float] = (),
        expected: Region = _nowhere,
    ) -> None:
        self._name, self._space, self._settings, self._expected = name, space, settings, expected
        self._seed = derive(settings.seed, name)
        self._pool = pool_size(space, points)
        spread = max(PROFILES[settings.profile].sweep, 4 * points)
        self._found = space.candidates(self._seed, self._pool, spread, constants, deadline)
        self.candidates, required = self._found.points, self._found.required
        self._exploration = Exploration(space, self.candidates, required, points)
        self._inside = [i for i, params in enumerate(self.candidates) if expected(params)]
        self._partners = self._partners_for(required) if with_partners else {}
        self._outcomes: dict[object, Outcome] = {}
        self._spent = 0
        self._halted = self._shrinking = False
        self._every_way = True
        self._patience = math.inf
        self.cut_short = False
        self.sweep = sweep.Sweep()
        self.clock, self._points_left = Clock(settings), self.count

    def _partners_for(self, required: int) -> dict[bool, tuple[Params, ...]]:
        """Of the points inside a known fault's region; and of those outside, which must not mix."""
        inside = set(self._inside)
        outside = [each for i, each in enumerate(self.candidates) if i not in inside]
        ends = len(set(range(required)) - inside)
        return {
            True: partners(self._space, self.candidates, required),
            False: partners(self._space, outside, ends) if outside else (),
        }

    @property
    def count(self) -> int:
        """How many points will get the full screens."""
        return self._exploration.count

    @property
    def outcomes(self) -> list[Outcome]:
        return list(self._outcomes.values())

    def run(
        self,
        judge: Judge,
        budget: int,
        first: Params | None = None,
        previewer: sweep.Previewer = lambda points, allowance: [],
    ) -> Outcome | None:
        """The shrunk failure, if there is one. ``first`` failed in an earlier run."""
        self._judge, self._budget = judge, budget
        if first is not None and not self._expected(first):
            outcome = self._outcome(first)
            if outcome.verdict is Verdict.FAIL:
                note = "This point failed in an earlier run, and was tried first."
                return replace(outcome, notes=(*outcome.notes, note)) if self.count > 1 else outcome
        if (found := self._explore(previewer)) is None:
            return None
        failure, self._every_way = found
        self._halted, self._shrinking = failure.halted, True
        fails = partial(self._fails, self._expected(failure.params))
        failure = self._outcome(shrink(self._space, failure.params, fails, self._seed, self._pool))
        self._map(failure, fails)
        return failure

    def _explore(self, previewer: sweep.Previewer) -> tuple[Outcome, bool] | None:
        """A failure, an unexpected one if there is any, and whether it was tried in every way."""
        exploration, inside, known = self._exploration, self._inside, None
        exploration.add(inside, max(self.count // 8, 1))
        exploration.add(self._found.at_constants, self.count // 5)
        for turn in range(self.count):
            if turn == self.count:
                break
            if turn and not self.clock.allows_a_point:
                self.cut_short = True
                break
            if turn == exploration.turn_of_the_sweep:
                whole = self._sweep(previewer)
                exploration.put_first(turn, self.sweep.odd)
                if whole and self._settings.examples is None:
                    fewer = PROFILES[self._settings.profile].examples_after_a_sweep
                    # On a line, a few more leave no gap of 5% for a fault that previews miss.
                    exploration.shorten(fewer * 3 // 2 if len(self._space.ranges) == 1 else fewer)
            if (index := exploration.choose(turn)) is None:
                break
            self._points_left = self.count - turn
            upcoming = partial(self._upcoming, turn) if self.count >= _MANY_POINTS else None
            self._every_way = _in_every_way(turn)
            outcome = self._outcome(self.candidates[index], upcoming)
            if outcome.verdict is Verdict.FAIL and index not in inside:
                return outcome, self._every_way
            if outcome.verdict is Verdict.FAIL:
                known, self._halted = (outcome, self._every_way), False
                exploration.leave_out(turn, inside)
            elif self._halted:
                break
            else:
                exploration.record(index, outcome.surprise)
        return known

    def _sweep(self, previewer: sweep.Previewer) -> bool:
        """Whether it was whole, and so stands in for some of the thorough points."""
        draws, streams = sweep.preview_draws(self.outcomes, self._budget), Streams(self._seed)
        points = {
            index: Point(self.candidates[index], streams.branch(("sweep", index)), draws, 0.0)
            for index in self._exploration.untried()
        }
        self.sweep.run(points, previewer, sweep.allowance(self.outcomes, self.count, self.clock))
        self.clock.spend(self.sweep.seconds, at_one_point=False)
        return self.sweep.whole and self._found.even and draws == sweep.PREVIEW_DRAWS

    def _map(self, failure: Outcome, fails: Region) -> None:
        most = len(self._outcomes) + mapping.MOST_POINTS
        self._patience = max(_LEAST_PATIENCE, 4 * max(each.seconds for each in self.outcomes))

        def fails_within_the_budget(params: Params) -> bool:
            self._halted = self._halted or len(self._outcomes) >= most
            return fails(params)

        alike = partial(self.alike, failure)
        for params in mapping.extremes(self._space, failure.params, self.candidates):
            fails_within_the_budget(params)
        mapping.map_failure(self._space, failure.params, fails_within_the_budget, alike)

    def alike(self, failure: Outcome) -> list[Outcome]:
        """The outcomes on the failure's own side of a known fault's border."""
        side = self._expected(failure.params)
        return [each for each in self.outcomes if self._expected(each.params) == side]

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
                if scale := self._space.ranges.get(name):
                    gap += abs(scale.position(value) - scale.position(failing[name]))
                elif isinstance(value, int | float) and isinstance(failing.get(name), int | float):
                    gap += abs(value - failing[name]) / (abs(value) + abs(failing[name]) or 1)
            return len(changed), gap

        passes = [changes(o.params) for o in reversed(self.outcomes) if o.verdict is Verdict.PASS]
        return min(filter(None, passes), key=distance, default=None)

    def _fails(self, expected: bool, params: Params) -> bool:
        """A known failure is never shrunk into a new one, nor a new one into the known."""
        if self._expected(params) != expected:
            return False
        stopped = self._halted or not self.clock.allows_shrinking
        if stopped and self._space.identity(params) not in self._outcomes:
            return False
        return self._outcome(params).verdict is Verdict.FAIL

    def _point(self, params: Params, every_way: bool) -> Point:
        streams = point_streams(self._settings.seed, self._name, self._space, params)
        alpha, share = self._settings.alpha, self.clock.share(self._points_left)
        point = Point(params, streams, self._budget, alpha, self._spent, every_way, share=share)
        mixed = self._partners[self._expected(params)] if self._partners else ()
        return replace(point, partners=mixed, patience=self._patience)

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
            # A known fault that is slow to show must not use up the time of the rest of the range.
            if self._settings.timeout or not self._expected(params) or self._shrinking:
                self.clock.spend(outcome.seconds)
            self._halted = self._halted or outcome.halted
        return self._outcomes[identity]
