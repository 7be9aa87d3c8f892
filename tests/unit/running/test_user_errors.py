"""An exception in the user's code is traced to its line, and never ends the run."""

import asyncio
import json
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from scipy import stats

import validation as v


def helper():
    return json.loads("")  # raises inside a library


PLACE = f"(at test_user_errors.py:{helper.__code__.co_firstlineno + 1}, in helper)"


def raising(error):
    def function():
        raise error

    return function


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        (v.follows(lambda size: helper(), stats.norm()), "fail"),
        (v.unbiased(lambda size: helper(), 0), "fail"),
        (v.preserves(lambda x: helper(), stats.norm()), "fail"),
        (v.matches(lambda rng: rng.random(), helper), "inconclusive"),
        (v.follows(lambda rng: rng.random(), helper), "inconclusive"),
        (
            v.follows(lambda rng: rng.random(), SimpleNamespace(cdf=lambda x: helper())),
            "inconclusive",
        ),
        (v.unbiased(lambda rng: rng.random(), helper), "inconclusive"),
    ],
)
def test_the_line_is_shown_and_the_traceback_kept(claim, verdict):
    result = claim.check(seed=1)
    assert (result.verdict, PLACE in result.message) == (verdict, True)
    assert 'json.loads("")' in result.focus.traceback
    assert "callables.py" not in result.focus.traceback


def test_a_worker_gives_the_same_message_and_traceback():
    def estimator(rng, size):
        return helper() if rng.random() < 0.01 else 0.0

    # So many calls that the point is split, and the exception itself crosses processes.
    claim = v.unbiased(lambda rng, size: rng.normal() + estimator(rng, size), 0)
    options = {"seed": 1, "draws": 20_000}
    here, there = claim.check(**options), claim.check(timeout=120, **options)
    assert "in estimator" in there.focus.traceback
    assert (there.message, there.focus.traceback) == (here.message, here.focus.traceback)


def test_a_message_holds_no_address():
    result = v.follows(raising(ValueError(object())), stats.norm()).check()
    assert "ValueError: <object object> (at " in result.message


@pytest.mark.parametrize("kind", [asyncio.CancelledError, GeneratorExit, SystemExit, BaseException])
def test_any_exception_gives_a_verdict(kind):
    by_sampler = v.follows(raising(kind()), stats.norm()).check()
    by_law = v.follows(lambda rng: rng.random(), raising(kind())).check()
    assert (by_sampler.verdict, by_law.verdict) == ("fail", "inconclusive")
    assert kind.__name__ in by_sampler.message
    assert kind.__name__ in by_law.message


@pytest.mark.parametrize("kind", [KeyboardInterrupt, pytest.skip.Exception])
def test_ctrl_c_and_a_skip_are_no_fault(kind):
    with pytest.raises(kind):
        v.follows(raising(kind()), stats.norm()).check()


def test_a_keyboard_interrupt_outside_the_main_thread_is_the_samplers_own():
    with ThreadPoolExecutor(1) as threads:
        claim = v.follows(raising(KeyboardInterrupt()), stats.norm())
        assert claim.check(executor=threads).verdict == "fail"


def test_an_audit_reports_them_all_and_replays_them(command, claims_file, tmp_path):
    body = """
        import asyncio
        def cancel(): raise asyncio.CancelledError
        def interrupt(): raise KeyboardInterrupt
        cancelled, interrupted = v.follows(cancel, stats.norm()), v.follows(interrupt, stats.norm())
        law = v.follows(lambda rng: rng.random(), interrupt)
    """
    assert command("audit", claims_file(body), "--jobs", 1, "--out", ".").returncode == 1
    claims = json.loads((tmp_path / "report.json").read_text())["claims"]
    assert [claim["verdict"] for claim in claims] == ["fail", "fail", "inconclusive"]
    assert "CancelledError (at claims.py:6, in cancel)" in claims[0]["message"]
    assert "(at claims.py:7, in interrupt)" in claims[2]["message"]
    claims_file("\n" + body)
    replayed = command("replay", "report.json", "cancelled").stdout
    assert "Reproduced exactly" in replayed
    assert 'claims.py", line 7, in cancel' in replayed
