"""`tox -e objects`: the distributions of PyTorch, NumPyro and distrax, as laws and against themselves."""

from contextlib import contextmanager

import distrax
import jax
import jax.numpy as jnp
import numpy as np
import numpyro.distributions as N
import pytest
import torch
import torch.distributions as T

import validation as v

MEAN, MIX = [1.0, -2.0, 0.5], [0.25, 0.125, 0.625]
COV = [[2, 0.875, -0.375], [0.875, 1, 0.125], [-0.375, 0.125, 3]]

# Each takes the library's distributions, and its function that makes a tensor.
SHARED = {
    "Bernoulli": lambda D, t: D.Bernoulli(t(0.3)),
    "Beta": lambda D, t: D.Beta(t(0.4), t(0.7)),
    "Binomial": lambda D, t: D.Binomial(40, t(0.3)),
    "Categorical": lambda D, t: D.Categorical(t(MIX)),
    "Cauchy": lambda D, t: D.Cauchy(t(3.0), t(0.1)),
    "Dirichlet": lambda D, t: D.Dirichlet(t([0.3, 1.0, 4.0])),
    "Exponential": lambda D, t: D.Exponential(t(30.0)),
    "Gamma": lambda D, t: D.Gamma(t(0.3), t(2.0)),
    "Gamma, narrow": lambda D, t: D.Gamma(t(500.0), t(2.0)),
    "Geometric": lambda D, t: D.Geometric(t(0.01)),
    "Gumbel": lambda D, t: D.Gumbel(t(1.0), t(2.0)),
    "HalfNormal": lambda D, t: D.HalfNormal(t(2.0)),
    "Independent": lambda D, t: D.Independent(D.Gamma(t([0.5, 3.0]), t([1.0, 9.0])), 1),
    "Laplace": lambda D, t: D.Laplace(t(1.0), t(2.0)),
    "LogNormal": lambda D, t: D.LogNormal(t(1.0), t(2.0)),
    "LowRankMultivariateNormal": lambda D, t: D.LowRankMultivariateNormal(t(MEAN), t([[1.0], [2.0], [-1.0]]), t(MIX)),
    "MixtureSameFamily": lambda D, t: D.MixtureSameFamily(D.Categorical(t(MIX)), D.Normal(t([-9.0, 0.0, 4.0]), t(MIX))),
    "Multinomial": lambda D, t: D.Multinomial(7, t(MIX)),
    "MultivariateNormal": lambda D, t: D.MultivariateNormal(t(MEAN), t(COV)),
    "Normal": lambda D, t: D.Normal(t(18.0), t(14.0)),
    "Normal, a batch": lambda D, t: D.Normal(t(MEAN), t(MIX)),
    "Pareto": lambda D, t: D.Pareto(t(2.0), t(1.5)),
    "Poisson": lambda D, t: D.Poisson(t(25.0)),
    "StudentT": lambda D, t: D.StudentT(t(2.5), t(0.0), t(1.0)),
    "Uniform": lambda D, t: D.Uniform(t(-1.0), t(2.0)),
    "VonMises": lambda D, t: D.VonMises(t(1.0), t(2.0)),
    "Weibull": lambda D, t: D.Weibull(t(2.0), t(0.7)),
}  # fmt: skip
TORCH = SHARED | {
    "Beta, a batch with poles": lambda D, t: D.Beta(t([0.1, 0.1]), t([0.1, 0.1])),
    "Dirichlet, sparse": lambda D, t: D.Dirichlet(t([0.1, 0.1, 0.1])),
    "Exponential, shifted": lambda D, t: D.TransformedDistribution(
        D.Exponential(t(1.0)), [D.AffineTransform(2.0, 3.0)]
    ),
    "Gamma, very narrow": lambda D, t: D.Gamma(t(5000.0), t(1.0)),
    "VonMises, a batch": lambda D, t: D.VonMises(t([1.0, 3.0]), t([2.0, 0.5])),
    "Kumaraswamy": lambda D, t: D.Kumaraswamy(t(2.0), t(3.0)),
    "LKJCholesky, two": lambda D, t: D.LKJCholesky(2, t(1.5)),
    "LogisticNormal": lambda D, t: D.LogisticNormal(t([0.0, 1.0]), t([1.0, 0.5])),
    "NegativeBinomial": lambda D, t: D.NegativeBinomial(t(3.0), t(0.8)),
    "OneHotCategorical": lambda D, t: D.OneHotCategorical(t(MIX)),
    "RelaxedBernoulli": lambda D, t: D.RelaxedBernoulli(t(1.5), t(0.3)),
    "RelaxedOneHotCategorical": lambda D, t: D.RelaxedOneHotCategorical(t(2.0), t(MIX)),
    "Wishart": lambda D, t: D.Wishart(t(5.0), t([[2.0, 0.5], [0.5, 1.0]])),
}
NUMPYRO = SHARED | {
    "LKJCholesky": lambda D, t: D.LKJCholesky(3, t(1.5)),
    "MultivariateStudentT": lambda D, t: D.MultivariateStudentT(
        t(3.0), t(MEAN), t(np.linalg.cholesky(COV))
    ),
    "ProjectedNormal": lambda D, t: D.ProjectedNormal(t(MEAN)),
    "Wishart": lambda D, t: D.Wishart(t(5.0), t([[2.0, 0.5], [0.5, 1.0]])),
    "ZeroInflatedPoisson": lambda D, t: D.ZeroInflatedPoisson(t(0.3), t(6.0)),
}


