"""A process and all that it starts, ended together.

``guard.py`` runs this file as a script, so it imports nothing from this package.
"""

from __future__ import annotations

import os
import signal
import sys
import time
from contextlib import suppress

import psutil

_HAS_GROUPS = hasattr(os, "killpg")
_LONGEST_WAIT = 2.0


class ProcessTree:
    """Make it as soon as the process starts: psutil can then tell if its id is used again."""

    def __init__(self, pid: int) -> None:
        self.pid = pid
        self._root: psutil.Process | None = None
        with suppress(psutil.Error):
            self._root = psutil.Process(pid)

    def end(self) -> None:
        root = self._root
        if root is not None and root.is_running():
            members = _family(root)
        elif root is not None and not _HAS_GROUPS:
            members = [member for orphan in _orphans(root) for member in _family(orphan)]
        else:
            members = []
            if not psutil.pid_exists(self.pid):  # else the id is now a stranger's
                _kill_group(self.pid)
        for member in reversed(members):
            _kill_group(member.pid)
            with suppress(psutil.Error):
                member.kill()
        deadline = time.monotonic() + _LONGEST_WAIT
        while any(map(_lives, members)) and time.monotonic() < deadline:
            time.sleep(0.002)


def _family(head: psutil.Process) -> list[psutil.Process]:
    with suppress(psutil.Error):
        if head.pid != os.getpid():
            head.suspend()  # so that it starts nothing after the list is made
        return [head, *head.children(recursive=True)]
    return [head]


def _orphans(parent: psutil.Process) -> list[psutil.Process]:
    """On Windows a process keeps the id of its dead parent."""
    return [
        process
        for process in psutil.process_iter(["ppid", "create_time"])
        if process.info["ppid"] == parent.pid
        and (process.info["create_time"] or 0) >= parent.create_time()
    ]


def _kill_group(leader: int) -> None:
    """Elsewhere an orphan gets a new parent, and only its process group says whose it was."""
    if _HAS_GROUPS:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)


def _lives(process: psutil.Process) -> bool:
    with suppress(psutil.Error):
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    return False


def _guard() -> None:
    """Read lines of ``watch PID`` and ``forget PID``. When they stop, end the watched trees."""
    trees: dict[str, ProcessTree] = {}
    for line in sys.stdin:
        action, pid = line.split()
        if action == "watch":
            trees[pid] = ProcessTree(int(pid))
        else:
            trees.pop(pid, None)
    for tree in trees.values():
        tree.end()


if __name__ == "__main__":
    _guard()
