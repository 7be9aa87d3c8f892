"""No process outlives the work that it was started for, and losing one loses nothing else."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from types import SimpleNamespace

import psutil
import pytest
from scipy import stats

import validation as v
from validation.running import workers
from validation.running.parcels import Parcel
from validation.sources import process_tree
from validation.sources.process_tree import ProcessTree

SLEEP = [sys.executable, "-c", "import time; time.sleep(999)"]
AUDIT = [sys.executable, "-m", "validation", "audit", "--draws", "1000", "--jobs", "1"]


def eventually(condition):
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    return True


@contextmanager
def started(arguments, **options):
    with subprocess.Popen(arguments, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def pid_of_worker(parcel):
    return os.getpid()


@pytest.mark.slow
def test_an_audit_needs_no_program_on_the_path(claims_file, tmp_path):
    target = claims_file("right = v.follows(lambda rng, size: rng.normal(size=size), stats.norm())")
    with started([*AUDIT, target], cwd=tmp_path, env=os.environ | {"PATH": ""}) as audit:
        assert audit.wait(120) == 0


@pytest.mark.slow
def test_the_users_process_pool_shuts_down(claims_file, tmp_path):
    body = """
        from concurrent.futures import ProcessPoolExecutor
        if __name__ == "__main__":
            claim = v.follows(lambda rng, size: rng.normal(size=size), stats.norm())
            with ProcessPoolExecutor(1) as pool:
                claim.verify(executor=pool, timeout=120, draws=1000)
    """
    with started([sys.executable, claims_file(body)], cwd=tmp_path) as script:
        assert script.wait(120) == 0


@pytest.mark.slow
def test_a_worker_that_is_killed_while_idle_is_replaced():
    pool, parcel = workers.WorkerPool(), Parcel.of(None)
    try:
        first = psutil.Process(pool.run(60, pid_of_worker, parcel)[0])
        first.kill()
        assert pool.run(60, pid_of_worker, parcel)[0] != first.pid
    finally:
        pool.close()


@pytest.mark.skipif(os.name != "posix", reason="Windows does not say that a process was killed")
@pytest.mark.slow
def test_a_task_is_repeated_if_its_worker_is_killed(tmp_path):
    def sampler(rng, size):
        if not (tmp_path / "killed").exists():
            (tmp_path / "killed").touch()
            psutil.Process().kill()
        return rng.normal(size=size)

    claim = v.follows(sampler, stats.norm())
    assert claim.check(seed=1, draws=1000, timeout=120) == claim.check(seed=1, draws=1000)


def test_workers_for_another_executor_end_when_idle(monkeypatch):
    monkeypatch.setattr(workers, "_shared", {})
    monkeypatch.setattr(workers, "_IDLE_SECONDS", 0.01)
    with ThreadPoolExecutor(1) as threads:
        pid, _ = threads.submit(workers.isolated, 60, pid_of_worker, Parcel.of(None)).result()
        assert eventually(lambda: not psutil.pid_exists(pid))


def test_a_samplers_children_end_with_an_audit_that_is_killed(claims_file, tmp_path):
    body = f"""
        import pathlib, re, subprocess
        def sampler(size):
            subprocess.Popen({SLEEP!r})
            subprocess.Popen({SLEEP!r}, start_new_session=True)
            pathlib.Path("busy").touch()
            re.match("(a+)+b", "a" * 99)  # holds the GIL, so no thread of the worker can help
        stuck = v.follows(sampler, stats.norm())
    """
    with started([*AUDIT, claims_file(body), "--timeout", "999"], cwd=tmp_path) as audit:
        eventually((tmp_path / "busy").exists)
        family = psutil.Process(audit.pid).children(recursive=True)
    assert len(family) >= 3
    assert eventually(lambda: all(map(has_ended, family)))


@pytest.mark.skipif(os.name != "posix", reason="needs fork")
def test_a_crash_is_seen_and_leaves_no_child_even_if_that_holds_the_pipe(tmp_path):
    def crash(parcel):
        if not (child := os.fork()):
            time.sleep(999)
        (tmp_path / "pid").write_text(str(child))
        os._exit(7)

    with pytest.raises(workers.Crashed, match="exit code 7"):
        workers.WorkerPool().run(120, crash, Parcel.of(None))
    with suppress(psutil.NoSuchProcess):
        child = psutil.Process(int((tmp_path / "pid").read_text()))
        assert eventually(lambda: has_ended(child))


@pytest.mark.parametrize("parent_is_dead", [False, True])
def test_a_tree_ends_without_process_groups_as_on_windows(monkeypatch, parent_is_dead):
    monkeypatch.setattr(process_tree, "_HAS_GROUPS", False)
    code = f"import subprocess; p = subprocess.Popen({SLEEP!r}); print(p.pid, flush=True); p.wait()"
    with started([sys.executable, "-c", code], stdout=subprocess.PIPE) as parent:
        tree, child = ProcessTree(parent.pid), psutil.Process(int(parent.stdout.readline()))
        if parent_is_dead:
            parent.kill()
            parent.wait()
            # Windows still gives the dead parent's id. An older process with it is a stranger.
            child.info = {"ppid": parent.pid, "create_time": child.create_time()}
            stranger = SimpleNamespace(info={"ppid": parent.pid, "create_time": 1})
            monkeypatch.setattr(psutil, "process_iter", lambda names: [stranger, child])
        tree.end()
        assert eventually(lambda: has_ended(child))
