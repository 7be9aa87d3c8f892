"""Draws from another program's output."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import CannotJudge, Interruption, SamplerFault, UsageError
from validation.results import Params
from validation.search.budget import number_between, whole_number
from validation.search.streams import Streams
from validation.sources.arrays import Draws
from validation.sources.files import cells
from validation.sources.processes import PIECE, Overdue, Run
from validation.text import format_value

# The claim's limit. A program gets a little less, so that its stderr can still be reported.
time_limit: ContextVar[float] = ContextVar("time_limit", default=math.inf)

_DEFAULT_SILENCE = 20.0
_FEW_DRAWS = 100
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

    @property
    def takes_size(self) -> bool:
        return "size" in self._placeholders

    def draw(self, params: Params, streams: Streams, start: int, size: int) -> Draws:
        values = {**params, "size": size, "seed": int(streams.seeds(start, 1)[0])}
        argv = [
            _PLACEHOLDER.sub(lambda found: _argument(values.get(found[1], found[0])), word)
            for word in self.argv
        ]
        limit = time_limit.get()
        silence = self.timeout or (math.inf if math.isfinite(limit) else _DEFAULT_SILENCE)
        run = Run(argv, silence, max(0.8 * limit, limit - 2))
        try:
            numbers = self._read(run, size * self.columns)
        except Overdue as overdue:
            blame: type[Interruption] = SamplerFault if size <= _FEW_DRAWS else CannotJudge
            what = "hangs" if blame is SamplerFault else "timed out"
            hang = blame(f"The program {what}: asked for {size:,} draws, {overdue}.{run.end()}")
            hang.halts = True
            raise hang from None
        except SamplerFault as fault:
            raise SamplerFault(f"{fault}{run.end()}") from None
        finally:
            run.end()
        shaped = numbers.reshape(size, self.columns) if self.columns > 1 else numbers
        return Draws(shaped, numbers.dtype.name, printed=self.dtype is None)

    def _read(self, run: Run, count: int) -> NDArray[Any]:
        """A program that is not told the size may print without end, and is stopped."""
        told = self.takes_size
        parts, found = [], 0
        pieces = run.output()
        for part in _words(pieces) if self.dtype is None else _records(pieces, self.dtype):
            parts.append(part)
            found += len(part)
            run.note_progress()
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
        if len(rest) > _LONGEST_WORD or blank > 16 * PIECE:
            raise _garbage(rest)
        if words:
            yield _numbers(words)
    if rest:
        yield _numbers([rest])


def _numbers(words: list[bytes]) -> NDArray[Any]:
    if b"_" in b"".join(words):  # Python would read 1_0 as 10
        raise _garbage(next(word for word in words if b"_" in word))
    with suppress(ValueError):
        whole = list(map(int, words))
        return np.array(whole, np.int64 if -(2**63) <= min(whole) <= max(whole) < 2**63 else object)
    with suppress(ValueError):
        return np.array(list(map(float, words)))
    return np.array(list(map(_spelled_otherwise, words)))


def _spelled_otherwise(word: bytes) -> float:
    """C's hexadecimal floats, and whatever a table may hold, such as true or 1D5."""
    text = word.decode(errors="replace")
    with suppress(ValueError, OverflowError):
        if "0x" in text.lower():
            return float.fromhex(text)
    if (value := cells.number(text, ".")) is None:
        raise _garbage(word)
    return value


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


def command(
    argv: Sequence[str | os.PathLike[str]],
    *,
    dtype: Any = None,
    columns: int = 1,
    timeout: float | None = None,
) -> Program:
    """A sampler that runs a program, with no shell, and reads the numbers that it prints.

    Args:
        argv: The program and its arguments. `{size}`, `{seed}` and the claim's parameters, as in
            `{shape}`, are filled in, and each word stays one argument.
        dtype: Reads the output as raw binary of this NumPy type. By default it is text, split at
            white space and commas.
        columns: How many numbers make one draw.
        timeout: How many seconds the program may go without a number: by default the claim's
            limit, or else 20.

    Examples:
        >>> import sys
        >>> import samplecheck as v
        >>> from scipy import stats
        >>> code = "from random import *; seed({seed}); [print(random()) for _ in range({size})]"
        >>> program = v.command([sys.executable, "-S", "-c", code])
        >>> v.follows(program, stats.norm()).check(seed=0, draws=1000).status
        'fail'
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
