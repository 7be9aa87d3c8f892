"""`calibrated`: its verdicts, what its messages read from the ranks, and what it accepts."""

import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import special, stats

import validation as v
from tests.meta.inferences import chain, coin, normal, normal_model, pair
from validation.reporting.plots import plots
from validation.sources.columns import Layout, Misshapen
from validation.sources.posteriors import posterior_draws, unwrapped
from validation.statistics.ranks import log_gains, shares

MODEL = normal_model()


def exact(data, rng):
    return rng.normal(data.sum() / 5, 5**-0.5, 50)


def from_the_prior(data, rng):
    return rng.normal(size=(30, 2))


def of_two(simulate, log_likelihood=None):
    return v.model(lambda rng, size: rng.normal(size=(size, 2)), simulate, log_likelihood)


def regression(x, rng):
    design = rng.normal(size=(len(x), 60, 2))
    return {"X": design, "y": rng.normal(np.einsum("nij,nj->ni", design, x))}


def table(x, rng):
    return np.dstack(list(regression(x, rng).values()))


FAULTS = {
    "x is too narrow": normal(width=0.5),
    "x is too wide": normal(width=2.5),
    "x is shifted: its draws are too high": normal(shift=3.0),
    "x is shifted: its draws are too low": coin(bias=-3),
    "blind to the data": normal(used=0),
    "x moves too far with the data": v.calibrated(
        lambda data, rng: rng.normal(data.mean(), 0.5, 50),
        v.model(lambda rng, size: rng.normal(0, 0.2, size), MODEL.simulate.binding.function),
    ),
    "|x[0]| moves too little": v.calibrated(
        from_the_prior, of_two(lambda x, rng: rng.normal(abs(x[:, 0]), 0.2))
    ),
    "x[0] * x[1] moves too little": v.calibrated(
        from_the_prior, of_two(lambda x, rng: rng.normal(x.prod(axis=1), 0.2))
    ),
    "In the log likelihood": v.calibrated(
        from_the_prior,
        of_two(
            lambda x: 1000 * x[:, 0] % 1,
            lambda x, data: np.cos(2 * np.pi * (data - 1000 * x[:, 0])),
        ),
    ),
    "blind to the data or to some of them": normal(used=1),
    "the scaled sum of a and b is too wide": pair(0.0),
}


@pytest.mark.parametrize("words", FAULTS)
def test_the_message_reads_the_ranks(words):
    result = FAULTS[words].check(seed=0)
    assert (result.verdict, result.guarantee) == ("fail", "exact")
    assert words in result.message
    assert result.draws < 700


@pytest.mark.parametrize("claim", [normal(memory=0.999), normal(memory=-0.9), coin(), pair()])
def test_right_draws_pass_however_they_are_correlated_or_tied(claim):
    assert claim.check(seed=0, draws=300)


@pytest.mark.parametrize("simulate", [regression, table])
def test_a_regression_with_a_random_design_must_use_its_data(simulate):
    result = v.calibrated(from_the_prior, of_two(simulate)).check(seed=0, draws=200)
    assert result.verdict == "fail"
    assert "blind to the data" in result.message


@pytest.mark.parametrize(
    "simulate", [lambda x: np.zeros((len(x), 0)), lambda x: 1000 * x % 1], ids=["none", "hidden"]
)
def test_a_pass_says_when_it_cannot_see_the_data(simulate):
    result = v.calibrated(from_the_prior, of_two(simulate)).check(seed=0, draws=100)
    assert result
    assert "whether the inference uses its data" in result.message


def test_float32_draws_in_a_list_are_judged_as_float32():
    def infer(data, rng):
        share = rng.beta(1 + data[0], 2 + data[1], 30).astype("f4")
        return np.column_stack([share, 1 - share]).tolist()

    model = v.model(
        lambda rng, size: rng.dirichlet([1, 2], size), lambda x, rng: rng.multinomial(9, x)
    )
    assert v.calibrated(infer, model).check(seed=0, draws=300)


def test_a_posterior_that_rounding_hides_is_not_passed():
    def claim(*centres):
        return v.calibrated(
            lambda data, rng: rng.normal((data + centres) / 2, 0.5**0.5, (20, 2)).astype("f4"),
            v.model(
                lambda rng, size: rng.normal(centres, 1, (size, 2)), lambda x, rng: rng.normal(x)
            ),
        )

    assert claim(1e6, 1e6).check(seed=0, draws=100).verdict == "inconclusive"
    assert "Not checked: x[1], whose posterior" in claim(0, 1e6).check(seed=0, draws=100).message


def test_a_model_s_rows_may_share_noise_and_scipy_may_squeeze_them():
    model = v.model(
        lambda rng, size: stats.multivariate_normal([0, 0]).rvs(size, rng),
        lambda x, rng: x + rng.normal(size=2),
    )
    claim = v.calibrated(lambda data, rng: rng.normal(data / 2, 0.5**0.5, (20, 2)), model)
    assert claim.check(seed=0, draws=200)


