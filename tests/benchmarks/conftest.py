"""Collects each benchmark's ratio to its peer, and writes reports/benchmarks.md."""

import os
import platform
import timeit
from pathlib import Path

import pytest

from validation.reporting.report import environment

ROWS = []


@pytest.fixture
def record():
    def record(work, measured, target, unit="", at_least=False):
        met = measured >= target if at_least else measured <= target
        sign = "≥" if at_least else "≤"
        ROWS.append(
            f"| {work} | {sign} {target:.3g}{unit} | {measured:.3g}{unit} | {'met' if met else '**missed**'} |"
        )

    return record


@pytest.fixture
def race(benchmark):
    """Our time under pytest-benchmark, and each peer's, taken in turns so that noise hits all alike."""

    def race(ours, *peers, rounds=9):
        times = [[] for _ in peers]

        def run_peers():
            for peer, taken in zip(peers, times, strict=True):
                taken.append(timeit.timeit(peer, number=1))

        benchmark.pedantic(ours, setup=run_peers, rounds=rounds)
        ratios = [benchmark.stats.stats.min / min(taken) for taken in times]
        benchmark.extra_info["ours_over_peers"] = ratios
        return ratios

    return race


def processor():
    info = Path("/proc/cpuinfo")
    names = [
        line.partition(":")[2].strip()
        for line in (info.read_text() if info.exists() else "").splitlines()
        if "model name" in line
    ]
    return names[0] if names else platform.processor()


def pytest_terminal_summary(terminalreporter, config):
    if not ROWS:
        return
    # A partial run replaces only the rows that it measured.
    path = config.rootpath / "reports/benchmarks.md"
    earlier = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
    rows = {row.split("|")[1]: row for row in [*earlier, *ROWS] if "≤" in row or "≥" in row}
    versions = ", ".join(f"{name} {version}" for name, version in environment().items())
    lines = [
        "# Benchmarks",
        "",
        f"Written by `tox -e bench`, on {os.cpu_count()} cores of an {processor()}. Each ratio compares the best",
        "times of two pieces of work that ran in turns. [Where the time goes](README.md#where-the-time-goes) explains the misses.",
        "",
        "| Work | Target | Measured | |",
        "|---|--:|--:|---|",
        *rows.values(),
        "",
        f"{versions}.",
    ]
    terminalreporter.line("\n".join(ROWS))
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
