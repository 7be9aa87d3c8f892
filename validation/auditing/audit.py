"""Many claims on one executor."""

from __future__ import annotations

import threading
from collections.abc import Generator, Mapping
from concurrent.futures import Executor
from contextlib import closing, suppress
from itertools import groupby
from queue import Empty, SimpleQueue

from validation.auditing.targets import Entry
from validation.results import Result
from validation.running.checking import search_claim
from validation.running.dispatch import Dispatcher
from validation.search.budget import PROFILES, Settings
from validation.search.deadline import POLL
from validation.user_errors import stray


def audit(
    entries: Mapping[int, Entry], settings: Settings, executor: Executor, workers: int
) -> Generator[tuple[int, Result | Exception], None, None]:
    """Files are taken in turn, since this process can hold the imports of only one at a time."""
    for imports, numbers in groupby(entries, lambda number: entries[number].imports):
        with imports.current():
            yield from _together({n: entries[n] for n in numbers}, settings, executor, workers)


def _together(
    entries: Mapping[int, Entry], settings: Settings, executor: Executor, workers: int
) -> Generator[tuple[int, Result | Exception], None, None]:
    """Each claim's number and result, as they finish. An error in one claim costs only that one.

    A thread steers each claim in progress. There are as many as workers, so that a claim stays on
    one worker, with whatever it has compiled there. Neighbours that compile the same code follow
    each other in one thread. The last claims share out the idle workers.
    """
    unfinished = set(entries)
    finished: SimpleQueue[tuple[int, Result | Exception]] = SimpleQueue()
    waiting: SimpleQueue[list[int]] = SimpleQueue()
    for _, numbers in groupby(entries, lambda n: entries[n].claim._compiles or n):
        waiting.put(list(numbers))
    cancelled = threading.Event()

    def width() -> int:
        return -(-workers // max(len(unfinished), 1))

    def check(number: int) -> Result | Exception:
        claim, patience = entries[number].claim, PROFILES[settings.profile].patience
        try:
            parcel = entries[number].parcel()
            dispatcher = Dispatcher(
                claim._experiment, parcel, executor, settings.timeout, patience, width
            )
            with closing(dispatcher):
                return search_claim(claim, settings, dispatcher, cancelled=cancelled)
        except Exception as error:
            return error
        except BaseException as error:  # never Ctrl-C, which goes to the main thread
            return stray(error)
        finally:
            unfinished.discard(number)

    def steer() -> None:
        with suppress(Empty):
            while True:
                for number in waiting.get_nowait():
                    if cancelled.is_set():
                        return
                    finished.put((number, check(number)))

    def next_finished() -> tuple[int, Result | Exception]:
        while True:
            with suppress(Empty):
                return finished.get(timeout=POLL)

    try:
        # Daemons, so that a strategy of the user's that never returns cannot keep Python running.
        for _ in range(min(workers, len(entries))):
            threading.Thread(target=steer, name="samplecheck-claim", daemon=True).start()
        for _ in entries:
            yield next_finished()
    finally:
        cancelled.set()
