import json
import os
import signal
import subprocess
import sys

import psutil
import pytest

from validation.auditing.selection import selects
from validation.errors import UsageError
from validation.reporting.files import FILES

RIGHT = "right = v.follows(lambda rng, size: rng.normal(size=size), stats.norm())\n"
WRONG = "wrong = v.follows(lambda rng, size, a: rng.normal(a, size=size), stats.norm(), {'a': 1})\n"
KNOWN = "known = v.follows(lambda rng, size: rng.random(size), stats.norm(), known='see notes')\n"
UNSURE = "unsure = v.follows(lambda rng, size: rng.random(size), lambda: stats.norm(0, -1))\n"
QUICK = ("--profile", "quick", "--seed", "1", "--jobs", "1")


def read_report(folder):
    def refuse(constant):
        raise AssertionError(f"bare {constant} in the JSON")

    return json.loads((folder / "reports/latest/report.json").read_text(), parse_constant=refuse)


@pytest.mark.parametrize(
    ("body", "flags", "code"),
    [
        (RIGHT + KNOWN, (), 0),
        (KNOWN, ("--strict",), 1),
        (RIGHT + WRONG + UNSURE, ("-k", "not wrong"), 3),
    ],
)
def test_exit_codes(command, claims_file, body, flags, code):
    assert command("audit", claims_file(body), *QUICK, *flags).returncode == code


def test_the_report_and_the_summary(command, claims_file, tmp_path):
    done = command("audit", claims_file(RIGHT + WRONG + KNOWN + UNSURE), *QUICK)
    report = read_report(tmp_path)
    assert done.returncode == 1
    assert list(report)[:3] == ["format", "seed", "claims"]
    assert (report["format"], report["seed"]) == (1, 1)
    assert [(c["name"], c["verdict"], c["params"], c["known"]) for c in report["claims"]] == [
        ("right", "pass", None, None),
        ("wrong", "fail", {"a": 1}, None),
        ("known", "fail", {}, "see notes"),
        ("unsure", "inconclusive", None, None),
    ]
    assert "FAIL  wrong at a=1" in done.stdout
    assert "1 failed, 1 inconclusive, 1 failed as known, 1 passed" in done.stdout
    assert not (tmp_path / ".hypothesis").exists()


@pytest.mark.parametrize("flags", [(), ("--verbose",), ("--strict",)])
def test_a_known_fault_gets_one_line_unless_more_is_asked(command, claims_file, flags):
    output = command("audit", claims_file(KNOWN), *QUICK, *flags).stdout
    assert output.startswith("KNOWN known: see notes\n")
    assert output.count("KNOWN") == (2 if flags else 1)
    assert ("fresh draws" in output) == ("Replay:" in output) == bool(flags)
    assert ("--verbose" in output) != bool(flags)


def test_a_crash_costs_one_claim(command, claims_file, tmp_path):
    body = "import ctypes\ncrash = v.follows(lambda size: ctypes.string_at(0), stats.norm())\n"
    command("audit", claims_file(body + RIGHT), *QUICK)
    assert [claim["verdict"] for claim in read_report(tmp_path)["claims"]] == ["fail", "pass"]


def test_claims_that_do_not_pickle_and_sibling_modules(command, claims_file):
    claims_file("def draw(rng, size):\n    return rng.normal(size=size)\n", "my_sampler.py")
    body = """
        import threading
        from my_sampler import draw
        lock = threading.Lock()
        def locked(rng, size):
            with lock:
                return draw(rng, size)
        claims = [v.follows(locked, stats.norm()), v.follows(draw, stats.norm())]
    """
    assert command("audit", claims_file(body), *QUICK).returncode == 0


def test_a_malformed_claim_loses_no_other_result(command, claims_file, tmp_path):
    body = RIGHT + "bad = v.follows(lambda rng, size: rng.random(size), lambda: 3)\n"
    done = command("audit", claims_file(body), *QUICK)
    assert done.returncode == 2
    assert "bad: 3 is not a law" in done.stderr
    assert read_report(tmp_path)["unfinished"] == ["bad"]


