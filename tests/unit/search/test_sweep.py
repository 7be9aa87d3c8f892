import functools
import math
import sys
import types

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import validation as v
from validation.results import Outcome, Verdict
from validation.search import sweep
from validation.search.budget import Settings
from validation.search.constants import constants_in
from validation.search.intervals import interval_of
from validation.search.loop import Search
from validation.search.space import Space
from validation.search.streams import Point, Streams
from validation.search.sweep import Preview

SQUARE = {"a": v.log_floats(1e-3, 1e3), "b": v.log_floats(1e-3, 1e3)}
THRESHOLD = 37.25


@pytest.fixture
def whole_sweeps(monkeypatch):
    """However slow the machine is."""
    monkeypatch.setattr(sweep, "allowance", lambda *_: sweep.Allowance(math.inf, math.inf))


def in_a_patch(a, b):
    """2.5% of the square: a sweep cannot step over it, as it does over 1% now and then."""
    return abs(math.log10(a) - 1.3) < 0.475 and abs(math.log10(b) + 0.65) < 0.475


def shifted(rng, size, a, b):
    return rng.normal(0.4 * in_a_patch(a, b), size=size)


def found(wrong, params, seed, **settings):
    """Whether a search finds a gross fault, with no draws made."""

    def judge(point, upcoming):
        return Outcome(Verdict.FAIL if wrong(**point.params) else Verdict.PASS)

    def previews(points, allowance):
        return [Preview(50.0 * wrong(**point.params)) for point in points]

    search = Search(
        "patch", Space(params), Settings(seed, **settings), settings.get("examples", 40)
    )
    return search.run(judge, 10**5, previewer=previews) is not None


@pytest.mark.slow
def test_any_hundredth_of_a_square_is_found_nine_times_in_ten():
    corners = np.random.default_rng(0).uniform(-3, 2.4, (60, 2))

    def patch(corner):
        return lambda a, b: bool(np.all(np.abs(np.log10([a, b]) - corner - 0.3) < 0.3))

    assert sum(found(patch(c), SQUARE, seed) for seed, c in enumerate(corners)) >= 54


def narrow_vector(rng, size, a, b):
    return rng.normal(size=(size, 3)) * [1, 1, 0.7 if in_a_patch(a, b) else 1]


def sticky(rng, size, a, b):
    x = rng.normal(size=size + 1)
    return (x[1:] + x[:-1]) / 2**0.5 if in_a_patch(a, b) else x[1:]


def even(rng, size, a, b):
    x = rng.poisson(1e6, size)
    return x - x % 2 if in_a_patch(a, b) else x


def raising(rng, size, a, b):
    return rng.normal(0, -1 if in_a_patch(a, b) else 1, size)


def moving(x, rng, a, b):
    return 0.6 * x + (0.5 if in_a_patch(a, b) else 0.8) * rng.normal(size=len(x))


def die(rng, size, a, b):
    return rng.integers(0, 5 if in_a_patch(a, b) else 6, size)


NORMAL = stats.norm()
PATCHY = {
    "a law": v.follows(shifted, NORMAL, SQUARE),
    "a reference": v.matches(shifted, lambda rng, size, a, b: rng.normal(size=size), SQUARE),
    "vectors": v.matches(narrow_vector, lambda rng, size, a, b: rng.normal(size=(size, 3)), SQUARE),
    "a table": v.follows(die, v.finite([1 / 6] * 6), SQUARE),
    "dependence": v.follows(sticky, NORMAL, SQUARE),
    "parity": v.follows(even, stats.poisson(1e6), SQUARE),
    "an exception": v.follows(raising, NORMAL, SQUARE),
    "a kernel": v.preserves(moving, NORMAL, SQUARE),
    "intervals": v.covers(
        lambda rng, a, b: (z := rng.normal(in_a_patch(a, b)) - 1.96, z + 3.92), 0, SQUARE
    ),
    "an estimator": v.unbiased(lambda rng, a, b: rng.normal(in_a_patch(a, b)), 0, SQUARE),
}


@pytest.mark.parametrize("claim", PATCHY.values(), ids=PATCHY)
def test_a_preview_leads_to_the_patch(claim, whole_sweeps):
    result = claim.check(seed=0, examples=5, draws=2048)
    assert result.verdict == "fail"
    assert in_a_patch(**result.params)


def test_examples_count_the_thorough_points_and_draws_count_the_previews_too(whole_sweeps):
    sizes = []

    def sampler(rng, size, a, b):
        sizes.append(size)
        return rng.normal(size=size)

    result = v.follows(sampler, NORMAL, SQUARE).check(seed=0, examples=6, draws=1000)
    assert (result.verdict, len(result.points)) == ("pass", 6)
    assert result.swept > 200
    assert result.sweep_draws == 1000 * result.swept < result.draws <= sum(sizes)


def test_a_slow_sweep_is_cut_and_keeps_all_the_thorough_points():
    def previews(points, allowance):
        return [Preview(0.0, work=0.04) for _ in points]

    search = Search("slow", Space(SQUARE), Settings(0), 40)
    search.run(lambda point, upcoming: Outcome(Verdict.PASS), 10**5, previewer=previews)
    assert (len(search.sweep.previews), len(search.outcomes)) == (64, 40)


def _chooses(lam):
    return lam == THRESHOLD


