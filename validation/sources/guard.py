"""Ending our child processes even if this process is killed outright.

A small second process reads a pipe from this one. The system closes that pipe however this process
dies, and the second one then ends every process tree that it was told to watch.
"""

from __future__ import annotations

import atexit
import os
import subprocess
import sys
import threading
from contextlib import suppress

from validation.sources import process_tree
from validation.sources.process_tree import ProcessTree

# A program is run once for each batch, and a guard takes longer to start than most programs.
_IDLE_SECONDS = 1.0


class _Guard:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._watched: set[int] = set()
        self._process: subprocess.Popen[bytes] | None = None
        self._timer: threading.Timer | None = None

    def watch(self, pid: int) -> None:
        with self._lock:
            self._watched.add(pid)
            if self._process is None or self._process.poll() is not None:
                self._start()
            else:
                self._tell("watch", pid)

    def forget(self, pid: int) -> None:
        with self._lock:
            self._watched.discard(pid)
            self._tell("forget", pid)
            if self._timer is not None:
                self._timer.cancel()
            self._timer = threading.Timer(_IDLE_SECONDS, self.stop_if_idle)
            self._timer.daemon = True
            with suppress(RuntimeError):  # no thread starts while Python exits
                self._timer.start()

    def stop_if_idle(self) -> None:
        with self._lock:
            if not self._watched and self._process is not None:
                with self._process:
                    self._process.kill()
                self._process = None

    def leave_to_parent(self) -> None:
        """After a fork: a copy of the pipe would keep it open when the parent dies."""
        if self._process is not None and self._process.stdin is not None:
            self._process.stdin.close()
            self._process.poll()  # finds that it is no child of ours, and so gives no warning
        self._lock, self._watched, self._process, self._timer = threading.Lock(), set(), None, None

    def _start(self) -> None:
        with suppress(OSError):  # where none can start, the children run unguarded
            self._process = subprocess.Popen(
                [sys.executable, "-P", process_tree.__file__],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                # Out of reach of Ctrl-C, and of a kill that is aimed at our process group.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        for pid in self._watched:
            self._tell("watch", pid)

    def _tell(self, action: str, pid: int) -> None:
        if self._process is not None and self._process.stdin is not None:
            with suppress(OSError):
                self._process.stdin.write(f"{action} {pid}\n".encode())


_guard = _Guard()
atexit.register(_guard.stop_if_idle)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_guard.leave_to_parent)


class GuardedTree(ProcessTree):
    """A child's process tree, which ends with this process at the latest."""

    def __init__(self, pid: int) -> None:
        super().__init__(pid)
        _guard.watch(pid)

    def end(self) -> None:
        super().end()
        _guard.forget(self.pid)
