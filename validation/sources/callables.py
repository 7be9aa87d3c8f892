"""Draws from a Python function, whichever way it takes its size and its randomness."""

from __future__ import annotations

import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from typing import Any, Protocol

from validation.binding import Binding
from validation.errors import CannotJudge, SamplerFault, UsageError, describe
from validation.results import Params
from validation.search.streams import Streams
from validation.sources.arrays import Draws, as_draws, of_successive_calls, stacked
from validation.sources.programs import Program
from validation.sources.sizes import Sizes
from validation.user_errors import blamed, ends_the_run


class Sampler(Protocol):
    sizes: Sizes
    compiles: bool  # for each new size, as far as is known

    @property
    def takes_size(self) -> bool: ...

    @property
    def size_is_optional(self) -> bool:
        """Whether a call without ``size`` makes one draw."""

    def fit(self, names: Collection[str]) -> None:
        """Raise ``UsageError`` unless the sampler can be driven with these parameters."""

    def draw(self, params: Params, streams: Streams, start: int, size: int) -> Draws:
        """The ``size`` draws that are numbered from ``start``, in calls of an accepted size."""

    def successive(
        self, params: Params, streams: Streams, start: int, count: int, size: int | None
    ) -> Draws:
        """At least ``count`` draws from successive calls of this size, on one generator."""


def jax_key(seed: int) -> Any:
    return import_module("jax").random.key(seed)


class RandomFunction:
    """A user's function that may declare ``size``, ``rng``, ``seed`` and a JAX ``key``."""

    supplied: tuple[str, ...] = ("size", "rng", "seed")

    def __init__(self, function: Callable[..., Any], role: str = "sampler") -> None:
        self.binding = Binding(function, role)

    def fit(self, names: Collection[str]) -> None:
        self.require(names)
        self.binding.accept(names)

    def require(self, names: Collection[str]) -> None:
        """Refuse parameters that do not suffice. Some may be for other functions."""
        keyed = "key" in self.binding.required and "key" not in names
        if keyed and find_spec("jax") is None:
            raise UsageError(f"the {self.binding.role} takes `key`, but JAX is not installed")
        self.binding.require(names, (*self.supplied, "key") if keyed else self.supplied)

    @contextmanager
    def calls(
        self, params: Params, streams: Streams, start: int, count: int
    ) -> Iterator[Callable[..., Any]]:
        """A function to call ``count`` times. What it raises is the fault of the user's code."""
        function, declared = self.binding.function, self.binding.declared
        arguments = self.binding.arguments(params)
        if "rng" in declared:
            arguments["rng"] = streams.generator(start)
        # An optional `key` is more likely a function to sort by, unless JAX is in use.
        optional = self.binding.defaults.get("key", 0) is None and "jax" in sys.modules
        keyed = "key" not in params and ("key" in self.binding.required or optional)
        seeded = keyed or "seed" in declared
        seeds = iter(streams.seeds(start, count).tolist()) if seeded else None

        def call(**extra: Any) -> Any:
            if seeds is not None:
                seed = next(seeds)
                if keyed:
                    extra["key"] = jax_key(seed)
                if "seed" in declared:
                    extra["seed"] = seed
            return function(**arguments, **extra)

        with ExitStack() as stack:
            if "rng" not in declared and seeds is None:
                stack.enter_context(streams.seeding_globals(start))
            try:
                yield call
            except (SamplerFault, CannotJudge, UsageError):
                raise
            except MemoryError as error:
                message = f"The {self.binding.role} ran out of memory ({describe(error)})."
                raise CannotJudge(message) from None
            except BaseException as error:
                if ends_the_run(error):
                    raise
                raise blamed(SamplerFault, f"The {self.binding.role}", error) from None


class PythonSampler(RandomFunction):
    def __init__(self, function: Callable[..., Any], role: str, sizes: Sizes) -> None:
        super().__init__(function, role)
        self.sizes, self.compiles = sizes, False
        self.takes_size = "size" in self.binding.declared
        default = self.binding.defaults.get("size", 0)
        self.size_is_optional = default is None or (isinstance(default, tuple) and not default)

    def draw(self, params: Params, streams: Streams, start: int, size: int) -> Draws:
        if not self.takes_size:
            with self.calls(params, streams, start, size) as call:
                return as_draws([call() for _ in range(size)], size)
        if (accepted := self.sizes.nearest(size)) != size:
            return self.successive(params, streams, start, size, accepted).first(size)
        with self.calls(params, streams, start, 1) as call:
            returned = call(size=size)
            self.compiles |= type(returned).__module__.startswith("jax")
            return as_draws(returned, size)

    def successive(
        self, params: Params, streams: Streams, start: int, count: int, size: int | None
    ) -> Draws:
        if not self.takes_size:
            return self.draw(params, streams, start, count)
        calls = -(-count // (size or 1))
        with self.calls(params, streams, start, calls) as call:
            if size is None:
                return of_successive_calls(lambda: [call()], calls, 1)
            return of_successive_calls(partial(call, size=size), calls, size)


class ProgramSampler:
    """Each call is a run of the program, with a seed of its own."""

    size_is_optional = compiles = False

    def __init__(self, program: Program, sizes: Sizes) -> None:
        self._program, self.sizes, self.takes_size = program, sizes, program.takes_size

    def fit(self, names: Collection[str]) -> None:
        self._program.fit(names)

    def draw(self, params: Params, streams: Streams, start: int, size: int) -> Draws:
        return self.successive(params, streams, start, size, self.sizes.nearest(size)).first(size)

    def successive(
        self, params: Params, streams: Streams, start: int, count: int, size: int | None
    ) -> Draws:
        starts = range(start, start + count, size or 1)
        return stacked([self._program.draw(params, streams, at, size or 1) for at in starts])


def as_sampler(
    sampler: Callable[..., Any] | Program, role: str = "sampler", sizes: Any = None
) -> Sampler:
    if isinstance(sampler, Program):
        return ProgramSampler(sampler, Sizes.of(sizes))
    return PythonSampler(sampler, role, Sizes.of(sizes))
