"""Subtly wrong samplers that several tests and studies share."""

import numpy as np
from scipy import signal


def float64_lcg(seed, size):
    x, states = float(seed), np.empty(size)
    for index in range(size):
        states[index] = x = (1103515245.0 * x + 12345) % 2**31
    return states / 2**31


COV = np.array([[1.0, 0.8, 0.3], [0.8, 2.0, -0.5], [0.3, -0.5, 1.5]])


def transposed_cholesky(rng, size):
    return rng.normal(size=(size, 3)) @ np.linalg.cholesky(COV)


def mirrored_pair(rng, size):
    x = rng.normal(size=size)
    return np.column_stack([x, x * rng.choice([-1, 1], size)])


def normalised_uniforms(rng, size):
    u = rng.random((size, 3))
    return u / u.sum(axis=1, keepdims=True)


def on_sphere(x):
    return x / np.linalg.norm(x, axis=1, keepdims=True)


def cube_on_sphere(rng, size):
    return on_sphere(rng.uniform(-1, 1, (size, 3)))


def shuffled(rng, size, n, naive=False):
    """Fisher and Yates's shuffle, or the naive one that swaps each item with any position."""
    decks, rows = np.tile(np.arange(n), (size, 1)), np.arange(size)
    for i in range(n):
        j = rng.integers(0 if naive else i, n, size)
        decks[rows, i], decks[rows, j] = decks[rows, j], decks[rows, i]
    return decks


def autoregressive(rng, size, correlation=0.02):
    noise = rng.normal(size=size)
    noise[1:] *= np.sqrt(1 - correlation**2)
    return signal.lfilter([1], [1, -correlation], noise)


def metropolis(x, rng, hastings):
    """Multiplicative steps on a Gamma(3) target. The proposal is not symmetric."""
    proposed = x * np.exp(0.5 * rng.normal(size=len(x)))
    ratio = (proposed / x) ** (2 + hastings) * np.exp(x - proposed)
    return np.where(rng.random(len(x)) < ratio, proposed, x)
