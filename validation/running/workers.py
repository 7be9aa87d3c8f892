"""Worker processes that can be killed one at a time.

Hangs happen inside C loops, where nothing short of a kill helps. Each worker is a loky executor of
one process, so that a kill or a segfault loses one task and never the pool.
"""

from __future__ import annotations

import faulthandler
import gc
import os
import re
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from functools import cache
from typing import Any

import loky

from validation.errors import CannotJudge
from validation.running.parcels import Parcel

_LOADING_LIMIT = 300.0
_ORPHAN_GRACE = 10.0
_ENVIRONMENT = {
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
    "PJRT_NPROC": "1",  # XLA's threads
    "LOKY_MAX_MEMORY_LEAK_SIZE": "8e9",  # compiled code piles up in JAX, and is no leak
}


class TimedOut(Exception):
    pass


class Crashed(Exception):
    pass


def _prepare() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    faulthandler.disable()
    parent = os.getppid()

    def leave_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=leave_with_parent, daemon=True).start()


def _load(parcel: Parcel) -> None:
    parcel.open()
    _freeze_libraries()


@cache
def _freeze_libraries() -> None:
    """Without psutil, loky collects garbage every second, which would take a tenth of the time."""
    gc.freeze()


def _timed(limit: float, task: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    # This watchdog needs no GIL, so it ends a hung worker even if the parent was killed outright.
    with open(os.devnull, "w") as nowhere:
        faulthandler.dump_traceback_later(min(limit, 1e6) + _ORPHAN_GRACE, exit=True, file=nowhere)
        try:
            started = time.perf_counter()
            return task(*arguments), time.perf_counter() - started
        finally:
            faulthandler.cancel_dump_traceback_later()


class _Worker:
    def __init__(self) -> None:
        env = {name: os.environ.get(name, value) for name, value in _ENVIRONMENT.items()}
        self.process = loky.ProcessPoolExecutor(1, initializer=_prepare, env=env)
        self.loaded: Parcel | None = None


class Crew:
    """Starts a worker for each caller that needs one, and keeps it for the next."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[_Worker] = []
        self._all: set[_Worker] = set()
        self._closed = False

    def run(
        self, limit: float, task: Callable[..., Any], parcel: Parcel, *arguments: Any
    ) -> tuple[Any, float]:
        """``task(parcel, *arguments)`` and its seconds. Starting and loading are not timed."""
        worker = self._hire(parcel)
        try:
            if worker.loaded != parcel:
                self._wait(worker, _LOADING_LIMIT, _load, parcel, loading=True)
                worker.loaded = parcel
            return self._wait(worker, limit, _timed, limit, task, parcel, *arguments)  # type: ignore[no-any-return]
        finally:
            with self._lock:
                if worker in self._all:
                    self._idle.append(worker)

    def _hire(self, parcel: Parcel) -> _Worker:
        with self._lock:
            if self._closed:
                raise CancelledError
            self._idle.sort(key=lambda worker: worker.loaded == parcel)
            worker = self._idle.pop() if self._idle else _Worker()
            self._all.add(worker)
            return worker

    def _wait(self, worker: _Worker, limit: float, *call: Any, loading: bool = False) -> Any:
        with self._lock:
            if self._closed:
                raise CancelledError
            future = worker.process.submit(*call)
        try:
            return future.result(min(limit, threading.TIMEOUT_MAX))
        except (TimeoutError, loky.BrokenProcessPool) as error:
            self._dismiss(worker)
            if self._closed:
                raise CancelledError from None
            if loading:
                raise CannotJudge(
                    "A worker process died or hung while it loaded the claim."
                ) from None
            if isinstance(error, TimeoutError):
                raise TimedOut from None
            cause = re.search(r"\{(\w+)\((-?\d+)\)\}", str(error))
            how = "" if not cause else f"exit code {cause[2]}" if cause[1] == "EXIT" else cause[1]
            raise Crashed(how or "cause unknown") from None

    def _dismiss(self, worker: _Worker) -> None:
        with self._lock:
            present = worker in self._all
            self._all.discard(worker)
        if present:
            worker.process.shutdown(wait=True, kill_workers=True)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            workers = list(self._all)
        for worker in workers:
            self._dismiss(worker)


_here = threading.local()


def isolated(limit: float, task: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """Run a task in a worker process of the executor's thread that this is called in."""
    if not hasattr(_here, "crew"):
        import multiprocessing

        # Pools mark their processes as daemons, and daemons may not start children.
        multiprocessing.current_process().daemon = False
        _here.crew = Crew()
    crew: Crew = _here.crew
    return crew.run(limit, task, *arguments)


class Workers(ThreadPoolExecutor):
    """The local executor. Its threads only wait: ``isolated`` tasks run in the crew's processes."""

    def __init__(self, jobs: int) -> None:
        self._crew = Crew()
        super().__init__(jobs, "samplecheck-worker", lambda: setattr(_here, "crew", self._crew))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        super().shutdown(wait=False, cancel_futures=cancel_futures)
        self._crew.close()
        super().shutdown(wait)
