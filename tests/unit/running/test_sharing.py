"""Work that is shared between workers, locally and on Dask, gives the same result."""

import json
import pickle
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import psutil
import pytest
from scipy import stats

import validation as v
from validation.auditing.audit import audit
from validation.auditing.targets import Entry
from validation.running import tasks
from validation.running.dispatch import Dispatcher
from validation.running.parcels import Parcel
from validation.search.budget import Ledger, Settings
from validation.search.streams import Point, Streams

CLAIMS = """
large = v.follows(lambda rng, size: rng.normal(0.004, size=size), stats.norm())
searched = v.follows(
    lambda rng, size, a: rng.normal(0.01 * (3 < a < 5), size=size), stats.norm(), {"a": v.log_floats(1, 9)}
)
"""
OPTIONS = ("--seed", "1", "--draws", "3000000", "--examples", "9")


def results(folder):
    return [
        claim | {"seconds": 0}
        for claim in json.loads((folder / "report.json").read_text())["claims"]
    ]


@pytest.mark.slow
def test_any_number_of_workers_gives_the_same_counts(command, claims_file, tmp_path):
    for jobs in (1, 3):
        assert (
            command(
                "audit", claims_file(CLAIMS), *OPTIONS, "--jobs", jobs, "--out", jobs
            ).returncode
            == 1
        )
    assert results(tmp_path / "1") == results(tmp_path / "3")


@pytest.mark.parametrize(
    ("claim", "options"),
    [
        (v.follows(lambda rng, size: rng.normal(0.004, size=size), stats.norm()), {}),
        (v.follows(lambda size: stats.norm.rvs(size=size), stats.norm()), {}),
        (v.matches(lambda rng, size: rng.poisson(5.01, size), lambda rng, size: rng.poisson(5, size)), {}),
        (v.unbiased(lambda rng, size: rng.normal(0.01, size=size).mean(), 0), {}),
        # Confirmations that clear a point move the alpha of the points that were started early.
        (v.follows(lambda rng, size, a: rng.normal(0.004, size=size), stats.norm(), {"a": v.log_floats(1, 9)}), {"draws": 50_000}),
    ],
)  # fmt: skip
def test_an_executor_changes_nothing(claim, options):
    with ThreadPoolExecutor(3) as threads:
        assert claim.check(seed=1, executor=threads, **options) == claim.check(seed=1, **options)


def test_a_generator_of_the_samplers_own_is_never_split(command, claims_file):
    body = "own = np.random.default_rng(0)\nc = v.follows(lambda size: own.normal(size=size), stats.norm())"
    assert command("audit", claims_file(body), "--jobs", 2, "--seed", 1).returncode == 0


SLOW = """
import os, pathlib, time
def logged(name):
    def sampler(rng, size):
        with open("calls", "a") as calls:
            print(name, file=calls)
        time.sleep(1000 * (name == "stuck" and not pathlib.Path("mended").exists()))
        return rng.normal(size=size)
    return v.follows(sampler, stats.norm())
first, stuck = logged("first"), logged("stuck")
"""


@pytest.mark.slow
def test_resume_continues_after_a_kill(command, claims_file, tmp_path):
    arguments = ["audit", claims_file(SLOW), "--profile", "quick", "--jobs", "2"]
    with subprocess.Popen(
        [sys.executable, "-u", "-m", "validation", *arguments], stdout=-1, stderr=-3
    ) as process:
        assert process.stdout.readline().startswith(b"PASS")
        process.kill()
    (tmp_path / "mended").touch()
    (tmp_path / "calls").unlink()
    assert "cannot resume with alpha" in command(*arguments, "--resume", "--alpha", 0.1).stderr
    done = command(*arguments, "--resume")
    assert (done.returncode, "1 of 2 claims" in done.stdout) == (0, True)
    assert set((tmp_path / "calls").read_text().split()) == {"stuck"}
    resumed = results(tmp_path / "reports/latest")
    assert not (tmp_path / "reports/latest/progress.jsonl").exists()
    command(*arguments, "--seed", resumed[0]["seed"], "--out", "whole")
    assert resumed == results(tmp_path / "whole")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def test_an_unreachable_scheduler(command):
    pytest.importorskip("distributed")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        done = command("audit", "numpy", "--scheduler", address)
    assert done.returncode == 2
    assert done.stderr.startswith(f"samplecheck: error: cannot reach a Dask scheduler at {address}")


