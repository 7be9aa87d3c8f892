"""A saved failure is tried again only while the claim's range holds it."""

import json

import pytest
from hypothesis import strategies as st
from scipy import stats

import validation as v
from validation.running.checking import run_check
from validation.running.memory import remember
from validation.search.budget import Settings


def claim(strategy):
    def sampler(rng, size, a):
        return rng.normal(3 * (a % 2 and a > 100), size=size)

    return v.follows(sampler, stats.norm(), {"a": strategy})


def composite(step):
    @st.composite
    def numbers(draw):
        return step * draw(st.integers(0, 5000))

    return numbers()


def filtered(step):
    return st.integers(0, 5000).filter(lambda a: a % step == 0)


def check(claim, seed, saved=None):
    return run_check(claim, Settings(seed, examples=8, draws=1000), None, saved)


def tried_first(result):
    return "tried first" in str(result)


@pytest.mark.parametrize("strategy", [composite, filtered])
@pytest.mark.slow
def test_a_corrected_strategy_forgets_its_invalid_point(strategy):
    before, after = claim(strategy(1)), claim(strategy(2))
    assert repr(before._space.declared) == repr(after._space.declared)
    saved = json.loads(json.dumps(remember(before._space, check(before, 1), 8)))
    again = check(before, 2, saved)
    assert tried_first(again)
    assert tried_first(check(before, 3, remember(before._space, again, 8, saved)))
    assert check(after, 2, saved)
    del saved["route"]
    assert check(after, 2, saved)


def test_a_failure_that_was_saved_without_its_route_still_opens():
    strategy = "{'a': integers(min_value=0, max_value=5000)}"
    saved = {"format": 1, "params": {"a": 4321}, "strategy": strategy}
    result = check(claim(st.integers(0, 5000)), 1, saved)
    assert (result.params, tried_first(result)) == ({"a": 4321}, True)
