"""This tree beside commit 1ad1635, in turns, each in processes of its own."""

import io
import os
import statistics
import subprocess
import sys
import tarfile
import time
from pathlib import Path

import pytest

from tests.benchmarks.bench_scale import CHECK, measured

ROOT = Path(__file__).parents[2]
WORK = Path(__file__).with_name("timed_work.py")


@pytest.fixture(scope="module")
def trees(tmp_path_factory):
    """This one, then the first release's."""
    archive = subprocess.run(["git", "archive", "1ad1635"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip("needs the project's git history")
    folder = tmp_path_factory.mktemp("first_release")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return ROOT, folder


def inside(tree):
    return {"cwd": tree, "env": os.environ | {"PYTHONPATH": str(tree), "OMP_NUM_THREADS": "1"}}


def python(tree, *words):
    return subprocess.check_output([sys.executable, *map(str, words)], text=True, **inside(tree))


def ratio(trees, measure, rounds, summary=min):
    times = [[measure(tree) for tree in trees] for _ in range(rounds)]
    ours, theirs = map(summary, zip(*times, strict=True))
    print(f"{ours:.4g} beside {theirs:.4g}")
    return ours / theirs


def test_the_readmes_gamma_claim(trees, record):
    found = ratio(trees, lambda tree: float(python(tree, WORK, "gamma_claim")), 4)
    record("The README's gamma claim at `ci`, over the first release", found, 0.8)


def test_the_fixed_cost_of_a_point(trees, record):
    # A difference of times has noise of both signs, so its least value is not its best.
    found = ratio(trees, lambda tree: float(python(tree, WORK, "fixed_cost")), 5, statistics.median)
    record("The fixed cost of a thorough point, over the first release's", found, 1 / 3)


def test_the_numpy_audit(trees, record, tmp_path):
    def audit(tree):
        started = time.perf_counter()
        released = "not arrays and not rare and not seeds"
        python(
            tree,
            "-m",
            "validation",
            "audit",
            "numpy",
            "-k",
            released,
            "--seed",
            0,
            "--out",
            tmp_path,
        )
        assert (tmp_path / "junit.xml").read_text().count("<testcase ") == 84
        return time.perf_counter() - started

    found = ratio(trees, audit, 2)
    record("The first release's 84 `numpy` claims, whole command, over that release", found, 0.75)


def test_memory(trees, record):
    code = f"{CHECK}normal.verify(seed=0, draws=10**8)"
    found = ratio(trees, lambda tree: measured("-c", code, **inside(tree))[1], 1)
    record("Peak memory of a check of 1e8 draws, over the first release's", found, 1)
