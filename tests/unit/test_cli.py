import json
import signal
import subprocess
import sys

import psutil
import pytest

from validation.errors import UsageError
from validation.running.selection import selects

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


def test_help_imports_nothing_heavy():
    arguments = [sys.executable, "-X", "importtime", "-m", "validation", "--help"]
    done = subprocess.run(arguments, capture_output=True, text=True, check=True)
    assert "exit codes" in done.stdout
    assert not {"scipy", "numpy", "hypothesis"} & set(done.stderr.split())


@pytest.mark.parametrize("library", ["torch", "jax"])
def test_a_missing_library_names_its_extra(command, monkeypatch, library):
    monkeypatch.setitem(sys.modules, library, None)
    done = command("audit", library)
    assert (done.returncode, f"samplecheck[{library}]" in done.stderr) == (2, True)
