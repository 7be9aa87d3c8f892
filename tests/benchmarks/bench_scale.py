"""Whole processes: their memory, their start-up, and two workers beside one."""

import subprocess
import sys
import time

import numpy as np
import pytest

CHECK = """
import validation as v
from scipy import stats
normal = v.follows(lambda rng, size: rng.standard_normal(size), stats.norm())
"""


# A child's peak starts from its parent's size, so a small process stands between pytest and the work.
LAUNCHER = """
import resource, subprocess, sys
subprocess.run([sys.executable, *sys.argv[1:]], stdout=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def measured(*words, **options):
    """The seconds and the peak megabytes of a Python process."""
    started = time.perf_counter()
    peak = subprocess.check_output([sys.executable, "-c", LAUNCHER, *map(str, words)], **options)
    return time.perf_counter() - started, int(peak) * 1024 / 1e6


def test_memory(record):
    small, large = (
        measured("-c", f"{CHECK}normal.verify(seed=0, draws={n})")[1] for n in (10**7, 10**9)
    )
    record("Peak memory of a check of 1e9 draws", large, 300, " MB")
    record("The same, over that of 1e7 draws", large / small, 1.05)


def test_help(record):
    imports = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "validation", "--help"],
        capture_output=True,
        text=True,
    )
    record("SciPy modules that `samplecheck --help` imports", imports.stderr.count("scipy"), 0)


@pytest.mark.parametrize("searched", [False, True])
def test_two_workers(searched, record, tmp_path):
    gamma = "c = v.follows(lambda rng, size, a: rng.gamma(a, size=size), stats.gamma, {'a': %s})"
    (tmp_path / "c.py").write_text(
        CHECK.rpartition("normal =")[0] + gamma % ("v.log_floats(1, 99)" if searched else 2.5)
    )
    audit = ["-m", "validation", "audit", "c.py", "--profile", "deep", "--seed", 0]
    one, two = (measured(*audit, "--jobs", jobs, cwd=tmp_path)[0] for jobs in (1, 2))
    record(
        f"One worker over two, on a `deep` gamma claim with {'200 points' if searched else 'one point'}",
        one / two,
        1.7,
        at_least=True,
    )


R_HEAD, R_ROW = '"","x"\n', '"{0}",{1:.15g}\n'


@pytest.mark.parametrize(
    ("form", "head", "gaps"),
    [("{1!r}\n", "", 0), (R_ROW, R_HEAD, 0), (R_ROW, R_HEAD, 0.01)],
    ids=["one number a line", "R's CSV", "R's CSV, one cell in 100 NA"],
)
def test_a_large_file(form, head, gaps, record, tmp_path, request):
    rng, peaks = np.random.default_rng(0), []
    with (tmp_path / "draws").open("w") as file:
        file.write(head)
        for tenth in range(100):
            values = np.where(rng.random(10**5) < gaps, np.nan, rng.normal(size=10**5))
            rows = map(form.format, range(tenth * 10**5, 10**7), values.tolist())
            file.write("".join(rows).replace("nan", "NA"))
            if tenth in (9, 99):
                file.flush()
                seconds, peak = measured(
                    "-m", "validation", "data", "draws", "--law", "norm", cwd=tmp_path
                )
                peaks.append(peak)
    work = f"`data` on 10 million rows, {request.node.callspec.id}"
    record(work, seconds, 15, " s")
    record(f"{work}: peak memory", peaks[1], 300, " MB")
    record(f"{work}: peak over that of 1 million", peaks[1] / peaks[0], 1.05)
