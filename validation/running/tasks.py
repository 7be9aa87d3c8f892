"""What runs in a worker. Each task gets the claim as a parcel, and its point as bytes."""

from __future__ import annotations

import pickle
import time
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from validation.judging.subject import OwnHands, judge_here, quiet
from validation.results import Outcome
from validation.running.parcels import Parcel
from validation.sources.programs import time_limit


def judge(parcel: Parcel, limit: float, point: bytes) -> Outcome:
    time_limit.set(limit)
    return judge_here(parcel.open(), pickle.loads(point))


def alone(parcel: Parcel, limit: float, point: bytes, method: str, *arguments: Any) -> Any:
    """One method of the subject."""
    time_limit.set(limit)
    with quiet():
        return getattr(parcel.open(), method)(pickle.loads(point), *arguments)


@lru_cache(maxsize=4)
def _bench(parcel: Parcel, point: bytes) -> Any:
    return OwnHands(parcel.open(), pickle.loads(point)).bench


def step(
    parcel: Parcel, limit: float, point: bytes, method: str, arguments: tuple[Any, ...]
) -> tuple[str, Any]:
    """One method of the point's bench, and a fingerprint of that bench as this process built it."""
    time_limit.set(limit)
    with quiet():
        bench = _bench(parcel, point)
        return bench.fingerprint, getattr(bench, method)(*arguments)


def unguarded(limit: float, task: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """As ``workers.isolated``, where no limit is set."""
    started = time.perf_counter()
    return task(*arguments), time.perf_counter() - started
