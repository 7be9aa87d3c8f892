"""The pytest plugin. It imports NumPy, SciPy and Hypothesis only when a claim is used."""

from __future__ import annotations

import json
import shlex
import sys
import time
import warnings
from collections.abc import Generator, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

from validation.config import settings_from, with_defaults
from validation.errors import UsageError
from validation.running import listener
from validation.text import printable

if TYPE_CHECKING:
    from validation.claims.claim import Claim
    from validation.reporting.report import Report
    from validation.results import Result

_PASSES_KEPT = 20  # of one test, which under @given may verify hundreds of claims
_RESULTS = pytest.StashKey[list["Result"]]()
_SESSION = pytest.StashKey["Session"]()


class StaleKnownFault(pytest.PytestWarning):
    pass


def pytest_addoption(parser: pytest.Parser) -> None:
    add = parser.getgroup("samplecheck").addoption
    add("--samplecheck-profile", metavar="NAME", help="quick, ci or deep (default: ci)")
    add("--samplecheck-seed", type=int, metavar="N", help="repeat a run (default: a fresh seed)")
    add("--samplecheck-alpha", type=float, metavar="A", help="false alarms per claim (1e-9)")
    add("--samplecheck-timeout", type=float, metavar="S", help="seconds allowed for each claim")
    add("--samplecheck-report", metavar="DIR", help="write the audit reports to this folder")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "samplecheck: a claim that samplecheck collected")
    try:
        config.stash[_SESSION] = Session(config)
    except UsageError as error:
        raise pytest.UsageError(f"samplecheck: {error}") from None
    config.pluginmanager.register(config.stash[_SESSION])


def pytest_pycollect_makeitem(collector: Any, name: str, obj: object) -> list[ClaimItem] | None:
    if "validation.claims.claim" not in sys.modules or not collector.funcnamefilter(name):
        return None
    from validation.claims.naming import claims_in, named_claims

    if not (held := list(claims_in(name, obj))):
        return None
    names = named_claims(vars(collector.module))
    items = []
    for label, claim in held:
        named = names.get(id(claim)) or (claim if claim._named else claim._called(label))
        title = f"{name}[{named.name}]" if claim._named and label != name else label
        items.append(ClaimItem.from_parent(collector, name=printable(title), claim=named))
    return items