def test_a_model_that_seeds_itself_convicts_nobody():
    def fixed(*shape):
        return np.random.default_rng(0).normal(size=shape)

    for role, model in {
        "prior": v.model(lambda size: fixed(size, 2), lambda x, rng: rng.normal(x)),
        "simulator": of_two(lambda x: x + fixed(*x.shape)),
    }.items():
        for claim in v.calibrated(from_the_prior, model), v.preserves(lambda x: -x, model):
            result = claim.check(seed=0, draws=200)
            assert result.verdict == "inconclusive"
            assert f"The {role} uses the same random numbers" in result.message


def test_draws_that_underflow_in_their_own_floats_pass():
    def infer(data, rng):
        return rng.gamma(0.005 + data, 0.5, 50).astype("f4")

    model = v.model(lambda rng, size: rng.gamma(0.005, 1, size), lambda x, rng: rng.poisson(x))
    claim = v.calibrated(infer, model, quantities={"log": lambda x, data: np.log(x)})
    assert claim.check(seed=0, draws=200)


def test_a_posterior_30_percent_too_narrow_is_convicted_within_1000_fits():
    fits = []

    def infer(data, rng):
        fits.append(data)
        return rng.normal(data.sum() / 5, 0.7 * 5**-0.5, 200)

    result = v.calibrated(infer, MODEL).check(seed=0)
    assert result.verdict == "fail"
    assert len(fits) == result.draws <= 1000
    assert f"{len(fits):,} fits" in str(result)
    picture, ((caption, panel),) = result.focus.picture, plots(result)
    gap = np.subtract(picture["seen"], picture["expected"])
    assert (gap > picture["high"])[:10].any()
    assert (gap < picture["low"])[10:].any()
    assert "simultaneous band" in caption
    assert "99% band" in panel.svg("p")


@pytest.mark.parametrize("memory", [0, 0.9, 1])
def test_no_bet_is_favourable_on_skewed_and_correlated_draws(memory):
    rng, trials = np.random.default_rng(0), 4000  # each is a row
    truth, one, other = (np.exp(chain(rng, memory, (n, trials))).T for n in (1, 7, 30))
    (seen, expected), _ = shares(truth, one, other, rng)
    excess = seen - expected
    assert (np.abs(excess.mean(axis=0)) <= 4 * excess.std(axis=0) / trials**0.5).all()
    assert np.isfinite(log_gains(excess, 0.0)).all()


def test_a_tolerance_allows_an_approximate_fit_but_no_worse():
    assert normal(shift=0.5).check(seed=0, draws=300).verdict == "fail"
    assert normal(shift=0.5, tolerance=0.2).check(seed=0, draws=300)
    assert normal(shift=3.0, tolerance=0.2).check(seed=0, draws=300).verdict == "fail"
    assert normal(shift=3.0, tolerance=0.9).check(seed=0, draws=100).verdict == "inconclusive"


def test_a_named_quantity_sees_what_the_others_cannot():
    def infer(data, rng):
        return np.round(exact(data, rng), 2)

    digits = {"the third digit": lambda x, data: np.abs(100 * x - np.round(100 * x))}
    result = v.calibrated(infer, MODEL, quantities=digits).check(seed=0, draws=200)
    assert result.verdict == "fail"
    assert "the third digit" in result.message


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda x, data: x - x.mean(), "depends on other rows"),
        (lambda x, data: data, "one number for each row"),
        (lambda x: x, "raised TypeError"),
    ],
)
def test_a_broken_quantity_convicts_nobody(function, words):
    result = v.calibrated(exact, MODEL, quantities={"q": function}).check(seed=0, draws=100)
    assert result.verdict == "inconclusive"
    assert words in result.message


