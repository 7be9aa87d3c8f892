"""A Dask cluster as an executor."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress

from validation.errors import UsageError, describe
from validation.running.workers import end_idle_workers

_PATIENCE = 5


@contextmanager
def dask_executor(address: str) -> Iterator[tuple[Executor, int]]:
    """The executor, and how many tasks it runs at once.

    Dask runs a lost worker's tasks again elsewhere. They give the same counts, and each result is
    taken once.
    """
    try:
        import distributed
    except ImportError:
        raise UsageError("--scheduler needs Dask: install the extra, samplecheck[dask]") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        cause = describe(error.__cause__ or error)
        raise UsageError(f"cannot reach a Dask scheduler at {address} ({cause})") from None
    try:
        try:
            client.wait_for_workers(1, timeout=2 * _PATIENCE)
        except TimeoutError:
            raise UsageError(f"the Dask scheduler at {address} has no workers") from None
        yield client.get_executor(pure=False), sum(client.nthreads().values())
    finally:
        # If this fails, the child processes of Dask's workers still end after some idle time.
        with suppress(Exception):
            client.run(end_idle_workers, on_error="ignore", callback_timeout=_PATIENCE)
        client.close(timeout=_PATIENCE)
