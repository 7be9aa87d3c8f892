"""Many claims on one executor."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from itertools import groupby
from queue import SimpleQueue

from validation.results import Result
from validation.running.checking import search_claim
from validation.running.dispatch import Dispatcher
from validation.running.targets import Entry
from validation.search.budget import PROFILES, Settings


def audit(
    entries: Mapping[int, Entry], settings: Settings, executor: Executor, workers: int
) -> Iterator[tuple[int, Result | Exception]]:
    """Each claim's number and result, as they finish. An error in one claim costs only that one.

    A thread steers each claim in progress. There are as many as workers, so that a claim stays on
    one worker, with whatever it has compiled there. Neighbours that compile the same code follow
    each other in one thread. The last claims share out the idle workers.
    """
    unfinished = set(entries)
    finished: SimpleQueue[tuple[int, Result | BaseException]] = SimpleQueue()

    def width() -> int:
        return -(-workers // max(len(unfinished), 1))

    def check(number: int) -> Result | BaseException:
        claim, patience = entries[number].claim, PROFILES[settings.profile].patience
        try:
            parcel = entries[number].parcel()
            dispatcher = Dispatcher(
                claim._subject, parcel, executor, settings.timeout, patience, width
            )
            return search_claim(claim, settings, dispatcher.judge)
        except BaseException as error:
            return error
        finally:
            unfinished.discard(number)

    def check_in_turn(numbers: list[int]) -> None:
        for number in numbers:
            finished.put((number, check(number)))

    steering = ThreadPoolExecutor(workers, "samplecheck-claim")
    try:
        for _, numbers in groupby(entries, lambda n: entries[n].claim._compiles or n):
            steering.submit(check_in_turn, list(numbers))
        for _ in entries:
            number, result = finished.get()
            if not isinstance(result, Result | Exception):
                raise result
            yield number, result
    finally:
        steering.shutdown(wait=False, cancel_futures=True)
