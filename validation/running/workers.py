"""Worker processes that can be killed one at a time.

Hangs happen inside C loops, where nothing short of a kill helps. Each task has a process to itself,
so a kill or a segfault loses one task and never the pool.
"""

from __future__ import annotations

import gc
import multiprocessing
import os
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from typing import Any

from validation.errors import CannotJudge
from validation.running.parcels import Parcel
from validation.running.worker import Crashed, TimedOut, Worker

_LOADING_LIMIT = 300.0
_IDLE_SECONDS = 30.0


def _load(parcel: Parcel) -> None:
    parcel.open()
    _freeze_libraries()


@cache
def _freeze_libraries() -> None:
    """Spare every later garbage collection a walk through the libraries' objects."""
    gc.freeze()


class WorkerPool:
    """Starts a worker for each caller that needs one, and keeps it for the next.

    With ``idle_seconds``, its workers end once no task has finished for that long.
    """

    def __init__(self, idle_seconds: float | None = None) -> None:
        self._lock = threading.Lock()
        self._idle: list[Worker] = []
        self._all: set[Worker] = set()
        self._closed = False
        self._idle_seconds = idle_seconds
        self._timer: threading.Timer | None = None

    def run(
        self, limit: float, task: Callable[..., Any], parcel: Parcel, *arguments: Any
    ) -> tuple[Any, float]:
        """``task(parcel, *arguments)`` and its seconds. Starting and loading are not timed."""
        try:
            return self._attempt(limit, task, parcel, arguments)
        except Crashed as crash:
            if not crash.from_outside:
                raise
        # The kill may have had nothing to do with the task, whose streams give the same draws.
        return self._attempt(limit, task, parcel, arguments, last=True)

    def _attempt(
        self,
        limit: float,
        task: Callable[..., Any],
        parcel: Parcel,
        arguments: tuple[Any, ...],
        last: bool = False,
    ) -> tuple[Any, float]:
        worker = self._take(parcel)
        try:
            if worker.loaded != parcel:
                worker.call(_LOADING_LIMIT, _load, parcel)
                worker.loaded = parcel
            return worker.call(limit, task, parcel, *arguments)
        except (TimedOut, Crashed) as loss:
            self._discard(worker)
            if self._closed:
                raise CancelledError from None
            again = isinstance(loss, Crashed) and loss.from_outside and not last
            if worker.loaded == parcel or again:
                raise
            raise CannotJudge("A worker process died or hung while it loaded the claim.") from None
        finally:
            self._give_back(worker)

    def _take(self, parcel: Parcel) -> Worker:
        while True:
            with self._lock:
                if self._closed:
                    raise CancelledError
                if not self._idle:
                    self._all.add(worker := Worker())
                    return worker
                self._idle.sort(key=lambda worker: worker.loaded == parcel)
                worker = self._idle.pop()
            if worker.alive:
                return worker
            self._discard(worker)

    def _give_back(self, worker: Worker) -> None:
        with self._lock:
            if worker not in self._all:
                return
            self._idle.append(worker)
            if self._idle_seconds is not None:
                if self._timer is not None:
                    self._timer.cancel()
                self._timer = threading.Timer(self._idle_seconds, self.end_idle)
                self._timer.daemon = True
                with suppress(RuntimeError):  # no thread starts while Python exits
                    self._timer.start()

    def _discard(self, worker: Worker) -> None:
        with self._lock:
            self._all.discard(worker)
        worker.end()

    def end_idle(self) -> None:
        with self._lock:
            workers, self._idle = self._idle, []
        for worker in workers:
            self._discard(worker)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            workers = list(self._all)
        for worker in workers:
            self._discard(worker)


_here = threading.local()
# For other people's executors, which never say when they are done. By process id, for forks.
_shared: dict[int, WorkerPool] = {}


def isolated(limit: float, task: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """Run a task in a worker process, from a thread or a process of any executor."""
    # Pools mark their processes as daemons, and daemons may not start children.
    if multiprocessing.current_process().daemon:
        multiprocessing.current_process().daemon = False
    pool: WorkerPool | None = getattr(_here, "pool", None)
    pool = pool or _shared.setdefault(os.getpid(), WorkerPool(_IDLE_SECONDS))
    return pool.run(limit, task, *arguments)


def end_idle_workers() -> None:
    """End the workers that ``isolated`` keeps in this process for other people's executors."""
    if pool := _shared.get(os.getpid()):
        pool.end_idle()


class Workers(ThreadPoolExecutor):
    """The local executor. Its threads only wait: ``isolated`` tasks run in its pool's processes."""

    def __init__(self, jobs: int) -> None:
        self._pool = WorkerPool()
        super().__init__(jobs, "samplecheck-worker", lambda: setattr(_here, "pool", self._pool))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        super().shutdown(wait=False, cancel_futures=cancel_futures)
        self._pool.close()
        super().shutdown(wait)
