"""One claim of each kind and verdict, for tests of the reports."""

import numpy as np
from hypothesis import strategies as st
from scipy import stats

import validation as v

NASTY = '<script>alert(1)</script> [bold]$x^$[/] `a|b` ]]> & "\x1b[31m\ud800 é漢'


def mean(rng, size):
    return rng.normal(size=size).mean()


def raises(rng, size, **params):
    raise ValueError(NASTY)


gamma = v.follows(
    lambda rng, size, shape, scale: np.where(rng.random(size) < 0.02 * (shape > 50), shape, rng.gamma(shape, size=size)) * scale,
    lambda shape, scale: stats.gamma(shape, scale=scale),
    {"shape": v.log_floats(1e-3, 1e6), "scale": v.log_floats(1e-6, 1e6)},
)  # fmt: skip
poisson = v.follows(lambda rng, size: rng.poisson(3, size), stats.poisson(3))
underflow = v.follows(lambda rng, size: rng.gamma(1e-3, size=size), stats.gamma(1e-3))
tails = v.follows(lambda rng, size: rng.standard_t(20, size), stats.norm(), known="heavy tails")
constant = v.follows(lambda size: np.zeros(size, int), stats.binom(3, 0), known="mended since")
colours = v.matches(lambda rng, size: rng.choice(["r", "g", "g"], size), lambda rng, size: rng.choice(["r", "g"], size))  # fmt: skip
variance = v.unbiased(lambda rng, size: rng.normal(size=size).var(), 1)
rate = v.converges(mean, 0, variance=1, bound=2)
cauchy = v.converges(lambda rng, size: rng.standard_cauchy(size).mean(), 0)
coverage = v.covers(lambda rng, size: mean(rng, size) + np.array([-0.196, 0.196]), 0, size=100)
nasty = v.follows(
    raises,
    stats.norm(),
    {
        NASTY: st.integers(1, 3),
        "text": NASTY,
        "cov": np.eye(2),
        "limit": np.inf,
        "f": st.just(mean),
    },
    name=NASTY,
    known=NASTY,
)
