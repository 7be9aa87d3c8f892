"""Subtly wrong samplers and estimators, for measuring power.

``cdf`` is a mutant's true CDF, where it has one that ``law`` can be compared with. It lets the peers
be measured at sizes that could never be drawn, and tests/meta/test_zoo.py checks that it is right.
"""

import math
from dataclasses import dataclass
from functools import cache
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import special, stats

import validation as v
from tests.meta import mutants
from tests.meta.structured_cases import CASES
from tests.meta.test_chosen_bits import INFINITE
from tests.meta.test_resolution import inverted
from tests.meta.test_sizes import WRONG as BY_SIZE
from tests.meta.test_textbook_mistakes import MISTAKES, heights, low_envelope
from tests.meta.test_within_calls import WRONG as WITHIN

NORMAL, PHI = stats.norm(), special.ndtr


@dataclass(frozen=True)
class Mutant:
    group: str
    claim: Any
    law: Any = None
    cdf: Any = None
    sampler: Any = None
    points: int = 1


def exact(group, sampler, cdf, law=NORMAL):
    return Mutant(group, v.follows(sampler, law), law, cdf, sampler)


def sampled(group, claim, law, sampler):
    """The CDF of a gross fault is taken from two million draws of it."""

    @cache
    def draws():
        return np.sort(sampler(np.random.default_rng(0), 2_000_000))

    return Mutant(group, claim, law, lambda x: draws().searchsorted(x, "right") / len(draws()))


def scaled(law, group="ten"):
    return exact(group, lambda rng, size: law.rvs(size, random_state=rng), law.cdf)


