import json
import re
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from tests.conftest import PRELUDE

CLAIMS = """
def normal(rng, size, mean=0):
    return rng.normal(mean, size=size)

test_right = v.follows(normal, stats.norm())
test_wrong = v.follows(normal, stats.norm(), {"mean": v.log_floats(1e-9, 1)})
test_list = [
    v.follows(normal, stats.norm(1), name="known", known="reported upstream"),
    v.follows(normal, stats.norm(), name="stale", known="mended since"),
    v.follows(normal, lambda: stats.norm(0, -1), known="no excuse for being inconclusive"),
]
not_collected = v.follows(normal, stats.norm(1))
"""
OPTIONS = ("--samplecheck-profile=quick", "--samplecheck-seed=1")


@pytest.fixture
def run(pytester):
    def run(source, *arguments):
        pytester.makepyfile(test_claims=PRELUDE + source)
        return pytester.runpytest_subprocess(*arguments)

    return run


def test_claims_are_collected_and_reported(run):
    result = run(CLAIMS, *OPTIONS, "--samplecheck-alpha=1e-6", "-v")
    result.assert_outcomes(passed=2, failed=2, xfailed=1, warnings=1)
    result.stdout.fnmatch_lines(
        [
            "*::test_list[[]known[]] XFAIL*",
            "FAIL  test_wrong at mean=*",
            "*fresh draws, exact p*",
            "  Replay: pytest test_claims.py::test_wrong --samplecheck-seed=1 *",
            "INCONCLUSIVE  test_list[[]2[]]",
            "*stale is marked as a known fault, but no longer fails*",
            "*Seed 1, profile quick. The chance of any false alarm is at most 5e-06.",
        ]
    )
    assert not re.search(r"validation/.*\.py", result.stdout.str().partition("warnings summ")[0])


@pytest.mark.slow
def test_xdist_gives_one_report_with_the_same_results(run, pytester):
    def claims(folder):
        report = json.loads((pytester.path / folder / "report.json").read_text())
        return report["seed"], [claim | {"seconds": 0} for claim in report["claims"]]

    common = ("-p", "no:cacheprovider", "--samplecheck-profile=quick")
    run(CLAIMS, *common, "-n2", "--samplecheck-report=spread")
    seed, spread = claims("spread")
    run(CLAIMS, *common, f"--samplecheck-seed={seed}", "--samplecheck-report=single")
    assert claims("single") == (seed, spread)
    assert len(spread) == 5
    replayed = pytester.run(sys.executable, "-m", "samplecheck", "replay", "spread", "test_wrong")
    replayed.stdout.fnmatch_lines(["*Reproduced exactly*"])


def test_verify_uses_the_sessions_options_in_any_test(run, pytester):
    pytester.makepyprojecttoml('[tool.samplecheck]\nprofile = "quick"\nseed = 5\nalpha = 1e-4\n')
    source = """
import pytest
from hypothesis import given, settings, strategies as st

def claim(mean, **options):
    return v.follows(lambda rng, size: rng.normal(mean, size=size), stats.norm(), **options)

def test_options():
    result = claim(0).verify()
    assert (result.seed, result.profile, result.alpha) == (5, "quick", 1e-4)
    assert claim(0).verify(seed=6).seed == 6

def test_caught():
    with pytest.raises(AssertionError):
        claim(1).verify()

def test_known():
    claim(1, known="reported").verify()

@settings(deadline=None, max_examples=5, database=None)
@given(st.integers(0, 3))
def test_given(mean):
    claim(mean).verify(draws=1000)
"""
    result = run(source)
    result.assert_outcomes(passed=2, failed=1, xfailed=1)
    assert "Flaky" not in result.stdout.str()
    assert not re.search(r"validation/.*\.py", result.stdout.str())
    result.stdout.fnmatch_lines(["Claims: 1 failed, 1 failed as known, * passed.*"])


@pytest.mark.slow
def test_a_failure_is_tried_first_until_it_leaves_the_range(run):
    source = """
test_it = v.follows(
    lambda rng, size, a: rng.normal(float(a > 50), size=size), stats.norm(), {{"a": v.log_floats(1, {})}}
)
"""
    first = run(source.format(100), *OPTIONS).stdout.str()
    second = run(source.format(100), "--samplecheck-profile=quick").stdout.str()
    assert "tried first" not in first
    assert "tried first" in second
    assert re.findall(r"test_it at a=\S+", first)[0] == re.findall(r"test_it at a=\S+", second)[0]
    run(source.format(40), *OPTIONS).assert_outcomes(passed=1)