@pytest.mark.parametrize(
    ("broken", "words"),
    [
        (lambda draws: 1 // 0, "raised ZeroDivisionError"),
        (lambda draws: np.append(draws, np.nan), "returned NaN for x"),
        (lambda draws: draws.reshape(2, 5, 5), "Wrong shape"),
        (lambda draws: None, "Wrong shape"),
    ],
)
def test_a_broken_fit_fails_with_its_data_set(broken, words):
    seen = []

    def infer(data, rng):
        seen.append(data.tolist())
        return broken(exact(data, rng)) if data[0] > 2 else exact(data, rng)

    first, again = (v.calibrated(infer, MODEL).check(seed=0, draws=400) for _ in range(2))
    assert first.verdict == "fail"
    assert words in first.message
    assert f"The data set was {seen[-1]}" in first.message
    assert first == again


def test_data_that_overflow_convict_nobody():
    model = v.model(lambda rng, size: rng.normal(size=size), lambda x: np.exp(1000 * x))
    result = v.calibrated(exact, model).check(seed=0)
    assert result.verdict == "inconclusive"
    assert "The data set was inf" in result.message


def test_a_fixed_seed_is_not_taken_for_a_fault():
    def infer(data):
        return data.sum() / 5 + 5**-0.5 * chain(np.random.default_rng(1), 0.999, 50)

    result = v.calibrated(infer, MODEL).check(seed=0, draws=400)
    assert result.verdict == "inconclusive"
    assert "gave the same draws" in result.message


def test_a_fixed_seed_is_noticed_in_draws_of_two_values():
    def infer(data):
        return np.random.default_rng(1).random(100) ** 4 < special.expit(data - 0.5)

    model = v.model(lambda rng, size: rng.random(size) < 0.5, lambda x, rng: rng.normal(x))
    result = v.calibrated(infer, model).check(seed=0, draws=400)
    assert result.verdict == "inconclusive"
    assert "gave the same draws" in result.message


def test_fits_that_copy_the_global_generator_are_still_independent():
    def infer(data, rng):
        own = np.random.RandomState()
        own.set_state(np.random.get_state())
        return exact(data, own)[:3]

    assert v.calibrated(infer, MODEL).check(seed=0, draws=300)


def test_workers_share_the_fits_and_change_nothing():
    claim = normal(width=0.3)
    with ThreadPoolExecutor(2) as pool:
        assert claim.check(seed=0, draws=200, executor=pool) == claim.check(seed=0, draws=200)


def test_the_budget_is_cut_to_the_time(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(time, "perf_counter", lambda: clock.now)

    def infer(data, rng):
        clock.now += 0.2
        return exact(data, rng)

    result = v.calibrated(infer, MODEL).check(seed=0)
    assert result
    assert "at least 128 of 6,400 fits" in result.message


def test_parameters_reach_the_model_and_the_inference():
    model = v.model(
        lambda rng, size, scale: rng.normal(0, scale, size), lambda x, rng: rng.normal(x)
    )
    claim = v.calibrated(
        lambda data, rng: rng.normal(data / 2, 0.5**0.5, 50), model, {"scale": 30.0}
    )
    assert claim.check(seed=0).params == {"scale": 30.0}


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: v.calibrated(exact, exact), "is no model"),
        (lambda: v.calibrated(lambda rng: 0, MODEL), "must take `data`"),
        (lambda: v.calibrated(exact, MODEL, {"spare": 1}), "does not take"),
        (lambda: v.calibrated(exact, MODEL, tolerance=2), "tolerance=2"),
        (lambda: v.model(exact, lambda rng: 0), "must take `x`"),
    ],
)
def test_a_malformed_claim_is_refused(make, words):
    with pytest.raises(v.UsageError, match=words):
        make()


@pytest.mark.parametrize(
    "simulate",
    [
        lambda x, rng: x[:, 1],
        lambda x, rng: rng.normal(size=(len(x), 1 + (len(x) > 100))),
        lambda x, rng: rng.normal(size=5),
        lambda x, rng: x + rng.normal(size=(len(x), 5)),
        lambda x, rng: x + rng.normal(size=(len(x), 1)),
    ],
)
def test_a_simulator_that_does_not_fit_its_prior_is_a_usage_error(simulate):
    model = v.model(lambda rng, size: rng.normal(size=size), simulate)
    with pytest.raises(v.UsageError, match="simulator"):
        v.calibrated(exact, model).check(seed=0)


DRAWS = np.arange(36.0).reshape(12, 3)
NAMED = {"a": DRAWS[:, 0], "b": DRAWS[:, 1:]}
CHAINS = {"b": NAMED["b"].reshape(2, 6, 2), "a": NAMED["a"].reshape(2, 6), "note": "unread"}


@pytest.mark.parametrize(
    ("returned", "states"),
    [
        (DRAWS.reshape(3, 4, 3), DRAWS),
        (DRAWS.tolist(), DRAWS),
        ({"theta": DRAWS}, DRAWS),
        ({f"var_{i}": DRAWS[:, i] for i in range(3)}, DRAWS),
        (DRAWS, NAMED),
        (CHAINS, NAMED),
        ([{"a": row[0], "b": row[1:]} for row in DRAWS], NAMED),
        (SimpleNamespace(get_samples=lambda: NAMED), NAMED),
        (SimpleNamespace(get_chain=lambda: DRAWS.reshape(2, 6, 3)), NAMED),
        (SimpleNamespace(posterior=CHAINS), NAMED),
    ],
)
def test_results_are_read_in_the_layout_of_the_prior(returned, states):
    layout = Layout.of(states, "x")
    assert (layout.flatten(posterior_draws(unwrapped(returned), layout)) == DRAWS).all()


@pytest.mark.parametrize("returned", [DRAWS.T, {"a": NAMED["a"]}, NAMED | {"a": DRAWS[:5, 0]}])
def test_draws_that_do_not_fit_the_prior_are_refused(returned):
    with pytest.raises(Misshapen):
        posterior_draws(returned, Layout.of(NAMED, "x"))
