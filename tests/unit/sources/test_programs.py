import os
import re
import runpy
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from scipy import stats

import validation as v

EXAMPLES = Path(__file__).parents[3] / "docs/examples"
START = "import sys, random, time, array\nn, seed = map(int, sys.argv[1:3])\nrandom.seed(seed)\n"


def program(code, *more, **options):
    return v.command(
        [sys.executable, "-S", "-c", START + code, "{size}", "{seed}", *more], **options
    )


def check(sampler, law=None, params=None, **options):
    return v.follows(sampler, law or stats.norm(), params).check(seed=1, draws=20_000, **options)


@pytest.mark.parametrize(
    ("code", "dtype"),
    [
        ("print(*draws, sep='\\n')", None),
        ("print(*draws, sep=', ', end='')", None),
        ("print(*('%.2f' % x for x in draws))", None),
        ("print(*('%g' % x for x in draws), sep='\\r\\n')", None),
        ("sys.stdout.buffer.write(array.array('f', draws))", "float32"),
    ],
)
def test_text_and_binary_output(code, dtype):
    draws = "draws = [random.gauss(float(sys.argv[3]), 1) for _ in range(n)]\n"
    sampler = program(draws + code, "{mean}", dtype=dtype)
    assert check(sampler, params={"mean": 0}).verdict == "pass"
    assert check(sampler, params={"mean": 0.1}).verdict == "fail"


def test_integers_keep_their_low_bits_and_vectors_their_shape():
    wide = "for _ in range(n): print(random.getrandbits(64){})"
    assert check(program(wide.format("")), stats.randint(0, 2**64)).verdict == "pass"
    assert "even draws" in check(program(wide.format(" | 1")), stats.randint(0, 2**64)).message
    pairs = program("for _ in range(2 * n): print(random.gauss(0, 1))", columns=2)
    assert check(pairs, stats.multivariate_normal([0, 0])).verdict == "pass"


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("sys.exit(3)", "exited with code 3"),
        ("print(*[0.5] * n); sys.exit(3)", "exited with code 3"),
        ("print(1, 2)", "asked for 100 values, and printed 2"),
        ("print(*range(2 * n))", "printed more"),
        ("print('1 oops')", "printed 'oops', which is not a number"),
        ("print('1_0')", "printed '1_0', which is not a number"),
        ("while True: print('x' * 999, end='')", "not a number"),
        ("time.sleep(999)", "hangs"),
    ],
)
def test_a_broken_program_fails_with_its_stderr(code, message):
    result = check(program("print('the cause', file=sys.stderr, flush=True)\n" + code, timeout=2))
    assert result.verdict == "fail"
    assert message in result.message
    assert "Its stderr: the cause" in result.message


@pytest.mark.parametrize(("own", "claims"), [(2, None), (None, 3)])
@pytest.mark.slow
def test_a_hang_leaves_no_process_behind(tmp_path, own, claims):
    code = "import os\nos.fork()\nprint(os.getpid(), file=open(sys.argv[3], 'a'))\ntime.sleep(999)"
    result = check(program(code, tmp_path / "pids", timeout=own), timeout=claims)
    assert "hangs" in result.message
    pids = [int(pid) for pid in (tmp_path / "pids").read_text().split()]
    assert len(pids) >= 2
    for process in [psutil.Process(pid) for pid in pids if psutil.pid_exists(pid)]:
        assert process.status() == psutil.STATUS_ZOMBIE


@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
def test_a_program_does_not_outlive_a_check_that_is_killed(tmp_path):
    hang = "import os, sys, time; print(os.getpid(), file=open('pid', 'w')); time.sleep(999)"
    code = f"v.matches(v.command([sys.executable, '-c', {hang!r}]), lambda: 0).check()"
    arguments = [sys.executable, "-c", f"import sys, validation as v; {code}"]
    pid = tmp_path / "pid"
    with subprocess.Popen(arguments, cwd=tmp_path) as checking:
        while checking.poll() is None and not (pid.exists() and pid.read_text()):
            time.sleep(0.05)
        hung = psutil.Process(int(pid.read_text()))
        checking.kill()
    with suppress(psutil.NoSuchProcess):
        for _ in range(600):
            if hung.status() == psutil.STATUS_ZOMBIE:
                return
            time.sleep(0.05)
        hung.kill()
        pytest.fail("the program is still running")


@pytest.mark.parametrize(("text", "own", "claims"), [("", 1, None), ("0.5", None, 3)])
@pytest.mark.slow
def test_a_drip_is_a_hang_with_its_stderr(text, own, claims):
    code = (
        f"print('why', file=sys.stderr)\nwhile True: print({text!r}, flush=True); time.sleep(0.2)"
    )
    result = check(program(code, timeout=own), timeout=claims)
    assert result.verdict == "fail"
    assert re.search("hangs.*\nIts stderr: why", result.message)


def printing(form, expression, **options):
    start = "f32 = lambda x: array.array('f', [x])[0]\nN, U = random.gauss, random.random\n"
    return program(f"{start}for _ in range(n): print({form!r} % ({expression}))", **options)


