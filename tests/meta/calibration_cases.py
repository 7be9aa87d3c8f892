"""True claims of every kind, and false ones that are off by just what a pass says it rules out."""

import math
from contextlib import closing

import numpy as np
from scipy import special, stats

import validation as v
from tests.meta import chains, gibbs_samplers, inferences, mutants
from validation.commands.data import check_stored
from validation.laws.resolve import as_law
from validation.search.budget import Settings
from validation.sources.files.stored import Stored

NORMAL = stats.norm()
RARE = np.array([0.6, 0.39 - 1e-6, 0.01, 1e-6, 0])
ONE_OF_50 = np.arange(50) == 7
COIN = v.model(lambda rng, size: rng.random(size), lambda x, rng: rng.binomial(1, x))
NOTHING_SEEN = v.model(lambda rng, size: rng.normal(size=size), lambda x, rng: rng.random(len(x)))


def check(claim, draws=2000, **options):
    return lambda seed, alpha: claim.check(seed=seed, alpha=alpha, draws=draws, **options)


def follows(draw, law):
    return check(v.follows(lambda rng, size: draw(rng, size), law))


def itself(draw):
    return check(v.matches(lambda rng, size: draw(rng, size), lambda rng, size: draw(rng, size)))


def data(draw, law, size=2000, **options):
    law = as_law(law)

    def run(seed, alpha):
        with closing(Stored([draw(np.random.default_rng(seed), size)])) as stored:
            return check_stored(stored, law, Settings(0, alpha=alpha), options)

    return run


def mean(rng, size):
    return rng.standard_normal() / math.sqrt(size)


def interval(level):
    half = special.ndtri((1 + level) / 2)
    return lambda rng: ((centre := rng.standard_normal()) - half, centre + half)


def intervals(level):
    half = special.ndtri((1 + np.array([0.95, 0.95, level, 0.95, 0.95])) / 2)
    return lambda rng: ((centre := rng.standard_normal(5)) - half, centre + half)


def gamma(shape):
    return stats.gamma(shape)


SEARCHED = v.follows(
    lambda rng, size, shape: rng.gamma(shape, size=size), gamma, {"shape": v.log_floats(1e-3, 1e3)}
)

ZIPF = 1 / np.arange(1000, 0, -1) / (1 / np.arange(1, 1001)).sum()


def table(drawn, claimed):
    return follows(lambda rng, n: rng.choice(len(drawn), n, p=drawn), v.finite(claimed))


