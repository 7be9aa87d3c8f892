"""A distribution object that works on NumPy arrays, and what every library's adapter answers."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.binding import Binding
from validation.errors import LawError, UsageError, describe
from validation.laws.vectors.coordinates import Coordinates
from validation.search.streams import Streams
from validation.sources.arrays import values_of
from validation.sources.callables import jax_key
from validation.statistics.rounding import Floats
from validation.user_errors import blamed

# By preference: a logarithm cannot underflow.
DENSITIES = ("log_prob", "logpdf", "logpmf", "pdf", "pmf")


def has_density(thing: object) -> bool:
    return any(callable(getattr(thing, name, None)) for name in DENSITIES)


class Distribution:
    """``shape`` and ``discrete`` are ``None`` where only the draws can tell."""

    shape: tuple[int, ...] | None = None
    discrete: bool | None = None
    eps = 2.0**-52  # of its parameters
    cuts_its_calls = False  # every size is cut from calls of one size, so that it compiles once

    def __init__(self, wrapped: Any) -> None:
        self.wrapped = wrapped
        names = [name for name in DENSITIES if callable(getattr(wrapped, name, None))]
        self.method = names[0]
        if hasattr(wrapped, "pdf") and hasattr(wrapped, "pmf") and hasattr(wrapped, "ccdf"):
            # SciPy's new laws have both, and export no class to tell them apart by.
            kinds = [kind.__name__ for kind in type(wrapped).__mro__]
            self.method = "logpmf" if "DiscreteDistribution" in kinds else "logpdf"
        if self.method != "log_prob":
            self.discrete = self.method.endswith("pmf")

    @property
    def sample_method(self) -> str | None:
        names = ("sample", "rvs")
        return next((name for name in names if callable(getattr(self.wrapped, name, None))), None)

    @cached_property
    def support(self) -> tuple[float, float]:
        """Of a law of numbers."""
        with suppress(Exception):
            support = self.wrapped.support
            low, high = map(float, support() if callable(support) else support)
            if low <= high:
                return low, high
        return -math.inf, math.inf

    @property
    def constant_error(self) -> float:
        """How far rounding may move the log of its normalising constant."""
        return 1e-6

    def coordinates(self, shape: tuple[int, ...]) -> Coordinates | None:
        """Its own map from unconstrained vectors, if it has one."""
        return None

    @property
    def other_densities(self) -> list[str]:
        """The methods that should give the same as ``method``."""
        names = [name for name in DENSITIES if callable(getattr(self.wrapped, name, None))]
        kind = "" if self.method == "log_prob" else self.method[-3:]
        return [name for name in names if name != self.method and name.endswith(kind)]

    def log_density(self, x: NDArray[Any], method: str | None = None) -> Floats:
        """One number for each row of ``x``."""
        method = method or self.method
        values = self._blaming(method, x)
        return values if method.startswith("log") else np.asarray(np.log(values))

    def cdf(self, x: Floats) -> Floats:
        return self._blaming("cdf", x)

    def cdf_trouble(
        self, draws: NDArray[Any] | None, vectors: bool = False, own: bool = False
    ) -> str | None:
        """``None`` if ``cdf`` can be used; else why it is not, which is empty if there is none.

        NaN at the object's ``own`` draws is no excuse, but a fault to be found.
        """
        if not hasattr(self.wrapped, "cdf"):
            return ""
        x = np.arange(7.0) if draws is None else draws[:7].astype(float)
        try:
            if np.isnan(self._evaluate("cdf", x.clip(*self.support))).all() and not own:
                raise ValueError("it gave only NaN")
        except NotImplementedError:  # as that of a library's base class does
            return ""
        except Exception as error:
            if not vectors:
                return f"the object's `cdf`, which raised {describe(error)}"
        return "the object's `cdf`, since its draws are vectors" if vectors else None

    def _blaming(self, method: str, x: NDArray[Any]) -> Floats:
        try:
            return self._evaluate(method, x)
        except (LawError, UsageError):
            raise
        except Exception as error:
            raise blamed(LawError, f"its {method}", error) from None

    def _evaluate(self, method: str, x: NDArray[Any]) -> Floats:
        return in_rows(getattr(self.wrapped, method), x, method)

    def sample(self, size: int, rng: np.random.Generator) -> Any:
        """By name, like any sampler, with the names that other libraries use too."""
        if self.sample_method is None:
            raise UsageError("the distribution has no `sample` or `rvs` to draw from")
        method = getattr(self.wrapped, self.sample_method)
        binding, seed = Binding(method, "distribution's sample"), int(rng.integers(2**31))
        sizes: dict[str, Any] = dict.fromkeys(("size", "n", "num_samples", "n_samples"), size)
        sizes |= {"sample_shape": (size,), "shape": (size,)}
        offered = {**sizes, "rng": rng, "random_state": rng, "seed": seed}
        if "key" in binding.declared:
            offered["key"] = jax_key(seed)
        binding.require((), offered)
        arguments = {name: offered[name] for name in binding.declared if name in offered}
        with Streams(seed).seeding_globals(0):
            if sizes.keys() & arguments.keys():
                return method(**arguments)
            if "key" in arguments or "seed" in arguments:
                return [self._one(method, arguments, each) for each in Streams(seed).seeds(0, size)]
            return [method(**arguments) for _ in range(size)]

    def _one(self, method: Callable[..., Any], arguments: dict[str, Any], seed: Any) -> Any:
        fresh = {"seed": int(seed), "key": jax_key(int(seed)) if "key" in arguments else None}
        return method(**{name: fresh.get(name, value) for name, value in arguments.items()})


def in_rows(function: Callable[[Any], Any], x: NDArray[Any], name: str) -> Floats:
    """A function of draws in rows; or else of draws in columns, of tensors, or of one draw."""
    # A square array could be read either way, so it gets one more row.
    padded = np.concatenate([x, x[:1]]) if len(x) in x.shape[1:] else x
    forms: list[Callable[[], Any]] = [lambda: padded.copy()]
    if x.ndim > 1:
        forms.append(lambda: np.moveaxis(padded, 0, -1).copy())
    if torch := sys.modules.get("torch"):
        forms += [lambda: torch.tensor(padded), lambda: torch.tensor(padded).float()]
    first_error: Exception | None = None
    for form in forms:
        try:
            values = values_of(function(form())).astype(np.float64)
        except Exception as error:
            first_error = first_error or error
            continue
        if values.shape in ((len(padded),), (len(padded), 1), padded.shape):
            if values.size > len(padded):
                raise UsageError(
                    f"the law's {name} gave shape {values.shape} for draws of shape "
                    f"{padded.shape}: it must give one number for each draw. If the coordinates "
                    "are independent, sum their log densities"
                )
            return values.ravel()[: len(x)]
    return _one_by_one(function, x, name, first_error)


def _one_by_one(
    function: Callable[[Any], Any], x: NDArray[Any], name: str, cause: Exception | None
) -> Floats:
    """A function of one draw may refuse a value outside its support."""
    values, worked = np.full(len(x), np.nan), False
    for row, draw in enumerate(x):
        try:
            value = values_of(function(draw.copy()))
        except (ValueError, ArithmeticError, LookupError) as error:
            cause = cause or error
            continue
        if value.size != 1:
            raise UsageError(f"the law's {name} gave shape {value.shape} for a single draw")
        values[row], worked = value.item(), True
    if cause is not None and not worked and not isinstance(cause, ValueError | LookupError):
        raise cause
    return values
