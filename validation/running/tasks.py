"""What runs in a worker. Each task gets the claim as a parcel, and its point as bytes."""

from __future__ import annotations

import pickle
import time
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

from validation.engine.experiment import Experiment
from validation.engine.loop import judge_here
from validation.engine.previews import preview_here
from validation.engine.quiet import quiet
from validation.engine.requests import LocalRunner, Request, ResultT
from validation.results import Outcome
from validation.running.parcels import Parcel
from validation.search.streams import Point
from validation.search.sweep import Allowance, Preview
from validation.sources.programs import time_limit


def judge(parcel: Parcel, limit: float, point: bytes) -> Outcome:
    time_limit.set(limit)
    return judge_here(parcel.open(), pickle.loads(point))


def preview(parcel: Parcel, limit: float, points: bytes, allowance: Allowance) -> list[Preview]:
    time_limit.set(limit)
    return preview_here(parcel.open(), pickle.loads(points), allowance)


def alone(
    parcel: Parcel, limit: float, point: bytes, work: Callable[[Experiment[Any], Point], ResultT]
) -> ResultT:
    """Something that needs no pilot."""
    time_limit.set(limit)
    with quiet():
        return work(parcel.open(), pickle.loads(point))


@lru_cache(maxsize=4)
def _runner(parcel: Parcel, point: bytes) -> LocalRunner[Any]:
    return LocalRunner(partial(parcel.open().prepare, pickle.loads(point)))


def serve(
    parcel: Parcel, limit: float, point: bytes, request: Request[Any, ResultT]
) -> tuple[str, ResultT]:
    """A fingerprint of the point's state as this process built it, and the request's result."""
    time_limit.set(limit)
    with quiet():
        state = _runner(parcel, point).state(request.variant)
        return parcel.open().fingerprint(state), request.work(state)


def paced(experiment: Experiment[Any], point: Point) -> Point:
    return experiment.paced(point)


def follows_its_streams(experiment: Experiment[Any], point: Point) -> bool:
    return experiment.follows_its_streams(point)


def rehearse(experiment: Experiment[Any], point: Point, fully: bool) -> None:
    experiment.rehearse(point, fully)


def consult_law(experiment: Experiment[Any], point: Point) -> None:
    experiment.consult_law(point)


def unguarded(limit: float, task: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """As ``workers.isolated``, where no limit is set."""
    started = time.perf_counter()
    return task(*arguments), time.perf_counter() - started