TRUE = {
    "follows, searched over gamma shapes": check(SEARCHED, 500, examples=5),
    "follows, with bits": check(v.follows(lambda rng, size: rng.normal(size=size), NORMAL, bits=53)),
    "follows, down to the rarest faults": check(v.follows(lambda rng, size: rng.standard_gamma(0.5, size), gamma(0.5), rarest=2**-64)),
    "follows, skewed": follows(lambda rng, n: rng.lognormal(0, 3, n), stats.lognorm(3)),
    "follows, at small sizes and with none": check(v.follows(lambda rng, size=None: rng.exponential(size=size), stats.expon())),
    "follows, discrete": follows(lambda rng, n: rng.poisson(3, n), stats.poisson(3)),
    "follows, nearly constant": follows(lambda rng, n: rng.random(n) < 1e-3, stats.bernoulli(1e-3)),
    "follows, vectors": check(v.follows(lambda rng, size: rng.normal(size=(size, 2)), stats.multivariate_normal([0, 0])), 500),
    "follows, a table": table(ZIPF, ZIPF),
    "matches, skewed": itself(lambda rng, n: rng.lognormal(0, 3, n)),
    "matches, records": itself(lambda rng, n: [("ab"[int(x > 1)], x, x * x) for x in rng.normal(size=n).tolist()]),
    "matches, named quantity": check(v.matches(*[lambda rng, size: rng.normal(size=size)] * 2, quantities={"cosine": np.cos})),
    "matches, nearly constant": itself(lambda rng, n: rng.poisson(2e-3, n)),
    "follows, a log density of vectors": follows(lambda rng, n: rng.laplace(size=(n, 2)), v.log_density(lambda x: -abs(x).sum(axis=1) - math.log(4), normalized=True)),
    "consistent, a pmf": check(v.consistent(lambda: stats.binom(8, 0.2))),
    "preserves": check(v.preserves(mutants.metropolis, stats.gamma(3), {"hastings": 1}, steps=2)),
    "preserves, a model": check(v.preserves(gibbs_samplers.location_scale(), gibbs_samplers.LOCATION_SCALE, steps=2), 300),
    "preserves, a model, one state at a time": check(v.preserves(lambda x, data, rng: rng.beta(1 + data, 2 - data), COIN, steps=1, batched=False), 500),
    "follows, arrays of parameters": check(v.follows(lambda rng, mu: rng.poisson(mu), lambda mu: stats.poisson(mu), {"mu": 3}, broadcasts=True), 500),
    "reproducible, discrete": check(v.reproducible(lambda seed: np.random.default_rng(seed).poisson(1, 3)), 100),
    "calibrated, a slow chain": check(inferences.normal(memory=0.99), 100),
    "calibrated, discrete and stuck": check(inferences.coin(stuck=True), 100),
    "unbiased, skewed": check(v.unbiased(lambda rng, size: rng.gamma(size / 2) * 2 / size, 1, sizes=[2]), 500),
    "unbiased, bounded and nearly constant": check(v.unbiased(lambda rng: rng.random() < 0.01, 0.01, bounds=(0, 1)), 500),
    "unbiased, an array with rare entries": check(v.unbiased(lambda rng: rng.multinomial(4, RARE) / 4, RARE), 500),
    "unbiased, a bounded array": check(v.unbiased(lambda rng: rng.dirichlet(np.ones(20)), np.full(20, 0.05), bounds=(0, 1)), 500),
    "converges, an array with a tight bound": check(v.converges(lambda rng, size: rng.normal(size=5) / size**0.5, np.zeros(5), variance=1, bound=1), 100),
    "converges, at least and no faster": check(v.converges(mean, 0, variance=1, at_least=True), 100),
    "covers, an array with no tolerance": check(v.covers(intervals(0.95), np.zeros(5), tolerance=0), 500),
    "converges, with a tight bound": check(v.converges(mean, 0, variance=1, bound=1), 100),
    "covers, with no tolerance": check(v.covers(interval(0.95), 0, tolerance=0), 500),
    "data, skewed and rounded": data(lambda rng, n: rng.lognormal(size=n).round(2), stats.lognorm(1)),
    "data, discrete": data(lambda rng, n: rng.poisson(3, n), stats.poisson(3)),
    "data, nearly constant": data(lambda rng, n: rng.binomial(1, 2e-3, n), stats.bernoulli(2e-3)),
    "a chain, correlated at 0.98": data(chains.autoregressive(0.98), NORMAL, 60_000, chain=True),
    "a chain, mostly rejected": data(chains.metropolis(NORMAL, 20), NORMAL, 20_000, chain=True),
    "a chain of 32 walkers": data(chains.autoregressive(0.9, 32), NORMAL, 32_000, chain=True),
    "a chain that switches modes slowly": data(chains.switching(0.01), NORMAL, 60_000, chain=True),
}  # fmt: skip


def shifted(error):
    """A normal whose CDF is off by ``error`` at the median, where an error is hardest to see."""
    return lambda rng, size: rng.normal(2 * special.ndtri(0.5 + error / 2), size=size)


def strays(share):
    """A stray value in the thick of the law, where it is hardest to see."""
    return lambda rng, size: np.where(rng.random(size) < share, 0.3, rng.normal(size=size))


def moved(error):
    """From one even half of a table to the other, where an error is hardest to see."""
    return table([0.5 - error, 0.5 + error], [0.5, 0.5])


def flattened(error):
    """From the likelier half of a table to the rest."""
    return table(np.repeat([0.6 - error, 0.4 + error], 50) / 50, np.repeat([0.6, 0.4], 50) / 50)


def dropped(probability):
    """One of 300 outcomes is never drawn, and the others share what it had."""
    claimed = np.insert(np.full(299, (1 - probability) / 299), 7, probability)
    return table(np.insert(np.full(299, 1 / 299), 7, 0), claimed)


def unbiased(bias, bounds=None):
    return check(v.unbiased(lambda rng: 0.2 + 0.2 * rng.random() + bias, 0.3, bounds=bounds), 1000)


