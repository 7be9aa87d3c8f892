"""Draws from another program's output."""

from __future__ import annotations

import math
import os
import queue
import re
import signal
import subprocess
import threading
from collections import deque
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import CannotJudge, Interruption, SamplerFault, UsageError
from validation.results import Params
from validation.search.budget import number_between, whole_number
from validation.search.streams import Streams
from validation.sources.arrays import Draws
from validation.text import format_value

# The claim's limit. A program gets a little less, so that its stderr can still be reported.
time_limit: ContextVar[float] = ContextVar("time_limit", default=math.inf)

_DEFAULT_SILENCE = 20.0
_FEW_DRAWS = 100
_PIECE = 2**16
_LONGEST_WORD = 1000
_PLACEHOLDER = re.compile(r"\{(\w+)\}")


@dataclass(frozen=True)
class Program:
    argv: tuple[str, ...]
    dtype: np.dtype[Any] | None
    columns: int
    timeout: float | None

    @property
    def __name__(self) -> str:
        return os.path.basename(self.argv[0])

    @property
    def _placeholders(self) -> set[str]:
        return {name for word in self.argv for name in _PLACEHOLDER.findall(word)}

    def fit(self, names: Collection[str]) -> None:
        if unused := [f"{{{name}}}" for name in names if name not in self._placeholders]:
            raise UsageError(f"params would never reach the command: it has no {', '.join(unused)}")
        for word in self.argv:
            whole = _PLACEHOLDER.fullmatch(word.rpartition("=")[2]) if " " not in word else None
            if whole and whole[1] not in (*names, "size", "seed"):
                raise UsageError(f"the command needs {whole[0]}, which params does not have")

    def draw(self, params: Params, streams: Streams, start: int, size: int) -> Draws:
        values = {**params, "size": size, "seed": int(streams.seeds(start, 1)[0])}
        argv = [
            _PLACEHOLDER.sub(lambda found: _argument(values.get(found[1], found[0])), word)
            for word in self.argv
        ]
        limit = time_limit.get()
        silence = self.timeout or (0.8 * limit if math.isfinite(limit) else _DEFAULT_SILENCE)
        run = _Run(argv, silence)
        try:
            numbers = self._read(run, size * self.columns)
        except (queue.Empty, subprocess.TimeoutExpired):
            blame: type[Interruption] = SamplerFault if size <= _FEW_DRAWS else CannotJudge
            what = "hangs" if blame is SamplerFault else "timed out"
            hang = blame(
                f"The program {what}: {size:,} draws kept it silent for {silence:g} s.{run.end()}"
            )
            hang.halts = True
            raise hang from None
        except SamplerFault as fault:
            raise SamplerFault(f"{fault}{run.end()}") from None
        finally:
            run.end()
        shaped = numbers.reshape(size, self.columns) if self.columns > 1 else numbers
        return Draws(shaped, numbers.dtype.name, printed=self.dtype is None)

    def _read(self, run: _Run, count: int) -> NDArray[Any]:
        """A program that is not told the size may print without end, and is stopped."""
        told = "size" in self._placeholders
        parts, found = [], 0
        pieces = run.output()
        for part in _words(pieces) if self.dtype is None else _records(pieces, self.dtype):
            parts.append(part)
            found += len(part)
            if found >= count + told:
                break
        else:
            if code := run.wait():
                how = f"was killed by signal {-code}" if code < 0 else f"exited with code {code}"
                raise SamplerFault(f"The program {how}, after {found:,} of {count:,} values.")
        if found < count or (told and found > count):
            given = f"{found:,}" if found < count else "more"
            raise SamplerFault(f"The program was asked for {count:,} values, and printed {given}.")
        return np.concatenate(parts)[:count]


def _argument(value: Any) -> str:
    if isinstance(value, np.ndarray | list | tuple):
        return ",".join(map(_argument, np.ravel(value).tolist()))
    return str(value)


