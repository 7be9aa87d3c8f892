"""A run's results, with what is needed to read them later."""

from __future__ import annotations

import platform
import shlex
from collections import Counter
from dataclasses import dataclass, field
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path

from validation import __version__
from validation.results import Result
from validation.search.budget import Settings
from validation.text import plural, round_up

STATUSES = ("fail", "inconclusive", "stale", "known", "pass")

_LIBRARIES = (
    *("numpy", "scipy", "hypothesis", "torch", "jax", "numpyro"),
    *("emcee", "blackjax", "pandas", "polars", "duckdb"),
)


def environment() -> dict[str, str]:
    versions = {"samplecheck": __version__, "python": platform.python_version()}
    for library in _LIBRARIES:
        try:
            versions[library] = metadata.version(library)
        except metadata.PackageNotFoundError:
            continue
    return {**versions, "platform": f"{platform.system()} {platform.machine()}"}


def replay_command(folder: Path, result: Result) -> str:
    path = folder / "report.json"
    path = path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
    guard = ["--"] if result.name.startswith("-") or str(path).startswith("-") else []
    return shlex.join(["samplecheck", "replay", *guard, str(path), result.name])


@dataclass(frozen=True)
class Row:
    """A result, and the catalog or file that its claim came from."""

    result: Result
    target: str | None


@dataclass
class Report:
    """``unfinished`` names the claims that an interrupt or a usage error left without a verdict.

    ``errors`` say why, unless it was an interrupt.
    ``other_alpha`` was spent on checks that have no row. ``strict`` makes known faults fail.
    """

    settings: Settings
    rows: list[Row] = field(default_factory=list)
    unfinished: list[str] = field(default_factory=list)
    seconds: float = 0.0
    other_alpha: float = 0.0
    strict: bool = False
    created: str = field(default_factory=lambda: datetime.now(UTC).isoformat(timespec="seconds"))
    environment: dict[str, str] = field(default_factory=environment)
    errors: list[str] = field(default_factory=list)

    @property
    def counts(self) -> Counter[str]:
        return Counter(row.result.status for row in self.rows)

    @property
    def false_alarm_bound(self) -> float:
        """The chance that any true claim of this run fails, by the union bound."""
        return min(sum(row.result.alpha for row in self.rows) + self.other_alpha, 1.0)

    @property
    def assurance(self) -> str:
        asymptotic = sum(row.result.guarantee != "exact" for row in self.rows)
        caveat = f" (asymptotic for {plural(asymptotic, 'claim')})" if asymptotic else ""
        return (
            f"Seed {self.settings.seed}, profile {self.settings.profile}. The chance of any false "
            f"alarm is at most {round_up(self.false_alarm_bound * (1 - 1e-9)):g}{caveat}."
        )

    @property
    def worst_first(self) -> list[Row]:
        return sorted(self.rows, key=lambda row: STATUSES.index(row.result.status))

    @property
    def tally(self) -> str:
        words = {
            "fail": "failed",
            "inconclusive": "inconclusive",
            "stale": "stale",
            "known": "failed as known",
            "pass": "passed",
        }
        parts = [f"{self.counts[s]} {words[s]}" for s in STATUSES if self.counts[s]]
        if self.unfinished:
            parts.append(f"{len(self.unfinished)} unfinished")
        return ", ".join(parts) or "no claims"

    def exit_code(self) -> int:
        if self.counts["fail"] or (self.strict and self.counts["known"]):
            return 1
        return 3 if self.counts["inconclusive"] or self.unfinished else 0