def without(low, high, inside):
    """N(0, 1) given that it is inside, or outside, an interval."""
    mass = PHI(high) - PHI(low)

    def sampler(rng, size):
        x = rng.normal(size=size + size // 50 + 50)
        return x[((x > low) & (x < high)) == inside][:size]

    def cdf(x):
        within = PHI(np.clip(x, low, high)) - PHI(low)
        return within / mass if inside else (PHI(x) - within) / (1 - mass)

    return exact("ten", sampler, cdf)


def mixed(share, other, other_cdf, group="ten"):
    def sampler(rng, size):
        x = rng.normal(size=size)
        return np.where(rng.random(size) < share, other(x), x)

    return exact(group, sampler, lambda x: (1 - share) * PHI(x) + share * other_cdf(x))


def sum_of_12(x):
    k = np.arange(7)
    near = 6 - np.abs(np.asarray(x))[..., None]
    tail = ((-1) ** k * special.comb(12, k) * np.maximum(near - k, 0) ** 12).sum(
        -1
    ) / math.factorial(12)
    return np.where(x < 0, tail, 1 - tail)


def low_resolution(bits):
    steps = 2**bits
    return exact(
        "continuous",
        lambda rng, size: special.ndtri((rng.integers(steps, size=size) + 0.5) / steps),
        lambda x: np.floor(PHI(x) * steps + 0.5) / steps,
    )


def ziggurat_layer(layer=2):
    """One layer accepts its whole rectangle, wedge and all, as when a table entry is wrong.

    This is an outer layer of 128. A middle one moves 2e-5 of the mass, and takes over 1e8 draws.
    """
    widths, area = [3.442619855899], 9.91256303526217e-3
    while len(widths) < layer + 2:
        widths.append(
            math.sqrt(-2 * math.log(area / widths[-1] + math.exp(-(widths[-1] ** 2) / 2)))
        )
    outer, inner = widths[-2:]
    top = math.exp(-(inner**2) / 2)

    def wedge(x):
        x = np.clip(np.abs(x), inner, outer)
        return top * (x - inner) - math.tau**0.5 * (PHI(x) - PHI(inner))

    share = 2 * wedge(outer) / (math.tau**0.5 + 2 * wedge(outer))
    grid = np.linspace(inner, outer, 2000)
    return mixed(
        share,
        lambda x: np.sign(x) * np.interp(2 * PHI(abs(x)) - 1, wedge(grid) / wedge(outer), grid),
        lambda x: 0.5 + np.sign(x) * wedge(x) / wedge(outer) / 2,
        "continuous",
    )


def table(right, wrong):
    values = np.arange(len(right))
    law, sums = (
        stats.rv_discrete(values=(values, right / right.sum()))(),
        np.cumsum(wrong) / wrong.sum(),
    )
    return exact(
        "discrete",
        lambda rng, size: sums.searchsorted(rng.random(size), "right"),
        lambda x: np.append(0, sums)[np.clip(np.floor(x) + 1, 0, len(sums)).astype(int)],
        law,
    )


def wrong_alias(count=200):
    """Column 7 sends its surplus, a third of it, to the neighbour of its alias."""
    right = 1 + np.arange(count) / count
    wrong = right.copy()
    wrong[[150, 151]] += np.array([-1, 1]) * (right.mean() - right[7])
    return table(right, wrong)


def counts(right, wrong, size=80):
    return table(right.pmf(np.arange(size)), wrong(np.arange(size)))


def in_part_of_the_range(start):
    """The deviation is 5% too large in a twentieth of the range of the scale."""

    def sampler(rng, size, scale):
        return rng.normal(
            0, scale * (1.05 if start <= (math.log10(scale) + 6) / 12 <= start + 0.05 else 1), size
        )

    claim = v.follows(
        sampler, lambda scale: stats.norm(0, scale), {"scale": v.log_floats(1e-6, 1e6)}
    )
    return Mutant("searched", claim, NORMAL, stats.norm(0, 1.05).cdf, points=40)


def stream(claim):
    """Its margins are right, so a test of the distribution alone is blind to it."""
    return Mutant("stream", claim, NORMAL, PHI)


def first_margin(name, law, sampler):
    return sampled("vector", CASES[name][0], law, lambda rng, size: sampler(rng, size)[:, 0])


def slightly_correlated(rng, size):
    return rng.normal(size=(size, 2)) @ [[1, 0.03], [0, math.sqrt(1 - 0.03**2)]]


def mean(rng, size):
    return rng.normal(size=size).mean()


POISSON, BINOMIAL = stats.poisson(30), stats.binom(60, 0.3)

ZOO = {
    "mean off by 0.01": exact("ten", lambda rng, size: rng.normal(0.01, size=size), stats.norm(0.01).cdf),
    "std off by 1%": exact("ten", lambda rng, size: rng.normal(0, 1.01, size), stats.norm(0, 1.01).cdf),
    "Student's t, 100 degrees": scaled(stats.t(100)),
    "cut at ±3": without(-3, 3, inside=True),
    "cut at ±4": without(-4, 4, inside=True),
    "sum of 12 uniforms": exact("ten", lambda rng, size: rng.random((12, size)).sum(0) - 6, sum_of_12),
    "an atom of 1e-3": mixed(1e-3, lambda x: 0.0, lambda x: x >= 0),
    "1 in 10,000 ten times too wide": mixed(1e-4, lambda x: 10 * x, lambda x: PHI(x / 10)),
    "rounded to 0.01": exact("ten", lambda rng, size: rng.normal(size=size).round(2), lambda x: PHI(((np.arange(-900, 901) / 100).searchsorted(x, "right") - 900.5) / 100)),
    "a hole from 1 to 1.005": without(1, 1.005, inside=False),
    "12-bit uniforms": low_resolution(12),
    "16-bit uniforms": low_resolution(16),
    "20-bit uniforms": low_resolution(20),
    "a ziggurat with one wrong outer layer": ziggurat_layer(),
    "a sign that is 1% unfair": mixed(0.01, np.abs, lambda x: (2 * PHI(x) - 1).clip(0), "continuous"),
    "a gamma shape off by 1%": exact("continuous", lambda rng, size: rng.gamma(0.505, size=size), stats.gamma(0.505).cdf, stats.gamma(0.5)),
    "Wilson and Hilferty's gamma": exact("continuous", lambda rng, size: 4 * (35 / 36 + rng.normal(size=size).clip(-5.8) / 6) ** 3, lambda x: PHI((np.cbrt(x / 4) - 35 / 36) * 6), stats.gamma(4)),
    "the height for the candidate": sampled("continuous", MISTAKES["2 the height for the candidate"], stats.triang(0.25), heights),
    "a low envelope": sampled("continuous", MISTAKES["3 a low envelope"], stats.beta(2, 2), low_envelope),
    "the log of a zero uniform": Mutant("continuous", MISTAKES["5 the log of zero"]),
    "the rate for the scale, at 1.05": exact("continuous", lambda rng, size: rng.exponential(1.05, size), stats.expon(0, 1.05).cdf, stats.expon(0, 1 / 1.05)),
    "the variance for the deviation, at 1.05": exact("continuous", lambda rng, size: rng.normal(0, 1.1025, size), stats.norm(0, 1.1025).cdf, stats.norm(0, 1.05)),
    "round for floor, clipped": table(np.ones(100), np.r_[0.5, np.ones(98), 1.5]),
    "an alias table with one wrong entry": wrong_alias(),
    "modulo bias": table(np.ones(100), np.bincount(np.arange(4096) % 100)),
    "a rounded normal for a Poisson": counts(POISSON, lambda k: np.diff(PHI((np.append(k, 80) - 30.5) / 30**0.5))),
    "a Poisson mean off by 0.3%": counts(POISSON, stats.poisson(30.09).pmf),
    "a binomial that favours even counts": counts(BINOMIAL, lambda k: BINOMIAL.pmf(k) * (1 + 0.01 * (-1) ** k), 50),
    "a coin at 0.503": table(np.ones(2), np.array([0.497, 0.503])),
    "the transposed Cholesky factor": first_margin("transposed Cholesky", NORMAL, mutants.transposed_cholesky),
    "normalised uniforms": first_margin("normalised uniforms", stats.beta(1, 2), mutants.normalised_uniforms),
    "a cube on the sphere": first_margin("cube on the sphere", stats.uniform(-1, 2), mutants.cube_on_sphere),
    "x2 = ±x1": Mutant("vector", CASES["x2 = ±x1"][0], NORMAL, PHI),
    "a correlation of 0.03": Mutant("vector", v.follows(slightly_correlated, stats.multivariate_normal([0, 0])), NORMAL, PHI),
    "AR(1) at 0.02": stream(CASES["AR(1)"][0]),
    "2% of the draws are copies": stream(WITHIN["2% of copies"][0]),
    "a correlation at a lag that moves": stream(WITHIN["a lag that moves"][0]),
    "a remainder loop that returns zeros": stream(v.follows(BY_SIZE["a remainder loop"][0], NORMAL)),
    "a generator that never advances": stream(v.follows(BY_SIZE["never advances"][0], NORMAL)),
    "a Latin hypercube": stream(WITHIN["a Latin hypercube"][0]),
    "a normal from 32 bits, for 53": stream(v.follows(inverted(2**32), NORMAL, bits=53)),
    "the log of a float32 zero": stream(v.follows(*INFINITE["rng, 24 bits"][:2])),
    "the log of a zero word of numpy.random": stream(v.follows(*INFINITE["numpy.random"][:2])),
    "RANDU": stream(CASES["RANDU"][0]),
    "the cosine for both outputs": stream(MISTAKES["5 the cosine twice"]),
    "an LCG in float64": Mutant("stream", MISTAKES["4 an LCG in float64"]),
    "one draw for an array of scales": Mutant("stream", v.follows(lambda rng, scale, size=None: scale * rng.normal(size=size), stats.norm, {"scale": 2.0}, broadcasts=True)),
    "a stream that starts at its seed": Mutant("stream", v.reproducible(lambda seed, size: np.random.Generator(np.random.PCG64(0).advance(seed)).random(size))),
    "the lowest 5% of a range": in_part_of_the_range(0),
    "an inner 5% of a range": in_part_of_the_range(0.31),
    "the highest 5% of a range": in_part_of_the_range(0.95),
    "the variance with ddof=0": Mutant("estimator", v.unbiased(lambda rng, size: rng.normal(size=size).var(), 1)),
    "self-normalised, as unbiased": Mutant("estimator", MISTAKES["7 self-normalised as unbiased"]),
    "the log evidence, as unbiased": Mutant("estimator", MISTAKES["7 the log evidence as unbiased"]),
    "sup f for its square": Mutant("estimator", MISTAKES["8 sup|f| for its square"]),
    "a proposal that misses support": Mutant("estimator", MISTAKES["9 a proposal that misses support"]),
    "no log-sum-exp": Mutant("estimator", MISTAKES["10 no log-sum-exp"]),
    "a 95% interval that covers 90%": Mutant("estimator", v.covers(lambda rng, size: mean(rng, size) + np.array([-0.1645, 0.1645]), 0, size=100)),
}  # fmt: skip


def true_law(mutant):
    return SimpleNamespace(cdf=lambda x: mutant.cdf(np.clip(x, -1e9, 1e9)))
