"""Limits on the work that a search does outside the workers, where no kill can end it."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Protocol, TypeVar

# On Windows, Ctrl-C does not interrupt a wait for a lock. So every wait is made of ones this short.
POLL = 0.1

_T = TypeVar("_T")


class Lock(Protocol):
    def acquire(self, *, timeout: float) -> bool: ...

    def release(self) -> None: ...


class OutOfTime(Exception):
    pass


class Deadline:
    """Passes after ``seconds``. Another thread can also end the work, by setting ``cancelled``."""

    def __init__(self, seconds: float = math.inf, cancelled: threading.Event | None = None) -> None:
        self._end = time.monotonic() + seconds
        self._cancelled = cancelled or threading.Event()

    def check(self) -> None:
        self._check_cancelled()
        if time.monotonic() > self._end:
            raise OutOfTime

    def each(self, items: Iterable[_T]) -> Iterator[_T]:
        for item in items:
            self.check()
            yield item

    @contextmanager
    def holding(self, lock: Lock) -> Iterator[None]:
        """The wait for the lock is another claim's work, and is not counted."""
        started = time.monotonic()
        while not lock.acquire(timeout=POLL):
            self._check_cancelled()
        try:
            self._end += time.monotonic() - started
            yield
        finally:
            lock.release()

    def _check_cancelled(self) -> None:
        if self._cancelled.is_set():
            raise CancelledError
