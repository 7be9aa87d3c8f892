"""Many claims on one executor."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed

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
    one worker, with whatever it has compiled there. The last claims share out the idle workers.
    """
    unfinished = set(entries)

    def width() -> int:
        return -(-workers // max(len(unfinished), 1))

    def check(number: int) -> Result:
        claim, patience = entries[number].claim, PROFILES[settings.profile].patience
        try:
            parcel = entries[number].parcel()
            dispatcher = Dispatcher(
                claim._subject, parcel, executor, settings.timeout, patience, width
            )
            return search_claim(claim, settings, dispatcher.judge)
        finally:
            unfinished.discard(number)

    steering = ThreadPoolExecutor(workers, "samplecheck-claim")
    try:
        futures = {steering.submit(check, number): number for number in entries}
        for future in as_completed(futures):
            error = future.exception()
            yield futures[future], error if isinstance(error, Exception) else future.result()
    finally:
        steering.shutdown(wait=False, cancel_futures=True)
