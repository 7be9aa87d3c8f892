"""Rejection sampling: draw x from q, and keep it with probability target(x) / (M q(x)).

The share that is kept is Z / M, where Z is the target's integral. It collapses with dimension.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from samplers._arguments import (
    Floats,
    Function,
    Rng,
    finite,
    log_weights,
    propose,
    source,
    uniforms,
    whole,
)

_HOPELESS_RATE = 1e-6
_HOPELESS_NUMBERS = 3 * 10**8
_BATCH_NUMBERS = 2**17


@dataclass(frozen=True)
class Accepted:
    """The draws that `rejection` kept. As an array, it is its `samples`.

    Attributes:
        samples: The draws, along the first axis.
        acceptance_rate: The share of the proposals that was accepted. It estimates Z / M.
        proposed: How many proposals were made.

    Examples:
        >>> import numpy as np
        >>> import samplers
        >>> from scipy import stats
        >>> kept = samplers.rejection(np.log, stats.uniform(), 0.0, size=10_000, rng=1)
        >>> np.asarray(kept).shape, round(kept.acceptance_rate, 1)
        ((10000,), 0.5)
    """

    samples: NDArray[Any]
    acceptance_rate: float
    proposed: int

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.samples, dtype=dtype, copy=copy)


def collect(accepted_among: Callable[[int], NDArray[Any]], size: int) -> Accepted:
    """Propose in batches of bounded memory until ``size`` draws are accepted."""
    parts: list[NDArray[Any]] = []
    kept, proposed, batch = 0, 0, min(2 * size + 8, 256)
    while not parts or kept < size:
        parts.append(accepted_among(batch))
        kept, proposed = kept + len(parts[-1]), proposed + batch
        width = math.prod(parts[0].shape[1:])
        if kept + 3 < _HOPELESS_RATE * proposed or (
            not kept and proposed * width > _HOPELESS_NUMBERS
        ):
            raise ValueError(
                f"acceptance is hopeless: {kept} of {proposed:,} proposals were kept; "
                "lower log_m, or bring the proposal closer to the target"
            )
        needed = 1.02 * (size - kept) * proposed / max(kept, 1) + 16
        batch = max(int(min(needed, _BATCH_NUMBERS / width)), 16)
    return Accepted(np.concatenate(parts)[:size], kept / proposed, proposed)


def rejection(
    log_target: Function, proposal: Any, log_m: float, *, size: int = 1, rng: Rng = None
) -> Accepted:
    """Draws from the density proportional to `exp(log_target)`, in any dimension.

    Args:
        log_target: The log density, up to a constant, of draws in rows.
        proposal: A SciPy distribution, or an object with `rvs` or `ppf`, and `logpdf`.
        log_m: The log of a constant M such that the target is at most M times the proposal.
        size: How many draws to keep.
        rng: A `Generator`, a seed, `None`, or anything with `.random(size)`.

    Raises:
        ValueError: The target is seen above that envelope, or fewer than one proposal in a
            million is kept.

    Examples:
        >>> import samplers
        >>> from scipy import stats
        >>> kept = samplers.rejection(stats.beta(2, 2).logpdf, stats.uniform(), 0.41, size=3, rng=1)
        >>> kept.samples.round(2)
        array([0.51, 0.14, 0.31])
    """
    log_m, rng = finite("log_m", log_m), source(rng)

    def accepted_among(count: int) -> NDArray[Any]:
        x = propose(proposal, count, rng)
        ratios = log_weights(log_target, proposal, x)
        if (worst := ratios.max()) > log_m + 1e-9 * (1 + abs(log_m)):
            raise ValueError(
                f"log_m={log_m!r} is too low: the envelope must cover the target, but "
                f"log(target / proposal) is {worst:.9g} at x={x[ratios.argmax()]}"
            )
        ratios -= log_m
        # Strictly below, so that a uniform of 0 never accepts where the target is 0.
        return x.compress(uniforms(rng, count) < np.exp(ratios, out=ratios), axis=0)

    return collect(accepted_among, whole("size", size))


def envelope_constant(log_target: Function, proposal: Any) -> float:
    """log sup(target / proposal), in one dimension: the best `log_m` for `rejection`.

    The search zooms in on the peaks of a grid of the proposal's quantiles, so it can miss a spike
    narrower than 1/4000 of them. The target counts as zero outside the proposal's support.

    Args:
        log_target: The log density, up to a constant, on arrays.
        proposal: A SciPy distribution of numbers.

    Raises:
        ValueError: The proposal misses the target, or its tails are too light.

    Examples:
        >>> import math
        >>> import samplers
        >>> from scipy import stats
        >>> log_m = samplers.envelope_constant(stats.beta(2, 2).logpdf, stats.uniform())
        >>> round(math.exp(log_m), 6)
        1.5
    """
    lower = getattr(proposal, "ppf", None) or proposal.icdf
    upper = getattr(proposal, "isf", None) or getattr(proposal, "iccdf", lambda p: lower(1 - p))
    tail = np.geomspace(1e-100, 1e-3, 400)
    x = np.unique(np.concatenate([lower(tail), lower(np.linspace(0, 1, 4001)), upper(tail)]))
    x = x[np.isfinite(x)]

    def ratio(x: Floats) -> Floats:
        return log_weights(log_target, proposal, x)

    values = ratio(x)
    inner = ratio(np.array([lower(1e-50), upper(1e-50)]))
    growing = (values[[0, -1]] == values.max()) & (values[[0, -1]] > inner + 0.1)
    if growing.any() or not np.isfinite(values.max()):
        raise ValueError(f"no envelope: proposal={proposal!r} misses the target, or is too light")
    padded = np.pad(values, 1, constant_values=-np.inf)
    peaks = np.flatnonzero((values >= padded[:-2]) & (values >= padded[2:]))
    best = float(values.max())
    for peak in peaks[np.argsort(-values[peaks])[:8]]:
        grid = x
        for _ in range(12):
            grid = np.linspace(grid[max(peak - 1, 0)], grid[min(peak + 1, len(grid) - 1)], 33)
            peak = np.argmax(zoomed := ratio(grid))
            best = max(best, float(zoomed[peak]))
    return best