GAMMA = "random.gammavariate({}, 1)"
PRINTED = {
    "whole in six digits": (printing("%g", "N(5e5, 1e4)"), stats.norm(5e5, 1e4), None, "pass"),
    "whole and shifted": (printing("%.0f", "N(171, 10)"), stats.norm(170, 10), None, "fail"),
    "with a dtype": (printing("%g", "N(0, 1)"), stats.norm(), "float64", "pass"),
    "float32": (printing("%f", "f32(N(1e4, 1))"), stats.norm(1e4, 1), None, "pass"),
    "float32 underflows": (printing("%g", f"f32({GAMMA.format(0.02)})"), stats.gamma(0.02), None, "pass"),
    "15 decimals": (printing("%.15f", GAMMA.format(0.2)), stats.gamma(0.2), None, "pass"),
    "15 digits": (printing("%.15g", "N(1e12, 1)"), stats.norm(1e12), None, "pass"),
    "short counts": (printing("%.3g", "random.randrange(10**5)"), stats.randint(0, 10**5), None, "pass"),
    "one count too many": (printing("%d", "random.randint(0, 100)"), stats.randint(0, 100), None, "fail"),
    "shares": (printing("%g,%g", "(u := U()), 1 - u", columns=2), stats.dirichlet([1, 1]), None, "pass"),
    "vectors": (printing("%g,%g", "N(1e4, 1), N(0, 1)", columns=2), stats.multivariate_normal([1e4, 0]), None, "pass"),
    "directions": (printing("%.3f %.3f", "(a := N(0, 1)) / (r := abs(complex(a, b := N(0, 1)))), b / r", columns=2), stats.uniform_direction(2), None, "pass"),
    "constant": (printing("%s", "100.0"), stats.norm(100, 1), None, "inconclusive"),
    "a coin": (printing("%.1f", "U() < 0.5"), stats.uniform(), None, "inconclusive"),
    "truth values": (printing("%s", "str(U() < 0.5).lower()"), stats.bernoulli(0.5), None, "pass"),
    "hexadecimal": (printing("%s", "U().hex()"), stats.uniform(), None, "pass"),
}  # fmt: skip


@pytest.mark.parametrize(("sampler", "law", "dtype", "verdict"), PRINTED.values(), ids=PRINTED)
def test_printed_numbers_are_rounded_not_wrong(sampler, law, dtype, verdict):
    result = v.follows(sampler, law, dtype=dtype).check(seed=1, draws=50_000)
    assert result.verdict == verdict, result.message


@pytest.mark.parametrize(
    ("sampler", "other", "verdict"),
    [
        (printing("%g", GAMMA.format(0.4)), printing("%f", GAMMA.format(0.4)), "pass"),
        (printing("%.0f", "N(0, 9)"), lambda rng, size: rng.normal(0, 9, size), "pass"),
        (printing("%.1f", "U() < 0.5"), lambda rng, size: rng.binomial(1, 0.5, size), "pass"),
        (printing("%.1f", "U() < 0.5"), lambda rng, size: rng.binomial(1, 0.55, size), "fail"),
    ],
)
def test_printed_numbers_against_another_sampler(sampler, other, verdict):
    assert v.matches(sampler, other).check(seed=1, draws=50_000).verdict == verdict


def test_an_endless_program_is_stopped():
    code = "import random, sys\nrandom.seed(sys.argv[1])\nwhile True: print(random.random())"
    assert (
        check(v.command([sys.executable, "-c", code, "{seed}"]), stats.uniform()).verdict == "pass"
    )


def test_a_parameter_stays_one_argument():
    text = "a b; $(x) {seed} 'q'"
    result = check(program("sys.exit(repr(sys.argv[3:]))", "{text}"), params={"text": text})
    assert repr([text]) in result.message


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: v.unbiased(v.command(["draw"]), 0), "only be a sampler"),
        (lambda: v.command("draw 5"), "list of words"),
        (lambda: v.command(["draw"], dtype="text"), "dtype='text'"),
        (lambda: check(v.command(["./no-such-program"])), "cannot run the program"),
        (lambda: check(v.command(["draw", "--mean={mean}"])), "needs {mean}"),
        (lambda: check(v.command(["draw"]), params={"a": 1}), "has no {a}"),
    ],
)
def test_bad_commands(make, cause):
    with pytest.raises(v.UsageError, match=cause):
        make()


@pytest.mark.skipif(not shutil.which("g++"), reason="needs g++")
@pytest.mark.slow
def test_the_cpp_example(tmp_path):
    folder = shutil.copytree(EXAMPLES / "cpp", tmp_path / "cpp")
    subprocess.run(["g++", "-O2", "-o", "draw", "draw.cpp"], cwd=folder, check=True)
    claims = runpy.run_path(str(folder / "claims.py"))
    claims["gamma"].verify(seed=1, profile="quick")
    if subprocess.check_output(["g++", "-dumpversion"], text=True).split(".")[0].strip() == "12":
        assert claims["rare_binomial"].check(seed=1, profile="quick").params["p"] < 1e-13
        assert "hangs" in claims["large_binomial"].check(seed=1, profile="quick").message


@pytest.mark.skipif(not shutil.which("node"), reason="needs Node")
def test_the_node_example():
    claims = runpy.run_path(str(EXAMPLES / "node/claims.py"))
    claims["exponential"].verify(seed=1, profile="quick")
    if (EXAMPLES / "node/node_modules").is_dir():  # `tox -e languages` installs it
        assert claims["binomial"].check(seed=1).verdict == "fail"