def test_nothing_heavy_is_imported_without_a_claim(pytester):
    pytester.makepyfile(
        """
        import sys

        def test_light():
            assert "samplecheck.pytest_plugin" in sys.modules
            assert not {"validation", "numpy", "scipy", "hypothesis"} & set(sys.modules)
        """
    )
    result = pytester.runpytest_subprocess("-p", "no:hypothesispytest")
    result.assert_outcomes(passed=1)
    assert "= samplecheck =" not in result.stdout.str()


@pytest.mark.parametrize(
    ("option", "cause"),
    [("alpha=2", "alpha=2"), ("profile=fast", "profile='fast'"), ("report=test_a.py/x", "cannot write")],
)  # fmt: skip
def test_bad_options_are_refused_before_any_test(pytester, option, cause):
    pytester.makepyfile(test_a="def test_a(): pass")
    result = pytester.runpytest_inprocess(f"--samplecheck-{option}")
    assert (result.ret, cause in result.stderr.str()) == (pytest.ExitCode.USAGE_ERROR, True)


MODEL = """
MEAN = 0
def draw(rng, size):
    return rng.normal(MEAN, size=size)
"""
SMALL = "[tool.samplecheck]\ndraws = 2000\n"


@pytest.mark.slow
def test_fixtures_and_marks_apply_wherever_a_claim_lies(run, pytester):
    pytester.makepyprojecttoml(SMALL)
    pytester.makepyfile(model=MODEL)
    source = """
import model, pytest

def claim():
    return v.follows(model.draw, stats.norm())

@pytest.fixture
def shifted(monkeypatch):
    monkeypatch.setattr(model, "MEAN", 3)

test_nested = {"a": [claim(), {claim()}]}

@pytest.mark.usefixtures("shifted")
class TestMarked:
    test_it = claim()

class TestBackends:
    @pytest.fixture(autouse=True, params=[0, 3])
    def backend(self, request, monkeypatch):
        monkeypatch.setattr(model, "MEAN", request.param)

    test_all = [claim()]

@pytest.mark.parametrize("unused", [1])
class TestParametrised:
    test_it = claim()

class TestSkipped:
    pytestmark = pytest.mark.skip
    test_it = claim()
"""
    result = run(source, *OPTIONS, "-v", "-m", "samplecheck")
    result.assert_outcomes(passed=4, failed=2, skipped=1, warnings=0)
    assert "test_claims.py::test_nested[a][1][0] PASSED" in result.stdout.str()
    chosen = re.findall(r"Replay: pytest '?([^' ]+)", result.stdout.str())
    assert chosen == ["test_claims.py::TestMarked::test_it", "test_claims.py::TestBackends::test_all[0][3]"]  # fmt: skip
    run(source, *OPTIONS, *chosen).assert_outcomes(failed=2)


@pytest.mark.slow
def test_a_fixture_reaches_the_worker_of_a_timeout(run, pytester):
    pytester.makepyfile(model=MODEL)
    source = """
import model, pytest

@pytest.fixture(autouse=True)
def shifted(monkeypatch):
    monkeypatch.setattr(model, "MEAN", 3)

test_it = v.follows(model.draw, stats.norm())
"""
    result = run(source, *OPTIONS, "--samplecheck-timeout=600")
    result.stdout.fnmatch_lines(["FAIL  test_it", "  Too * draws *"])


