"""summary.md, for a pull request or a step summary. Users' text only ever appears as code."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from validation.reporting.report import Report
from validation.results import Result
from validation.text import printable

# GitHub drops a step summary of over 1 MiB. The margin is for what else the step writes.
_MOST_BYTES = 1_000_000
_LONGEST_ENTRY = 10_000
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


def _block(entries: list[str]) -> str:
    text = "\n\n".join(entries)
    return f"{_fence(text, 3)}text\n{text}\n{_fence(text, 3)}"


def _titled(title: str, join: Callable[[list[str]], str], entries: list[str]) -> str:
    return f"### {title}\n\n{join(entries)}"


def _table(passed: int, rows: list[str]) -> str:
    head = ["| Claim | Points | Draws | Rules out | Guarantee |", "|---|--:|--:|---|---|"]
    table = "\n".join([*head, *rows])
    return f"<details><summary>{passed} passed</summary>\n\n{table}\n\n</details>"


def _shortened(text: str) -> str:
    if len(text) <= _LONGEST_ENTRY:
        return text
    return f"{text[:_LONGEST_ENTRY]} ... (the rest is in report.json)"


def _row(result: Result) -> str:
    unseen = ", ".join(f"{name} {text}" for name, text in result.rules_out)
    work = f"{len(result.points)} | {result.draws:,}"
    return f"| {_cell(_shortened(result.name))} | {work} | {unseen} | {result.guarantee} |"


@dataclass(frozen=True)
class _Section:
    title: str
    entries: list[str]
    render: Callable[[list[str]], str]


def _sections(report: Report) -> list[_Section]:
    """The most important first."""

    def blocks(title: str, texts: list[str]) -> _Section:
        entries = [printable(_shortened(text)) for text in texts]
        return _Section(title, entries, partial(_titled, title, _block))

    results = [row.result for row in report.rows]
    sections = [
        blocks(
            title, ["\n  ".join([r.headline, *r.details]) for r in results if r.status == status]
        )
        for status, title in _TITLES.items()
    ]
    names = [_cell(_shortened(name)) for name in report.unfinished]
    rows = [_row(result) for result in results if result.status == "pass"]
    return [
        *sections,
        _Section("Unfinished", names, partial(_titled, "Unfinished", ", ".join)),
        blocks("Errors", report.errors),
        _Section("Passed", rows, partial(_table, len(rows))),
    ]


def _page(report: Report, sections: list[_Section], room: int) -> str:
    """The summary with the first ``room`` entries."""
    body, left_out = [], []
    for section in sections:
        shown = section.entries[:room]
        room -= len(shown)
        if shown:
            body.append(section.render(shown))
        if missing := len(section.entries) - len(shown):
            left_out.append(f"{missing:,} of the {len(section.entries):,} under {section.title}")
    parts = [f"## samplecheck: {report.tally}", report.assurance]
    if left_out:
        parts.append(
            f"Left out, to stay within GitHub's 1 MiB: {'; '.join(left_out)}. "
            "report.html and report.json have them all."
        )
    versions = ", ".join(f"{name} {version}" for name, version in report.environment.items())
    footer = f"{report.created[:10]}, {report.seconds:.0f} s. {versions}."
    return "\n\n".join([*parts, *body, footer]) + "\n"


def to_markdown(report: Report) -> str:
    sections = _sections(report)
    room = sum(len(section.entries) for section in sections)

    def size(room: int) -> int:
        return len(_page(report, sections, room).encode())

    if size(room) > _MOST_BYTES:
        room = bisect_right(range(room), _MOST_BYTES, key=size) - 1
    return _page(report, sections, room)