MARKED = """
import os, pathlib, time
def sampler(rng, size):
    pathlib.Path({folder!r}, "busy-" + os.environ.get("WORKER", "local")).touch()
    time.sleep(0.02)
    return rng.normal(size=size)
right = v.follows(sampler, stats.norm())
"""


@pytest.mark.slow
def test_dask_loses_nothing_when_a_worker_is_killed(command, claims_file, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    port, target = free_port(), claims_file(MARKED.format(folder=str(tmp_path)) + CLAIMS)
    address, local = f"tcp://127.0.0.1:{port}", ["--host", "127.0.0.1", "--no-dashboard"]
    local += ["--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def start(*words, name=""):
            monkeypatch.setenv("WORKER", name)
            process = stack.enter_context(
                subprocess.Popen([sys.executable, "-m", *words], stdout=-3, stderr=-3)
            )
            stack.callback(process.kill)
            return process

        start("dask", "scheduler", "--port", str(port), *local)
        workers = [
            start("dask", "worker", address, "--nthreads", "1", "--no-nanny", *local, name=n)
            for n in "ab"
        ]
        with distributed.Client(address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        audit = start(
            "validation", "audit", target, *OPTIONS, "--scheduler", address, "--out", "dask"
        )
        while not (tmp_path / "busy-a").exists() and audit.poll() is None:
            time.sleep(0.01)
        assert audit.poll() is None
        workers[0].kill()
        assert audit.wait(120) == 1
    assert (tmp_path / "busy-b").exists()
    command("audit", target, *OPTIONS, "--jobs", 2, "--out", "local")
    assert results(tmp_path / "dask") == results(tmp_path / "local")


@pytest.mark.slow
def test_dask_workers_end_their_child_processes_with_the_audit(command, claims_file, tmp_path):
    distributed = pytest.importorskip("distributed")
    body = """
        import os, pathlib
        def sampler(rng, size):
            pathlib.Path("pid").write_text(str(os.getpid()))
            return rng.normal(size=size)
        right = v.follows(sampler, stats.norm())
    """
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, **local
    ) as cluster:
        address = cluster.scheduler_address
        done = command("audit", claims_file(body), "--draws", 1000, "--scheduler", address)
        assert done.returncode == 0
        assert not psutil.pid_exists(int((tmp_path / "pid").read_text()))


def test_a_restart_after_workers_diverge_has_fresh_draws_and_only_the_alpha_that_is_left(
    monkeypatch,
):
    levels, streams = [], set()
    spend, step, judge = Ledger.spend, tasks.serve, tasks.judge

    def spending(ledger):
        levels.append(spend(ledger))
        return levels[-1]

    def diverging(*arguments):
        fingerprint, result = step(*arguments)
        return "another" if levels else fingerprint, result

    def restarting(parcel, limit, point):
        streams.add(pickle.loads(point).streams)
        return judge(parcel, limit, point)

    monkeypatch.setattr(Ledger, "spend", spending)
    monkeypatch.setattr(tasks, "serve", diverging)
    monkeypatch.setattr(tasks, "judge", restarting)
    experiment = v.follows(lambda rng, size: rng.normal(1, size=size), stats.norm())._experiment
    point = Point({}, Streams(1), budget=2**21, alpha=1e-3, spent=2)
    with ThreadPoolExecutor(1) as threads:
        outcome = Dispatcher(experiment, Parcel.of(experiment), threads, None).judge(point)
    assert (outcome.verdict, outcome.confirmations) == ("fail", 2)
    assert levels == pytest.approx([1e-3 / (3 * 4), 1e-3 / (4 * 5)])
    assert len(streams - {point.streams}) == 1
    assert "on fresh draws" in outcome.notes[-1]


def test_claims_that_compile_the_same_code_share_a_steering_thread(monkeypatch):
    entries = {n: Entry("", v.follows(lambda: 0, stats.norm(), name=str(n))) for n in range(4)}
    for number in (0, 1, 2):
        entries[number].claim._compiles = "the same"
    last_has_started = threading.Event()

    def search(claim, settings, judge, cancelled):
        if claim.name == "3":
            last_has_started.set()
        assert last_has_started.wait(30)
        raise LookupError(threading.get_ident())

    monkeypatch.setattr("validation.auditing.audit.search_claim", search)
    threads = {n: error.args for n, error in audit(entries, Settings(1), None, 2)}
    assert threads[0] == threads[1] == threads[2] != threads[3]
