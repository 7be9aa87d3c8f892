import json
import re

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
    replayed = pytester.run("samplecheck", "replay", "spread/report.json", "test_wrong")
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
            assert "validation.pytest_plugin" in sys.modules
            assert not {"numpy", "scipy", "hypothesis"} & set(sys.modules)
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
