"""Estimators of arrays, and claims that allow a faster rate or wider intervals."""

import math
import tracemalloc

import numpy as np
import pytest
from scipy import stats
from scipy.stats import qmc

import validation as v
from validation.reporting.plots import plots
from validation.sources import pace
from validation.statistics.moments import Moments

COVARIANCE = np.array([[4, 1e-3, 0], [1e-3, 1e-6, 0], [0, 0, 1]])
FACTOR = np.linalg.cholesky(COVARIANCE)
WEIGHTS = np.array([0.6, 0.4 - 1e-3 - 1e-7, 1e-3, 1e-7, 0])
SIGNS = np.random.default_rng(0).choice([-1, 1], 400)
ZEROS = np.zeros(400)
FOUR = np.zeros(4)


def covariance(ddof):
    return lambda rng, size: np.cov(FACTOR @ rng.normal(size=(3, size)), ddof=ddof)


def shares(weights):
    return lambda rng, size: rng.multinomial(size, weights) / size


def noisy(bias):
    return lambda rng: rng.normal(bias)


def falling(rate=1.0, variance=1.0, floor=0.0, entries=4):
    return lambda rng, size: floor + rng.normal(size=entries) * np.sqrt(variance / size**rate)


def intervals(levels):
    half = stats.norm.ppf((1 + np.asarray(levels)) / 2)
    return lambda rng: ((centre := rng.normal(size=half.shape)) - half, centre + half)


def layers(bias):
    return lambda rng: {"b": rng.normal(), "w": rng.normal([[0, 0], [bias, 0]])}


def twins(gap):
    return lambda rng: rng.normal() + rng.normal([0, gap], 0.01)


def with_exact_entry(rng):
    low, high = intervals([0.95] * 3)(rng)
    return np.append(low, 0.1 + 0.2), np.append(high, 0.1 + 0.2)


def sobol(rng, size):
    return np.exp(qmc.Sobol(1, seed=rng).random(size)).mean()


def stratified(rng, size):
    u = (np.arange(size) + rng.random(size)) / size
    return np.array([u.mean(), (u**2).mean(), 1.0])


LAYERS = {"w": np.zeros((2, 2)), "b": 0}
TILTED = np.full(400, 1 / 400) * (1 + 0.06 * SIGNS) / (1 + 0.06 * SIGNS.mean())

WRONG = {
    "ddof=0": (v.unbiased(covariance(0), COVARIANCE), "Biased at size 2"),
    "a tiny entry": (v.unbiased(lambda rng: rng.normal([0, 3e-7], [1, 1e-6]), [0, 0]), "entry [1]"),
    "a dict": (v.unbiased(layers(0.3), LAYERS), "entry ['w'][1, 0]"),
    "spread thinly": (v.unbiased(noisy(0.025 * SIGNS), ZEROS), "direction"),
    "a common shift": (v.unbiased(noisy(ZEROS + 0.008), ZEROS), "direction"),
    "hidden by correlation": (v.unbiased(twins(0.005), [0, 0]), "direction"),
    "spread, bounded": (v.unbiased(shares(TILTED), ZEROS + 1 / 400, bounds=(0, 1), sizes=[64]), "finite-sample"),
    "stuck, bounded": (v.unbiased(lambda rng: [rng.random(), 0], [0.5, 0.05], bounds=(0, [1, 2])), "entry [1]"),
    "out of bounds": (v.unbiased(lambda rng: rng.random(2), [0.5, 0.5], bounds=(0, [1, 0.9])), "in entry [1] at size"),
    "NaN": (v.unbiased(lambda rng: [0, math.nan], [0, 0]), "NaN in entry [1]"),
    "varying shape": (v.unbiased(lambda rng: np.bincount(rng.integers(0, 2, 2)), [1, 1]), "Wrong shape"),
    "one slow entry": (v.converges(falling(np.array([1, 1, 0.5, 1])), FOUR), "of entry [2] falls"),
    "one fast entry": (v.converges(falling(np.array([1, 2, 1, 1])), FOUR), "of entry [1] falls"),
    "one variance": (v.converges(falling(), FOUR, variance=[1, 1, 1, 2]), "of entry [3]"),
    "all variances": (v.converges(falling(variance=1.08, entries=400), ZEROS, variance=1), "400 entries"),
    "one bound": (v.converges(falling(), FOUR, bound=[1, 0.5, 1, 1]), "at most 0.5"),
    "a spread floor": (v.converges(falling(floor=1e-3 * SIGNS, entries=400), ZEROS), "direction"),
    "one narrow": (v.covers(intervals([0.95, 0.85]), [0, 0]), "entry [1] are too narrow"),
    "one wide": (v.covers(intervals([0.999, 0.95]), [0, 0]), "entry [0] are too wide"),
    "all a little narrow": (v.covers(intervals(ZEROS + 0.935), ZEROS), "on average"),
    "at least, slower": (v.converges(falling(0.6, entries=1), 0, at_least=True), "at least 1"),
    "at least, one slower": (v.converges(falling(np.array([2, 2, 0.5, 1])), FOUR, at_least=True), "entry [2]"),
    "at least, fast to a floor": (v.converges(falling(3, floor=3e-5, entries=1), 0, at_least=True), "at least 1"),
    "at least, variance": (v.converges(falling(entries=1), 0, variance=0.6, at_least=True), "times"),
    "at least, narrower": (v.covers(intervals(0.88), 0, at_least=True), "too narrow"),
}  # fmt: skip

