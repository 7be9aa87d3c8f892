"""The ``samplecheck`` command: its arguments and its exit codes."""

from __future__ import annotations

import argparse
import os
import signal
import sys
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from importlib import import_module
from pathlib import Path
from typing import Any

from validation import __version__
from validation.errors import UsageError
from validation.output import silence, tolerant_output
from validation.search.budget import PROFILES
from validation.text import printable

_EXIT_CODES = """exit codes:
  0    every claim passes, or fails as known
  1    a claim fails
  2    wrong usage or unreadable input
  3    none fails, but one is inconclusive
  130  interrupted"""


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="samplecheck",
        description="Search random samplers for faults, with a stated bound on false alarms.",
        epilog=_EXIT_CODES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"samplecheck {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    target = "a catalog's name or a .py file"
    selection = "only claims whose names match, as in 'gamma and not extreme'"

    audit = commands.add_parser("audit", help="check the claims of catalogs or files")
    add = audit.add_argument
    add("targets", nargs="+", metavar="TARGET", help=target)
    add("-k", metavar="EXPR", help=selection)
    add("--profile", choices=list(PROFILES), help="the budget (default: ci)")
    add("--examples", type=int, metavar="N", help="parameter points, instead of the profile's")
    add("--draws", type=float, metavar="N", help="draws per point, instead of the profile's")
    add("--seed", type=int, metavar="N", help="repeat a run (default: a fresh seed)")
    add("--alpha", type=float, metavar="A", help="false alarms per claim (default: 1e-9)")
    add("--jobs", type=int, metavar="N", help="worker processes (default: one per core)")
    add("--scheduler", metavar="ADDRESS", help="run on a Dask cluster instead")
    add("--resume", action="store_true", help="continue the interrupted audit in --out")
    add("--timeout", type=float, metavar="S", help="seconds of work allowed for each claim")
    add("--strict", action="store_true", default=None, help="count known faults as failures")
    add("-v", "--verbose", action="store_true", help="show known faults and passes in full")
    add("--out", metavar="DIR", help="(default: reports/latest)")

    data = commands.add_parser("data", help="check a file of draws that were made elsewhere")
    add = data.add_argument
    add("file", metavar="FILE", help="text, CSV, JSON, .npy, .npz, Parquet or xlsx; - is stdin")
    add("--law", required=True, metavar="EXPR", help="a SciPy law, as in 'gamma(2, scale=3)'")
    add("--column", metavar="NAME", help="the column's name, its number from 1, or 'all'")
    add("--sheet", metavar="NAME", help="a workbook's sheet: its name, or its number from 1")
    add("--skip", type=int, metavar="N", help="lines to pass over at the top (default: detected)")
    add("--decimals", type=int, metavar="N", help="the values are rounded to N decimals")
    add("--digits", type=int, metavar="N", help="or to N significant digits (17: not rounded)")
    add("--truncated", action="store_true", help="digits were cut off, as by int(), not rounded")
    add("--dtype", metavar="NAME", help="the precision that they were made in, such as float32")
    add("--chain", action="store_true", help="the rows are a Markov chain (asymptotic)")
    add("--ignore-order", action="store_true", help="check the law alone, as for a sorted file")
    add("--tolerance", type=float, metavar="T", help="the error allowed in any probability")
    add("--decimal-mark", choices=[".", ","], metavar="MARK", help="(default: detected)")
    add("--delimiter", metavar="CHAR", help="between columns (default: detected)")
    add("--encoding", metavar="NAME", help="(default: detected)")
    add("--alpha", type=float, metavar="A", help="the false-alarm bound (default: 1e-9)")
    add("--seed", type=int, metavar="N", help="places the cells (default: 0)")
    add("--out", metavar="DIR", help="(default: reports/latest)")

    replay = commands.add_parser("replay", help="repeat the failures of a report on the same draws")
    replay.add_argument("report_file", metavar="REPORT.json")
    replay.add_argument("claim", nargs="?", metavar="CLAIM", help="(default: every failure)")

    listing = commands.add_parser("list", help="show the catalogs, or the claims of a target")
    listing.add_argument("target", nargs="?", metavar="TARGET", help=target)
    listing.add_argument("-k", metavar="EXPR", help=selection)
    return parser


@contextmanager
def _tidy_process() -> Iterator[None]:
    """Treat SIGTERM and a closed terminal as Ctrl-C, and keep .hypothesis/ out of the way."""
    previous = {}
    if threading.current_thread() is threading.main_thread():
        for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
            number = getattr(signal, name, None)
            if number and signal.getsignal(number) not in (signal.SIG_IGN, None):  # as under nohup
                previous[number] = signal.signal(number, signal.default_int_handler)
    variable = "HYPOTHESIS_STORAGE_DIRECTORY"
    with tempfile.TemporaryDirectory(prefix="samplecheck-", ignore_cleanup_errors=True) as scratch:
        os.environ.setdefault(variable, scratch)
        try:
            yield
        finally:
            if os.environ[variable] == scratch:
                del os.environ[variable]
            for number, handler in previous.items():
                signal.signal(number, handler)


def _discard_earlier_report(options: dict[str, Any]) -> None:
    """Before anything that is slow or can fail, such as the import of a command."""
    from validation.config import configured
    from validation.reporting.files import DEFAULT_FOLDER, discard_report

    folder = options.get("out")
    try:
        folder = (configured(Path.cwd()) | options).get("out")
    finally:
        discard_report(Path(DEFAULT_FOLDER if folder is None else folder))


def _run(options: dict[str, Any]) -> int:
    try:
        with _tidy_process():
            if options["command"] in ("audit", "data"):
                _discard_earlier_report(options)
            code: int = import_module(f"validation.commands.{options['command']}").run(options)
            print(end="", flush=True)
            return code
    except UsageError as error:
        print(f"samplecheck: error: {printable(str(error))}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("samplecheck: interrupted", file=sys.stderr)
        return 130


def main(arguments: Sequence[str] | None = None) -> int:
    options = {k: v for k, v in vars(_parser().parse_args(arguments)).items() if v is not None}
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        # A list is only its output. The other commands have a verdict to give, read or not.
        with nullcontext() if options["command"] == "list" else tolerant_output():
            return _run(options)
    except BrokenPipeError:
        silence(sys.stdout)
        return 141
