"""Every kind of sampler and law gets a pass when right, and a fail when wrong."""

import random
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import validation as v


def verdict(sampler, law, draws=20_000, **options):
    return v.follows(sampler, law, **options).check(seed=1, draws=draws).verdict


def normal(rng, size):
    return rng.normal(size=size)


class Tensor:
    def __init__(self, values):
        self.values = values

    def __array__(self, dtype=None, copy=None):
        return self.values


SAMPLERS = {
    "rng": lambda rng, size, mean: rng.normal(mean, size=size),
    "seed": lambda seed, size, mean: np.random.RandomState(seed).normal(mean, size=size),
    "numpy global": lambda size, mean: np.random.normal(mean, size=size),
    "python global, no size": lambda mean: random.gauss(mean, 1),
    "rng, no size": lambda rng, mean: rng.normal(mean),
    "seed, no size": lambda seed, mean: mean + special.ndtri((seed + 0.5) / 2**31),
    "list": lambda rng, size, mean: rng.normal(mean, size=size).tolist(),
    "generator": lambda rng, size, mean: (rng.normal(mean) for _ in range(size)),
    "column": lambda rng, size, mean: rng.normal(mean, size=(size, 1)),
    "array-like": lambda rng, size, mean: Tensor(rng.normal(mean, size=size)),
    "fractions": lambda rng, mean: Fraction(rng.normal(mean)),
    "keywords": lambda *, mean, size, rng, unused=3: rng.normal(mean, size=size),
}


@pytest.mark.parametrize("sampler", SAMPLERS.values(), ids=SAMPLERS)
def test_kinds_of_sampler(sampler):
    assert verdict(sampler, stats.norm(), params={"mean": 0.0}) == "pass"
    assert verdict(sampler, stats.norm(), params={"mean": 0.1}) == "fail"


def bare(cdf):
    return SimpleNamespace(cdf=cdf)


class OnlyPdf(stats.rv_continuous):
    def _pdf(self, x, a):
        return a * np.exp(-a * x)


def table(p):
    return stats.rv_discrete(values=([0.1, 0.5, 2.25], [p, 0.2, 0.8 - p]))


# Each is a sampler and a law with one parameter, which is right at a = 1 only.
LAWS = {
    "frozen": (lambda r, n: r.gamma(2, size=n), lambda a: stats.gamma(2 * a)),
    "frozen discrete": (lambda r, n: r.poisson(4, n), lambda a: stats.poisson(4 * a)),
    "discrete as floats": (lambda r, n: r.poisson(4, n) * 1.0, lambda a: stats.poisson(4 * a)),
    "shifted by a half": (lambda r, n: r.poisson(4, n) + 0.5, lambda a: stats.poisson(4 * a, 0.5)),
    "booleans": (lambda r, n: r.random(n) < 0.4, lambda a: stats.bernoulli(0.4 * a)),
    "table": (lambda r, n: r.choice([0.1, 0.5, 2.25], n, p=[0.4, 0.2, 0.4]), lambda a: table(0.4 * a)),
    "pmf only": (lambda r, n: r.zipf(2.5, n), lambda a: stats.zipf(2.5 * a)),
    "pdf only": (lambda r, n: r.exponential(size=n), lambda a: OnlyPdf(a=0)(a)),
    "new style": (normal, lambda a: stats.Normal(mu=0, sigma=a)),
    "new style, shifted": (lambda r, n: r.normal(3, 2, n), lambda a: stats.Normal() * 2 * a + 3),
    "made": (lambda r, n: r.gamma(2, size=n), lambda a: stats.make_distribution(stats.gamma)(a=2 * a)),
    "bare": (normal, lambda a: bare(lambda x: special.ndtr(x / a))),
    "bare, unclipped": (lambda r, n: r.exponential(size=n), lambda a: bare(lambda x: 1 - np.exp(-a * x))),
    "bare, counts": (lambda r, n: r.geometric(0.3, n), lambda a: bare(lambda x: 1 - 0.7 ** (a * np.floor(x).clip(0)))),
    "mixed": (lambda r, n: r.normal(size=n).clip(0, 1), lambda a: bare(lambda x: np.where(x < 1, special.ndtr(x / a), 1) * (x >= 0))),
    "density": (normal, lambda a: v.density(lambda x: np.exp(-a * x**2 / 2), (-np.inf, np.inf))),
    "density with poles": (lambda r, n: r.beta(0.5, 0.5, n), lambda a: v.density(lambda x: x ** (a / 2 - 1) / np.sqrt(1 - x), (0, 1))),
    "density far away": (lambda r, n: r.normal(1e4, 0.01, n), lambda a: v.density(lambda x: np.exp(-a * 5e3 * (x - 1e4) ** 2), (0, np.inf))),
    "density of scalars": (lambda r, n: r.triangular(0, 1, 1, n), lambda a: v.density(lambda x: float(x) ** a, (0, 1))),
    "transformed": (lambda r, n: r.lognormal(size=n), lambda a: v.transformed(stats.norm(0, a), np.log)),
    "transformed, falling": (lambda r, n: 1 / r.gamma(2, size=n), lambda a: v.transformed(stats.gamma(2 * a), lambda y: 1 / y)),
    "transformed, discrete": (lambda r, n: np.exp(r.poisson(3, n)), lambda a: v.transformed(stats.poisson(3 * a), np.log)),
}  # fmt: skip
if hasattr(stats, "Binomial"):
    LAWS["new style, discrete"] = (
        lambda r, n: r.binomial(9, 0.4, n),
        lambda a: stats.Binomial(n=9, p=0.4 * a),
    )


