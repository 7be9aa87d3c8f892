"""One pytest run's settings and results. Under xdist, workers send theirs on the test reports."""

from __future__ import annotations

import json
import shlex
import time
import warnings
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

from validation.config import settings_from, with_defaults
from validation.errors import UsageError, describe
from validation.running import module_state
from validation.search.budget import DEFAULT_ALPHA, PROFILES
from validation.text import printable

if TYPE_CHECKING:
    from validation.claims.claim import Claim
    from validation.reporting.report import Report, Row
    from validation.results import Result

COLLECTED = pytest.StashKey[bool]()  # the item is a claim, not a test function

_PASSES_KEPT = 20  # of one test, which under @given may verify hundreds of claims


class Session:
    def __init__(
        self, config: pytest.Config, given: Mapping[str, Any], fresh_seed: int, started: float
    ) -> None:
        self._config, self._started = config, started
        self._received: list[tuple[str, dict[str, Any]]] = []
        self._report: Report | None = None
        self._collected: module_state.State = {}
        try:
            options = with_defaults(given, config.rootpath)
            options.setdefault("seed", fresh_seed)
            self._settings, self._strict = settings_from(options), options.get("strict", False)
            folder = options.get("report")
            self._folder = config.invocation_params.dir / folder if folder else None
            if self._folder and not hasattr(config, "workerinput"):
                from validation.reporting.files import discard_report, prepare

                prepare(self._folder)
                discard_report(self._folder)
        except UsageError as error:
            raise pytest.UsageError(f"samplecheck: {error}") from None

    def note_modules(self) -> None:
        """Record the project's modules as they are before any fixture runs."""
        self._collected = module_state.state()

    def check(self, item: pytest.Item, claim: Claim, arguments: Mapping[str, Any]) -> Result:
        """A failure is kept in pytest's cache, and tried first on the next run."""
        __tracebackhide__ = True
        from validation.running.checking import run_check
        from validation.running.memory import remember
        from validation.search.streams import derive

        chosen = {key: value for key, value in arguments.items() if value is not None}
        executor = chosen.pop("executor", None)
        settings = replace(self._settings, **chosen)
        cache = getattr(self._config, "cache", None)
        key = f"samplecheck/{derive(item.nodeid, claim.name):032x}"
        saved = cache.get(key, None) if cache else None
        in_own_worker = executor is None and settings.timeout is not None
        changes = self._changes() if in_own_worker else b""
        result = run_check(claim, settings, executor, saved, changes)
        if cache and result.params is not None and not result.known:
            points = settings.examples or claim._experiment.plan(PROFILES[settings.profile])[0]
            cache.set(key, remember(claim._space, result, points, saved))
        elif cache and saved and result.verdict == "pass":
            cache.set(key, None)
        return result

    def _changes(self) -> bytes:
        """What fixtures and tests have set in the project's modules, for a worker to repeat."""
        from validation.running.parcels import pack

        sent: module_state.State = {}
        changed = module_state.changes(self._collected)
        for module, places in groupby(changed, lambda place: place[0]):
            # All of a module or none: a flag without the handle that it guards would break it.
            part = {place: changed[place] for place in places}
            try:
                pack(part)
            except Exception as error:
                message = (
                    f"a worker process will not see what has been set in {module} "
                    f"({describe(error)}): if the claim depends on that, check it with no timeout"
                )
                warnings.warn(pytest.PytestWarning(printable(message)), stacklevel=1)
            else:
                sent |= part
        return pack(sent)

    def with_replay(self, item: pytest.Item, result: Result) -> Result:
        """Unless it is a pass, the result with the commands that repeat it."""
        if result.verdict == "pass":
            return result
        settings = self._settings
        words = [
            "pytest",
            f"{_relative(item.path)}::{item.nodeid.partition('::')[2]}",
            f"--samplecheck-seed={settings.seed}",
            f"--samplecheck-profile={settings.profile}",
        ]
        if settings.alpha != DEFAULT_ALPHA:
            words.append(f"--samplecheck-alpha={settings.alpha!r}")
        notes = list(result.focus.notes)
        if self._config.getoption("fulltrace", False):
            notes += result.focus.traceback.splitlines()
        elif result.focus.traceback:
            notes.append("--full-trace shows the traceback.")
        notes.append(f"Replay: {shlex.join(words)}")
        # `samplecheck replay` runs no fixtures.
        alone = _target(item) and not getattr(item, "fixturenames", None)
        if self._folder and alone and result.verdict == "fail":
            from validation.reporting.report import replay_command

            notes.append(f"    or: {replay_command(self._folder, result)}")
        return replace(result, focus=replace(result.focus, notes=tuple(notes)))

    def annotate(
        self, report: Any, item: pytest.Item, call: pytest.CallInfo[None], results: list[Result]
    ) -> None:
        """Put a test's results on its report, and make a known fault an expected failure."""
        from validation.claims.claim import Unverified
        from validation.reporting.json_report import row_to_data
        from validation.reporting.report import Row

        error = call.excinfo.value if call.excinfo else None
        if COLLECTED in item.stash and isinstance(error, Unverified | UsageError):
            report.longrepr = printable(str(error))
        raised = error.result if isinstance(error, Unverified) else None
        if raised is not None and raised.status == "known" and report.failed and not self._strict:
            report.outcome, report.wasxfail = "skipped", printable(f"{raised.known}")
        # A test that passed has caught its failures on purpose.
        kept = [result for result in results if result.verdict == "pass"][:_PASSES_KEPT]
        kept += [r for r in results if r.verdict != "pass" and not report.passed][-1:]
        if results:
            rows = [row_to_data(Row(result, _target(item))) for result in kept]
            others = sum(result.alpha for result in results) - sum(result.alpha for result in kept)
            report.samplecheck = json.dumps({"rows": rows, "other_alpha": max(others, 0.0)})

    def receive(self, test: str, message: dict[str, Any]) -> None:
        self._received.append((test, message))

    def finish(self, unfinished: list[str]) -> None:
        if not (self._received or self._folder):
            return
        from validation.reporting.files import write_report
        from validation.reporting.json_report import row_from_data
        from validation.reporting.report import Report

        sent = sorted(self._received, key=lambda pair: pair[0])
        rows = [(test, row_from_data(row)) for test, message in sent for row in message["rows"]]
        self._report = Report(
            self._settings,
            rows=_named_apart(rows),
            unfinished=unfinished,
            seconds=time.perf_counter() - self._started,
            other_alpha=sum(message["other_alpha"] for _, message in sent),
            strict=self._strict,
        )
        if self._folder:
            write_report(self._report, self._folder)

    def summary(self) -> list[str]:
        if self._report is None:
            return []
        lines = [f"Claims: {self._report.tally}. {self._report.assurance}"]
        if self._folder:
            lines.append(f"Reports are in {_relative(self._folder)}")
        return lines


def _named_apart(rows: list[tuple[str, Row]]) -> list[Row]:
    """Rows that share a name get their test's too: a CI server keeps one JUnit case of a name."""
    sharing = Counter((row.target, row.result.name) for _, row in rows)
    turns: Counter[str] = Counter()
    named = []
    for test, row in rows:
        if sharing[row.target, row.result.name] > 1:
            name = f"{row.result.name} ({test})"
            turns[name] += 1
            if turns[name] > 1:
                name += f" #{turns[name]}"
            row = replace(row, result=replace(row.result, name=name), target=None)
        named.append(row)
    return named


def _target(item: pytest.Item) -> str | None:
    """The file from which ``samplecheck replay`` can load the claim again."""
    return _relative(item.path) if COLLECTED in item.stash else None


def _relative(path: Path) -> str:
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)
