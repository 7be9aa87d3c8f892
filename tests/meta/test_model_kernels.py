"""``preserves`` with a model, and kernels that move one state or only some coordinates."""

import numpy as np
import pytest
from scipy import special, stats

import validation as v
from tests.meta.gibbs_samplers import LOCATION_SCALE, location_scale
from validation.errors import UsageError


def check(claim, draws=4000):
    return claim.check(seed=0, draws=draws)


def normal_prior(rng, size):
    return rng.normal(size=size)


NOISY = v.model(normal_prior, lambda x, rng: rng.normal(x))
SQUARED = v.model(normal_prior, lambda x, rng: rng.normal(x**2, 0.3))
SUMMED = v.model(lambda rng, size: rng.normal(size=(size, 2)), lambda x, rng: rng.normal(x.sum(1)))
COINS = v.model(
    lambda rng, size: {"p": rng.beta(2, 2, size), "n": rng.poisson(8, size)},
    lambda x, rng: {"heads": rng.binomial(x["n"], x["p"])},
    lambda x, data: stats.binom.logpmf(data["heads"], x["n"], x["p"]),
)
FLIPS = v.model(
    lambda rng, size: rng.random(size), lambda x, rng: rng.random((len(x), 3)) < x[:, None]
)
SWITCH = v.model(
    lambda rng, size: rng.integers(2, size=size),
    lambda x, rng: rng.poisson(np.array([1.0, 3.0])[x]),
    lambda x, data: stats.poisson.logpmf(data, np.array([1.0, 3.0])[x]),
)


def exact(x, data, rng):
    return rng.normal(data / 2, 0.5**0.5)


def summed(at_once):
    def kernel(x, data, rng):
        a = rng.normal((data - x[:, 1]) / 2, 0.5**0.5)
        return np.column_stack([a, rng.normal((data - (x[:, 0] if at_once else a)) / 2, 0.5**0.5)])

    return kernel


def coins(extra):
    def kernel(x, data, rng):
        assert x["n"].dtype.kind == data["heads"].dtype.kind == "i"
        x["n"] = data["heads"] + rng.poisson(8 * (1 - x["p"]))
        return {"n": x["n"], "p": rng.beta(2 + data["heads"] + extra, 2 + x["n"] - data["heads"])}

    return kernel


def switch(x, data, rng):
    return rng.random(len(x)) < special.expit(data * np.log(3) - 2)


def walk(weight):
    def kernel(x, data, seed):
        assert np.ndim(x) == np.ndim(data) == 0
        rng = np.random.Generator(np.random.SFC64(seed))
        y = x + rng.normal()
        fall = (y * y - x * x + weight * ((data - y) ** 2 - (data - x) ** 2)) / 2
        return y if fall < rng.exponential() else x

    return kernel


def from_the_prior(x, rng):
    return rng.normal(size=x.shape)


RIGHT = {
    "Gibbs": v.preserves(location_scale(), LOCATION_SCALE),
    "one at a time, in turn": v.preserves(summed(False), SUMMED),
    "dicts, with counts": v.preserves(coins(0), COINS),
    "dicts, unbatched": v.preserves(coins(0), COINS, batched=False, steps=1),
    "a discrete state with discrete data": v.preserves(switch, SWITCH),
    "tied counts": v.preserves(
        lambda x, data, rng: rng.beta(1 + data.sum(1), 4 - data.sum(1)), FLIPS
    ),
    "float32": v.preserves(lambda x, data, rng: exact(x, data, rng).astype("f4"), NOISY),
    "Metropolis, unbatched": v.preserves(walk(1), NOISY, batched=False, steps=2),
    "one coin for all chains": v.preserves(lambda x, rng: x * rng.choice([-1, 1, -1]), SQUARED),
}
WRONG = {
    "a stale mean": (v.preserves(location_scale(stale=True), LOCATION_SCALE), "residual"),
    "both at once": (v.preserves(summed(True), SUMMED), "x["),
    "the prior": (v.preserves(from_the_prior, NOISY), "residual"),
    "the prior, where the data tell only a size": (v.preserves(from_the_prior, SQUARED), "|x|"),
    "the prior, where the data are tied counts": (v.preserves(lambda x, rng: rng.random(len(x)), FLIPS), "residual"),
    "another row's data": (v.preserves(lambda x, data, rng: exact(x, data[::-1], rng), NOISY), "residual"),
    "a count off by one": (v.preserves(coins(1), COINS), "Too"),
    "tempered, unbatched": (v.preserves(walk(0.2), NOISY, batched=False, steps=3), "residual"),
    "NaN": (v.preserves(lambda x, data: np.where(data > 2, np.nan, x), NOISY), "with data="),
    "a lost key": (v.preserves(lambda x: {"p": x["p"]}, COINS), "Wrong shape"),
    "one state, but batched": (v.preserves(lambda x, rng: x if x > 0 else -x, NOISY), "batched=False"),
}  # fmt: skip


