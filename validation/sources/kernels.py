"""Markov chains that start from exact draws of a law, and are moved by the user's kernel."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import Interruption, LawError, SamplerFault, UsageError
from validation.search.streams import Point
from validation.sources.arrays import Draws, as_draws, joined
from validation.sources.callables import RandomFunction
from validation.sources.columns import Layout, Rows
from validation.sources.protocol import Source
from validation.statistics.marginal import Mask
from validation.statistics.rounding import Rounding
from validation.text import format_value

_ABOUT_ONE_STATE = re.compile(r"Wrong shape|truth value of an array|scalar|unpack|broadcast")
_NUMBERS = re.compile(r"[-+.\de\s]+")
_ONE_AT_A_TIME = "If the kernel moves one state at a time, give batched=False."
_LONGEST_ROW = 1000  # characters


def beyond_rounding(old: NDArray[Any], new: NDArray[Any], dtype: str) -> Mask:
    """Whether floats differ by more than a transform and its inverse would make them.

    A kernel that works on a log scale returns ``exp(log(x))`` even if it rejects every move.
    """
    rounding, size = Rounding.of(dtype), np.abs(old)
    steps = 1 if rounding.coarse else 16 if dtype == "float32" else 1024
    scale = size if rounding.coarse else size + np.median(size, axis=0) / 4
    return np.asarray(~(np.abs(new - old) <= steps * rounding.eps * scale + rounding.tiny))


class States:
    """How the rows of a batch reach a kernel, and come back. As it stands, each row is a state."""

    def given(self, rows: Draws) -> dict[str, Rows]:
        """The kernel's arguments, as copies that it may change."""
        return {"x": rows.values.copy()}

    def after(self, rows: Draws, returned: Any) -> Draws:
        """The rows, with the states that the kernel returned for them."""
        draws, shape = as_draws(returned, len(rows.values)), rows.values.shape
        if draws.values.shape != shape:
            raise SamplerFault(
                f"Wrong shape: the kernel got states of shape {shape} "
                f"and returned {draws.values.shape}."
            )
        return draws

    def changes(self, before: Draws, after: Draws) -> Mask:
        """For each state and coordinate, whether it changed by more than rounding."""
        old, new = (rows.values.reshape(len(rows.values), -1) for rows in (before, after))
        if new.dtype.kind == "f" and old.dtype.kind == "f":
            return beyond_rounding(old, new, after.dtype)
        return np.asarray(new != (old.astype(new.dtype) if new.dtype.kind == "f" else old))

    def shown(self, rows: Draws) -> str:
        """The kernel's arguments for the first row."""
        given = self.given(rows.first(1))
        return " with ".join(f"{name}={_spelled(_row(given[name], 0))}" for name in given)

    def names(self, rows: Draws) -> list[str]:
        """Of a state's coordinates."""
        return Layout.of(rows.values, "x").names


class Kernel(RandomFunction):
    """Unless it is ``batched``, it is called once for each state."""

    def __init__(self, function: Any, batched: bool = True, gets_data: bool = False) -> None:
        super().__init__(function, "kernel")
        self.batched = batched
        self.supplied = ("x", *(["data"] if gets_data else []), *self.supplied)
        if "x" not in self.binding.declared:
            raise UsageError("the kernel must take `x`, an array of states")

    def fit(self, names: Collection[str]) -> None:
        if "x" in names:
            raise UsageError("params cannot have 'x': that is the kernel's array of states")
        super().fit(names)

    def step(
        self, point: Point, number: int, start: int, sets: list[Draws], states: States
    ) -> list[Draws]:
        """Moves each of these equally large sets of states, in calls of its own."""
        size, streams, moved = len(sets[0].values), point.streams.branch(number), []
        count = len(sets) * (1 if self.batched else size)
        reached = _Reached()
        try:
            with self.calls(point.params, streams, start, count) as call:
                for rows in sets:
                    returned = self._moved(call, states.given(rows), size, reached)
                    draws = states.after(rows, returned)
                    moved.append(draws.copy() if len(sets) > 1 else draws)
        except SamplerFault as fault:
            if self.batched and _ABOUT_ONE_STATE.search(str(fault)):
                raise SamplerFault(f"{fault}\n{_ONE_AT_A_TIME}") from None
            if reached.row is None:
                raise
            rows = sets[len(moved)]
            rows = replace(rows, values=rows.values[reached.row :])
            if self.batched:
                rows = self._fewest_that_raise(point, rows, states, str(fault))
            if self.batched and (many := len(rows.values)) > 1:
                where = f"It was moving {many:,} states, and neither half of them repeats that."
            else:
                where = f"It was moving {states.shown(rows)}."
            raise SamplerFault(f"{fault}\n{where}") from None
        return moved

    def _moved(
        self, call: Callable[..., Any], given: dict[str, Rows], size: int, reached: _Reached
    ) -> Any:
        declared = self.binding.declared
        given = {name: rows for name, rows in given.items() if name in declared}
        extra = {"size": size if self.batched else None} if "size" in declared else {}
        if self.batched:
            reached.row = 0
            returned = call(**given, **extra)
        else:
            returned = []
            for at in range(size):
                reached.row = at
                arguments = {name: _row(rows, at) for name, rows in given.items()}
                returned.append(_kept(call(**arguments, **extra)))
        reached.row = None
        return returned

    def _fewest_that_raise(self, point: Point, rows: Draws, states: States, fault: str) -> Draws:
        """Halves the rows for as long as a half raises the same error, but for its numbers."""

        def raises(part: Draws) -> bool:
            size = len(part.values)
            try:
                with self.calls(point.params, point.streams.branch("halves"), size, 1) as call:
                    self._moved(call, states.given(part), size, _Reached())
            except Interruption as again:
                return _NUMBERS.sub("", str(again)) == _NUMBERS.sub("", fault)
            return False

        while len(rows.values) > 1:
            halves = (replace(rows, values=half) for half in np.array_split(rows.values, 2))
            if (half := next(filter(raises, halves), None)) is None:
                break
            rows = half
        return rows


@dataclass
class _Reached:
    """The first row of the call that the kernel is in, if it is in one."""

    row: int | None = None


def _row(rows: Rows, at: int) -> Any:
    return {key: part[at] for key, part in rows.items()} if isinstance(rows, dict) else rows[at]


def _spelled(row: Any) -> str:
    plain = {key: part.tolist() for key, part in row.items()} if isinstance(row, dict) else row
    return format_value(plain, _LONGEST_ROW)


def _kept(state: Any) -> Any:
    """A kernel may reuse its buffer."""
    if isinstance(state, np.ndarray | list):
        return state.copy()
    return {key: _kept(part) for key, part in state.items()} if isinstance(state, dict) else state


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
    states: States = field(default_factory=States)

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
            sets = self.kernel.step(self.point, number, start, sets, self.states)
        return joined(sets)

    def movement(self, start: int, size: int) -> tuple[float, list[str]]:
        """The largest share of states that one step changes, and the coordinates that none does."""
        rows = first = self.starts(start, size)
        most, names = 0.0, self.states.names(first)
        # A coordinate that is the same in every state has nowhere to go.
        neighbours = replace(first, values=np.roll(first.values, 1, axis=0))
        still = self.states.changes(first, neighbours).any(axis=0)
        for number in range(self.steps):
            before = rows.copy()
            (rows,) = self.kernel.step(self.point, number, start, [before], self.states)
            changes = self.states.changes(before, rows)
            most, still = max(most, float(changes.any(axis=1).mean())), still & ~changes.any(axis=0)
        return most, [names[at] for at in np.flatnonzero(still)]
