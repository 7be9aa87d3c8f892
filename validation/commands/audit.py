"""``samplecheck audit``."""

from __future__ import annotations

import time
from pathlib import Path
from typing import Any

import loky

from validation.config import settings_from, with_defaults
from validation.errors import UsageError
from validation.reporting.files import DEFAULT_FOLDER, prepare, write_report
from validation.reporting.report import Report, Row
from validation.reporting.terminal import Terminal
from validation.results import Result
from validation.running.audit import audit
from validation.running.targets import load
from validation.running.workers import Workers
from validation.search.budget import whole_number

INTERRUPTED = 130


def run(given: dict[str, Any]) -> int:
    options = with_defaults(given, Path.cwd())
    settings = settings_from(options)
    jobs = whole_number("jobs", options.get("jobs", loky.cpu_count()), 1)
    entries = load(options["targets"], options.get("k"))
    folder = Path(options.get("out", DEFAULT_FOLDER))
    prepare(folder)
    terminal, started = Terminal(), time.perf_counter()
    results: dict[int, Result] = {}
    mistakes: list[str] = []
    interrupted = False
    try:
        with terminal.progress(len(entries)) as advance, Workers(jobs) as executor:
            for number, result in audit(entries, settings, executor, jobs):
                if isinstance(result, UsageError):
                    mistakes.append(f"{entries[number].claim.name}: {result}")
                else:
                    results[number] = result
                    terminal.brief(result)
                advance()
    except KeyboardInterrupt:
        interrupted = True
    report = Report(
        settings,
        rows=[Row(results[number], entries[number].target) for number in sorted(results)],
        unfinished=[e.claim.name for number, e in enumerate(entries) if number not in results],
        seconds=time.perf_counter() - started,
        strict=options.get("strict", False),
    )
    if results or interrupted:
        write_report(report, folder)
        terminal.summary(report, folder)
    if interrupted:
        return INTERRUPTED
    if mistakes:
        raise UsageError("\n".join(mistakes))
    return report.exit_code()
