"""Markov chains whose laws are known, as functions of a generator and a length."""

import math

import numpy as np
from scipy import signal


def autoregressive(memory, walkers=1):
    """Standard normal. The walkers take turns."""

    def draw(rng, size):
        noise = rng.normal(size=(size // walkers, walkers))
        noise[1:] *= math.sqrt(1 - memory**2)
        return signal.lfilter([1], [1, -memory], noise, axis=0).ravel()

    return draw


def metropolis(law, step):
    """A random walk, for a normal or a Cauchy law."""
    energy = {"norm": lambda x: x * x / 2, "cauchy": lambda x: math.log1p(x * x)}[law.dist.name]

    def draw(rng, size):
        states = [x := float(law.rvs(random_state=rng))]
        moves, slacks = rng.normal(0, step, size).tolist(), rng.exponential(size=size).tolist()
        for move, slack in zip(moves, slacks, strict=True):
            if energy(x + move) - energy(x) < slack:
                x += move
            states.append(x)
        return np.array(states[1:])

    return draw


def sticky(draw, chance):
    """The law of ``draw``, with each value repeated at this chance."""
    return lambda rng, size: draw(rng, size)[np.cumsum(rng.random(size) > chance) % size]


def _slow_coin(rng, shape, chance):
    return (np.cumsum(rng.random(shape) < chance, axis=0) + rng.integers(2, size=shape[1])) % 2


def switching(chance, walkers=1):
    """Standard normal: a fresh size at each step, and a sign that flips at this chance."""

    def draw(rng, size):
        shape = (size // walkers, walkers)
        return (np.abs(rng.normal(size=shape)) * (2 * _slow_coin(rng, shape, chance) - 1)).ravel()

    return draw


def rings(chance):
    """Uniform on (-2, 2). The sign is fresh, but whether |x| > 1 changes only at this chance."""
    return lambda rng, size: (
        (rng.random(size) + _slow_coin(rng, (size, 1), chance)[:, 0]) * rng.choice([-1, 1], size)
    )


def faintly_slow(share, memory):
    """Standard normal, and independent but for a slow part with this share of the variance."""
    slow = autoregressive(memory)
    return lambda rng, size: share**0.5 * slow(rng, size) + rng.normal(0, (1 - share) ** 0.5, size)
