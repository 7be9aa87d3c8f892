"""One run of another program, which leaves no process behind."""

from __future__ import annotations

import queue
import subprocess
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any

from validation.errors import UsageError
from validation.sources.guard import GuardedTree

PIECE = 2**16

_POLL = 0.1


class Overdue(Exception):
    pass


class Run:
    """A process that is ended together with whatever it starts.

    It may take ``limit`` seconds in all, and ``silence`` seconds between signs of progress.
    """

    def __init__(self, argv: list[str], silence: float, limit: float) -> None:
        try:
            self._process = subprocess.Popen(
                argv,
                bufsize=0,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                start_new_session=True,
            )
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", error)
            raise UsageError(f"cannot run the program {argv[0]!r}: {reason}") from None
        self._tree = GuardedTree(self._process.pid)
        self._silence, self._limit, self._ended = silence, limit, False
        self._started = self._progressed = time.monotonic()
        self._pieces: queue.Queue[bytes] = queue.Queue(16)
        self._errors: deque[bytes] = deque(maxlen=64)
        self._readers = [
            threading.Thread(target=self._drain, args=pair, daemon=True)
            for pair in (
                (self._process.stdout, self._offer),
                (self._process.stderr, self._errors.append),
            )
        ]
        for reader in self._readers:
            reader.start()

    def _drain(self, pipe: IO[bytes], keep: Any) -> None:
        with pipe:
            while piece := pipe.read(PIECE):
                keep(piece)
        keep(b"")

    def _offer(self, piece: bytes) -> None:
        while not self._ended:
            with suppress(queue.Full):
                return self._pieces.put(piece, timeout=0.02)

    def note_progress(self) -> None:
        self._progressed = time.monotonic()

    def _check_time(self) -> None:
        now = time.monotonic()
        if now - self._progressed > self._silence:
            raise Overdue(f"it printed no number for {self._silence:g} s")
        if now - self._started > self._limit:
            raise Overdue(f"it had not finished after {self._limit:g} s")

    def output(self) -> Iterator[bytes]:
        idle = 0.0
        while idle < 1:  # after that it is done, though something that it started holds the pipe
            try:
                piece, idle = self._pieces.get(timeout=_POLL), 0.0
            except queue.Empty:
                if self._process.poll() is not None:
                    idle += _POLL
                    continue
            else:
                if not piece:
                    return
                yield piece
            self._check_time()

    def wait(self) -> int:
        while True:
            with suppress(subprocess.TimeoutExpired):
                return self._process.wait(_POLL)
            self._check_time()

    def end(self) -> str:
        """Leave no process behind, and give the end of stderr as lines to add to a message."""
        if not self._ended:
            self._ended = True
            self._tree.end()
            self._process.wait()
            self._readers[1].join(1)
        text = b"".join(self._errors.copy())[-1000:].decode(errors="replace").strip()
        return f"\nIts stderr: {text}" if text else ""