@pytest.mark.parametrize("claim", RIGHT.values(), ids=RIGHT)
def test_a_right_kernel_passes(claim):
    result = check(claim, 2000)
    assert (result.verdict, result.guarantee) == ("pass", "exact"), result
    assert "never moved" not in result.message


@pytest.mark.parametrize(("claim", "words"), WRONG.values(), ids=WRONG)
def test_a_wrong_kernel_fails(claim, words):
    result = check(claim, 20_000)
    assert result.verdict == "fail"
    assert words in result.message


def test_a_quantity_or_a_likelihood_sees_what_no_regression_does():
    def simulate(x, rng):
        return (50 * x + 0.05 * rng.normal(size=len(x))) % 1

    def closeness(x, data):
        return np.cos(2 * np.pi * (data - 50 * x))

    hidden = v.model(normal_prior, simulate)
    assert "whether the kernel uses its data" in check(v.preserves(from_the_prior, hidden)).message
    named = check(v.preserves(from_the_prior, hidden, quantities={"phase": closeness}))
    likely = check(v.preserves(from_the_prior, v.model(normal_prior, simulate, closeness)))
    assert named.verdict == likely.verdict == "fail"
    assert "phase" in named.message
    assert "log likelihood" in likely.message


def test_parameters_reach_whichever_function_takes_them_and_are_searched():
    model = v.model(normal_prior, lambda x, rng, noise: rng.normal(x, noise))
    claim = v.preserves(exact, model, {"noise": v.log_integers(1, 2)})
    assert check(claim).params == {"noise": 2}
    with pytest.raises(UsageError, match="'other'"):
        check(v.preserves(exact, NOISY, {"other": 1}))


@pytest.mark.parametrize("batched", [True, False])
@pytest.mark.parametrize("target", [SUMMED, stats.norm()], ids=["model", "law"])
def test_a_kernel_that_never_moves_is_inconclusive(target, batched):
    result = check(v.preserves(lambda x: x.astype("f4"), target, batched=batched), 500)
    assert result.verdict == "inconclusive"
    assert "never moved" in result.message


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("target", [FLIPS, stats.gamma(0.5)], ids=["model", "law"])
def test_a_transform_and_its_inverse_are_no_move(target, dtype):
    result = check(v.preserves(lambda x: np.exp(np.log(x.astype(dtype))), target), 500)
    assert result.verdict == "inconclusive"
    assert "never moved" in result.message


@pytest.mark.parametrize("batched", [True, False])
def test_a_kernel_that_raises_shows_the_state_and_data_that_caused_it(batched):
    causes = []

    def kernel(x, data, rng):
        if (bad := np.atleast_1d(data > 3)).any():
            causes.extend(zip(*(np.atleast_1d(a)[bad].tolist() for a in (x, data)), strict=True))
            raise ValueError(f"{bad.sum()} diverged")
        return exact(x, data, rng)

    result = check(v.preserves(kernel, NOISY, batched=batched))
    assert result.verdict == "fail"
    assert "It was moving x={} with data={}.".format(*causes[-1]) in result.message
    assert "diverged" in result.focus.traceback


