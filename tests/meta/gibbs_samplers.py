"""Four normal observations, whose mean and precision are unknown."""

import numpy as np

import validation as v

LOCATION_SCALE = v.model(
    lambda rng, size: np.column_stack([rng.normal(0, 2, size), rng.gamma(2, 1, size)]),
    lambda x, rng: rng.normal(x[:, :1], x[:, 1:] ** -0.5, (len(x), 4)),
)


def location_scale(stale=False):
    def kernel(x, data, rng):
        precision = 0.25 + 4 * x[:, 1]
        mean = rng.normal(x[:, 1] * data.sum(axis=1) / precision, precision**-0.5)
        squares = ((data.T - (x[:, 0] if stale else mean)) ** 2).sum(axis=0)
        return np.column_stack([mean, rng.gamma(4, 1 / (1 + squares / 2))])

    return kernel
