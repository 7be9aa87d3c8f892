"""Fitting a normal proposal to a target, by minimising rho: the mean of (p / q)**2 under q."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import optimize, special, stats

from samplers._arguments import Floats, Function, Rng, log_weights, require, source, whole
from samplers.gaussian import normal, square_root, vector

_ROUNDS = 60
_POLISHES = 3
_LEAST_EFFECTIVE = 0.2


def tune_proposal(log_target: Function, initial: Any, *, size: int = 4000, rng: Rng = None) -> Any:
    """The normal proposal with the least estimated rho, as a frozen SciPy distribution.

    While a few weights dominate, rho cannot be estimated, and the proposal only moves toward the
    target by matching moments under flattened weights.

    Args:
        log_target: The log density, up to a constant, of draws in rows.
        initial: A first guess: a SciPy normal of numbers or of vectors, or `(mean, std)`.
        size: The draws of each round, at least 100.
        rng: A `Generator`, a seed, `None`, or anything with `.random(size)`.

    Raises:
        ValueError: The proposal does not reach the target in 60 rounds.

    Examples:
        >>> import samplers
        >>> proposal = samplers.tune_proposal(lambda x: -((x - 3) ** 2) / 2, (0, 5), rng=1)
        >>> round(proposal.mean()), round(proposal.std())
        (3, 1)
    """
    rng, size, polishes = source(rng), whole("size", size, 100), 0
    if hasattr(initial, "cov"):
        mean, cov = initial.mean, initial.cov
    else:
        mean, std = (initial.mean(), initial.std()) if hasattr(initial, "std") else initial
        require(0 < std < np.inf, "initial", initial, "have a positive, finite standard deviation")
        mean, cov = [mean], [[std**2]]
    mean = vector("initial", mean)
    factor = square_root(cov, len(mean), "initial")

    def frozen() -> Any:
        if hasattr(initial, "cov"):
            return stats.multivariate_normal(mean, factor @ factor.T)
        return stats.norm(mean[0], abs(factor[0, 0]))

    for _ in range(_ROUNDS):
        z = normal(size=(size, len(mean)), rng=rng)
        x = mean + z @ factor.T
        logs = log_weights(log_target, frozen(), x if hasattr(initial, "cov") else x[:, 0])
        require(logs.max() > -np.inf, "initial", initial, "put some draws on the target")
        power, least = 1.0, _LEAST_EFFECTIVE * np.isfinite(logs).sum()
        while 1 / np.sum((weights := special.softmax(power * logs)) ** 2) < least:
            power /= 2
        shift = weights @ z
        spread = np.linalg.cholesky(
            (z - shift).T * weights @ (z - shift) + 1e-6 * np.eye(len(mean))
        )
        if power == 1:
            shift, spread = _minimise_rho(z, logs, shift, spread)
            polishes += 1
        else:
            spread = 1.5 * spread  # so that it does not collapse on the way
        mean, factor = mean + factor @ shift, factor @ spread
        if polishes == _POLISHES:
            return frozen()
    raise ValueError(f"initial={initial!r} did not reach the target in {_ROUNDS} rounds")


def _minimise_rho(z: Floats, logs: Floats, shift: Floats, spread: Floats) -> tuple[Floats, Floats]:
    """In coordinates where the draws z are standard normal, rho(q) is the mean of w**2 N(z) / q."""
    dimension, lower = len(shift), np.tril_indices(len(shift))
    base = 2 * (logs - logs.max()) - (z**2).sum(axis=1) / 2

    def unpack(free: Floats) -> tuple[Floats, Floats]:
        whitener = np.zeros((dimension, dimension))
        whitener[lower] = free[dimension:]
        return free[:dimension], whitener

    def log_rho(free: Floats) -> float:
        centre, whitener = unpack(free)
        distances = (((z - centre) @ whitener.T) ** 2).sum(axis=1)
        return float(special.logsumexp(base + distances / 2) - np.linalg.slogdet(whitener)[1])

    start = np.append(shift, np.linalg.inv(spread)[lower])
    centre, whitener = unpack(optimize.minimize(log_rho, start, method="BFGS").x)
    return centre, np.linalg.inv(whitener).astype(np.float64)