@pytest.mark.parametrize(("draw", "law"), LAWS.values(), ids=LAWS)
def test_kinds_of_law(draw, law):
    assert verdict(lambda rng, size: draw(rng, size), law(1.0)) == "pass"
    assert verdict(lambda rng, size: draw(rng, size), law(1.15)) == "fail"


def test_density_and_transformed_have_a_usable_cdf():
    x = np.array([-1, 0.01, 0.5, 3, 40])
    gamma = v.density(lambda x: x**1.5 * np.exp(-x), (0, np.inf))
    assert gamma.cdf(x) == pytest.approx(stats.gamma(2.5).cdf(x), abs=1e-10)
    assert v.transformed(stats.norm(), np.log).cdf(x) == pytest.approx(stats.lognorm(1).cdf(x))


WRONG_LAWS = {
    "NaN": (bare(lambda x: np.where(x > 1, np.nan, special.ndtr(x))), "is NaN"),
    "falls": (bare(lambda x: special.ndtr(x) - 0.1 * ((x > 0.5) & (x < 1))), "decreases"),
    "survival": (bare(lambda x: special.ndtr(-x)), "decreases"),
    "half": (bare(lambda x: special.ndtr(x) / 2), "tends to 0.5"),
    "raises": (bare(lambda x: 1 / 0), "ZeroDivisionError"),
    "scalar": (bare(lambda x: 0.0), "shape"),
    "two minds": (SimpleNamespace(cdf=stats.norm(0.2).cdf, pdf=stats.norm.pdf), "its own density"),
    "invalid": (lambda: stats.norm(0, -1), "does not accept"),
    "diverges": (v.density(lambda x: 1 / (1 + abs(x)), (-np.inf, np.inf)), "diverge"),
    "negative": (v.density(lambda x: x, (-9, 9)), "negative"),
}


@pytest.mark.parametrize(("law", "cause"), WRONG_LAWS.values(), ids=WRONG_LAWS)
def test_a_wrong_law_is_not_the_samplers_fault(law, cause):
    result = v.follows(normal, law).check(seed=1, draws=20_000)
    assert (result.verdict, result.params) == ("inconclusive", None)
    assert "The law is at fault" in result.message
    assert cause in result.message


def test_integers_do_not_pass_for_a_continuous_bare_cdf():
    law = bare(lambda x: special.ndtr(x / 5))
    assert verdict(lambda rng, size: np.ceil(rng.normal(0, 5, size)).astype(int), law) != "pass"


