"""The pytest plugin.

pytest loads this module in every project of an environment. So it uses nothing newer than pytest
7.0 and pluggy 1.0, and imports ``validation`` only for a run that has claims or asks for them.
"""

from __future__ import annotations

import inspect
import json
import random
import sys
import time
import warnings
from collections.abc import Generator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

from _samplecheck_hooks import running
from samplecheck._clash import clash, hidden_by_ours

if TYPE_CHECKING:
    from samplecheck._pytest_session import Session
    from validation.claims.claim import Claim
    from validation.results import Result

_OPTIONS = ("profile", "seed", "alpha", "timeout", "report")


class StaleKnownFault(pytest.PytestWarning):
    """A claim that is marked as a known fault has passed."""


class UncheckedClaim(pytest.PytestWarning):
    """A claim was made, and nothing checks it."""


class HiddenModule(pytest.PytestWarning):
    """One of samplecheck's modules is imported in place of the project's."""


def pytest_addoption(parser: pytest.Parser) -> None:
    add = parser.getgroup("samplecheck").addoption
    add("--samplecheck-profile", metavar="NAME", help="quick, ci or deep (default: ci)")
    add("--samplecheck-seed", type=int, metavar="N", help="repeat a run (default: a fresh seed)")
    add("--samplecheck-alpha", type=float, metavar="A", help="false alarms per claim (1e-9)")
    add("--samplecheck-timeout", type=float, metavar="S", help="seconds allowed for each claim")
    add("--samplecheck-report", metavar="DIR", help="write the audit reports to this folder")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "samplecheck: a claim that samplecheck collected")
    config.pluginmanager.register(_Plugin(config))


def _claims_exist() -> bool:
    return "validation.claims.claim" in sys.modules and clash() is None


def _configured(folder: Path) -> bool:
    """Whether the nearest pyproject.toml seems to have a table for us."""
    for path in (parent / "pyproject.toml" for parent in (folder, *folder.parents)):
        try:
            return b"[tool.samplecheck]" in path.read_bytes()
        except OSError:
            continue
    return False


