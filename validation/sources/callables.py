"""Draws from a Python function, whichever way it takes its size and its randomness."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, Protocol

from validation.binding import Binding
from validation.errors import CannotJudge, SamplerFault, UsageError, describe
from validation.results import Params
from validation.search.streams import Streams
from validation.sources.arrays import Draws, as_draws
from validation.sources.programs import Program
from validation.user_errors import blamed, ends_the_run


class Sampler(Protocol):
    def fit(self, names: Collection[str]) -> None:
        """Raise ``UsageError`` unless the sampler can be driven with these parameters."""

    def draw(self, params: Params, streams: Streams, start: int, size: int) -> Draws:
        """The ``size`` draws that are numbered from ``start``."""


class RandomFunction:
    """A user's function that may declare ``size``, ``rng`` and ``seed``."""

    supplied: tuple[str, ...] = ("size", "rng", "seed")

    def __init__(self, function: Callable[..., Any], role: str = "sampler") -> None:
        self.binding = Binding(function, role)

    def fit(self, names: Collection[str]) -> None:
        self.binding.require(names, self.supplied)
        self.binding.accept(names)

    @contextmanager
    def calls(
        self, params: Params, streams: Streams, start: int, count: int
    ) -> Iterator[Callable[..., Any]]:
        """A function to call ``count`` times. What it raises is the fault of the user's code."""
        function, declared = self.binding.function, self.binding.declared
        arguments = self.binding.arguments(params)
        if "rng" in declared:
            arguments["rng"] = streams.generator(start)
        seeds = iter(streams.seeds(start, count).tolist()) if "seed" in declared else None

        def call(**extra: Any) -> Any:
            if seeds is not None:
                extra["seed"] = next(seeds)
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
    def draw(self, params: Params, streams: Streams, start: int, size: int) -> Draws:
        if "size" in self.binding.declared:
            with self.calls(params, streams, start, 1) as call:
                return as_draws(call(size=size), size)
        with self.calls(params, streams, start, size) as call:
            return as_draws([call() for _ in range(size)], size)


def as_sampler(sampler: Callable[..., Any] | Program, role: str = "sampler") -> Sampler:
    return sampler if isinstance(sampler, Program) else PythonSampler(sampler, role)
