"""``samplecheck audit``."""

from __future__ import annotations

import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import loky

from validation.config import settings_from, with_defaults
from validation.errors import UsageError, describe
from validation.reporting.files import DEFAULT_FOLDER, prepare, write_report
from validation.reporting.report import Report, Row
from validation.reporting.terminal import Terminal
from validation.running.audit import audit
from validation.running.cluster import dask_executor
from validation.running.journal import Journal
from validation.running.targets import load
from validation.running.workers import Workers
from validation.search.budget import whole_number
from validation.text import plural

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


def run(given: dict[str, Any]) -> int:
    options = with_defaults(given, Path.cwd())
    settings = settings_from(options)
    entries = dict(enumerate(load(options["targets"], options.get("k"))))
    folder = Path(options.get("out", DEFAULT_FOLDER))
    prepare(folder)
    terminal, started = Terminal(), time.perf_counter()
    journal, earlier = Journal(folder, options["targets"]), list[Row]()
    if options["resume"]:
        settings, earlier = journal.resume(settings, "seed" in options)
    finished = {(row.target, row.result.name): row for row in earlier}
    rows = {n: row for n, e in entries.items() if (row := finished.get((e.target, e.claim.name)))}
    if options["resume"]:
        terminal.say(f"Resuming with {len(rows)} of {plural(len(entries), 'claim')} finished.")
    waiting = {number: entry for number, entry in entries.items() if number not in rows}
    errors: list[str] = []
    interrupted = False
    try:
        with (
            _executor(options) as (executor, workers),
            terminal.progress(len(entries), len(rows)) as advance,
        ):
            journal.start(settings, earlier)
            for number, result in audit(waiting, settings, executor, workers):
                if isinstance(result, Exception):
                    cause = (
                        result
                        if isinstance(result, UsageError)
                        else f"not checked ({describe(result)})"
                    )
                    errors.append(f"{entries[number].claim.name}: {cause}")
                else:
                    rows[number] = Row(result, entries[number].target)
                    journal.add(rows[number])
                    terminal.brief(result)
                advance()
    except KeyboardInterrupt:
        interrupted = True
    report = Report(
        settings,
        rows=[rows[number] for number in sorted(rows)],
        unfinished=[entry.claim.name for number, entry in entries.items() if number not in rows],
        seconds=time.perf_counter() - started,
        strict=options.get("strict", False),
    )
    write_report(report, folder)
    if not report.unfinished:
        journal.finish()
    if rows or interrupted:
        terminal.summary(report, folder)
    if interrupted:
        terminal.say("Interrupted. The same command with --resume continues from here.")
        return INTERRUPTED
    if errors:
        raise UsageError("\n".join(errors))
    return report.exit_code()
