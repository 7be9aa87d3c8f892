"""One claim, from its settings to its result."""

from __future__ import annotations

import math
import threading
import time
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any, Protocol

from validation.engine.experiment import Experiment
from validation.engine.loop import judge_here
from validation.errors import UsageError
from validation.results import Outcome, Params, Result, Verdict
from validation.running.dispatch import Dispatcher
from validation.running.memory import recall
from validation.running.parcels import Parcel
from validation.running.workers import Workers, end_idle_workers
from validation.search.budget import PROFILES, Settings
from validation.search.deadline import Deadline, OutOfTime
from validation.search.loop import Judge, Search, Upcoming
from validation.search.space import Space
from validation.search.streams import Point
from validation.text import plural
from validation.user_errors import ends_the_run, stray

# Hypothesis's first run in a process is slow, and a short timeout is not meant for that.
_SHORTEST_PLANNING = 5.0


class Checkable(Protocol):
    """What a search reads from a ``Claim``, which itself depends on this module."""

    name: str
    known: str | None
    _experiment: Experiment[Any]
    _space: Space
    _effort: float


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
        return search_claim(
            claim, settings, lambda point, _: judge_here(claim._experiment, point), saved
        )
    parcel = Parcel.of(claim._experiment, changes=changes)
    with Workers(1) as own:
        # Executors have no public way to tell their size.
        width = getattr(executor or own, "_max_workers", 4)
        dispatcher = Dispatcher(
            claim._experiment, parcel, executor or own, settings.timeout, width=lambda: width
        )
        try:
            with closing(dispatcher):
                return search_claim(claim, settings, dispatcher.judge, saved)
        finally:
            end_idle_workers()


def search_claim(
    claim: Checkable,
    settings: Settings,
    judge: Judge,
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
        deadline, partnered = Deadline(limit, cancelled), experiment.needs_partners
        search = Search(claim.name, claim._space, settings, count, deadline, partnered)
    except OutOfTime:
        message = (
            f"Timed out after {limit:g} s, while generating {plural(count, 'point')} from params. "
            "Raise the timeout, or ask for fewer examples."
        )
        nothing = Outcome(Verdict.INCONCLUSIVE, message, halted=True)
        return _result(claim, settings, [nothing], None, None, started)
    if settings.examples is None or len(search.candidates) == 1:
        budget *= max(points // search.count, 1)  # fewer points than planned share the whole
    for names in dict.fromkeys(tuple(point) for point in search.candidates):
        experiment.fit(names)
    first = recall(claim._space, saved, search.candidates) if saved else None
    failure = search.run(partial(_judged, judge), settings.draws or budget, first)
    passes_at = search.nearest_pass(failure.params) if failure is not None else None
    result = _result(claim, settings, search.outcomes, failure, passes_at, started)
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


def _result(
    claim: Checkable,
    settings: Settings,
    outcomes: list[Outcome],
    failure: Outcome | None,
    passes_at: Params | None,
    started: float,
) -> Result:
    experiment = claim._experiment
    undecided = [outcome for outcome in outcomes if outcome.verdict is Verdict.INCONCLUSIVE]
    unseen: dict[str, float] = {}
    if failure is not None:
        focus, message = failure, failure.message
    elif undecided:
        focus = undecided[-1] if undecided[-1].halted else undecided[0]
        message = focus.message
        if len(outcomes) > 1:
            passed = len(outcomes) - len(undecided)
            message += f"\n{passed} of the {len(outcomes)} points that were tried passed."
    else:
        focus = max(outcomes, key=lambda outcome: outcome.surprise)
        keys = dict.fromkeys(key for outcome in outcomes for key in outcome.unseen)
        unseen = {key: max(o.unseen.get(key, 0.0) for o in outcomes) for key in keys}
        message = experiment.statement(unseen, len(outcomes))
        message = "\n".join([message, *dict.fromkeys(each for o in outcomes for each in o.remarks)])
        if omissions := list(dict.fromkeys(each for o in outcomes for each in o.omissions)):
            message += f"\nNot checked: {'; '.join(omissions)}."
    return Result(
        name=claim.name,
        kind=experiment.kind,
        verdict=focus.verdict,
        message=message,
        seed=settings.seed,
        alpha=settings.alpha,
        profile=settings.profile,
        guarantee=experiment.guarantee,
        known=claim.known,
        focus=focus,
        points=tuple(
            replace(o, statistics=(), picture=None, witness=None, traceback="", partners=())
            for o in outcomes
        ),
        passes_at=passes_at,
        unseen=unseen,
        seconds=time.perf_counter() - started,
    )
