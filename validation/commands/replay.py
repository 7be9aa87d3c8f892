"""``samplecheck replay``: a recorded failure again, on the same draws."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from validation.auditing.targets import Entry, entries_of
from validation.catalogs import CATALOGS
from validation.encoding import encode
from validation.errors import UsageError
from validation.reporting.json_report import read_report
from validation.reporting.report import Report, Row
from validation.reporting.terminal import Terminal
from validation.results import Outcome, Verdict
from validation.running.checking import plan_search
from validation.running.dispatch import Dispatcher
from validation.running.memory import restore
from validation.running.workers import Workers
from validation.search.budget import PROFILES, Settings
from validation.search.loop import point_streams
from validation.search.streams import Point
from validation.user_errors import without_places


def run(options: dict[str, Any]) -> int:
    path = Path(options["report_file"])
    path = path / "report.json" if path.is_dir() else path
    report, terminal = read_report(path), Terminal()
    verdicts = set()
    with Workers(1) as executor:
        for row in _chosen(report, options.get("claim")):
            before = row.result
            entry = _entry(row, path)
            with entry.imports.current():
                now = _again(row, entry, report.settings, executor)
            result = replace(before, verdict=now.verdict, message=now.message, passes_at=None)
            result = replace(result, worst_point=None, fails_in={})
            if now.verdict is not Verdict.FAIL:  # one point cannot show a known fault to be gone
                result = replace(result, known=None)
            terminal.full(replace(result, focus=replace(now, params=before.focus.params)))
            for line in now.traceback.splitlines():
                terminal.say(f"    {line}")
            terminal.say(f"  {_comparison(before.focus, now)}")
            verdicts.add(now.verdict)
    return 1 if Verdict.FAIL in verdicts else 3 if Verdict.INCONCLUSIVE in verdicts else 0


def _chosen(report: Report, name: str | None) -> list[Row]:
    failures = [row for row in report.rows if row.result.verdict is Verdict.FAIL]
    if name is None:
        if not failures:
            raise UsageError("the report holds no failure to replay")
        return [row for row in failures if row.target] or failures
    exact = [row for row in report.rows if row.result.name == name]
    chosen = exact or [row for row in failures if name in row.result.name]
    if not chosen:
        names = ", ".join(row.result.name for row in failures) or "none"
        raise UsageError(f"the report has no claim {name!r}; its failures are: {names}")
    return chosen


def _entry(row: Row, report_path: Path) -> Entry:
    name, target = row.result.name, row.target
    if target is None:
        raise UsageError(
            f"{name} was not a module-level claim, so it cannot be loaded again: "
            f"repeat its test or its command with the seed {row.result.seed}"
        )
    folder = None  # where the audit ran, if that was not here
    if target not in CATALOGS and not Path(target).exists():
        folder = next((f for f in report_path.resolve().parents if (f / target).exists()), None)
    for entry in entries_of(str(folder / target) if folder else target, folder):
        if entry.claim.name == name:
            return entry
    raise UsageError(f"{target} no longer has a claim called {name!r}")


def _again(row: Row, entry: Entry, settings: Settings, executor: Workers) -> Outcome:
    result, claim, focus = row.result, entry.claim, row.result.focus
    points = settings.examples or claim._experiment.plan(PROFILES[result.profile])[0]
    search = plan_search(claim, replace(settings, seed=result.seed), points)
    params = restore(claim._space, encode(focus.params), search.candidates)
    if params is None:
        raise UsageError(f"the recorded parameters of {claim.name} no longer fit the claim")
    claim._experiment.fit(params)
    streams = point_streams(result.seed, claim.name, claim._space, params)
    patience = PROFILES[result.profile].patience
    dispatcher = Dispatcher(claim._experiment, entry.parcel(), executor, settings.timeout, patience)
    point = Point(params, streams, focus.budget, result.alpha, focus.spent_before, pace=focus.pace)
    partners = (restore(claim._space, encode(each), search.candidates) for each in focus.partners)
    return dispatcher.judge(replace(point, partners=tuple(p for p in partners if p is not None)))


def _comparison(before: Outcome, now: Outcome) -> str:
    if before.verdict is not Verdict.FAIL:
        return f"The recorded verdict at this point was {before.verdict}."
    if now.verdict is Verdict.PASS:
        return "The code no longer fails at this point. Run the audit again to search the rest."
    if now.verdict is Verdict.INCONCLUSIVE:
        return "It failed in the report, but this point can no longer be judged."
    # A line that has moved is still the same failure.
    if without_places(now.message) == without_places(before.message):
        return "Reproduced exactly: the same draws gave the same counts."
    return "It still fails, but on other counts: the code, a library or its randomness has changed."
