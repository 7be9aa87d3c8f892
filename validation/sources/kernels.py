"""Markov chains that start from exact draws of a law, and are moved by the user's kernel."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from validation.errors import LawError, SamplerFault, UsageError
from validation.search.streams import Point
from validation.sources.arrays import Draws, as_draws, joined
from validation.sources.callables import RandomFunction
from validation.sources.protocol import Source


class Kernel(RandomFunction):
    supplied = ("x", "size", "rng", "seed")

    def __init__(self, function: Any) -> None:
        super().__init__(function, "kernel")
        if "x" not in self.binding.declared:
            raise UsageError("the kernel must take `x`, an array of states")

    def fit(self, names: Collection[str]) -> None:
        if "x" in names:
            raise UsageError("params cannot have 'x': that is the kernel's array of states")
        super().fit(names)

    def step(self, point: Point, number: int, start: int, sets: list[Draws]) -> list[Draws]:
        """One call for each of these equally large sets of states."""
        shape, streams = sets[0].values.shape, point.streams.branch(number)
        extra = {"size": shape[0]} if "size" in self.binding.declared else {}
        moved = []
        with self.calls(point.params, streams, start, len(sets)) as call:
            for states in sets:
                draws = as_draws(call(x=states.values.copy(), **extra), shape[0])
                if draws.values.shape != shape:
                    raise SamplerFault(
                        f"Wrong shape: the kernel got states of shape {shape} "
                        f"and returned {draws.values.shape}."
                    )
                moved.append(draws.copy() if len(sets) > 1 else draws)
        return moved


@dataclass(frozen=True)
class Chains(Source):
    """A source of the chains' last states. ``origin`` draws their first ones.

    A call of the kernel moves a whole batch, or else ``per_call`` chains.
    """

    kernel: Kernel
    origin: Source
    steps: int
    point: Point
    per_call: int | None = None

    def starts(self, start: int, size: int) -> Draws:
        states = self.origin.draw(start, size)
        if states.values.dtype.kind in "fc" and not np.isfinite(states.values).all():
            raise LawError("its own draws, which start the chains, are not all finite")
        return states

    def draw(self, start: int, size: int) -> Draws:
        each = min(self.per_call or size, size)
        return self.in_calls(start, each, -(-size // each)).first(size)

    def in_calls(self, start: int, size: int, calls: int) -> Draws:
        """``calls`` sets of ``size`` chains. No call of the kernel moves more than one set."""
        starts = self.starts(start, calls * size)
        sets = [replace(starts, values=part) for part in np.split(starts.values, calls)]
        for number in range(self.steps):
            sets = self.kernel.step(self.point, number, start, sets)
        return joined(sets)

    def share_that_moves(self, start: int, size: int) -> float:
        """The largest share of states that one step changes, by more than a change of dtype."""
        states, most = self.starts(start, size), 0.0
        for number in range(self.steps):
            before, (states,) = states, self.kernel.step(self.point, number, start, [states])
            rounded = states.values.dtype.kind == "f"
            old = before.values.astype(states.values.dtype) if rounded else before.values
            most = max(most, float((states.values != old).reshape(size, -1).any(axis=1).mean()))
        return most
