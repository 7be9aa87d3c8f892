"""One claim, from its settings to its result."""

from __future__ import annotations

import math
import threading
import time
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Protocol

from validation.engine.experiment import Experiment
from validation.engine.loop import judge_here
from validation.engine.previews import preview_here
from validation.errors import UsageError
from validation.results import Outcome, Result, Verdict
from validation.running.conclusion import Checkable, of_outcomes, of_search
from validation.running.dispatch import Dispatcher
from validation.running.memory import recall
from validation.running.parcels import Parcel
from validation.running.workers import Workers, end_idle_workers
from validation.search.budget import PROFILES, Settings
from validation.search.deadline import Deadline, OutOfTime
from validation.search.loop import Judge, Search, Upcoming
from validation.search.streams import Point
from validation.search.sweep import Allowance, Preview
from validation.text import plural
from validation.user_errors import ends_the_run, stray

# Hypothesis's first run in a process is slow, and a short timeout is not meant for that.
_SHORTEST_PLANNING = 5.0


class Judges(Protocol):
    """Where a claim's points are looked at."""

    def judge(self, point: Point, upcoming: Upcoming | None = None) -> Outcome: ...

    def preview(self, points: list[Point], allowance: Allowance) -> list[Preview]: ...


@dataclass(frozen=True)
class _InThisProcess:
    experiment: Experiment[Any]

    def judge(self, point: Point, upcoming: Upcoming | None = None) -> Outcome:
        return judge_here(self.experiment, point)

    def preview(self, points: list[Point], allowance: Allowance) -> list[Preview]:
        return preview_here(self.experiment, points, allowance)


def run_check(
    claim: Checkable,
    settings: Settings,
    executor: Executor | None,
    saved: Any = None,
    changes: bytes = b"",
) -> Result:
    """``saved`` is a failure that an earlier run stored. ``changes`` are as for ``Parcel.of``."""
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise UsageError(f"executor={executor!r} is not a concurrent.futures.Executor")
    if executor is None and settings.timeout is None:
        return search_claim(claim, settings, _InThisProcess(claim._experiment), saved)
    parcel = Parcel.of(claim._experiment, changes=changes)
    with Workers(1) as own:
        # Executors have no public way to tell their size.
        width = getattr(executor or own, "_max_workers", 4)
        dispatcher = Dispatcher(
            claim._experiment, parcel, executor or own, settings.timeout, width=lambda: width
        )
        try:
            with closing(dispatcher):
                return search_claim(claim, settings, dispatcher, saved)
        finally:
            end_idle_workers()


def plan_search(
    claim: Checkable, settings: Settings, points: int, deadline: Deadline | None = None
) -> Search:
    return Search(
        claim.name,
        claim._space,
        settings,
        points,
        deadline,
        claim._experiment.needs_partners,
        claim._constants(),
        claim._expects_failure,
    )


def search_claim(
    claim: Checkable,
    settings: Settings,
    judges: Judges,
    saved: Any = None,
    cancelled: threading.Event | None = None,
) -> Result:
    """Another thread can end the search by setting ``cancelled``."""
    started = time.perf_counter()
    experiment = claim._experiment
    points, budget = experiment.plan(PROFILES[settings.profile])
    budget = int(budget * claim._effort)
    count, limit = (
        settings.examples or points,
        max(settings.timeout or math.inf, _SHORTEST_PLANNING),
    )
    try:
        search = plan_search(claim, settings, count, Deadline(limit, cancelled))
    except OutOfTime:
        message = (
            f"Timed out after {limit:g} s, while generating {plural(count, 'point')} from params. "
            "Raise the timeout, or ask for fewer examples."
        )
        nothing = Outcome(Verdict.INCONCLUSIVE, message, halted=True)
        result = of_outcomes(claim, settings, [nothing])
        return replace(result, seconds=time.perf_counter() - started)
    if settings.examples is None or len(search.candidates) == 1:
        budget *= max(points // search.count, 1)  # fewer points than planned share the whole
    for names in dict.fromkeys(tuple(point) for point in search.candidates):
        experiment.fit(names)
    first = recall(claim._space, saved, search.candidates) if saved else None
    failure = search.run(
        partial(_judged, judges.judge), settings.draws or budget, first, judges.preview
    )
    result = of_search(claim, settings, search, failure)
    result = replace(result, seconds=time.perf_counter() - started)
    fewest = min(outcome.budget for outcome in result.points)
    if result and (len(result.points) < search.count or any(o.pace.cut for o in result.points)):
        cut = (
            f"Cut to fit {search.clock.limit:g} s: {len(result.points):,} of "
            f"{plural(search.count, 'point')}, with at least {fewest:,} of {budget:,} "
            f"{result.unit} at each. For more, raise the timeout or give draws=."
        )
        return replace(result, message=f"{result.message}\n{cut}")
    return result


def _judged(judge: Judge, point: Point, upcoming: Upcoming | None) -> Outcome:
    try:
        return judge(point, upcoming)
    except BaseException as error:
        if isinstance(error, Exception) or ends_the_run(error):
            raise
        cause = stray(error)
        return Outcome(Verdict.INCONCLUSIVE, str(cause), halted=True, traceback=cause.traceback)