@pytest.mark.parametrize(
    ("draw", "low", "count"),
    [
        (lambda r, n: r.integers(0, 2**62, n), 0, 2**62),
        (lambda r, n: r.integers(2**60, 2**60 + 10, n), 2**60, 10),
        (lambda r, n: r.integers(-(2**61), 2**61, n), -(2**61), 2**62),
        (lambda r, n: r.integers(0, 2**62, n).tolist(), 0, 2**62),
    ],
)
def test_integers_above_2_53_keep_their_low_bits(draw, low, count):
    def through_floats(rng, size):
        return np.array(draw(rng, size), dtype=float).astype(np.int64)

    law = stats.randint(low, low + count)
    assert verdict(lambda rng, size: draw(rng, size), law) == "pass"
    assert verdict(through_floats, law) == "fail"
    assert verdict(through_floats, law, dtype="float64") == "pass"


def test_integers_beyond_int64():
    law = bare(lambda x: np.clip(x / 2**100, 0, 1))
    assert verdict(lambda: random.getrandbits(100), law) == "pass"
    assert verdict(lambda: random.getrandbits(99), law) == "fail"


def test_a_law_on_even_numbers_is_not_accused_of_parity():
    law = bare(lambda x: stats.poisson(1e5).cdf(x / 2))
    assert verdict(lambda rng, size: 2 * rng.poisson(1e5, size), law) == "pass"


def test_dtype_names_a_precision_that_the_array_has_lost():
    def widened(rng, size):
        return rng.normal(100, 1, size).astype(np.float16).astype(float)

    assert verdict(widened, stats.norm(100)) == "fail"
    assert verdict(widened, stats.norm(100), dtype=np.float16) == "pass"
    assert verdict(widened, stats.norm(101), dtype=np.float16) == "fail"


def test_tolerance_bounds_the_error_of_any_event():
    def shifted(rng, size):
        return rng.normal(0.1, size=size)  # 0.04 from the law in total variation

    assert verdict(shifted, stats.norm(), 200_000, tolerance=0.041) == "pass"
    assert verdict(shifted, stats.norm(), 200_000, tolerance=0.02) == "fail"


def test_tolerance_covers_draws_outside_the_support():
    def leaking(rng, size):
        return rng.uniform(-0.001, 1, size)

    assert verdict(leaking, stats.uniform()) == "fail"
    assert verdict(leaking, stats.uniform(), tolerance=0.002) == "pass"


@pytest.mark.parametrize(
    ("sampler", "message"),
    [
        (lambda rng, size, a: 1 / 0, "raised ZeroDivisionError"),
        (lambda rng, size, a: exit(3), "raised SystemExit"),
        (lambda rng, size, a: rng.random(size + 1), "Wrong shape"),
        (lambda rng, size, a: rng.random((size, 2)), "Wrong shape"),
        (lambda rng, size, a: None, "Wrong shape"),
        (lambda rng, size, a: ["0.5"] * size, "no real number"),
        (lambda rng, size, a: rng.random(size) + 0j, "no real number"),
        (lambda rng, size, a: np.sqrt(rng.random(size) - 1e-3), "NaN"),
        (lambda rng, size, a: rng.random(size) * 1.01, "outside the support"),
        (lambda size, a: np.random.default_rng(0).random(size), "same draws"),
    ],
)
def test_a_broken_sampler_fails_with_its_parameters(sampler, message):
    result = v.follows(sampler, stats.uniform(), {"a": v.log_floats(2, 9)}).check(seed=1)
    assert (result.verdict, result.params) == ("fail", {"a": 2})
    assert message in result.message


def test_a_constant_law_allows_the_same_draws():
    assert verdict(lambda size: np.zeros(size, int), stats.binom(5, 0)) == "pass"
    assert verdict(lambda size: np.zeros(size, int), stats.binom(5, 1e-3)) == "fail"


@pytest.mark.filterwarnings("error")
def test_a_warning_is_no_fault():
    assert verdict(lambda rng, size: normal(rng, size) + 1 / np.exp([1e3]), stats.norm()) == "pass"


def test_global_generators_are_restored():
    random.seed(5)
    np.random.seed(5)
    claim = v.follows(SAMPLERS["numpy global"], stats.norm(), {"mean": st.floats(0, 1)})
    assert claim.check(seed=1, profile="quick").verdict == "fail"
    assert random.random() == random.Random(5).random()
    assert np.random.random() == np.random.RandomState(5).random()


