"""Inferences whose posteriors are known, with dials that make them wrong or slow."""

import numpy as np
from scipy import signal, special

import validation as v


def chain(rng, memory, shape):
    """Standard normals along the first axis, each correlated with the one before."""
    steps = rng.normal(size=shape)
    steps[1:] *= np.sqrt(1 - memory**2)
    return signal.lfilter([1], [1, -memory], steps, axis=0)


def normal_model():
    """Four observations of a standard normal mean."""
    return v.model(
        lambda rng, size: rng.normal(size=size),
        lambda x, rng: x[:, None] + rng.normal(size=(len(x), 4)),
    )


def normal(tolerance=0.0, **dials):
    """``shift`` is in posterior standard deviations. Only ``used`` observations are read."""

    def infer(data, rng, width=1.0, shift=0.0, used=4, memory=0.0, point=None):
        spread = (1 + used) ** -0.5
        return data[:used].sum() * spread**2 + spread * (shift + width * chain(rng, memory, 100))

    return v.calibrated(infer, normal_model(), dials, tolerance=tolerance)


def coin(bias=0.0, stuck=False):
    """One of two means, whose draws are narrower floats than the prior's."""

    def infer(data, rng):
        heads = rng.random(1 if stuck else 50) < special.expit(data - 0.6 + bias)
        return np.resize(np.where(heads, 1.1, 0.1), 50).astype("f4")

    model = v.model(lambda rng, size: rng.choice([0.1, 1.1], size), lambda x, rng: rng.normal(x))
    return v.calibrated(infer, model)


def pair(correlation=-0.8):
    """Two normals, seen through their sum. Their posterior correlation is -0.8."""

    def infer(data, rng):
        covariance = 5 / 9 * np.array([[1, correlation], [correlation, 1]])
        a, b = (4 / 9 * data + rng.normal(size=(100, 2)) @ np.linalg.cholesky(covariance).T).T
        return {"b": b, "a": a}

    model = v.model(
        lambda rng: {"a": rng.normal(), "b": rng.normal()},
        lambda x, rng: rng.normal(x["a"] + x["b"], 0.5),
    )
    return v.calibrated(infer, model)
