"""Progress and results in a terminal."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn
from rich.text import Text

from validation.reporting.report import Report, replay_command
from validation.results import Result
from validation.text import plural, printable

_STYLES = {
    "pass": "green",
    "fail": "bold red",
    "inconclusive": "bold yellow",
    "known": "magenta",
    "stale": "yellow",
}


class Terminal:
    """Everything goes out as ``Text``, so that users' brackets are never read as markup."""

    def __init__(self) -> None:
        self._console = Console(soft_wrap=True, highlight=False)

    def say(self, text: str, style: str = "") -> None:
        self._console.print(Text(printable(text), style))

    @contextmanager
    def progress(self, total: int, done: int = 0) -> Iterator[Callable[[], None]]:
        columns = ("Checking claims", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
        hidden = not self._console.is_terminal
        with Progress(*columns, console=self._console, transient=True, disable=hidden) as bar:
            task = bar.add_task("", total=total, completed=done)
            yield lambda: bar.advance(task)

    def _headline(self, result: Result, rest: str) -> None:
        label = (f"{result.status.upper():<5} ", _STYLES[result.status])
        self._console.print(Text.assemble(label, printable(rest.replace("\n", " "))))

    def brief(self, result: Result) -> None:
        if result.status == "known":
            self._headline(result, f"{result.headline}: {result.known}")
            return
        work = f"{plural(len(result.points), 'point')}, {result.draws:,} {result.unit}"
        self._headline(result, f"{result.name}  ({work}, {result.seconds:.1f} s)")

    def full(self, result: Result, replay: str | None = None) -> None:
        self._headline(result, result.headline)
        for line in [*result.details, *([f"Replay: {replay}"] if replay else [])]:
            self.say(f"  {line}")

    def summary(self, report: Report, folder: Path, verbose: bool = False) -> None:
        """The worst comes last, where it stays on the screen."""
        in_full = {"pass": verbose or len(report.rows) <= 5, "known": verbose or report.strict}
        for row in reversed(report.worst_first):
            if in_full.get(row.result.status, True):
                self.say("")
                replayable = row.target and row.result.verdict == "fail"
                self.full(row.result, replay_command(folder, row.result) if replayable else None)
        worst = report.worst_first[0].result.status if report.rows else "inconclusive"
        self.say(f"\n{report.tally} in {report.seconds:.1f} s", _STYLES[worst])
        self.say(report.assurance)
        if report.counts["known"] and not in_full["known"]:
            self.say("--verbose shows the known faults in full.")
        self.say(f"Reports are in {folder}")
