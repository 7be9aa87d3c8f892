"""Hypothesis, run as a coroutine.

It works in a thread of its own and hands each example to the caller. Samplers therefore run in the
caller's thread, out of reach of Hypothesis's reseeding, and a check can sit inside a ``@given``
test without being taken for a nested one.
"""

from __future__ import annotations

import atexit
import os
import queue
import random
import shutil
import tempfile
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from pathlib import Path
from typing import Any

import hypothesis
from hypothesis import HealthCheck, Phase, Verbosity
from hypothesis.configuration import set_hypothesis_home_dir, storage_directory
from hypothesis.errors import NoSuchExample, Unsatisfiable
from hypothesis.strategies import SearchStrategy

from validation.errors import UsageError, describe
from validation.search.deadline import POLL, Deadline


@cache
def _scratch() -> str:
    folder = tempfile.mkdtemp(prefix="samplecheck-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


class _Turn:
    """Hypothesis reseeds and watches the global generators, so one of its threads runs at a time.

    It also writes caches, even with no database. During a turn they go to a temporary folder, and
    between turns the user's own tests have their folder back.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._home: Path | None = None

    def __enter__(self) -> None:
        self.acquire()

    def __exit__(self, *error: object) -> None:
        self.release()

    def acquire(self, *, timeout: float = -1) -> bool:
        if not self._lock.acquire(timeout=timeout):
            return False
        self._home = None
        if not os.environ.get("HYPOTHESIS_STORAGE_DIRECTORY"):
            home: Any = storage_directory(intent_to_write=False)
            self._home = getattr(home, "path", home)  # older versions give the path itself
            set_hypothesis_home_dir(_scratch())
        return True

    def release(self) -> None:
        if self._home is not None:
            set_hypothesis_home_dir(self._home)
        self._lock.release()


class _Threads:
    """Threads are used again, since Hypothesis collects all garbage in each one that is new to it.

    They are daemons, unlike an executor's, so that a strategy that hangs cannot keep Python alive.
    """

    def __init__(self) -> None:
        self._idle: list[queue.SimpleQueue[tuple[Callable[[], None], threading.Event]]] = []
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._idle.clear)

    def start(self, work: Callable[[], None]) -> threading.Event:
        """The event is set when the work is done."""
        try:
            inbox = self._idle.pop()
        except IndexError:
            inbox = queue.SimpleQueue()
            name = "samplecheck-hypothesis"
            threading.Thread(target=self._serve, args=(inbox,), name=name, daemon=True).start()
        inbox.put((work, done := threading.Event()))
        return done

    def _serve(self, inbox: queue.SimpleQueue[tuple[Callable[[], None], threading.Event]]) -> None:
        while True:
            work, done = inbox.get()
            work()
            del work  # it holds the user's strategy
            self._idle.append(inbox)
            done.set()


_TURN, _THREADS = _Turn(), _Threads()


def examples(strategy: SearchStrategy[Any], seed: int, count: int, deadline: Deadline) -> list[Any]:
    """Up to ``count`` examples, the simplest first."""
    found: list[Any] = []
    abandoned = threading.Event()

    def keep(example: Any) -> bool:
        if abandoned.is_set():
            raise KeyboardInterrupt  # as in shrink
        found.append(example)
        return False

    errors: list[BaseException] = []
    # The turn is held from here, so that a strategy that never returns does not keep it.
    with deadline.holding(_TURN):
        done = _start(strategy, seed, count, keep, errors.extend, nullcontext())
        try:
            while not done.wait(POLL):
                deadline.check()
        finally:
            abandoned.set()
            done.wait(1)
    if errors:
        raise errors[0]
    return found


def shrink(
    strategy: SearchStrategy[Any], seed: int, count: int, fails: Callable[[Any], bool]
) -> Any | None:
    """The simplest example that ``fails``, starting from the same ones as ``examples``."""
    questions: queue.SimpleQueue[list[Any]] = queue.SimpleQueue()
    answers: queue.SimpleQueue[bool | None] = queue.SimpleQueue()
    simplest = None

    def ask(example: Any) -> bool:
        _TURN.release()
        questions.put([example])
        answer = answers.get()
        _TURN.acquire()
        if answer is None:
            raise KeyboardInterrupt  # the one exception that Hypothesis does not try to shrink
        return answer

    _start(strategy, seed, count, ask, lambda errors: questions.put([]))
    try:
        while question := questions.get():
            answer = fails(question[0])
            # Hypothesis ends by replaying its simplest example.
            simplest = question[0] if answer else simplest
            answers.put(answer)
    finally:
        answers.put(None)
    return simplest


def _start(
    strategy: SearchStrategy[Any],
    seed: int,
    count: int,
    condition: Callable[[Any], bool],
    finished: Callable[[list[BaseException]], None],
    turn: AbstractContextManager[Any] = _TURN,
) -> threading.Event:
    # Everything is spelled out, because CI=true and users' profiles change the defaults.
    settings = hypothesis.settings(
        max_examples=count,
        database=None,
        deadline=None,
        derandomize=False,
        print_blob=False,
        backend="hypothesis",
        verbosity=Verbosity.quiet,
        phases=(Phase.generate, Phase.shrink),
        suppress_health_check=list(HealthCheck),
    )

    def run() -> None:
        errors: list[BaseException] = []
        try:
            with turn:
                hypothesis.find(strategy, condition, settings=settings, random=random.Random(seed))
        except NoSuchExample:
            pass
        except Unsatisfiable:
            errors.append(UsageError("params is an empty range: its strategy gives no values"))
        except BaseException as error:
            errors.append(UsageError(f"params cannot be generated: {describe(error)}"))
        finished(errors)

    return _THREADS.start(run)
