"""A distribution object against its own density."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from validation.binding import Binding
from validation.confirmers.fresh import Check
from validation.counts.precision import Arithmetic
from validation.counts.setup import Setup
from validation.engine.experiment import Proposals, Stage
from validation.engine.run import Run
from validation.errors import LawError, UsageError
from validation.experiments.draws import Follows
from validation.laws.log_density import Example
from validation.laws.objects.plain import DENSITIES, has_density
from validation.laws.objects.resolve import object_law, sample_of
from validation.laws.objects.tensors import adapter
from validation.laws.resolve import LawSpec
from validation.laws.target import Target
from validation.results import Outcome, Params, Verdict
from validation.sources.callables import as_sampler
from validation.text import format_value
from validation.user_errors import blamed


class _OwnDensity(LawSpec):
    def __init__(self, make: Binding) -> None:
        self._make = make

    def fit(self, names: Collection[str]) -> None:
        self._make.require(names)
        self._make.accept(names)

    def at(self, params: Params, example: Example | None = None) -> Target:
        return object_law(_made(self._make, params), example, own=True)


def _made(make: Binding, params: Params) -> Any:
    try:
        made = make(params)
    except Exception as error:
        raise blamed(LawError, "making it", error) from None
    if not has_density(made):
        raise UsageError(
            f"`make` returned {format_value(made, 60)}, which has none of {', '.join(DENSITIES)}"
        )
    return made


@dataclass(frozen=True)
class _OwnSampler:
    make: Binding

    def __call__(self, rng: np.random.Generator, size: int, **params: Any) -> Any:
        return sample_of(_made(self.make, params), size, rng)


def _cuts_its_calls(setup: Setup[Any]) -> bool:
    own: _OwnSampler = setup.design.source.sampler.binding.function
    return adapter(_made(own.make, setup.design.point.params)).cuts_its_calls


class _OneSize(Stage):
    def candidates(self) -> Proposals:
        yield from ()

    def conclude(self, unresolved: str | None) -> Outcome:
        return Outcome(Verdict.PASS, omissions=("small sizes, since JAX compiles for each",))


class Consistent(Follows):
    kind = "consistent"

    def __init__(self, make: Callable[..., Any], tolerance: float) -> None:
        binding = Binding(make, "function that makes the distribution")
        super().__init__(
            as_sampler(_OwnSampler(binding)), _OwnDensity(binding), tolerance, Arithmetic()
        )

    def small_calls(self, run: Run[Setup[Any]], checks: Sequence[Check]) -> Iterator[Stage]:
        for stage in super().small_calls(run, checks):
            yield _OneSize() if run.ask(_cuts_its_calls) else stage
