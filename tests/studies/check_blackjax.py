"""`tox -e inference`. BlackJAX's HMC on a small regression, beside a twin with a wrong density."""

from functools import partial

import blackjax
import jax
import jax.numpy as jnp
import numpy as np
import pytest

import validation as v

COVARIATE = np.linspace(-1, 2, 8)
CHAINS = 256  # in each compiled call


def prior(rng, size):
    return {"line": rng.normal(size=(size, 2)), "log_noise": rng.normal(0, 0.3, size)}


def simulate(x, rng):
    mean = x["line"][:, :1] + x["line"][:, 1:] * COVARIATE
    return rng.normal(mean, np.exp(x["log_noise"])[:, None])


REGRESSION = v.model(prior, simulate)


@jax.jit
@partial(jax.vmap, in_axes=(0, 0, 0, None))
def hmc_step(key, x, y, constants):
    """``constants`` is how many of the observations keep their normal's log(noise)."""

    def log_density(x):
        residuals = (y - x["line"][0] - x["line"][1] * COVARIATE) / jnp.exp(x["log_noise"])
        squares = residuals @ residuals + x["line"] @ x["line"] + (x["log_noise"] / 0.3) ** 2
        return -squares / 2 - constants * x["log_noise"]

    hmc = blackjax.hmc(log_density, 0.1, jnp.ones(3), num_integration_steps=5)
    return hmc.step(key, hmc.init(x))[0].position


def kernel(x, data, key, constants):
    """Calls come in many sizes, so they are cut into pieces of the one that is compiled."""
    pieces = []
    for first in range(0, len(data), CHAINS):
        rows = np.arange(first, first + CHAINS) % len(data)
        keys = jax.random.split(jax.random.fold_in(key, first), CHAINS)
        pieces.append(hmc_step(keys, {name: x[name][rows] for name in x}, data[rows], constants))
    return {name: np.concatenate([piece[name] for piece in pieces])[: len(data)] for name in x}


def check(constants):
    return v.preserves(kernel, REGRESSION, {"constants": constants}).check(seed=0, draws=20_000)


def test_hmc_preserves_the_posterior():
    result = check(len(COVARIATE))
    assert result.verdict == "pass", result
    assert "never moved" not in result.message


def test_a_density_that_counts_the_normal_s_constant_once_fails():
    result = check(1)
    assert result.verdict == "fail", result
    assert "log_noise" in result.message


KEYED = v.model(
    lambda key, size: jax.random.normal(key, (size,)),
    lambda x, key: x + jax.random.normal(key, x.shape),
    lambda x, data: -(jnp.subtract(data, x) ** 2) / 2,
)


@pytest.mark.parametrize(("width", "verdict"), [(0.5**0.5, "pass"), (0.3, "fail")])
def test_every_function_may_take_a_key(width, verdict):
    def draws(data, key, count):
        return data / 2 + width * jax.random.normal(key, (count,))

    fit = v.calibrated(lambda data, key: draws(data, key, 50), KEYED)
    step = v.preserves(lambda x, data, key: draws(data, key, len(x)), KEYED, steps=1)
    assert fit.check(seed=0, draws=300).verdict == verdict
    assert step.check(seed=0, draws=2000).verdict == verdict
