"""Many claims on one executor."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed

from validation.errors import UsageError
from validation.results import Result
from validation.running.checking import search_claim
from validation.running.dispatch import Dispatcher
from validation.running.targets import Entry
from validation.search.budget import PROFILES, Settings


def audit(
    entries: Sequence[Entry], settings: Settings, executor: Executor, width: int
) -> Iterator[tuple[int, Result | UsageError]]:
    """Each claim's number and result, as they finish. A malformed claim costs only itself.

    A thread steers each claim in progress. There is one more of them than workers, so that a worker
    has something to do while Hypothesis prepares the next claim.
    """

    def check(entry: Entry) -> Result | UsageError:
        try:
            patience = PROFILES[settings.profile].patience
            subject = entry.claim._subject
            dispatcher = Dispatcher(subject, entry.parcel(), executor, settings.timeout, patience)
            return search_claim(entry.claim, settings, dispatcher.judge)
        except UsageError as error:
            return error

    steering = ThreadPoolExecutor(width + 1, "samplecheck-claim")
    try:
        futures = {steering.submit(check, entry): number for number, entry in enumerate(entries)}
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        steering.shutdown(wait=False, cancel_futures=True)