def test_an_error_that_no_state_causes_blames_none():
    def kernel(x, data, rng):
        return exact(x, data, rng) if len(x) < 100 else 1 // 0

    assert "100 states, and neither half" in check(v.preserves(kernel, NOISY)).message


def test_rounding_to_float32_is_no_fault():
    def shares(x, data, rng):
        parts = rng.gamma(1 + data).astype("f4")
        return (parts / parts.sum(axis=1, keepdims=True)).astype("f8")

    simplex = v.model(
        lambda rng, size: rng.dirichlet([1, 1, 1], size), lambda x, rng: rng.multinomial(5, x)
    )
    assert check(v.preserves(shares, simplex), 2000)
    extreme = v.model(
        lambda rng, size: rng.beta(0.05, 0.05, size),
        lambda x, rng: rng.binomial(10, x),
        lambda x, data: stats.binom.logpmf(data, 10, x),
    )
    assert check(
        v.preserves(lambda x, data, rng: rng.beta(0.05 + data, 10.05 - data).astype("f4"), extreme)
    )


def test_a_kernel_may_return_diagnostics_beside_the_state():
    claim = v.preserves(lambda x, data, rng: coins(0)(x, data, rng) | {"note": "ok"}, COINS)
    assert check(claim, 1000)


@pytest.mark.parametrize("scale", [1, 1000])
def test_rows_that_share_their_noise_are_the_model_s_fault(scale):
    def kernel(x, data, rng):
        share = scale**2 / (1 + scale**2)
        return rng.normal(share * data, share**0.5)

    model = v.model(lambda rng, size: rng.normal(0, scale, size), lambda x, rng: x + rng.normal())
    result = check(v.preserves(kernel, model))
    assert result.verdict == "inconclusive"
    assert "share their random numbers" in result.message


def test_a_coordinate_that_never_moves_is_named():
    def only_p(x, data, rng):
        return x | {"p": rng.beta(2 + data["heads"], 2 + x["n"] - data["heads"])}

    def redraw(x, rng, among):
        x[..., rng.integers(among)] = rng.normal(size=x.shape[:-1])
        return x

    law = stats.multivariate_normal(np.zeros(3))
    for claim, words in [
        (v.preserves(only_p, COINS), "n, which the kernel never moved"),
        (v.preserves(redraw, law, {"among": 2}), "x[2], which the kernel never moved"),
        (v.preserves(redraw, law, {"among": 1}, batched=False), "x[1], x[2], which"),
    ]:
        result = check(claim, 1000)
        assert result.verdict == "pass"
        assert words in result.message
    scan = check(v.preserves(redraw, law, {"among": 3}, steps=1), 1000)
    assert scan.verdict == "pass"
    assert "never moved" not in scan.message


def test_a_law_s_kernel_may_take_one_state_and_reuse_its_buffer():
    buffer = np.zeros(2)

    def kernel(x, rng, keep):
        buffer[:] = keep * x + 0.8 * rng.normal(size=2)
        return buffer

    law = stats.multivariate_normal([0, 0])
    right, wrong = (v.preserves(kernel, law, {"keep": k}, batched=False) for k in (0.6, 0.8))
    assert (check(right, 1000).verdict, check(wrong, 1000).verdict) == ("pass", "fail")


def test_a_faulty_model_is_not_the_kernel_s_fault():
    missing = v.model(normal_prior, lambda x, rng: np.where(x > 2, np.nan, x))
    assert "The model is at fault" in check(v.preserves(exact, missing)).message
    with pytest.raises(UsageError, match="do not fit"):
        check(v.preserves(exact, v.model(normal_prior, lambda x: x[:, 1])))
    with pytest.raises(UsageError, match="one number for each row"):
        check(v.preserves(exact, v.model(normal_prior, lambda x: x, lambda x, data: x.sum())))
    with pytest.raises(UsageError, match="batched='no'"):
        v.preserves(exact, NOISY, batched="no")


def test_a_worker_repeats_a_failure():
    claim = v.preserves(coins(1), COINS)
    assert claim.check(seed=0, draws=4000, timeout=60).message == check(claim).message
