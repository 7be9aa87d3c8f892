"""One fault for each picture of a witness."""

import numpy as np
from scipy import signal, stats

import validation as v

NORMAL = stats.norm()


def normal(change, law=NORMAL):
    return v.follows(lambda rng, size: change(rng.normal(size=size), rng), law)


def lagged(x, rng):
    """In long calls, each draw of every other run of 300 leans on the one 300 before."""
    places = np.flatnonzero(np.arange(len(x)) // 300 % 2)
    x[places] = 0.6 * x[places - 300] + 0.8 * x[places]
    return x


def stratified(rng, size):
    return (rng.permutation(size) + rng.random(size)) / size if size > 5000 else rng.random(size)


def randu(rng, size):
    powers = np.cumprod(np.full(size, 65539, dtype=np.uint64))
    return powers * np.uint64(2 * rng.integers(2**30) + 1) % 2**31 / 2**31


def copied(x, rng):
    x[rng.integers(len(x), size=len(x) // 50)] = x[rng.integers(len(x), size=len(x) // 50)]
    return x


def block_again(rng, size):
    x, length = rng.poisson(4, size), size // 200
    x[size - 2 * length : size - length] = x[size // 9 : size // 9 + length]
    return x


def odd_one_out(x, rng):
    if len(x) == 7:
        x[-1] += 5
    return x


def shared_noise(rng, size, mu):
    return mu + rng.normal(size=size if np.ndim(mu) == 0 else None)


parity = v.follows(lambda rng, size: rng.poisson(1e4, size) | 1, stats.poisson(1e4))
wide = normal(lambda x, rng: 1.05 * x)
count = v.follows(lambda rng, size: rng.binomial(5, 0.52, size), stats.binom(5, 0.5))
atom = normal(lambda x, rng: np.where(rng.random(len(x)) < 0.002, 0.25, x))
repeats = normal(lambda x, rng: stats.norm.ppf((rng.integers(4096, size=len(x)) + 0.5) / 4096))
pairs = normal(lambda x, rng: signal.lfilter([0.96], [1, -0.28], x))
triples = v.follows(randu, stats.uniform())
drift = normal(lambda x, rng: x + (np.arange(len(x)) < len(x) // 256))
lags = normal(lagged)
copies = normal(copied)
blocks = v.follows(block_again, stats.poisson(4))
regular = v.follows(stratified, stats.uniform())
uneven = normal(lambda x, rng: x + (0.3 * rng.normal() if 50 < len(x) < 150 else 0))
position = normal(odd_one_out)
size = normal(lambda x, rng: x + 3 * (len(x) == 16))
same_calls = v.follows(lambda size: np.random.default_rng(0).normal(size=size), NORMAL)
coarse = v.follows(lambda rng, size: rng.random(size, "f4").astype(float), stats.uniform(), bits=53)
broadcast = v.follows(shared_noise, lambda mu: stats.norm(mu), {"mu": v.log_floats(1, 2)}, broadcasts=True)  # fmt: skip
table = v.follows(lambda rng, size: rng.choice([*"abcd"], size, p=[0.4, 0.3, 0.23, 0.07]), v.finite({"a": 0.4, "b": 0.3, "c": 0.2, "d": 0.1}))  # fmt: skip
exchange = v.follows(lambda rng, size: rng.normal(size=(size, 2)) * [1, 1.3], v.log_density(lambda x: -(x**2).sum(axis=1) / 2))  # fmt: skip
twin_seeds = v.reproducible(lambda seed, size: np.random.default_rng(seed // 2).normal(size=size))
