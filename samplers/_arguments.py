"""Parameter checks, and the one place where ``size`` and ``rng`` are understood."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Function = Callable[[Any], Any]
Size = int | tuple[int, ...] | None

BELOW_ONE = 1 - 2.0**-53
ABOVE_ZERO = 2.0**-54
CHUNK = 2**14  # temporaries of this size stay in the processor's cache


class Uniforms(Protocol):
    def random(self, size: int, /) -> Any: ...


Rng = Uniforms | int | None


def require(holds: Any, name: str, value: Any, must: str) -> None:
    if not holds:
        raise ValueError(f"{name}={value!r} must {must}")


def finite(name: str, value: Any) -> float:
    is_number = isinstance(value, float | int | numbers.Real)
    require(is_number and math.isfinite(value), name, value, "be a finite number")
    return float(value)


def positive(name: str, value: Any) -> float:
    require(finite(name, value) > 0, name, value, "be positive")
    return float(value)


def whole(name: str, value: Any, least: int = 0, most: float = math.inf) -> int:
    if not (isinstance(value, int | np.integer) and least <= int(value) <= most):
        raise ValueError(f"{name}={value!r} must be an integer from {least} to {most}")
    return int(value)


def shape_of(size: Size) -> tuple[int, ...]:
    lengths = () if size is None else size if isinstance(size, tuple) else (size,)
    return tuple(whole("size", length) for length in lengths)


def source(rng: Rng) -> Uniforms:
    if hasattr(rng, "random"):
        return rng  # type: ignore[return-value]
    return np.random.default_rng(None if rng is None else whole("rng", rng))


def uniforms(rng: Uniforms, count: int) -> Floats:
    """A new array, which the caller may overwrite."""
    if type(rng) is np.random.Generator:
        return rng.random(count)
    return np.array(rng.random(count), dtype=np.float64)


def transform(f: Function, size: Size, rng: Rng, dtype: type = float, group: int = 1) -> Any:
    """``f`` of uniforms, a chunk at a time. It gets them in multiples of ``group``."""
    shape, rng = shape_of(size), source(rng)
    count = math.prod(shape)
    out: NDArray[Any] = np.empty(count + -count % group, dtype)
    for start in range(0, len(out), CHUNK):
        out[start : start + CHUNK] = f(uniforms(rng, min(CHUNK, len(out) - start)))
    return out[:count].reshape(shape)[()]


def propose(proposal: Any, count: int, rng: Uniforms) -> NDArray[Any]:
    """Draws of a SciPy distribution, old or new style, from any source of uniforms."""
    if not isinstance(rng, np.random.Generator) or not (
        hasattr(proposal, "rvs") or hasattr(proposal, "sample")
    ):
        if ppf := getattr(proposal, "ppf", None) or getattr(proposal, "icdf", None):
            return np.asarray(ppf(np.maximum(uniforms(rng, count), ABOVE_ZERO)))
        rng = np.random.default_rng((uniforms(rng, 4) * 2**53).astype(np.uint64))
    if hasattr(proposal, "rvs"):
        # Multivariate laws drop the first axis of a single draw.
        return np.asarray(proposal.rvs(size=max(count, 2), random_state=rng))[:count]
    require(hasattr(proposal, "sample"), "proposal", proposal, "be a SciPy distribution")
    return np.asarray(proposal.sample(count, rng=rng))


def log_weights(log_target: Function, proposal: Any, x: NDArray[Any]) -> Floats:
    """log(target / proposal) at each draw: -inf wherever the target is zero."""
    with np.errstate(divide="ignore", invalid="ignore"):
        target = np.asarray(log_target(x), dtype=np.float64).reshape(-1)
        require(target.size == len(x), "log_target", log_target, "give one value for each draw")
        density = proposal.logpdf if hasattr(proposal, "logpdf") else proposal.logpmf
        ratios: Floats = target - np.reshape(density(x), -1)
    if np.isnan(ratios).any():
        ratios[target == -np.inf] = -np.inf
        if np.isnan(ratios).any():
            raise ValueError(f"log_target or the proposal is NaN at x={x[np.isnan(ratios)][0]}")
    return ratios