def _words(pieces: Iterator[bytes]) -> Iterator[NDArray[Any]]:
    rest, blank = b"", 0
    for piece in pieces:
        text = (rest + piece).replace(b",", b" ").removeprefix(b"\xef\xbb\xbf")
        words = text.split()
        rest = words.pop() if words and not text[-1:].isspace() else b""
        blank = 0 if words else blank + len(piece)
        if len(rest) > _LONGEST_WORD or blank > 16 * _PIECE:
            raise _garbage(rest)
        if words:
            yield _numbers(words)
    if rest:
        yield _numbers([rest])


def _numbers(words: list[bytes]) -> NDArray[Any]:
    with suppress(ValueError):
        whole = list(map(int, words))
        return np.array(whole, np.int64 if -(2**63) <= min(whole) <= max(whole) < 2**63 else object)
    numbers = []
    for word in words:
        try:
            numbers.append(float(word))
        except ValueError:
            raise _garbage(word) from None
    return np.array(numbers)


def _garbage(word: bytes) -> SamplerFault:
    text = format_value(word.decode(errors="replace"), 60)
    return SamplerFault(f"The program printed {text}, which is not a number.")


def _records(pieces: Iterator[bytes], dtype: np.dtype[Any]) -> Iterator[NDArray[Any]]:
    rest = b""
    for piece in pieces:
        data = rest + piece
        whole = len(data) // dtype.itemsize
        rest = data[whole * dtype.itemsize :]
        yield np.frombuffer(data, dtype, whole)
    if rest:
        raise SamplerFault(f"The program's output ends {len(rest)} bytes into a {dtype.name}.")


class _Run:
    """A process in a group of its own, so that whatever it starts can be ended with it."""

    def __init__(self, argv: list[str], silence: float) -> None:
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
        self._silence, self._ended = silence, False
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
            while piece := pipe.read(_PIECE):
                keep(piece)
        keep(b"")

    def _offer(self, piece: bytes) -> None:
        while not self._ended:
            with suppress(queue.Full):
                return self._pieces.put(piece, timeout=0.02)

    def output(self) -> Iterator[bytes]:
        waited = 0.0
        while waited < self._silence:
            try:
                piece, waited = self._pieces.get(timeout=0.1), 0.0
            except queue.Empty:
                waited += 0.1
                if self._process.poll() is not None and waited > 1:
                    return  # it is done, though something that it started holds the pipe
                continue
            if not piece:
                return
            yield piece
        raise queue.Empty

    def wait(self) -> int:
        return self._process.wait(self._silence)

    def end(self) -> str:
        """Leave no process behind, and give the end of stderr as lines to add to a message."""
        if not self._ended:
            self._ended = True
            with suppress(ProcessLookupError, PermissionError):
                if hasattr(os, "killpg"):
                    os.killpg(self._process.pid, signal.SIGKILL)
                self._process.kill()
            self._process.wait()
            self._readers[1].join(1)
        text = b"".join(self._errors.copy())[-1000:].decode(errors="replace").strip()
        return f"\nIts stderr: {text}" if text else ""


def command(
    argv: Sequence[str | os.PathLike[str]],
    *,
    dtype: Any = None,
    columns: int = 1,
    timeout: float | None = None,
) -> Program:
    """A sampler that runs a program, with no shell, and reads the numbers that it prints.

    ``{size}``, ``{seed}`` and ``{parameter}`` are filled in. The output is text, split at white
    space and commas, or raw binary of ``dtype``. Each draw is ``columns`` numbers. ``timeout`` is
    how many seconds the program may stay silent: by default the claim's limit, or else 20.
    """
    if isinstance(argv, str | bytes) or not isinstance(argv, Sequence) or not argv:
        raise UsageError(f"argv={argv!r} must be a list of words: there is no shell to split it")
    try:
        binary = None if dtype is None else np.dtype(dtype)
    except (TypeError, ValueError, SyntaxError):
        binary = np.dtype(object)
    if binary is not None and binary.kind not in "biuf":
        raise UsageError(f"dtype={dtype!r} must name a NumPy type of numbers, such as 'float64'")
    seconds = None if timeout is None else number_between("timeout", timeout, 0, math.inf)
    return Program(tuple(map(str, argv)), binary, whole_number("columns", columns, 1), seconds)