RIGHT = {
    "covariance": v.unbiased(covariance(1), COVARIANCE),
    "rare counts": v.unbiased(shares(WEIGHTS), WEIGHTS),
    "rare counts, bounded": v.unbiased(shares(WEIGHTS), WEIGHTS, bounds=(0, 1)),
    "only rare counts": v.unbiased(shares(ZEROS + 1 / 400), ZEROS + 1 / 400, sizes=[1]),
    "searched weights": v.unbiased(lambda rng, size, w: shares(w)(rng, size), lambda w: w, {"w": v.weights(1, 6)}, sizes=[3]),
    "a dict": v.unbiased(layers(0), LAYERS),
    "ragged layers": v.unbiased(lambda rng: [rng.random(2), rng.random((1, 3))], [np.full(2, 0.5), np.full((1, 3), 0.5)], bounds=(0, 1)),
    "float32": v.unbiased(lambda rng: np.float32([rng.normal(), 0.1]), [0, 0.1]),
    "correlated": v.unbiased(twins(0), [0, 0]),
    "rates": v.converges(shares(WEIGHTS), WEIGHTS, variance=WEIGHTS * (1 - WEIGHTS), bound=0.25),
    "nearly certain": v.converges(shares([1 - 1e-9, 1e-9]), [1 - 1e-9, 1e-9]),
    "many rates": v.converges(falling(entries=400), ZEROS, variance=1),
    "a bias that falls": v.converges(lambda rng, size: falling(floor=5 / size, entries=400)(rng, size), ZEROS),
    "an exact interval": v.covers(with_exact_entry, [0, 0, 0, 0.3]),
    "many intervals": v.covers(intervals(ZEROS + 0.95), ZEROS, tolerance=0),
    "at least, Sobol": v.converges(sobol, math.e - 1, sizes=[16, 64, 256], at_least=True),
    "at least, stratified": v.converges(stratified, [1 / 2, 1 / 3, 1], variance=1, at_least=True),
    "at least, antithetic": v.converges(lambda rng, size: ((u := rng.random()) + (1 - u)) / 2, 0.5, variance=1, at_least=True),
    "at least, quadrature": v.converges(lambda size: np.mean(((np.arange(size) + 0.5) / size) ** 2), 1 / 3, at_least=True),
    "at least, exact in the end": v.converges(lambda rng, size: rng.normal() * (size < 1000), 0, variance=1, bound=2000, at_least=True),
    "at least, just so": v.converges(falling(entries=1), 0, variance=2, at_least=True),
    "at least, wider": v.covers(intervals([0.95, 0.9999]), [0, 0], at_least=True),
}  # fmt: skip

UNDECIDED = {
    "stuck": v.unbiased(lambda rng: [rng.normal(), 0], [0, 1]),
    "constant and a little off": v.converges(lambda size: [0.501, 0.499], [0.5, 0.5]),
    "no mean": v.unbiased(lambda rng: rng.standard_cauchy(2), [0, 0]),
    "stuck, rate": v.converges(lambda rng, size: [rng.normal() / size**0.5, 0], [0, 1]),
    "no variance": v.converges(lambda rng, size: rng.standard_cauchy(2), [0, 0]),
    "no variance, at least": v.converges(lambda rng, size: rng.standard_cauchy(), 0, at_least=True),
}