def cases(table):
    """The catalogs check each plain family in float32. A comma marks a special case."""
    return [
        pytest.param(make, dtype, id=f"{name}-{dtype}")
        for name, make in table.items()
        for dtype in (["float32", "float64"] if "," in name else ["float64"])
    ]


def check(claim):
    return claim.check(seed=1, draws=20_000)


def tensors(dtype):
    return lambda value: torch.tensor(value, dtype=getattr(torch, dtype))


@contextmanager
def arrays(dtype):
    with jax.enable_x64(dtype == "float64"):
        yield lambda value: jnp.asarray(value, dtype)


@pytest.mark.parametrize(("make", "dtype"), cases(TORCH))
def test_torch(make, dtype):
    result = check(v.consistent(lambda: make(T, tensors(dtype))))
    assert result, result


@pytest.mark.parametrize(("make", "dtype"), cases(NUMPYRO))
def test_numpyro(make, dtype):
    with arrays(dtype) as array:
        result = check(v.consistent(lambda: make(N, array)))
    assert result, result


@pytest.mark.parametrize(
    "make",
    [
        lambda: distrax.Normal(1.0, 2.0),
        lambda: distrax.Gamma(2.0, 3.0),
        lambda: distrax.Categorical(probs=jnp.array(MIX)),
        lambda: distrax.MultivariateNormalFullCovariance(jnp.array(MEAN), jnp.array(COV)),
    ],
    ids=["Normal", "Gamma", "Categorical", "MultivariateNormal"],
)
def test_distrax(make):
    result = check(v.consistent(make))
    assert result, result


@pytest.mark.parametrize("name", ["Normal", "Gamma", "Poisson", "Dirichlet", "MultivariateNormal"])
def test_a_torch_distribution_is_a_law_for_a_sampler_of_the_global_generator(name):
    law = TORCH[name](T, tensors("float32"))

    def larger_of_two(size):
        one, other = law.sample((2, size))
        first = (one - other).reshape(size, -1)[:, 0] > 0
        return torch.where(first.reshape(-1, *[1] * (one.ndim - 1)), one, other)

    assert check(v.follows(lambda size: law.sample((size,)), law))
    assert check(v.follows(larger_of_two, law)).verdict == "fail"


@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize("seed", range(4))
def test_draws_that_round_onto_an_end_of_an_interval_are_no_fault(dtype, seed):
    law = TORCH["Beta, a batch with poles"](T, tensors(dtype))

    def result(a):
        claim = v.follows(lambda rng, size: rng.beta(a, a, (size, 2)).astype(dtype), law)
        return claim.check(seed=seed, draws=20_000)

    assert result(0.1), result(0.1)
    assert result(0.12).verdict == "fail"


def test_a_subclass_with_a_wrong_constant():
    class Forgetful(T.Normal):
        def log_prob(self, x):
            return super().log_prob(x) + self.scale.log()

    assert "integrates to 3," in check(v.consistent(lambda: Forgetful(0.0, 3.0))).message


def test_a_large_rate_excuses_no_wrong_constant():
    class Generous(T.Gamma):
        def log_prob(self, x):
            return super().log_prob(x) + 0.01

    assert "integrates to 1.01," in check(v.consistent(lambda: Generous(2.0, 1e4))).message


def test_key_gives_a_jax_key():
    law = N.Normal(0.0, 1.0)
    assert check(v.follows(lambda key, size: jax.random.normal(key, (size,)), law))
    assert (
        check(v.follows(lambda key, size: jax.random.laplace(key, (size,)), law)).verdict == "fail"
    )
