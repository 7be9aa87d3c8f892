"""A claim's points on an executor, under a time limit, and who is to blame when one is lost.

Small points go to a worker whole, and idle workers start on the next ones. A large point is steered
from here, and its blocks of draws go to all workers. Either way each draw has its own stream and
results are taken in order, so nothing depends on the number of workers.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, Concatenate

from validation.engine.experiment import Experiment, Lost
from validation.engine.loop import judge
from validation.engine.requests import Request, ResultT, Variant
from validation.engine.run import Arguments
from validation.errors import (
    CannotJudge,
    Interruption,
    LawError,
    SamplerFault,
    UsageError,
    describe,
)
from validation.results import Outcome, Verdict
from validation.running import tasks
from validation.running.parcels import Parcel, pack
from validation.running.worker import Crashed, TimedOut
from validation.running.workers import isolated
from validation.search.deadline import POLL
from validation.search.loop import Upcoming
from validation.search.streams import Point, Streams
from validation.search.sweep import Allowance, Preview

# A limit that is shorter than a lazy import would accuse a right sampler of hanging.
_SHORTEST_REHEARSAL = 2.0
_LONGEST_CONSULTATION = 5.0
_LONGEST_POINT = 8  # times its share of the claim's time
_RESTARTED = (
    "Workers got different results from the same seeds, so one of them judged this point again, "
    "on fresh draws. A replay may give other counts."
)

_Timed = Future[tuple[Any, float]]


class _Diverged(Interruption):
    """Two workers built different states for one point, so their counts do not add up.

    As an interruption, it ends the point with an outcome that says how much alpha was spent.
    """


class _TooLong(CannotJudge):
    """A point ran out of time, though neither the sampler nor the law hangs."""


class Dispatcher:
    """``timeout`` bounds the claim's working time; ``patience`` bounds each single task.

    Only time spent working counts, so a busy queue never changes a verdict. ``width()`` is how many
    workers this claim may keep busy just now.
    """

    def __init__(
        self,
        experiment: Experiment[Any],
        parcel: Parcel,
        executor: Executor,
        timeout: float | None,
        patience: float = math.inf,
        width: Callable[[], int] = lambda: 1,
    ) -> None:
        self._experiment, self._parcel, self._executor, self.width = (
            experiment,
            parcel,
            executor,
            width,
        )
        self._limit = patience if timeout is None else timeout
        self._left = math.inf if timeout is None else timeout
        self._worked = 0.0
        self._ahead: dict[Streams, tuple[Point, _Timed]] = {}

    def judge(self, point: Point, upcoming: Upcoming | None = None) -> Outcome:
        try:
            worked = self._worked
            outcome = self._patiently(point, upcoming)
            return replace(outcome, seconds=self._worked - worked)
        except SamplerFault as fault:
            return Outcome(Verdict.FAIL, str(fault), halted=True, traceback=fault.traceback)
        except CannotJudge as obstacle:
            trace = obstacle.traceback
            return Outcome(Verdict.INCONCLUSIVE, str(obstacle), halted=True, traceback=trace)

    def _patiently(self, point: Point, upcoming: Upcoming | None) -> Outcome:
        """Patience is for hangs. A confirmation may outlast it, with many times a point's draws."""
        try:
            return self._judge(point, upcoming)
        except (TimedOut, Crashed) as loss:
            cause = self._blame(_packed(point), loss, point.every_way)
        if isinstance(cause, _TooLong) and math.isinf(self._left) and math.isinf(point.patience):
            with suppress(TimedOut, Crashed):
                return self._in_one_worker(point, _LONGEST_POINT * self._limit)
        raise cause

    def preview(self, points: list[Point], allowance: Allowance) -> list[Preview]:
        """If the task is lost, its points are tried one by one, up to the one that is to blame."""
        try:
            previews: list[Preview] = self.collect(
                self.submit(tasks.preview, _packed(points), allowance)
            )
        except (TimedOut, Crashed):
            if len(points) == 1:
                return [Preview(math.inf, seconds=allowance.seconds)]
            previews = []
            for point in points:
                if left := allowance.after(previews):
                    previews += self.preview([point], left)
        return previews

    def _judge(self, point: Point, upcoming: Upcoming | None) -> Outcome:
        alone = upcoming is None
        long = point.share is not None and _LONGEST_POINT * point.share.seconds > self._limit
        if point.share is not None and (long or self._experiment.splits(point, alone)):
            # Timed in a task of its own, a hang shows soon, and a slow point can be given longer.
            seconds = point.share.most
            paced = self.collect(self.submit(tasks.alone, _packed(point), tasks.paced))
            point = replace(paced, params=point.params)
            if point.pace.cut and not self._experiment.splits(point, alone):
                return self._in_one_worker(point, _LONGEST_POINT * seconds)
        if self._experiment.splits(point, alone):
            return self._in_blocks(point)
        return self._whole(point, upcoming)

    def close(self) -> None:
        """Withdraw the points that were queued early, and are no longer needed."""
        while self._ahead:
            _, (_, future) = self._ahead.popitem()
            future.cancel()

    def submit(
        self,
        task: Callable[Concatenate[Parcel, float, Arguments], Any],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> _Timed:
        return self._submit_within(min(self._limit, self._left), task, *args, **kwargs)

    def _submit_within(
        self,
        limit: float,
        task: Callable[Concatenate[Parcel, float, Arguments], Any],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> _Timed:
        guard = isolated if math.isfinite(self._limit) else tasks.unguarded
        whole = max(self._limit, _SHORTEST_REHEARSAL)
        work = partial(task, **kwargs)
        return self._executor.submit(guard, limit, work, self._parcel, whole, *args)

    def collect(self, future: _Timed) -> Any:
        result, seconds = _awaited(future)
        self._left = max(self._left - seconds, 1e-3)
        self._worked += seconds
        return result

    def _whole(self, point: Point, upcoming: Upcoming | None) -> Outcome:
        started, future = self._started(point)
        wanted = upcoming(2 * self.width() - 2) if upcoming else []
        ahead = {later.streams: self._started(later) for later in wanted}
        self._ahead |= ahead
        outcome: Outcome = self.collect(future)
        # A point that was started early assumed a share of alpha. That matters if it spent any.
        if started.spent != point.spent and outcome.confirmations:
            outcome = self.collect(self.submit(tasks.judge, _packed(point)))
        return outcome

    def _started(self, point: Point) -> tuple[Point, _Timed]:
        early = self._ahead.pop(point.streams, None)
        # Points with opaque parameters can share their streams and still differ.
        # And a search that was steered reaches a point at another turn than was foreseen.
        if early and early[0].params is point.params and early[0].every_way == point.every_way:
            return early
        return point, self.submit(tasks.judge, _packed(point))

    def _in_blocks(self, point: Point) -> Outcome:
        packed = _packed(point)
        # A sampler with a generator of its own would give the same draws in every worker.
        if not self.collect(self.submit(tasks.alone, packed, tasks.follows_its_streams)):
            return self._in_one_worker(point)
        runner = _SharedRunner(self, packed)
        first = judge(self._experiment, point, runner)
        if not runner.diverged:
            return first
        # The draws so far have been seen, and their confirmations have had their share of alpha.
        fresh = point.streams.branch("restart")
        second = self._in_one_worker(
            replace(point, streams=fresh, timed=0, spent=point.spent + first.confirmations)
        )
        return replace(
            second,
            draws=first.draws + second.draws,
            confirmations=first.confirmations + second.confirmations,
            notes=(*second.notes, _RESTARTED),
        )

    def _in_one_worker(self, point: Point, seconds: float = 0.0) -> Outcome:
        limit = min(max(self._limit * max(point.budget / 2**20, 1), seconds), self._left)
        outcome: Outcome = self.collect(self._submit_within(limit, tasks.judge, _packed(point)))
        return outcome

    def _blame(self, point: bytes, loss: Exception, every_way: bool) -> Exception:
        """Run the sampler alone, then the law alone. What they raise is passed on."""
        code, crashed = self._experiment.code, isinstance(loss, Crashed)
        limit = max(self._limit, _SHORTEST_REHEARSAL)
        if self._experiment.starts_from_law:
            self._consult(point, limit)
        try:
            rehearse = partial(tasks.rehearse, fully=crashed)
            _awaited(self._submit_within(limit, tasks.alone, point, rehearse))
        except TimedOut:
            if not crashed:
                return SamplerFault(
                    f"The {code} hangs: {self._experiment.fewest} did not return in {limit:g} s."
                )
        except Crashed as crash:
            if not crash.from_outside:
                return SamplerFault(f"The {code} crashed its process ({crash}).")
        self._consult(point, limit)
        if every_way:
            self._experiment.rehearse_rare_calls(_Rehearser(self, point, limit))
        if crashed:
            return CannotJudge(
                f"A worker process died ({loss}), but the {code} alone does not show why."
            )
        return _TooLong(
            f"Timed out after {self._limit:g} s, though the {code} does return. "
            "Raise the timeout, or ask for fewer draws."
        )

    def _consult(self, point: bytes, limit: float) -> None:
        limit = min(limit, _LONGEST_CONSULTATION)
        try:
            _awaited(self._submit_within(limit, tasks.alone, point, tasks.consult_law))
        except TimedOut:
            raise LawError(f"it is too slow, and the limit of {self._limit:g} s ran out") from None
        except Crashed as crash:
            raise LawError(f"it crashed its process ({crash})") from None


class _Rehearser:
    def __init__(self, dispatcher: Dispatcher, point: bytes, limit: float) -> None:
        self._dispatcher, self._point, self.limit = dispatcher, point, limit

    def __call__(
        self, work: Callable[[Any, Point], ResultT], seconds: float = math.inf
    ) -> tuple[ResultT, float]:
        limit = min(seconds, self.limit)
        try:
            return _awaited(self._dispatcher._submit_within(limit, tasks.alone, self._point, work))
        except TimedOut:
            raise Lost(f"hangs: one call did not return in {limit:g} s") from None
        except Crashed as crash:
            if crash.from_outside:
                raise CannotJudge(f"A worker process was ended from outside ({crash}).") from None
            raise Lost(f"crashed its process ({crash})") from None


class _SharedRunner:
    """Keeps a few tasks in flight for each worker, so that memory does not grow with the draws."""

    def __init__(self, dispatcher: Dispatcher, point: bytes) -> None:
        self._dispatcher, self._point = dispatcher, point
        self._fingerprints: dict[Variant, str] = {}
        self.diverged = False

    def results(self, requests: Sequence[Request[Any, ResultT]]) -> Iterator[ResultT]:
        waiting: deque[tuple[Variant, _Timed]] = deque()
        try:
            for request in requests:
                future = self._dispatcher.submit(tasks.serve, self._point, request)
                waiting.append((request.variant, future))
                if len(waiting) >= 3 * self._dispatcher.width():
                    yield self._result(*waiting.popleft())
            while waiting:
                yield self._result(*waiting.popleft())
        finally:
            for _, future in waiting:
                future.cancel()

    def _result(self, variant: Variant, future: _Timed) -> Any:
        fingerprint, result = self._dispatcher.collect(future)
        if self._fingerprints.setdefault(variant, fingerprint) != fingerprint:
            self.diverged = True
            raise _Diverged
        return result


def _awaited(future: _Timed) -> tuple[Any, float]:
    while not future.done():
        with suppress(TimeoutError):
            future.exception(POLL)
    return future.result()


def _packed(points: Point | list[Point]) -> bytes:
    try:
        return pack(points)
    except Exception as error:
        raise UsageError(f"params cannot be sent to a worker ({describe(error)})") from None
