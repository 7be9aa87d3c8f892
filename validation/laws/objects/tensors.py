"""The distributions of PyTorch, NumPyro and distrax, which share their vocabulary."""

from __future__ import annotations

import copy
import itertools
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, cached_property
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.laws.objects.plain import Distribution
from validation.laws.objects.xla import quick_compiler
from validation.laws.vectors.coordinates import Box, Coordinates, Simplex
from validation.sources.arrays import values_of
from validation.statistics.rounding import Floats, Rounding

_JAX_ROWS = 2**11  # JAX compiles for each shape, so it only ever sees this many

Operation = Callable[[Any, Any], Any]  # of a distribution and a tensor


class _OfTensors(Distribution):
    """A batch of distributions is read as one vector with independent parts."""

    def __init__(self, wrapped: Any) -> None:
        self.original = wrapped
        super().__init__(_without_validation(wrapped))
        self.method = "log_prob"
        self.shape = (*map(int, wrapped.batch_shape), *map(int, wrapped.event_shape))
        self._parameters = list(_floats_in(wrapped))
        dtypes = (Rounding.of(str(each.dtype)).eps for each in self._parameters)
        self.eps = max(dtypes, default=Rounding.of("float32").eps)
        self._constraint: Any = None
        with suppress(Exception):  # a user's subclass need not have one
            self._constraint = wrapped.support
            self.discrete = bool(self._constraint.is_discrete)

    @cached_property
    def support(self) -> tuple[float, float]:
        constraint = self._constraint
        while hasattr(constraint, "base_constraint"):
            constraint = constraint.base_constraint
        if "Boolean" in type(constraint).__name__:
            return 0.0, 1.0
        low, high = (
            values_of(getattr(constraint, name, default))
            for name, default in (("lower_bound", -math.inf), ("upper_bound", math.inf))
        )
        return float(low.min()), float(high.max())

    @property
    def other_densities(self) -> list[str]:
        return []

    @property
    def constant_error(self) -> float:
        """Its constant has terms such as lgamma(a), which are rounded in the parameters' dtype."""
        sizes = (
            np.abs(values_of(each).astype(float))
            for each in _floats_in(self.original, shapes_only=True)
        )
        largest = max([1.0, *(size[np.isfinite(size)].max(initial=0) for size in sizes)])
        return float(1e-6 + 16 * self.eps * largest * (1 + math.log(largest)))

    def _evaluate(self, method: str, x: NDArray[Any]) -> Floats:
        x = x.reshape(len(x), *(self.shape or ()))
        if method == "cdf":
            return self.apply(_cdf, x).reshape(len(x))
        inside: Any = np.ones(len(x), dtype=bool)
        with suppress(Exception):  # a constraint may be missing, or abstract
            inside = self.apply(_supports, x).reshape(len(x), -1).all(axis=1)
        values = np.full(len(x), -np.inf)
        if inside.any():
            parts = self.apply(_log_prob, x[inside])
            values[inside] = parts.reshape(len(parts), -1).sum(axis=1)
        return values

    def apply(self, operation: Operation, x: NDArray[Any]) -> Floats:
        """In float64 wherever the library promotes to it, since a density is summed many times."""
        raise NotImplementedError

    def coordinates(self, shape: tuple[int, ...]) -> Coordinates | None:
        if len(shape) == 1 and "Simplex" in type(self._constraint).__name__:
            return Simplex()  # breaking a stick loses small shares
        constraint = self._constraint
        while "Independent" in type(constraint).__name__:
            constraint = constraint.base_constraint
        if "Interval" in type(constraint).__name__:
            # PyTorch's own map clamps, and would hide that draws have piled up on an end.
            ends = (values_of(constraint.lower_bound), values_of(constraint.upper_bound))
            return Box(
                *(
                    np.broadcast_to(end, self.shape or shape).reshape(shape).astype(float)
                    for end in ends
                )
            )
        try:
            return _Bijection(self, shape)
        except (NotImplementedError, AttributeError, KeyError):
            return None


def _cdf(distribution: Any, x: Any) -> Any:
    return distribution.cdf(x)


def _log_prob(distribution: Any, x: Any) -> Any:
    return distribution.log_prob(x)


def _supports(distribution: Any, x: Any) -> Any:
    inside = distribution.support.check(x).reshape(len(x), -1).all(1)
    if _library_of(distribution) == "torch" and hasattr(distribution, "transforms"):
        # It states the range of its last transform, and leaves the rest to its base's validation.
        for transform in reversed(distribution.transforms):
            x = transform.inv(x)
        inside &= _supports(distribution.base_dist, x)
    return inside


def _bijection(distribution: Any) -> Any:
    library = {"torch": "torch.distributions", "numpyro": "numpyro.distributions"}
    return import_module(library[_library_of(distribution)]).biject_to(distribution.support)


def _free(distribution: Any, x: Any) -> Any:
    return _bijection(distribution).inv(x)


def _bound(distribution: Any, z: Any) -> Any:
    return _bijection(distribution)(z)


def _log_volume(distribution: Any, z: Any) -> Any:
    bijection = _bijection(distribution)
    return bijection.log_abs_det_jacobian(z, bijection(z))


class _Bijection(Coordinates):
    def __init__(self, library: _OfTensors, shape: tuple[int, ...]) -> None:
        self._apply, self._shape, self._own_shape = library.apply, shape, library.shape or ()
        self._free_shape = tuple(_bijection(library.wrapped).inverse_shape(library.shape))

    def free(self, x: Floats) -> Floats:
        return self._apply(_free, x.reshape(-1, *self._own_shape)).reshape(len(x), -1)

    def bound(self, z: Floats) -> tuple[Floats, Floats]:
        z = z.reshape(-1, *self._free_shape)
        x = self._apply(_bound, z).reshape(len(z), *self._shape)
        return x, self._apply(_log_volume, z).reshape(len(z), -1).sum(axis=1)


