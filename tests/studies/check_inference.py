"""`tox -e inference`: real samplers on a small regression, each beside a wrong twin.

The twins take the noise for a quarter of what it is.
"""

import arviz
import emcee
import jax
import numpy as np
import numpyro
import pytest
from numpyro import distributions
from numpyro.infer import MCMC, NUTS

import validation as v
from validation.sources.columns import Layout
from validation.sources.posteriors import posterior_draws, unwrapped

TIMES = np.linspace(-1, 1, 8)
TWINS = pytest.mark.parametrize(("noise", "verdict"), [(1.0, "pass"), (0.25, "fail")])

MODEL = v.model(
    lambda rng, size: {"level": rng.normal(size=size), "slope": rng.normal(size=size)},
    lambda x, rng: rng.normal(x["level"][:, None] + x["slope"][:, None] * TIMES),
)
LAYOUT = Layout.of({"level": np.zeros(1), "slope": np.zeros(1)}, "x")


def regression(data, noise):
    level = numpyro.sample("level", distributions.Normal())
    slope = numpyro.sample("slope", distributions.Normal())
    numpyro.sample("y", distributions.Normal(level + slope * TIMES, noise), obs=data)


def run_nuts(key, data, noise, **options):
    mcmc = MCMC(NUTS(regression), num_warmup=100, num_samples=50, progress_bar=False, **options)
    mcmc.run(key, data, noise)
    return mcmc


@jax.jit
def nuts_draws(key, data, noise):
    return run_nuts(key, data, noise).get_samples()


def nuts(data, seed, noise):
    return nuts_draws(jax.random.key(seed), data, noise)


def ensemble(data, rng, noise):
    def log_density(x):
        errors = (data - x[:, :1] - x[:, 1:] * TIMES) / noise
        return -((x**2).sum(axis=1) + (errors**2).sum(axis=1)) / 2

    sampler = emcee.EnsembleSampler(8, 2, log_density, vectorize=True)
    burnt_in = sampler.run_mcmc(rng.normal(size=(8, 2)), 80, store=False)
    sampler.run_mcmc(burnt_in, 10)
    return sampler


@TWINS
@pytest.mark.parametrize("infer", [nuts, ensemble])
def test_the_sampler_passes_and_its_twin_fails(infer, noise, verdict):
    result = v.calibrated(infer, MODEL, {"noise": noise}).check(seed=0, draws=150)
    assert result.verdict == verdict, result
    assert verdict == "pass" or "too narrow" in result.message


def columns(returned):
    return LAYOUT.flatten(posterior_draws(unwrapped(returned), LAYOUT))


def test_numpyro_and_arviz_give_the_same_draws_of_several_chains():
    mcmc = run_nuts(jax.random.key(0), TIMES, 1.0, num_chains=2, chain_method="vectorized")
    expected = np.column_stack([mcmc.get_samples()[name] for name in LAYOUT.keys])
    chains = mcmc.get_samples(group_by_chain=True)
    stored = arviz.from_dict(posterior=chains)
    for returned in (mcmc, chains, stored, stored.posterior, arviz.extract(stored)):
        assert (columns(returned) == expected).all()


def test_emcee_and_arviz_give_the_same_draws():
    sampler = ensemble(TIMES, np.random.default_rng(0), 1.0)
    expected = sampler.get_chain(flat=True)
    assert (columns(sampler) == expected).all()
    assert (columns(sampler.get_last_sample()) == expected[-8:]).all()
    assert (np.sort(columns(arviz.from_emcee(sampler)), axis=0) == np.sort(expected, axis=0)).all()
