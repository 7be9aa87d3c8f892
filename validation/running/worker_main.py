"""The loop of a worker process: read a call, make it, send back what it returned or raised."""

from __future__ import annotations

import faulthandler
import multiprocessing
import os
import pickle
import signal
import time
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import TextIO

import cloudpickle

from validation.errors import CannotJudge, describe
from validation.output import tolerant_output
from validation.sources.process_tree import ProcessTree
from validation.user_errors import stray

_ORPHAN_GRACE = 10.0


def serve(connection: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    if hasattr(os, "setsid"):
        os.setsid()  # a sampler's children can then be found after this process has crashed
    multiprocessing.current_process().daemon = False  # or a sampler could start no pool
    faulthandler.disable()
    with open(os.devnull, "w") as nowhere, suppress(EOFError, OSError):
        while True:
            connection.send_bytes(_answer(connection.recv_bytes(), nowhere))
    ProcessTree(os.getpid()).end()  # the parent is gone


def _answer(request: bytes, nowhere: TextIO) -> bytes:
    """A pickle of the exception or ``None``, the result, and the seconds that the call took."""
    try:
        limit, task, arguments = pickle.loads(request)
        # This watchdog needs no GIL. It ends a hung worker whose parent and guard are both gone.
        faulthandler.dump_traceback_later(min(limit, 1e6) + _ORPHAN_GRACE, exit=True, file=nowhere)
        started = time.perf_counter()
        with tolerant_output():
            result = task(*arguments)
        return bytes(cloudpickle.dumps((None, result, time.perf_counter() - started)))
    except Exception as error:
        return _raised(error)
    except BaseException as error:  # in the parent it would pass for an order to stop
        return _raised(stray(error))
    finally:
        faulthandler.cancel_dump_traceback_later()


def _raised(error: Exception) -> bytes:
    try:
        answer: bytes = cloudpickle.dumps((error, None, 0.0))
        pickle.loads(answer)
    except Exception:
        return pickle.dumps((CannotJudge(f"A worker raised {describe(error)}"), None, 0.0))
    return answer
