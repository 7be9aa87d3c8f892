"""One worker process, as its parent sees it."""

from __future__ import annotations

import multiprocessing
import os
import pickle
import signal
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.util import Finalize
from typing import Any

from loky.backend import get_context

from validation.running.parcels import Parcel, pack
from validation.running.worker_main import serve
from validation.sources.guard import GuardedTree

_POLL = 0.1
_EXIT_WAIT = 2.0
_ENVIRONMENT = {
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
    "PJRT_NPROC": "1",  # XLA's threads
}


class TimedOut(Exception):
    pass


class Crashed(Exception):
    """Its text is the signal's name, or the exit code."""

    @property
    def from_outside(self) -> bool:
        """These signals come from a user, or from the system when memory runs out."""
        return str(self) in ("SIGKILL", "SIGTERM")


class Worker:
    def __init__(self) -> None:
        self.loaded: Parcel | None = None
        self._connection, theirs = multiprocessing.Pipe()
        env = {name: os.environ.get(name, value) for name, value in _ENVIRONMENT.items()}
        # loky starts a fresh interpreter, and unlike "spawn" does not run the user's script again.
        context = get_context("loky")
        self._process = context.Process(target=serve, args=(theirs,), daemon=True, env=env)
        with theirs:
            self._process.start()
        # Runs once. Unlike atexit, it also runs when a process of the user's pool exits.
        self._end = Finalize(self, GuardedTree(self._process.pid).end, exitpriority=0)

    @property
    def alive(self) -> bool:
        return self._process.exitcode is None

    def call(self, limit: float, task: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
        """``task(*arguments)`` and its seconds."""
        error, result, seconds = pickle.loads(self._exchange(pack((limit, task, arguments)), limit))
        if error is not None:
            raise error
        return result, seconds

    def _exchange(self, request: bytes, limit: float) -> bytes:
        deadline = time.monotonic() + limit
        with suppress(EOFError, OSError):
            self._connection.send_bytes(request)
            # The pipe alone does not tell of a crash: a sampler's child may hold it open.
            while self.alive:
                if self._connection.poll(min(_POLL, max(deadline - time.monotonic(), 0))):
                    return self._connection.recv_bytes()
                if time.monotonic() >= deadline:
                    raise TimedOut
        raise Crashed(self._cause_of_death())

    def _cause_of_death(self) -> str:
        code = self._exit_code()
        if code is None:
            return "cause unknown"
        with suppress(ValueError):
            return signal.Signals(-code).name
        return f"exit code {code}"

    def _exit_code(self) -> int | None:
        deadline = time.monotonic() + _EXIT_WAIT
        while self.alive and time.monotonic() < deadline:
            time.sleep(0.002)
        code: int | None = self._process.exitcode
        return code

    def end(self) -> None:
        """Kill it, with whatever it started."""
        self._end()
        self._exit_code()  # collects it, so that no zombie stays