class _Plugin:
    def __init__(self, config: pytest.Config) -> None:
        self._config, self._started = config, time.perf_counter()
        self._given = {key: config.getoption(f"samplecheck_{key}") for key in _OPTIONS}
        self._in_worker = hasattr(config, "workerinput")
        # Under xdist the controller picks one seed for all, before it knows of any claim.
        self._fresh_seed: int = getattr(config, "workerinput", {}).get(
            "samplecheck_seed", random.SystemRandom().getrandbits(31)
        )
        self._session: Session | None = None
        self._notes: list[str] = getattr(config, "workeroutput", {}).setdefault("samplecheck", [])
        self._tests: dict[pytest.Item, _Test] = {}
        self._unfinished: list[str] = []  # so that a report of the rest does not look complete

    def session(self) -> Session:
        if self._session is None:
            if error := clash():
                raise pytest.UsageError(f"samplecheck: {error}")
            from samplecheck._pytest_session import Session

            self._session = Session(self._config, self._given, self._fresh_seed, self._started)
        return self._session

    def _start_if_wanted(self) -> None:
        """Refuse bad settings before any test, and replace old reports even if no claim runs."""
        asked = any(value is not None for value in self._given.values())
        if (asked or _claims_exist() or _configured(self._config.rootpath)) and clash() is None:
            self.session()

    @pytest.hookimpl(optionalhook=True)
    def pytest_configure_node(self, node: Any) -> None:
        node.workerinput["samplecheck_seed"] = self._fresh_seed
        self._start_if_wanted()

    @pytest.hookimpl(optionalhook=True)
    def pytest_testnodedown(self, node: Any) -> None:
        self._notes += getattr(node, "workeroutput", {}).get("samplecheck", [])

    @pytest.hookimpl(tryfirst=True)
    def pytest_pycollect_makeitem(self, collector: Any, name: str, obj: object) -> Any:
        if not (collector.funcnamefilter(name) and _claims_exist()):
            return None
        from samplecheck._pytest_collection import claim_items

        return claim_items(collector, name, obj) or None

    @pytest.hookimpl(hookwrapper=True)
    def pytest_make_collect_report(self, collector: pytest.Collector) -> Generator[None, Any, None]:
        report = (yield).get_result()
        if not isinstance(collector, pytest.Module):
            return
        if report.failed:
            report.sections += [("samplecheck", text) for text in hidden_by_ours()]
        elif report.passed and _claims_exist() and type(collector) is pytest.Module:
            from samplecheck._pytest_collection import uncollected

            try:
                for variable, message in uncollected(collector):
                    if collector.funcnamefilter(variable):
                        collector.warn(UncheckedClaim(message))
                    else:  # another module may import it, so -W error must not fail on it
                        self._notes.append(f"{collector.nodeid}: {message}")
            except UncheckedClaim as error:  # under -W error
                report.outcome, report.longrepr, report.result = "failed", str(error), []

    def pytest_collection_finish(self) -> None:
        for message in hidden_by_ours():
            self._config.issue_config_time_warning(HiddenModule(message), stacklevel=2)
        # Only now is the project on sys.path, so that a module of its own can be told from ours.
        self._start_if_wanted()
        if self._session is not None:
            self._session.note_modules()

    @pytest.hookimpl(hookwrapper=True, specname="pytest_runtest_call")
    def pytest_runtest_call_around(self, item: pytest.Item) -> Generator[None, Any, None]:
        self._tests[item] = _Test(self, item)
        with running(self._tests[item]):
            yield

    @pytest.hookimpl(trylast=True)
    def pytest_runtest_call(self, item: pytest.Item) -> None:
        """Reached only when the test has passed."""
        __tracebackhide__ = True
        for claim, file, line in self._tests[item].unchecked.values():
            message = f"{claim!r} was made in {item.name}, but never checked: call its verify()"
            warnings.warn_explicit(UncheckedClaim(message), None, file, line)

    @pytest.hookimpl(hookwrapper=True)
    def pytest_runtest_makereport(
        self, item: pytest.Item, call: pytest.CallInfo[None]
    ) -> Generator[None, Any, None]:
        report = (yield).get_result()
        if call.when == "call" and (test := self._tests.pop(item, None)) and test.verified:
            self.session().annotate(report, item, call, test.results)
        is_claim = call.when != "teardown" and item.get_closest_marker("samplecheck")
        if is_claim and report.failed and not hasattr(report, "samplecheck"):
            report.samplecheck_unfinished = True

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        if report.failed:
            self._unfinished.append(report.nodeid)

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if hasattr(report, "samplecheck") and not self._in_worker:
            self.session().receive(report.nodeid, json.loads(report.samplecheck))
        if hasattr(report, "samplecheck_unfinished"):
            self._unfinished.append(report.nodeid)

    def pytest_sessionfinish(self, session: pytest.Session, exitstatus: int) -> None:
        if self._session is not None and not self._in_worker:
            cut_short = exitstatus in (pytest.ExitCode.INTERRUPTED, pytest.ExitCode.INTERNAL_ERROR)
            if (cut_short or session.shouldfail) and not self._unfinished:
                self._unfinished.append("the rest of the pytest session")
            self._session.finish(list(dict.fromkeys(self._unfinished)))

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        summary = self._session.summary() if self._session else []
        if lines := [*dict.fromkeys(self._notes), *summary]:
            terminalreporter.section("samplecheck")
            for line in lines:
                terminalreporter.line(line)


class _Test:
    """The claims that one test makes and verifies."""

    def __init__(self, plugin: _Plugin, item: pytest.Item) -> None:
        self._plugin, self._item = plugin, item
        self.unchecked: dict[int, tuple[Claim, str, int]] = {}
        self.results: list[Result] = []
        self.verified = False

    def claim_made(self, claim: Claim) -> None:
        place, frame = None, inspect.currentframe()
        while frame and (package := _package(frame.f_globals)) != "_pytest":
            if frame.f_code.co_name == "<module>":
                return  # it belongs to a module that the test imports
            if place is None and package not in ("samplecheck", "validation"):
                place = frame.f_code.co_filename, frame.f_lineno
            frame = frame.f_back
        if place is not None:
            self.unchecked[claim._serial] = (claim, *place)

    def claim_checked(self, claim: Claim) -> None:
        self.unchecked.pop(claim._serial, None)

    def check(self, claim: Claim, arguments: Mapping[str, Any]) -> Result:
        __tracebackhide__ = True
        self.claim_checked(claim)
        session = self._plugin.session()
        self.verified = True
        result = session.check(self._item, claim, arguments)
        if result.stale:
            from validation.text import printable

            message = f"{result.name} is marked as a known fault, but no longer fails"
            warnings.warn(StaleKnownFault(printable(message)), stacklevel=1)
        self.results.append(result)
        return session.with_replay(self._item, result)


def _package(namespace: Mapping[str, Any]) -> str:
    return str(namespace.get("__name__")).partition(".")[0]