def converges(rate_error=0.0, factor=1.0):
    def estimator(rng, size):
        return rng.standard_normal() * math.sqrt(factor * size ** (rate_error - 1))

    return check(v.converges(estimator, 0, variance=None if rate_error else 1), 2400)


# Each promise is the key of a figure in a pass, and the check with an error of a given size.
PROMISES = {
    "follows: CDF error": ("cdf_error", lambda e: follows(shifted(e), NORMAL)),
    "follows: stray values": ("rarest_event", lambda e: follows(strays(e), NORMAL)),
    "a table: one outcome": ("outcome_error", moved),
    "a table: the likeliest together": ("head_error", flattened),
    "a table: a dropped outcome": ("dropped_outcome", dropped),
    "follows: a density's constant": ("constant_error", lambda e: follows(lambda rng, n: rng.normal(size=(n, 2)), v.log_density(lambda x: math.log((1 + e) / 2 / math.pi) - (x**2).sum(axis=1) / 2, normalized=True))),
    "matches: CDF error": ("cdf_error", lambda e: check(v.matches(shifted(e), shifted(0)))),
    "matches: stray values": ("rarest_event", lambda e: check(v.matches(strays(e), strays(0)))),
    "preserves: CDF error": ("cdf_error", lambda e: check(v.preserves(lambda x, rng: shifted(e)(rng, len(x)), NORMAL, steps=1))),
    "preserves, a model: CDF error": ("cdf_error", lambda e: check(v.preserves(lambda x, rng: shifted(e)(rng, len(x)), NOTHING_SEEN, steps=1))),
    "data: CDF error": ("cdf_error", lambda e: data(shifted(e), NORMAL)),
    "data: stray values": ("rarest_event", lambda e: data(strays(e), NORMAL)),
    "a chain: CDF error": ("cdf_error", lambda e: data(chains.sticky(shifted(e), 0.8), NORMAL, 50_000, chain=True)),
    "a chain: stray values": ("rarest_event", lambda e: data(chains.sticky(strays(e), 0.8), NORMAL, 50_000, chain=True)),
    "calibrated: rank error": ("rank_error", lambda e: check(inferences.normal(shift=special.ndtri(0.5 + e)), 256)),
    "unbiased: bias": ("bias_at_1", unbiased),
    "unbiased, bounded: bias": ("bias_at_1", lambda e: unbiased(e, (0, 1))),
    "unbiased, an array: bias": ("bias_at_1", lambda e: check(v.unbiased(lambda rng: rng.normal(e * ONE_OF_50), np.zeros(50)), 1000)),
    "unbiased, a bounded array: bias": ("bias_at_1", lambda e: check(v.unbiased(lambda rng: 0.2 + 0.2 * rng.random(50) + e * ONE_OF_50, np.full(50, 0.3), bounds=(0, 1)), 1000)),
    "converges, an array: rate": ("rate_error", lambda e: check(v.converges(lambda rng, size: rng.normal(size=50) * size ** ((e * ONE_OF_50 - 1) / 2), np.zeros(50)), 2400)),
    "converges, an array: variance": ("variance_factor", lambda f: check(v.converges(lambda rng, size: rng.normal(size=50) * np.sqrt((f or 1) ** ONE_OF_50 / size), np.zeros(50), variance=1), 2400)),
    "covers, an array: coverage": ("coverage_error", lambda e: check(v.covers(intervals(0.95 - e), np.zeros(5)), 2400)),
    "converges: rate": ("rate_error", converges),
    "converges: variance too large": ("variance_factor", lambda f: converges(factor=f or 1)),
    "converges: variance too small": ("variance_factor", lambda f: converges(factor=1 / (f or 1))),
    "covers: coverage": ("coverage_error", lambda e: check(v.covers(interval(0.95 - e), 0), 2400)),
}  # fmt: skip


def verdicts(run, alpha, seeds):
    return [run(seed, alpha).verdict.value for seed in seeds]


def promised(name):
    """The size of error that a pass says it rules out, and a check that has such an error."""
    key, make = PROMISES[name]
    error = make(0)(0, 1e-9).unseen[key]
    return error, make(error)