class ClaimItem(pytest.Item):
    def __init__(self, *, claim: Claim, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.claim = claim
        self.add_marker("samplecheck")

    def runtest(self) -> None:
        self.claim.verify()

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, self.name

    def repr_failure(self, excinfo: pytest.ExceptionInfo[BaseException], style: Any = None) -> Any:
        if isinstance(excinfo.value, listener.Unverified | UsageError):
            return printable(str(excinfo.value))
        return super().repr_failure(excinfo, style)


class Session:
    """One run's settings and results. Under xdist, workers send theirs on the test reports."""

    def __init__(self, config: pytest.Config) -> None:
        self._config, self._started = config, time.perf_counter()
        keys = ("profile", "seed", "alpha", "timeout", "report")
        given = {key: config.getoption(f"samplecheck_{key}") for key in keys}
        self._in_worker = hasattr(config, "workerinput")
        if self._in_worker:
            given["seed"] = int(config.workerinput["samplecheck_seed"])  # type: ignore[attr-defined]
        options = with_defaults(given, config.rootpath)
        self._settings, self._strict = settings_from(options), options.get("strict", False)
        self._folder = options.get("report") and config.invocation_params.dir / options["report"]
        self._received: list[tuple[str, dict[str, Any]]] = []
        self._report: Report | None = None
        if self._folder and not self._in_worker:
            from validation.reporting.files import prepare

            prepare(self._folder)

    @pytest.hookimpl(optionalhook=True)
    def pytest_configure_node(self, node: Any) -> None:
        node.workerinput["samplecheck_seed"] = str(self._settings.seed)

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self, item: pytest.Item) -> Iterator[None]:
        __tracebackhide__ = True
        listener.verifiers.append(lambda claim, arguments: self._verify(item, claim, arguments))
        try:
            return (yield)
        finally:
            listener.verifiers.pop()

    def _verify(self, item: pytest.Item, claim: Claim, arguments: dict[str, Any]) -> Result:
        __tracebackhide__ = True
        from validation.running.checking import run_check
        from validation.running.memory import remember

        chosen = {key: value for key, value in arguments.items() if value is not None}
        executor = chosen.pop("executor", None)
        settings = replace(self._settings, **chosen)
        cache = getattr(self._config, "cache", None)
        key = _cache_key(item, claim)
        saved = cache.get(key, None) if cache else None
        result = run_check(claim, settings, executor, saved)
        if cache and result.params is not None and not result.known:
            cache.set(key, remember(claim._space, result.params))
        elif cache and saved and result.verdict == "pass":
            cache.set(key, None)
        if result.stale:
            message = f"{result.name} is marked as a known fault, but no longer fails"
            warnings.warn(StaleKnownFault(printable(message)), stacklevel=1)
        item.stash.setdefault(_RESULTS, []).append(result)
        if result.verdict == "pass":
            return result
        notes = (*result.focus.notes, *self._replay_lines(item, result))
        return replace(result, focus=replace(result.focus, notes=notes))

    def _replay_lines(self, item: pytest.Item, result: Result) -> Iterator[str]:
        settings = self._settings
        words = ["pytest", f"{_relative(item.path)}::{item.nodeid.partition('::')[2]}"]
        words += [
            f"--samplecheck-seed={settings.seed}",
            f"--samplecheck-profile={settings.profile}",
        ]
        words += [f"--samplecheck-alpha={settings.alpha!r}"] * (settings.alpha != 1e-9)
        yield f"Replay: {shlex.join(words)}"
        if self._folder and isinstance(item, ClaimItem) and result.verdict == "fail":
            from validation.reporting.report import replay_command

            yield f"    or: {replay_command(self._folder, result)}"

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_makereport(
        self, item: pytest.Item, call: pytest.CallInfo[None]
    ) -> Generator[None, Any, Any]:
        report = yield
        if call.when != "call" or not (results := item.stash.get(_RESULTS, [])):
            return report
        from validation.reporting.json_report import row_to_data
        from validation.reporting.report import Row

        del item.stash[_RESULTS]
        raised = getattr(call.excinfo and call.excinfo.value, "result", None)
        if getattr(raised, "status", None) == "known" and report.failed and not self._strict:
            report.outcome, report.wasxfail = "skipped", printable(f"{raised.known}")  # type: ignore[union-attr]
        # A test that passed has caught its failures on purpose.
        kept = [result for result in results if result.verdict == "pass"][:_PASSES_KEPT]
        kept += [r for r in results if r.verdict != "pass" and not report.passed][-1:]
        target = _relative(item.path) if isinstance(item, ClaimItem) else None
        rows = [row_to_data(Row(result, target)) for result in kept]
        others = sum(result.alpha for result in results) - sum(result.alpha for result in kept)
        report.samplecheck = json.dumps({"rows": rows, "other_alpha": max(others, 0.0)})
        return report

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if hasattr(report, "samplecheck") and not self._in_worker:
            self._received.append((report.nodeid, json.loads(report.samplecheck)))

    def pytest_sessionfinish(self) -> None:
        if self._in_worker or not (self._received or self._folder):
            return
        from validation.reporting.files import write_report
        from validation.reporting.json_report import row_from_data
        from validation.reporting.report import Report

        sent = [message for _, message in sorted(self._received, key=lambda pair: pair[0])]
        self._report = Report(
            self._settings,
            rows=[row_from_data(row) for message in sent for row in message["rows"]],
            seconds=time.perf_counter() - self._started,
            other_alpha=sum(message["other_alpha"] for message in sent),
            strict=self._strict,
        )
        if self._folder:
            write_report(self._report, self._folder)

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        if self._report is not None:
            terminalreporter.section("samplecheck")
            terminalreporter.line(f"Claims: {self._report.tally}. {self._report.assurance}")
            if self._folder:
                terminalreporter.line(f"Reports are in {_relative(self._folder)}")


def _cache_key(item: pytest.Item, claim: Claim) -> str:
    from validation.search.streams import derive

    return f"samplecheck/{derive(item.nodeid, claim.name):032x}"


def _relative(path: Path) -> str:
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)