@pytest.mark.parametrize(
    ("wrong", "strategy"),
    [
        (_chooses, v.log_floats(0.01, 1e6)),
        (_chooses, st.floats(1, 500)),
        (lambda lam: 613 < lam < 613.001, v.log_floats(0.01, 1e6)),
        (lambda lam: lam - 1 == 7919, st.integers(1, 10**6)),
        (lambda lam: str(lam) == "30.0", v.log_floats(0.01, 1e6)),
    ],
    ids=["a global", "plain floats", "just above", "a neighbour", "a round number"],
)
def test_a_fault_at_a_switch_is_found(wrong, strategy, whole_sweeps):
    def sampler(rng, size, lam):
        return rng.normal(wrong(lam) / 4, size=size)

    result = v.follows(sampler, NORMAL, {"lam": strategy}).check(seed=0, examples=8, draws=2048)
    assert wrong(**result.params)


@pytest.mark.parametrize(
    ("wrong", "params"),
    [
        (
            lambda a, m: a == 37.25 and m == "c",
            {"a": st.floats(1, 99), "m": st.sampled_from("abc")},
        ),
        (lambda a: a == 37.25, {"a": st.floats(np.float64(1), np.sqrt(1e4))}),
        (lambda a: -a == 3.25, {"a": st.floats(-9, 9)}),
        (lambda n, p: 30 < n * p < 30.01, {"n": v.log_integers(1, 10**4), "p": st.floats(0, 1)}),
        (lambda a, b: a + b == 16, {"a": st.floats(0, 7), "b": st.floats(0, 9)}),
        (lambda n: str(n)[:2] == "83" and n > 99, {"n": st.integers(1, 1000)}),
    ],
    ids=["an option", "NumPy's ends", "a negative", "a product", "a corner", "a linear hundredth"],
)
def test_a_candidate_lies_in_the_fault(wrong, params):
    constants = [each for each in constants_in(wrong) if each != 30.01]
    for seed in range(2):
        points = Space(params).candidates(seed, 40, 192, constants).points
        assert any(wrong(**point) for point in points)


def test_an_end_of_minus_zero_keeps_its_sign():
    points = Space({"a": st.floats(-10, -0.0)}).candidates(0, 10, 16, [0]).points
    assert all(np.signbit(point["a"]) for point in points)


ODD_PREVIEWS = {
    "sorted": (lambda rng, size: np.sort(rng.normal(size=size)), NORMAL),
    "rounded": (lambda rng, size: rng.normal(size=size).round(2), NORMAL),
    "a repeated block": (lambda rng, size: np.tile(rng.normal(size=size // 2), 2), NORMAL),
    "off the support": (lambda rng, size: rng.exponential(size=size) - 0.005, stats.expon()),
    "fractions": (lambda rng, size: rng.poisson(30, size) + 0.25, stats.poisson(30)),
    "parity": (lambda rng, size: 2 * rng.poisson(150, size), stats.poisson(300)),
}


@pytest.mark.parametrize(("sampler", "law"), ODD_PREVIEWS.values(), ids=ODD_PREVIEWS)
def test_a_preview_tells_a_gross_fault_from_the_laws_own_draws(sampler, law):
    def odd(sampler):
        experiment = v.follows(sampler, law)._experiment
        points = [Point({}, Streams(seed), sweep.PREVIEW_DRAWS, 0.0) for seed in range(20)]
        return sum(experiment.preview(point).surprise > sweep.ODD for point in points)

    assert odd(sampler) == 20
    assert odd(lambda rng, size: law.rvs(size, random_state=rng)) <= 2


def test_constants_are_read_through_modules_classes_and_wrappers(monkeypatch):
    library = types.ModuleType("their_library")
    exec("LIMIT = 1.5\nUNUSED = 2.5\ndef draw(x, cut=3.5): return x < LIMIT", vars(library))
    monkeypatch.setitem(sys.modules, "their_library", library)

    class Sampler:
        small = 4.5

        def __init__(self):
            self.large = np.float32(5.5)

        @property
        def trap(self):
            raise AssertionError

        @functools.cache  # noqa: B019
        def __call__(self, x, cut):
            import their_library

            return their_library.draw(x) or x in (6.5, -7.5) or stats.gamma.rvs(x)

    constants = set(constants_in(functools.partial(Sampler(), cut=8.5)))
    assert constants - {0} == {1.5, 3.5, 4.5, 5.5, 6.5, -7.5, 8.5}


@st.composite
def integers(draw, min_value, max_value):
    return 2 * draw(st.integers(min_value // 2, max_value // 2))


@pytest.mark.parametrize(
    "strategy",
    [
        integers(2, 10),
        st.integers(1, 9).map(lambda n: 2 * n),
        st.integers(1, 9).filter(lambda n: n != 5),
        st.floats(0, 1, width=32),
        st.floats(0),
        st.integers(1, 3) | st.integers(7, 9),
    ],
    ids=["a namesake", "mapped", "filtered", "float32", "unbounded", "a union"],
)
def test_no_point_is_made_for_a_strategy_that_might_not_give_it(strategy):
    assert interval_of(strategy) is None


@given(st.floats(-1e6, 1e6), st.floats(1e-6, 1e9), st.booleans(), st.lists(st.floats(-1e6, 1e6)))
def test_our_points_stay_in_a_plain_range(low, width, whole, constants):
    high = low + width
    if whole:
        low, high = math.floor(low), math.ceil(high) + 1
    strategy = st.integers(low, high) if whole else st.floats(low, high, exclude_min=True)
    points = Space({"x": strategy}).candidates(0, 2, 16, [low, high, *constants]).points
    assert len(points) >= min(high - low, 4) // 2
    for x in (point["x"] for point in points):
        assert type(x) is (int if whole else float)
        assert low <= x <= high
        assert whole or x != low
