import numpy as np
import pytest
from hypothesis import strategies as st
from scipy import stats

import validation as v
from validation.encoding import Opaque, canonical, decode, encode
from validation.results import Outcome, Verdict
from validation.search.budget import Settings
from validation.search.loop import Search
from validation.search.space import Space


def wrong_where(condition, params, seed=1):
    def sampler(rng, size, **point):
        return rng.normal(float(condition(**point)), size=size)

    return v.follows(sampler, stats.norm(), params).check(seed=seed, draws=500)


def test_shrinking_finds_the_boundary_and_says_where_it_passes():
    params = {"a": v.log_floats(1e-9, 1e9), "b": v.log_floats(1e-3, 1e3), "c": "fixed"}
    result = wrong_where(lambda a, b, c: a < 1e-4, params)
    assert 0.8e-4 <= result.params["a"] < 1e-4 <= result.passes_at["a"] <= 1.25e-4
    assert (result.params["b"], result.params["c"]) == (1, "fixed")
    assert "; no fault seen at a=" in str(result)


def test_hypothesis_shrinks_other_strategies():
    assert wrong_where(lambda n: n >= 37, {"n": st.integers(1, 100)}).params == {"n": 37}
    lists = {"xs": st.lists(st.integers(0, 9), max_size=6)}
    assert wrong_where(lambda xs: len(xs) > 1, lists).params == {"xs": [0, 0]}


def test_dependent_parameters_stay_valid_while_shrinking():
    pairs = st.integers(1, 50).flatmap(
        lambda n: st.fixed_dictionaries({"n": st.just(n), "k": st.integers(0, n)})
    )
    result = wrong_where(lambda n, k: k >= 7, pairs)
    assert result.params["k"] == 7
    assert all(point.params["k"] <= point.params["n"] for point in result.points)


def test_functions_with_one_repr_are_different_points():
    functions = st.sampled_from([lambda: 0, lambda: 1])
    assert wrong_where(lambda f: f(), {"f": functions}).verdict == "fail"


def test_a_few_points_share_the_whole_budget():
    claim = v.follows(lambda rng, size, a: rng.random(size), stats.uniform(), {"a": st.booleans()})
    assert [p.budget for p in claim.check(seed=1, profile="quick").points] == [100_000] * 2


def test_one_inconclusive_point_is_never_folded_into_a_pass():
    def law(a):
        return stats.norm(0, 1 if a < 100 else -1)

    claim = v.follows(lambda rng, size, a: rng.normal(size=size), law, {"a": v.log_floats(1, 100)})
    assert claim.check(seed=1, profile="quick").verdict == "inconclusive"


def test_the_search_steers_toward_suspicious_points():
    def points_near_1000(suspicion):
        def judge(point, upcoming):
            near = abs(np.log10(point.params["x"]) - 3) < 0.7
            return Outcome(Verdict.PASS, surprise=suspicion * near)

        search = Search("steered", Space({"x": v.log_floats(1e-9, 1e9)}), Settings(seed=1), 40)
        search.run(judge, 100)
        return sum(abs(np.log10(o.params["x"]) - 3) < 0.7 for o in search.outcomes)

    assert points_near_1000(6.0) >= points_near_1000(0.0) + 4


@pytest.mark.parametrize(
    "value",
    [1.5, 2**80, "é", None, (1, [2.0]), {"$x": 1}, {1: 2}, np.inf, np.float32(0.1), np.eye(2)],
    ids=repr,
)
def test_parameters_survive_json(value):
    again = decode(encode(value))
    assert type(again) is type(value)
    assert repr(again) == repr(value)


def test_an_opaque_parameter_says_so():
    assert "0x" not in canonical({"x": object()})
    with pytest.raises(Opaque):
        decode(encode(object()))