@pytest.mark.parametrize(
    ("body", "arguments", "cause"),
    [
        (None, ["missing.py"], "no file missing.py"),
        (None, ["numpi"], "did you mean 'numpy'"),
        (None, ["numpy", "-k", "nonesuch"], "selects none"),
        (None, ["numpy", "-k", "a and"], "cannot read -k"),
        (None, ["numpy", "--alpha", "1.5"], "alpha=1.5"),
        (None, ["numpy", "--jobs", "0"], "jobs=0"),
        ("import nonesuch\n", [], "claims.py, line 4: ModuleNotFoundError"),
        ("def (\n", [], "SyntaxError"),
        ("raise SystemExit(0)\n", [], "SystemExit"),
        ("x = 1\n", [], "holds no claim"),
        ("x = v.log_floats(2, 1)\n", [], "line 4: log_floats(2.0, 1.0) is an empty range"),
        (RIGHT, ["--out", "claims.py"], "it is a file"),
    ],
)
def test_bad_input_gets_one_clear_message(command, claims_file, body, arguments, cause):
    done = command("audit", *([claims_file(body)] if body else []), *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr
    assert len(done.stderr.splitlines()) == 1


def test_list(command, claims_file):
    assert "numpy " in command("list").stdout
    assert "numpy.poisson.extreme  (known: " in command("list", "numpy").stdout
    body = RIGHT + "also = right\nmany = [" + WRONG.partition("=")[2] + "]\n"
    assert command("list", claims_file(body)).stdout == "right\nmany[0]\n"


@pytest.mark.parametrize(
    ("expression", "selected"),
    [("GAM", True), ("beta or gamma and not every", False), ("not (beta or x) and a.e", True)],
)
def test_selection(expression, selected):
    assert selects(expression, "gamma.everyday") is selected


@pytest.mark.parametrize("expression", ["(a", "a b", "not", "a)"])
def test_unreadable_selection(expression):
    with pytest.raises(UsageError):
        selects(expression, "a")


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.slow
def test_an_interrupt_leaves_no_worker_and_writes_what_finished(claims_file, tmp_path, stop):
    body = RIGHT + "import time\nstuck = v.follows(lambda size: time.sleep(1000), stats.norm())\n"
    arguments = [
        sys.executable,
        "-u",
        "-m",
        "validation",
        "audit",
        claims_file(body),
        "--jobs",
        "2",
    ]
    with subprocess.Popen(arguments, cwd=tmp_path, stdout=-1, stderr=-1, text=True) as process:
        assert process.stdout.readline().startswith("PASS")
        children = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(stop)
        _, errors = process.communicate(timeout=60)
    assert (process.returncode, errors) == (130, "")
    assert len(children) >= 2
    _, alive = psutil.wait_procs(children, timeout=3)
    assert [child for child in alive if child.status() != psutil.STATUS_ZOMBIE] == []
    report = read_report(tmp_path)
    assert ([claim["name"] for claim in report["claims"]], report["unfinished"]) == (
        ["right"],
        ["stuck"],
    )


@pytest.mark.parametrize("flags", [("--examples", "5000000"), ()], ids=["many", "never returns"])
@pytest.mark.slow
def test_an_interrupt_ends_the_making_of_points(claims_file, tmp_path, flags):
    body = f"""
        import time
        from hypothesis import strategies as st
        def announce(a):
            print("generating", flush=True)
            time.sleep({0 if flags else 999})
            return a
        c = v.follows(lambda rng, a: rng.normal(), stats.norm(), {{"a": st.floats().map(announce)}})
    """
    arguments = [sys.executable, "-m", "validation", "audit", claims_file(body), *flags]
    with subprocess.Popen(arguments, cwd=tmp_path, stdout=-1) as process:
        try:
            assert process.stdout.readline() == b"generating\n"
            process.send_signal(signal.SIGINT)
            process.communicate(timeout=120)
        finally:
            process.kill()
    assert (process.returncode, read_report(tmp_path)["unfinished"]) == (130, ["c"])


def test_the_timeout_ends_the_making_of_points(command, claims_file, monkeypatch):
    monkeypatch.setattr("validation.running.checking._SHORTEST_PLANNING", 0)
    body = """
        def claim(a): return v.follows(lambda rng, a: rng.normal(), stats.norm(), {"a": a})
        wide, narrow = claim(v.log_floats(1, 9)), claim(v.log_integers(1, 2))
    """
    done = command("audit", claims_file(body), "--examples", 10**8, "--timeout", 0.2)
    assert done.returncode == 3
    assert done.stdout.count("while generating 100,000,000 points") == 2


@pytest.mark.slow
def test_a_closed_pipe_loses_no_report_and_convicts_no_sampler(claims_file, tmp_path):
    body = """
        def sampler(rng, size):
            print("drawing", flush=True)
            return rng.normal(size=size)
        print("importing", flush=True)
        talks = v.follows(sampler, stats.norm())
    """
    reading, writing = os.pipe()
    os.close(reading)
    arguments = [sys.executable, "-m", "validation", "audit", claims_file(body), *QUICK]
    with open(writing, "wb") as pipe:
        done = subprocess.run(arguments, cwd=tmp_path, stdout=pipe, stderr=-1, timeout=120)
    assert (done.returncode, done.stderr) == (0, b"")
    assert [claim["verdict"] for claim in read_report(tmp_path)["claims"]] == ["pass"]


@pytest.fixture
def earlier_report(tmp_path):
    (tmp_path / "reports/latest").mkdir(parents=True)
    paths = [tmp_path / "reports/latest" / name for name in FILES]
    for path in paths:
        path.write_text("all passed")
    return paths


def test_a_target_that_stops_importing_is_reported(command, claims_file, tmp_path, earlier_report):
    target = claims_file("import nonesuch\n")
    assert command("audit", target).returncode == 2
    assert all("nonesuch" in path.read_text("utf-8") for path in earlier_report)
    assert read_report(tmp_path)["unfinished"] == [target]


@pytest.mark.parametrize(
    "arguments",
    [
        ("audit", "claims.py"),
        ("audit", "numpy", "--alpha", "2"),
        ("data", "missing.csv", "--law", "norm()"),
    ],
)
def test_no_earlier_report_outlasts_a_run_that_is_cut_short(
    command, claims_file, earlier_report, arguments
):
    claims_file("raise KeyboardInterrupt\n")
    assert command(*arguments).returncode in (2, 130)
    assert not any(path.exists() for path in earlier_report)


def test_help_imports_nothing_heavy():
    arguments = [sys.executable, "-X", "importtime", "-m", "validation", "--help"]
    done = subprocess.run(arguments, capture_output=True, text=True, check=True)
    assert "exit codes" in done.stdout
    assert not {"scipy", "numpy", "hypothesis"} & set(done.stderr.split())


@pytest.mark.parametrize("library", ["torch", "jax", "numpyro"])
def test_a_missing_library_names_its_extra(command, monkeypatch, library):
    monkeypatch.setitem(sys.modules, library, None)
    done = command("audit", library)
    assert (done.returncode, f"samplecheck[{library}]" in done.stderr) == (2, True)
