"""summary.md, for a pull request or a step summary. Users' text only ever appears as code."""

from __future__ import annotations

import re

from validation.reporting.report import Report
from validation.results import Result
from validation.text import printable

_TITLES = {
    "fail": "Failures",
    "inconclusive": "Inconclusive",
    "stale": "Known faults that no longer fail",
    "known": "Known faults",
}


def _fence(text: str, least: int) -> str:
    return "`" * max([least, *(len(run) + 1 for run in re.findall("`+", text))])


def _cell(text: str) -> str:
    text = printable(text).replace("\n", " ").replace("\\|", "\\ |").replace("|", "\\|")
    return f"{_fence(text, 1)} {text} {_fence(text, 1)}" if "`" in text else f"`{text}`"


def _block(results: list[Result]) -> str:
    entries = ["\n  ".join([result.headline, *result.details]) for result in results]
    text = printable("\n\n".join(entries))
    return f"{_fence(text, 3)}text\n{text}\n{_fence(text, 3)}"


def to_markdown(report: Report) -> str:
    results = [row.result for row in report.rows]
    parts = [f"## samplecheck: {report.tally}", report.assurance]
    for status, title in _TITLES.items():
        if chosen := [result for result in results if result.status == status]:
            parts += [f"### {title}", _block(chosen)]
    if report.unfinished:
        parts += ["### Unfinished", ", ".join(map(_cell, report.unfinished))]
    if passed := [result for result in results if result.status == "pass"]:
        table = ["| Claim | Points | Draws | Rules out | Guarantee |", "|---|--:|--:|---|---|"]
        for result in passed:
            unseen = ", ".join(f"{name} {text}" for name, text in result.rules_out)
            work = f"{len(result.points)} | {result.draws:,}"
            table.append(f"| {_cell(result.name)} | {work} | {unseen} | {result.guarantee} |")
        parts += [
            f"<details><summary>{len(passed)} passed</summary>",
            "\n".join(table),
            "</details>",
        ]
    versions = ", ".join(f"{name} {version}" for name, version in report.environment.items())
    parts.append(f"{report.created[:10]}, {report.seconds:.0f} s. {versions}.")
    return "\n\n".join(parts) + "\n"
