"""Faults of vectors, streams, rewrites and kernels, each with its message and its right version."""

import numpy as np
from hypothesis import strategies as st
from scipy import stats

import validation as v
from samplers import LCG
from tests.meta import mutants

MVN = stats.multivariate_normal(np.zeros(3), mutants.COV)
UNIFORM, NORMAL = stats.uniform(), stats.norm()
CONCENTRATION = {"a": v.log_floats(1e-4, 100)}
DECKS = {"n": st.sampled_from([3, 4, 8])}


def permutations(rng, size, n):
    return rng.permuted(np.tile(np.arange(n), (size, 1)), axis=1)


def stream(bits):
    return v.follows(lambda seed, size: np.random.Generator(bits(seed)).random(size), UNIFORM)


# Each row is a wrong claim, a piece of its message, and the right version.
CASES = {
    "transposed Cholesky": (v.follows(mutants.transposed_cholesky, MVN), "x[", v.follows(lambda rng, size: rng.normal(size=(size, 3)) @ np.linalg.cholesky(mutants.COV).T, MVN)),
    "x2 = ±x1": (v.follows(mutants.mirrored_pair, stats.multivariate_normal([0, 0])), "x[1], standardised", v.follows(lambda rng, size: rng.normal(size=(size, 2)), stats.multivariate_normal([0, 0]))),
    "normalised uniforms": (v.follows(mutants.normalised_uniforms, stats.dirichlet([1, 1, 1])), "x[", v.follows(lambda rng, size: (e := rng.exponential(size=(size, 3))) / e.sum(1, keepdims=True), stats.dirichlet([1, 1, 1]))),
    "cube on the sphere": (v.follows(mutants.cube_on_sphere, stats.uniform_direction(3)), "x[", v.follows(lambda rng, size: mutants.on_sphere(rng.normal(size=(size, 3))), stats.uniform_direction(3))),
    "legacy Dirichlet": (v.follows(lambda seed, size, a: np.random.RandomState(seed).dirichlet([a, a], size), lambda a: stats.dirichlet([a, a]), CONCENTRATION), "NaN", v.follows(lambda rng, size, a: rng.dirichlet([a, a], size), lambda a: stats.dirichlet([a, a]), CONCENTRATION)),
    "naive shuffle": (v.matches(lambda rng, size, n: mutants.shuffled(rng, size, n, naive=True), permutations, DECKS), "the reference gave", v.matches(mutants.shuffled, permutations, DECKS)),
    "RANDU": (v.follows(lambda seed, size: LCG.preset("randu", seed | 1).random(size), UNIFORM), "triples", stream(np.random.PCG64)),
    "short period": (v.follows(lambda seed, size: LCG(43, 0, 2048, seed | 1).random(size), UNIFORM), "cycle of 512", stream(np.random.MT19937)),
    "float64 LCG": (v.follows(mutants.float64_lcg, UNIFORM), "repeat", v.follows(lambda seed, size: LCG.preset("ansi_c", seed).random(size), UNIFORM)),
    "sorted": (v.follows(lambda rng, size: np.sort(rng.normal(size=size)), NORMAL), "sorted", v.follows(lambda rng, size: rng.permutation(np.sort(rng.normal(size=size))), NORMAL)),
    "AR(1)": (v.follows(mutants.autoregressive, NORMAL), "consecutive draws have a correlation of about 0.0", v.follows(mutants.autoregressive, NORMAL, {"correlation": 0})),
    "no Hastings": (v.preserves(mutants.metropolis, stats.gamma(3), {"hastings": 0}), "the kernel gave", v.preserves(mutants.metropolis, stats.gamma(3), {"hastings": 1})),
}  # fmt: skip

RIGHT_VERSIONS = {name: right for name, (_, _, right) in CASES.items()}
