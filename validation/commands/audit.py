"""``samplecheck audit``."""

from __future__ import annotations

import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import loky

from validation.auditing.audit import audit
from validation.auditing.targets import Entry, load
from validation.config import settings_from, with_defaults
from validation.errors import UsageError
from validation.reporting.files import DEFAULT_FOLDER, prepare, write_report
from validation.reporting.journal import Journal
from validation.reporting.report import Report, Row
from validation.reporting.terminal import Terminal
from validation.running.cluster import dask_executor
from validation.running.workers import Workers
from validation.search.budget import Settings, whole_number
from validation.text import plural
from validation.user_errors import located

INTERRUPTED = 130


@contextmanager
def _executor(options: dict[str, Any]) -> Iterator[tuple[Executor, int]]:
    if "scheduler" in options:
        with dask_executor(options["scheduler"]) as cluster:
            yield cluster
    else:
        jobs = whole_number("jobs", options.get("jobs", loky.cpu_count()), 1)
        with Workers(jobs) as workers:
            yield workers, jobs


def _entries(options: dict[str, Any], settings: Settings, folder: Path) -> dict[int, Entry]:
    try:
        return dict(enumerate(load(options["targets"], options.get("k"))))
    except UsageError as error:
        # CI publishes whatever is in the folder, and that should say what went wrong.
        report = Report(settings, unfinished=list(options["targets"]), errors=[str(error)])
        write_report(report, folder)
        raise


def _cause(error: Exception) -> str:
    return str(error) if isinstance(error, UsageError) else f"not checked ({located(error)})"


def run(given: dict[str, Any]) -> int:
    options = with_defaults(given, Path.cwd())
    settings = settings_from(options)
    folder = Path(options.get("out", DEFAULT_FOLDER))
    prepare(folder)
    entries = _entries(options, settings, folder)
    terminal, started = Terminal(), time.perf_counter()
    journal = Journal(folder, [(entry.target, entry.claim.name) for entry in entries.values()])
    earlier: list[Row] = []
    if options["resume"]:
        settings, earlier = journal.resume(settings, "seed" in options)
    finished = {(row.target, row.result.name): row for row in earlier}
    rows = {n: row for n, e in entries.items() if (row := finished.get((e.target, e.claim.name)))}
    if options["resume"]:
        terminal.say(f"Resuming with {len(rows)} of {plural(len(entries), 'claim')} finished.")
        for row in rows.values():
            if row.result.status == "known":  # the summary has no line for it
                terminal.brief(row.result)
    waiting = {number: entry for number, entry in entries.items() if number not in rows}
    errors: list[str] = []
    interrupted = False
    try:
        with (
            _executor(options) as (executor, workers),
            terminal.progress(len(entries), len(rows)) as advance,
            closing(audit(waiting, settings, executor, workers)) as results,
        ):
            journal.start(settings, earlier)
            for number, result in results:
                if isinstance(result, Exception):
                    errors.append(f"{entries[number].claim.name}: {_cause(result)}")
                else:
                    rows[number] = Row(result, entries[number].target)
                    journal.add(settings, rows[number])
                    terminal.brief(result)
                advance()
    except KeyboardInterrupt:
        interrupted = True
    except UsageError as error:  # no cluster, or a full disk
        errors.append(str(error))
    report = Report(
        settings,
        rows=[rows[number] for number in sorted(rows)],
        unfinished=[entry.claim.name for number, entry in entries.items() if number not in rows],
        seconds=time.perf_counter() - started,
        strict=options.get("strict", False),
        errors=errors,
    )
    write_report(report, folder)
    unselected = 0 if report.unfinished else journal.finish(settings)
    if rows or interrupted:
        terminal.summary(report, folder, options["verbose"])
    if unselected:
        terminal.say(f"{journal.path} keeps {plural(unselected, 'other result')} for --resume.")
    if interrupted:
        terminal.say("Interrupted. The same command with --resume continues from here.")
        return INTERRUPTED
    if errors:
        raise UsageError("\n".join(errors))
    return report.exit_code()
