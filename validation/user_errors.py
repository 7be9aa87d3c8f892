"""Exceptions from the user's code: which are its own, and where it raised them."""

from __future__ import annotations

import re
import signal
import sysconfig
import threading
import traceback
from pathlib import PurePath

from validation.errors import CannotJudge, Interruption, describe

_PACKAGE = PurePath(__file__).parent
_STANDARD_LIBRARY = PurePath(sysconfig.get_path("stdlib"))
_PLACE = re.compile(r" \(at [^\n]+?:\d+, in \S+?\)")
_LONGEST_TRACEBACK = 20_000


def ends_the_run(error: BaseException) -> bool:
    """Whether this is Ctrl-C, or how pytest or Hypothesis ends a test, and so nobody's fault."""
    if isinstance(error, KeyboardInterrupt):
        # Signals reach the main thread only, and workers ignore SIGINT. Our command line treats
        # SIGTERM as Ctrl-C.
        in_main_thread = threading.current_thread() is threading.main_thread()
        handlers = (signal.getsignal(signal.SIGINT), signal.getsignal(signal.SIGTERM))
        return in_main_thread and (handlers[0] is not signal.SIG_IGN or callable(handlers[1]))
    return any(kind.__name__ in ("OutcomeException", "StopTest") for kind in type(error).__mro__)


def located(error: BaseException) -> str:
    """``describe``, with the innermost line of the user's own code, or else of a library.

    The file's folder is left out, so that the text is the same on every machine.
    """
    frames = traceback.extract_tb(error.__traceback__)
    outside = [frame for frame in frames if not _is_ours(frame.filename)]
    chosen = [frame for frame in outside if not _is_library(frame.filename)] or outside
    if not chosen:
        return describe(error)
    frame = chosen[-1]
    return f"{describe(error)} (at {PurePath(frame.filename).name}:{frame.lineno}, in {frame.name})"


def blamed(kind: type[Interruption], who: str, error: BaseException) -> Interruption:
    """An interruption that says who raised what and where, and keeps the traceback."""
    interruption = kind(f"{who} raised {located(error)}")
    interruption.traceback = _traceback_of(error)
    return interruption


def stray(error: BaseException) -> Interruption:
    """For ``SystemExit`` and its like, raised by some part of a claim other than the sampler."""
    return blamed(CannotJudge, "The claim's code", error)


def without_places(message: str) -> str:
    """A message without what ``located`` added."""
    return _PLACE.sub("", message)


def _traceback_of(error: BaseException) -> str:
    """The traceback from where we called the user's code."""
    entry = error.__traceback__
    while entry is not None and (
        _is_ours(entry.tb_frame.f_code.co_filename)
        or entry.tb_frame.f_globals.get("__name__") == "contextlib"
    ):
        entry = entry.tb_next
    text = "".join(traceback.format_exception(type(error), error, entry)).rstrip()
    half = _LONGEST_TRACEBACK // 2
    return text if len(text) <= _LONGEST_TRACEBACK else f"{text[:half]}\n...\n{text[-half:]}"


def _is_ours(filename: str) -> bool:
    return PurePath(filename).is_relative_to(_PACKAGE)


def _is_library(filename: str) -> bool:
    path = PurePath(filename)
    return (
        path.is_relative_to(_STANDARD_LIBRARY)
        or not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
        or path.suffix in (".pyx", ".pxd", ".pxi")
        or filename.startswith("<frozen ")
    )
