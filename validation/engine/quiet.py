"""Overflow is routine at the extremes, and under ``-W error`` a warning would convict."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np

_lock = threading.Lock()
_users: list[None] = []
_saved_filters = ExitStack()


@contextmanager
def quiet() -> Iterator[None]:
    # The filters are shared by all threads: the first in sets them, and the last out restores them.
    with _lock:
        if not _users:
            _saved_filters.enter_context(warnings.catch_warnings(action="ignore"))
        _users.append(None)
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        with _lock:
            _users.pop()
            if not _users:
                _saved_filters.close()
