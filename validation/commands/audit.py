"""``samplecheck audit``."""

from __future__ import annotations

import argparse
import time
from pathlib import Path

import loky

from validation.errors import UsageError
from validation.reporting.files import prepare, write_report
from validation.reporting.report import Report, Row
from validation.reporting.terminal import Terminal
from validation.results import Result
from validation.running.audit import audit
from validation.running.targets import load
from validation.running.workers import Workers
from validation.search.budget import Settings, seed_or_fresh, whole_number

INTERRUPTED = 130


def run(options: argparse.Namespace) -> int:
    settings = Settings(
        seed_or_fresh(options.seed),
        options.profile,
        options.alpha,
        options.examples,
        options.draws,
        options.timeout,
    )
    jobs = loky.cpu_count() if options.jobs is None else whole_number("jobs", options.jobs, 1)
    entries = load(options.targets, options.k)
    folder = Path(options.out)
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
        settings.seed,
        settings.profile,
        settings.alpha,
        rows=[Row(results[number], entries[number].target) for number in sorted(results)],
        unfinished=[e.claim.name for number, e in enumerate(entries) if number not in results],
        seconds=time.perf_counter() - started,
    )
    if results or interrupted:
        write_report(report, folder)
        terminal.summary(report, lambda result: None)
        terminal.say(
            f"{'Interrupted. What finished is' if interrupted else 'Reports are'} in {folder}"
        )
    if interrupted:
        return INTERRUPTED
    if mistakes:
        raise UsageError("\n".join(mistakes))
    return report.exit_code(options.strict)
