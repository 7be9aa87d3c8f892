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
from typing import Any

from validation.errors import CannotJudge, LawError, SamplerFault, UsageError, describe
from validation.judging.subject import Subject
from validation.results import Outcome, Verdict
from validation.running import tasks
from validation.running.parcels import Parcel, pack
from validation.running.workers import Crashed, TimedOut, isolated
from validation.search.loop import Upcoming
from validation.search.streams import Point, Streams

# A limit that is shorter than a lazy import would accuse a right sampler of hanging.
_SHORTEST_REHEARSAL = 2.0
_LONGEST_CONSULTATION = 5.0

_Timed = Future[tuple[Any, float]]


class _Diverged(Exception):
    """Two workers built different benches for one point, so their counts do not add up."""


class Dispatcher:
    """``timeout`` bounds the claim's working time; ``patience`` bounds each single task.

    Only time spent working counts, so a busy queue never changes a verdict. ``width()`` is how many
    workers this claim may keep busy just now.
    """

    def __init__(
        self,
        subject: Subject,
        parcel: Parcel,
        executor: Executor,
        timeout: float | None,
        patience: float = math.inf,
        width: Callable[[], int] = lambda: 1,
    ) -> None:
        self._subject, self._parcel, self._executor, self.width = subject, parcel, executor, width
        self._limit = patience if timeout is None else timeout
        self._left = math.inf if timeout is None else timeout
        self._ahead: dict[Streams, tuple[Point, _Timed]] = {}

    def judge(self, point: Point, upcoming: Upcoming | None = None) -> Outcome:
        try:
            try:
                if self._subject.splits(point, alone=upcoming is None):
                    return self._in_blocks(point)
                return self._whole(point, upcoming)
            except (TimedOut, Crashed) as loss:
                raise self._blame(_packed(point), loss) from None
        except SamplerFault as fault:
            return Outcome(Verdict.FAIL, str(fault), halted=True)
        except CannotJudge as obstacle:
            return Outcome(Verdict.INCONCLUSIVE, str(obstacle), halted=True)

    def submit(self, task: Callable[..., Any], *arguments: Any, limit: float = 0) -> _Timed:
        guard = isolated if math.isfinite(self._limit) else tasks.unguarded
        whole = max(self._limit, _SHORTEST_REHEARSAL)
        limit = limit or min(self._limit, self._left)
        return self._executor.submit(guard, limit, task, self._parcel, whole, *arguments)

    def collect(self, future: _Timed) -> Any:
        result, seconds = future.result()
        self._left = max(self._left - seconds, 1e-3)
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
        if early is not None and early[0].params is point.params:
            return early
        return point, self.submit(tasks.judge, _packed(point))

    def _in_blocks(self, point: Point) -> Outcome:
        packed = _packed(point)
        # A sampler with a generator of its own would give the same draws in every worker.
        if self.collect(self.submit(tasks.alone, packed, "follows_its_streams")):
            try:
                return self._subject.judge(point, _ManyHands(self, packed))
            except _Diverged:
                pass
        limit = min(self._limit * max(point.budget / 2**20, 1), self._left)
        outcome: Outcome = self.collect(self.submit(tasks.judge, packed, limit=limit))
        return outcome

    def _blame(self, point: bytes, loss: Exception) -> Exception:
        """Run the sampler alone, then the law alone. What they raise is passed on."""
        subject, crashed = self._subject, isinstance(loss, Crashed)
        limit = max(self._limit, _SHORTEST_REHEARSAL)
        if subject.starts_from_law:
            self._consult(point, limit)
        try:
            self.submit(tasks.alone, point, "rehearse", crashed, limit=limit).result()
        except TimedOut:
            if not crashed:
                return SamplerFault(
                    f"The {subject.code} hangs: {subject.fewest} did not return in {limit:g} s."
                )
        except Crashed as crash:
            if str(crash) != "SIGKILL":  # that one comes from outside, when memory runs out
                return SamplerFault(f"The {subject.code} crashed its process ({crash}).")
        self._consult(point, limit)
        if crashed:
            return CannotJudge(
                f"A worker process died ({loss}), but the {subject.code} alone does not show why."
            )
        return CannotJudge(
            f"Timed out after {self._limit:g} s, though the {subject.code} does return. "
            "Raise the timeout, or ask for fewer draws."
        )

    def _consult(self, point: bytes, limit: float) -> None:
        limit = min(limit, _LONGEST_CONSULTATION)
        try:
            self.submit(tasks.alone, point, "consult_law", limit=limit).result()
        except TimedOut:
            raise LawError(f"it is too slow, and the limit of {self._limit:g} s ran out") from None
        except Crashed as crash:
            raise LawError(f"it crashed its process ({crash})") from None


class _ManyHands:
    """Keeps a few tasks in flight for each worker, so that memory does not grow with the draws."""

    def __init__(self, dispatcher: Dispatcher, point: bytes) -> None:
        self._dispatcher, self._point = dispatcher, point
        self._fingerprints: set[str] = set()

    def each(self, method: str, arguments: Sequence[tuple[Any, ...]]) -> Iterator[Any]:
        waiting: deque[_Timed] = deque()
        try:
            for these in arguments:
                waiting.append(self._dispatcher.submit(tasks.step, self._point, method, these))
                if len(waiting) >= 3 * self._dispatcher.width():
                    yield self._result(waiting.popleft())
            while waiting:
                yield self._result(waiting.popleft())
        finally:
            for future in waiting:
                future.cancel()

    def _result(self, future: _Timed) -> Any:
        fingerprint, result = self._dispatcher.collect(future)
        self._fingerprints.add(fingerprint)
        if len(self._fingerprints) > 1:
            raise _Diverged
        return result


def _packed(point: Point) -> bytes:
    try:
        return pack(point)
    except Exception as error:
        raise UsageError(f"params cannot be sent to a worker ({describe(error)})") from None
