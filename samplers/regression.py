"""Bayesian linear regression by Monte Carlo: y = X theta + noise, with a normal prior on theta.

Every answer here has a closed form, which makes the model a good test of the method.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from samplers._arguments import CHUNK, Floats, Rng, positive, require, source
from samplers.estimators import Sums, WeightedEstimate
from samplers.gaussian import normal, square_root, vector


class LinearRegression:
    """The model y = X theta + noise, with a normal prior on theta.

    Each method averages the likelihood over draws of theta. Its result's `log_z` is the log of the
    density that it estimates.

    Args:
        prior_mean: The prior mean of theta.
        prior_cov: Its prior covariance, which may be singular.
        noise_std: The standard deviation of the noise.

    Examples:
        >>> import samplers
        >>> line = samplers.LinearRegression([0, 0], [[1, 0], [0, 1]], noise_std=0.5)
        >>> round(line.prior_predictive([[1, 2]], [1.4], size=100_000, rng=1).log_z, 1)
        -1.9
    """

    def __init__(self, prior_mean: ArrayLike, prior_cov: ArrayLike, noise_std: float) -> None:
        self._mean = vector("prior_mean", prior_mean)
        self._factor = square_root(prior_cov, len(self._mean), "prior_cov")
        self._noise = positive("noise_std", noise_std)

    def prior_predictive(
        self, x: ArrayLike, y: ArrayLike, *, size: int, rng: Rng = None
    ) -> WeightedEstimate:
        """The density of `y` at `x`, which is the evidence. Unbiased.

        Args:
            x: A row for each observation.
            y: The observations.
            size: How many draws of theta to average over.
            rng: A `Generator`, a seed, `None`, or anything with `.random(size)`.

        Examples:
            >>> import samplers
            >>> level = samplers.LinearRegression([0], [[1]], noise_std=1)
            >>> round(level.prior_predictive([[1]], [0], size=100_000, rng=1).value, 2)
            0.28
        """
        return _density(self._likelihoods(self._mean, self._factor, x, y, size, rng))

    def log_evidence(
        self, x: ArrayLike, y: ArrayLike, *, size: int, rng: Rng = None
    ) -> WeightedEstimate:
        """The log of `prior_predictive`, finite where that underflows. Biased low.

        Args:
            x: A row for each observation.
            y: The observations.
            size: How many draws of theta to average over.
            rng: A `Generator`, a seed, `None`, or anything with `.random(size)`.

        Examples:
            >>> import samplers
            >>> level = samplers.LinearRegression([0], [[1]], noise_std=1)
            >>> round(level.log_evidence([[1]], [0], size=100_000, rng=1).value, 1)
            -1.3
        """
        sums = self._likelihoods(self._mean, self._factor, x, y, size, rng)
        mean = float(sums.means[1])
        return sums.weighted(math.log(mean) + sums.log_unit, sums.error(0, 1) / mean)

    def posterior_predictive(
        self,
        x: ArrayLike,
        y: ArrayLike,
        x_new: ArrayLike,
        y_new: ArrayLike,
        *,
        size: int,
        rng: Rng = None,
    ) -> WeightedEstimate:
        """The density of `y_new` at `x_new`, given `y` at `x`. Unbiased.

        Args:
            x: A row for each observation.
            y: The observations.
            x_new: A row for each new observation.
            y_new: The new observations.
            size: How many posterior draws of theta to average over.
            rng: A `Generator`, a seed, `None`, or anything with `.random(size)`.

        Examples:
            >>> import samplers
            >>> level = samplers.LinearRegression([0], [[1]], noise_std=1)
            >>> new = level.posterior_predictive([[1]], [2], [[1]], [0], size=100_000, rng=1)
            >>> round(new.value, 2)
            0.23
        """
        rows, residuals = self._standardised(self._mean, self._factor, x, y)
        # In units of the prior's factor, so that a singular prior needs no inverse.
        axes, root = np.linalg.qr(np.vstack([rows, np.eye(len(self._mean))]))
        factor = self._factor @ np.linalg.inv(root)
        mean = self._mean + factor @ (residuals @ axes[: len(rows)])
        return _density(self._likelihoods(mean, factor, x_new, y_new, size, rng))

    def _standardised(
        self, mean: Floats, factor: Floats, x: ArrayLike, y: ArrayLike
    ) -> tuple[Floats, Floats]:
        """A and r such that the standardised noise is r - A z, for theta = mean + factor z."""
        rows, observed = np.atleast_2d(np.asarray(x, float)), vector("y", np.atleast_1d(y))
        shape = (len(observed), len(mean))
        require(rows.shape == shape and np.isfinite(rows).all(), "x", x, f"be finite, of {shape}")
        return rows @ factor / self._noise, (observed - rows @ mean) / self._noise

    def _likelihoods(
        self, mean: Floats, factor: Floats, x: ArrayLike, y: ArrayLike, size: int, rng: Rng
    ) -> Sums:
        rows, residuals = self._standardised(mean, factor, x, y)
        constant, rng = len(rows) * math.log(self._noise * math.sqrt(2 * math.pi)), source(rng)

        def chunk(count: int) -> tuple[float, Floats]:
            noise = residuals - normal(size=(count, len(mean)), rng=rng) @ rows.T
            return 1.0, -np.einsum("ij,ij->i", noise, noise) / 2 - constant

        return Sums(size, chunk, most=max(16 * CHUNK // max(*rows.shape, 16), 1))


def _density(sums: Sums) -> WeightedEstimate:
    return sums.weighted(sums.scaled(sums.means[1]), sums.scaled(sums.error(0, 1)))