def test_a_seed_repeats_a_result_and_none_is_fresh():
    claim = v.follows(SAMPLERS["rng"], stats.norm(), {"mean": v.log_floats(1e-6, 1)})
    first = claim.check(profile="quick")
    assert claim.check(profile="quick", seed=first.seed) == first
    assert claim.check(profile="quick").seed != first.seed
    assert f"Seed {first.seed}" in str(first)


@pytest.mark.parametrize("mean", [0, 0.05])
def test_draws_counts_every_draw(mean):
    sizes = []

    def counted(rng, size):
        sizes.append(size)
        return rng.normal(mean, size=size)

    assert v.follows(counted, stats.norm()).check(seed=1, profile="quick").draws == sum(sizes)
    assert (sum(sizes) > 200_000) == (mean == 0)


def test_verify_raises_unless_it_passes():
    assert v.follows(normal, stats.norm()).verify(seed=1, draws=1000).verdict == "pass"
    with pytest.raises(AssertionError, match="FAIL  normal"):
        v.follows(normal, stats.norm(1)).verify(seed=1)
    with pytest.raises(AssertionError, match="INCONCLUSIVE"):
        v.follows(normal, WRONG_LAWS["NaN"][0]).verify(seed=1)


@settings(max_examples=3)
@given(st.integers(0, 5))
def test_verify_works_inside_a_given_test(mean):
    claim = v.follows(
        SAMPLERS["rng"], lambda mean: stats.norm(mean), {"mean": st.integers(0, mean)}
    )
    assert claim.verify(seed=1, draws=1000).verdict == "pass"


def test_a_known_fault_keeps_its_verdict_and_goes_stale():
    failing = v.follows(normal, stats.norm(1), known="reported").check(seed=1)
    mended = v.follows(normal, stats.norm(), known="reported").check(seed=1, draws=1000)
    assert (failing.verdict, failing.stale) == ("fail", False)
    assert (mended.verdict, mended.stale) == ("pass", True)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: v.follows(lambda rng, size, a: 0, stats.norm()), "needs 'a'"),
        (lambda: v.follows(normal, stats.norm(), {"a": 1}), "'a', which the sampler does not"),
        (lambda: v.follows(normal, lambda b: stats.norm(b)), "law needs 'b'"),
        (lambda: v.follows(normal, stats.norm(), st.just({"a": 1})).check(), "'a'"),
        (lambda: v.follows(normal, stats.norm(), st.integers()).check(), "strategy of such dicts"),
        (lambda: v.follows(normal, stats.norm(), {"size": 3}), "cannot have 'size'"),
        (lambda: v.follows(normal, stats.norm(), [1]), "params must map"),
        (lambda: v.follows([1.0], stats.norm()), "must be a function"),
        (lambda: v.follows(normal, "norm"), "not a law"),
        (lambda: v.follows(normal, lambda: 3).check(), "not a law"),
        (lambda: v.follows(normal, stats.gamma), "law gamma takes"),
        (lambda: v.follows(normal, stats.norm(0, -1)), "not valid"),
        (lambda: v.follows(normal, stats.norm(), tolerance=1), "tolerance=1"),
        (lambda: v.follows(normal, stats.norm(), dtype="real"), "dtype='real'"),
        (lambda: v.follows(normal, stats.norm(), known=True), "known=True"),
        (lambda: v.density(np.exp, (1, 1)), "empty range"),
        (lambda: v.follows(SAMPLERS["rng"], stats.norm(), {"mean": st.nothing()}).check(), "empty"),
        (lambda: v.follows(SAMPLERS["rng"], stats.norm(), {"mean": st.floats(2, 1)}).check(), "2"),
    ],
)
def test_bad_claims_name_their_cause(make, cause):
    with pytest.raises(v.UsageError, match=cause):
        make()


@pytest.mark.parametrize(
    "options",
    [
        {"alpha": 0},
        {"alpha": 1},
        {"alpha": float("nan")},
        {"profile": "fast"},
        {"examples": 0},
        {"draws": 0},
        {"seed": -1},
        {"seed": 1.5},
        {"timeout": 0},
        {"executor": 2},
    ],
    ids=str,
)
def test_bad_settings_name_their_cause(options):
    with pytest.raises(v.UsageError, match=f"{next(iter(options))}="):
        v.follows(normal, stats.norm()).check(**options)