def checked(claim, seed=1):
    return claim.check(seed=seed, draws=1500, examples=4)


@pytest.mark.parametrize(("claim", "words"), WRONG.values(), ids=WRONG)
def test_a_wrong_claim_fails_and_says_where(claim, words):
    result = checked(claim)
    assert result.verdict == "fail"
    assert words in result.message


@pytest.mark.parametrize("claim", RIGHT.values(), ids=RIGHT)
def test_a_right_claim_passes(claim):
    assert checked(claim)


@pytest.mark.parametrize("claim", UNDECIDED.values(), ids=UNDECIDED)
def test_what_rare_values_could_explain_is_inconclusive(claim):
    assert checked(claim).verdict == "inconclusive"


def test_a_pass_says_what_it_allows_and_what_it_left_out():
    assert "faster rate" in checked(RIGHT["at least, just so"]).message
    assert "Wider intervals are allowed" in checked(RIGHT["at least, wider"]).message
    mixed = v.unbiased(lambda rng: [rng.normal(), rng.lognormal(0, 3)], [0, math.exp(4.5)])
    assert "Not checked: a small bias in entry [1]" in checked(mixed).message


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: v.unbiased(noisy(FOUR), [0, 0]), r"shape \(2,\), but .* shape \(4,\)"),
        (lambda: v.unbiased(noisy(FOUR), 0), "one true value for each entry"),
        (lambda: v.unbiased(layers(0), {"w": 0}), r"at \['b'\]"),
        (lambda: v.unbiased(noisy(FOUR), FOUR, bounds=(-9, [9, 9])), "does not broadcast"),
        (lambda: v.unbiased(noisy(FOUR), FOUR, bounds=([-1, 1, -1, -1], 9)), r"entry \[1\]"),
        (lambda: v.unbiased(noisy(FOUR), []), "empty"),
        (lambda: v.converges(falling(), FOUR, variance=[1, -1, 1, 1]), "at least 0"),
        (lambda: v.converges(falling(), FOUR, at_least=1.5), "at_least=1.5"),
        (lambda: v.covers(lambda: np.zeros((4, 2)), FOUR), "not a pair"),
    ],
)
def test_a_malformed_claim_is_a_usage_error(make, cause):
    with pytest.raises(v.UsageError, match=cause):
        make().check(seed=1)


def test_memory_does_not_grow_with_the_calls():
    claim = v.unbiased(lambda rng: rng.random(10_000), np.full(10_000, 0.5))
    tracemalloc.start()
    try:
        assert claim.check(seed=1, draws=1500)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 40e6  # the replicates take 120 MB


def test_the_plots_name_their_entry():
    captions = [caption for caption, _ in plots(checked(WRONG["a dict"][0]))]
    assert "entry ['w'][1, 0]" in captions[0]
    assert "standard errors" in captions[1]


def test_moments_added_in_batches_are_those_of_all_rows():
    rows = np.random.default_rng(0).gamma(2, size=(500, 3))
    scale = np.array([1e-120, 1, 1e120])
    moments = Moments.of(rows[:1] * scale) + Moments.of(rows[1:90] * scale)
    moments += Moments.of(rows[90:] * scale)
    np.testing.assert_allclose(moments.std / scale, rows.std(axis=0, ddof=1))
    np.testing.assert_allclose(moments.skew, stats.skew(rows))
    np.testing.assert_allclose(moments.kurtosis, stats.kurtosis(rows, fisher=False))


def test_a_slow_estimator_gets_fewer_calls(monkeypatch):
    class Clock:
        now = 0.0

        @classmethod
        def perf_counter(cls):
            cls.now += 0.05
            return cls.now

    monkeypatch.setattr(pace, "time", Clock)
    right, wrong = (v.unbiased(noisy(bias), 0).check(seed=1) for bias in (0.0, 1.0))
    assert right.verdict == "pass"
    assert right.focus.budget == 512
    assert "Cut to fit" in right.message
    assert wrong.verdict == "fail"
