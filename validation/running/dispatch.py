"""A claim's points on an executor, under a time limit, and who is to blame when one is lost."""

from __future__ import annotations

import math
import pickle
import time
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any

from validation.errors import CannotJudge, LawError, SamplerFault, UsageError, describe
from validation.judging.subject import Subject, judge_here, quiet
from validation.results import Outcome, Verdict
from validation.running.parcels import Parcel, pack
from validation.running.workers import Crashed, TimedOut, isolated
from validation.search.streams import Point
from validation.sources.programs import time_limit

# A limit that is shorter than a lazy import would accuse a right sampler of hanging.
_SHORTEST_REHEARSAL = 2.0
_LONGEST_CONSULTATION = 5.0


def _judge(parcel: Parcel, limit: float, point: bytes) -> Outcome:
    time_limit.set(limit)
    return judge_here(parcel.open(), pickle.loads(point))


def _alone(parcel: Parcel, limit: float, point: bytes, method: str, *arguments: Any) -> None:
    time_limit.set(limit)
    with quiet():
        getattr(parcel.open(), method)(pickle.loads(point), *arguments)


def _unguarded(limit: float, task: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    started = time.perf_counter()
    return task(*arguments), time.perf_counter() - started


class Dispatcher:
    """``timeout`` bounds the claim's working time; ``patience`` bounds each single task.

    Only time spent working counts, so a busy queue never changes a verdict.
    """

    def __init__(
        self,
        subject: Subject,
        parcel: Parcel,
        executor: Executor,
        timeout: float | None,
        patience: float = math.inf,
    ) -> None:
        self._subject, self._parcel, self._executor = subject, parcel, executor
        self._limit = patience if timeout is None else timeout
        self._left = math.inf if timeout is None else timeout

    def judge(self, point: Point) -> Outcome:
        try:
            packed = pack(point)
        except Exception as error:
            raise UsageError(f"params cannot be sent to a worker ({describe(error)})") from None
        try:
            try:
                outcome, seconds = self._run(min(self._limit, self._left), _judge, packed)
            except (TimedOut, Crashed) as loss:
                self._blame(packed, loss)
            self._left = max(self._left - seconds, 0.0)
            return outcome  # type: ignore[no-any-return]
        except SamplerFault as fault:
            return Outcome(Verdict.FAIL, str(fault), halted=True)
        except CannotJudge as obstacle:
            return Outcome(Verdict.INCONCLUSIVE, str(obstacle), halted=True)

    def _run(self, limit: float, task: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
        guard = isolated if math.isfinite(self._limit) else _unguarded
        whole = max(self._limit, _SHORTEST_REHEARSAL)
        return self._executor.submit(guard, limit, task, self._parcel, whole, *arguments).result()

    def _blame(self, point: bytes, loss: Exception) -> None:
        """Run the sampler alone, then the law alone, and raise what that shows."""
        subject, crashed = self._subject, isinstance(loss, Crashed)
        limit = max(self._limit, _SHORTEST_REHEARSAL)
        if subject.starts_from_law:
            self._consult(point, limit)
        try:
            self._run(limit, _alone, point, "rehearse", crashed)
        except TimedOut:
            if not crashed:
                raise SamplerFault(
                    f"The {subject.code} hangs: {subject.fewest} did not return in {limit:g} s."
                ) from None
        except Crashed as crash:
            if str(crash) != "SIGKILL":  # that one comes from outside, when memory runs out
                raise SamplerFault(f"The {subject.code} crashed its process ({crash}).") from None
        self._consult(point, limit)
        if crashed:
            raise CannotJudge(
                f"A worker process died ({loss}), but the {subject.code} alone does not show why."
            )
        raise CannotJudge(
            f"Timed out after {self._limit:g} s, though the {subject.code} does return. "
            "Raise the timeout, or ask for fewer draws."
        )

    def _consult(self, point: bytes, limit: float) -> None:
        try:
            self._run(min(limit, _LONGEST_CONSULTATION), _alone, point, "consult_law")
        except TimedOut:
            raise LawError(f"it is too slow, and the limit of {self._limit:g} s ran out") from None
        except Crashed as crash:
            raise LawError(f"it crashed its process ({crash})") from None
