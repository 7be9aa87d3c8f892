"""A limit on work that nobody asked for, so that it cannot lose a verdict that is already in."""

from __future__ import annotations

import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from validation.errors import CannotJudge

_AGAIN = 0.2  # seconds, for code that catches every exception


@contextmanager
def giving_up_after(seconds: float) -> Iterator[None]:
    """Of processor time. Only Python code in the main thread of a POSIX process can be stopped.

    The timer is not the wall clock's, which pytest-timeout and its like use.
    """
    can_stop = (
        hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
    )
    if math.isinf(seconds) or not can_stop or signal.getitimer(signal.ITIMER_VIRTUAL)[0]:
        yield
        return

    def give_up(*_: object) -> None:
        obstacle = CannotJudge(f"This point was given up after {seconds:.2g} s.")
        obstacle.halts = True
        raise obstacle

    before = signal.signal(signal.SIGVTALRM, give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds, _AGAIN)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before or signal.SIG_DFL)