def test_a_claim_that_nothing_checks_is_reported(run, pytester):
    pytester.makepyprojecttoml(SMALL)
    source = """
import unittest
from concurrent.futures import ThreadPoolExecutor

def claim(mean=0):
    return v.follows(lambda rng, size: rng.normal(mean, size=size), stats.norm())

forgotten, used = [claim()], claim()
test_lazy = (claim() for _ in range(2))

class TestOld(unittest.TestCase):
    test_held = claim()

def test_used_in_a_thread():
    with ThreadPoolExecutor() as pool:
        assert pool.submit(used.verify).result().seed == 1

def test_checked():
    assert claim().check(draws=2000)
    assert not claim(3).check(draws=2000)

def test_asserted():
    assert claim()

def test_dropped():
    claim(3)
"""
    result = run(source, *OPTIONS)
    result.assert_outcomes(passed=3, failed=1, warnings=3)
    for line in [
        "E *neither true nor false until it is checked: call claim.verify()*",
        "*UncheckedClaim: TestOld.test_held holds a claim that nothing checks*",
        "*UncheckedClaim: test_lazy is a generator of claims*",
        "*test_claims.py:9: UncheckedClaim: * was made in test_dropped, but never checked*",
        "test_claims.py: forgotten holds a claim that nothing checks*",
    ]:
        result.stdout.fnmatch_lines([line])
    assert "used holds" not in result.stdout.str()


@pytest.mark.slow
def test_junit_cases_have_names_of_their_own(run, pytester):
    pytester.makepyprojecttoml(SMALL)
    source = """
import pytest

@pytest.mark.parametrize("mean", [0, 3])
def test_it(mean):
    for _ in range(2):
        v.follows(lambda rng, size: rng.normal(mean, size=size), stats.norm()).verify()
"""
    run(source, *OPTIONS, "--samplecheck-report=out")
    cases = ElementTree.parse(pytester.path / "out/junit.xml").iter("testcase")
    assert [case.get("name") for case in cases] == [
        "follows (test_claims.py::test_it[0])",
        "follows (test_claims.py::test_it[0]) #2",
        "follows (test_claims.py::test_it[3])",
    ]


@pytest.mark.parametrize("file", ["validation.py", "validation/__init__.py", "validation/rules.py", "samplers.py"])  # fmt: skip
def test_a_project_keeps_its_own_modules(pytester, file):
    module = file.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
    pytester.makepyprojecttoml(SMALL)
    pytester.makepyfile(**{file.removesuffix(".py"): "OWN = True"})
    pytester.makepyfile(f"import samplecheck\ndef test_own():\n    from {module} import OWN")
    pytester.runpytest_subprocess().assert_outcomes(passed=1, warnings=0)


def test_a_clash_of_names_gets_one_message(pytester):
    pytester.makepyfile(validation="", test_a="from samplecheck import follows")
    pytester.makepyfile(test_b="def test_b(): pass")
    result = pytester.runpytest_subprocess("--continue-on-collection-errors")
    result.assert_outcomes(passed=1, errors=1)
    result.stdout.fnmatch_lines(["E *validation.py and samplecheck's own package are both called*"])
    # In that folder the command itself still works.
    subprocess.run([sys.executable, "-m", "samplecheck", "list"], check=True)


@pytest.mark.slow
def test_the_plugin_can_be_left_out_or_named_by_its_module(run):
    options = ("-p", "no:samplecheck", "--collect-only", "-q")
    assert run(CLAIMS, *options).ret == pytest.ExitCode.NO_TESTS_COLLECTED
    assert (
        "5 tests collected" in run(CLAIMS, *options, "-p", "validation.pytest_plugin").stdout.str()
    )


@pytest.mark.slow
def test_full_trace_shows_where_a_sampler_raised_in_a_worker(run):
    source = "def draw(size):\n    return 1 / 0\ntest_raises = v.follows(draw, stats.norm())\n"
    result = run(source, "--full-trace", "--samplecheck-timeout=120")
    result.stdout.fnmatch_lines(
        ["*(at test_claims.py:5, in draw)", '*test_claims.py", line 5, in draw', "*return 1 / 0"]
    )


@pytest.mark.parametrize(
    ("source", "unfinished"),
    [
        ("import nonesuch", "test_claims.py"),
        ("test_bad = v.follows(lambda rng: rng.random(), lambda: 3)", "test_claims.py::test_bad"),
        ("def test_stop(): raise KeyboardInterrupt", "the rest of the pytest session"),
    ],
)
@pytest.mark.slow
def test_a_report_says_what_was_cut_short(run, pytester, source, unfinished):
    run(source, "--samplecheck-report=out")
    assert json.loads((pytester.path / "out/report.json").read_text())["unfinished"] == [unfinished]