class Torch(_OfTensors):
    def apply(self, operation: Operation, x: NDArray[Any]) -> Floats:
        torch = import_module("torch")
        like = self._parameters[0] if self._parameters else torch.zeros(())
        with torch.no_grad():
            double = torch.tensor(x, dtype=torch.float64, device=like.device)
            try:
                result = operation(self.wrapped, double)
            except (RuntimeError, TypeError, IndexError):  # linear algebra does not promote
                result = operation(self.wrapped, double.to(like))
        return values_of(result).astype(np.float64)

    def sample(self, size: int, rng: np.random.Generator) -> Any:
        torch = import_module("torch")
        with torch.random.fork_rng(devices=[]):
            torch.default_generator.manual_seed(int(rng.integers(2**32)))
            return self.original.sample(torch.Size([size]))


@cache
def _compiled(operation: Operation) -> Any:
    """The distribution is an argument, so that one compilation serves every point."""
    return import_module("jax").jit(operation, compiler_options=quick_compiler())


class NumPyro(_OfTensors):
    cuts_its_calls = True

    def __init__(self, wrapped: Any) -> None:
        super().__init__(wrapped)
        self._failed: set[tuple[Operation, bool, bool]] = set()
        # Counts with no end index no table, and as integers they would not promote to float64.
        self._indexes = self.discrete and self.support[1] < math.inf

    def _run(self, operation: Operation, of: Any, parts: list[Any], doubles: list[bool]) -> Any:
        """Compiled if that works, since some distributions need their parameters' values."""
        jax = import_module("jax")
        ways = list(itertools.product([operation], doubles, (True, False)))
        for way in ways:
            _, double, compiled = way
            function = _compiled(operation) if compiled else operation
            if way in self._failed:
                continue
            try:
                with jax.enable_x64(double):
                    arrays = parts if compiled else map(jax.numpy.asarray, parts)
                    return np.concatenate([function(of, part) for part in arrays])
            except Exception:
                if way == ways[-1]:
                    raise
                self._failed.add(way)

    def apply(self, operation: Operation, x: NDArray[Any]) -> Floats:
        padded = x[np.arange(-(-len(x) // _JAX_ROWS) * _JAX_ROWS).clip(max=len(x) - 1)]
        if self._indexes or (self.discrete and operation is _cdf):  # as its own draws would be
            padded = np.nan_to_num(padded).clip(-(2**62), 2**62).astype(np.int64)
        parts = np.split(padded, len(padded) // _JAX_ROWS)
        values = self._run(operation, self.wrapped, parts, [True, False])
        return np.asarray(values[: len(x)], dtype=np.float64)

    def sample(self, size: int, rng: np.random.Generator) -> Any:
        keys = list(rng.integers(2**32, size=(-(-size // _JAX_ROWS), 2), dtype=np.uint32))
        double = self.eps < 1e-10 or import_module("jax").config.jax_enable_x64
        return self._run(self._sample, self.original, keys, [double])[:size]

    @staticmethod
    def _sample(distribution: Any, words: Any) -> Any:
        return distribution.sample(import_module("jax").random.wrap_key_data(words), (_JAX_ROWS,))


class Distrax(NumPyro):
    """And TensorFlow Probability's JAX substrate. Neither states a support."""

    @staticmethod
    def _sample(distribution: Any, words: Any) -> Any:
        key = import_module("jax").random.wrap_key_data(words)
        return distribution.sample(seed=key, sample_shape=(_JAX_ROWS,))


def _library_of(wrapped: Any) -> str:
    for kind in type(wrapped).__mro__:
        if ".substrates.jax." in kind.__module__:
            return "distrax"
        if (library := kind.__module__.partition(".")[0]) in ("torch", "numpyro", "distrax"):
            return library if hasattr(wrapped, "event_shape") else ""
    return ""


def adapter(wrapped: Any) -> Distribution:
    libraries = {"torch": Torch, "numpyro": NumPyro, "distrax": Distrax}
    return libraries.get(_library_of(wrapped), Distribution)(wrapped)


def _parts(distribution: Any) -> dict[str, Any]:
    fields = getattr(distribution, "__dict__", {})
    return {name: value for name, value in fields.items() if hasattr(value, "log_prob")}


def _without_validation(distribution: Any) -> Any:
    """A copy that does not raise at the edge of its support, where a search for its mass goes."""
    if "_validate_args" not in dir(distribution):
        return distribution
    unchecked = copy.copy(distribution)
    vars(unchecked).update({name: _without_validation(p) for name, p in _parts(unchecked).items()})
    unchecked._validate_args = False
    return unchecked


def _floats_in(distribution: Any, shapes_only: bool = False) -> Iterator[Any]:
    """Its parameters, and those of the distributions that it is made of."""
    fields = getattr(distribution, "__dict__", {})
    # A gamma's rate only enters by its logarithm. A Poisson's is as large as its counts.
    scales = ("scale", "rate") if "concentration" in fields else ("scale",)
    for name, value in fields.items():
        is_float = hasattr(value, "shape") and "float" in str(getattr(value, "dtype", ""))
        if is_float and not (shapes_only and name in scales):
            yield value
    for part in _parts(distribution).values():
        yield from _floats_in(part, shapes_only)
