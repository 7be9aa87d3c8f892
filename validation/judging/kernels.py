"""Markov kernels: start from exact draws of the law, move, and the states must still follow it."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from validation.errors import CannotJudge, LawError, SamplerFault, UsageError
from validation.judging.bench import Bench, Block, Draw
from validation.judging.confirmation import Confirmation, Count
from validation.judging.examination import Examination
from validation.judging.review import Lead
from validation.judging.sampling import AboutDraws, draws_of, reference_of
from validation.judging.subject import Hands
from validation.laws.protocol import Law
from validation.laws.resolve import LawSpec
from validation.laws.vectors.views import Frame, VectorLaw
from validation.results import Outcome
from validation.search.streams import Point
from validation.sources.arrays import Draws, as_draws
from validation.sources.callables import RandomFunction

_WATCHED_CHAINS = 10_000
_SEPARATE_CALLS = 20
_LAZY_CALLS = 100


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

    def step(self, point: Point, number: int, start: int, states: Draws) -> Draws:
        size = len(states.values)
        extra = {"size": size} if "size" in self.binding.declared else {}
        with self.calls(point.params, point.streams.branch(number), start, 1) as call:
            moved = as_draws(call(x=states.values.copy(), **extra), size)
        if moved.values.shape != states.values.shape:
            raise SamplerFault(
                f"Wrong shape: the kernel got states of shape {states.values.shape} "
                f"and returned {moved.values.shape}."
            )
        return moved


class Chains:
    """Independent chains at one point."""

    def __init__(self, kernel: Kernel, law: Law | VectorLaw, steps: int, point: Point) -> None:
        self._kernel, self.law, self._steps, self._point = kernel, law, steps, point

    def starts(self, start: int, size: int) -> Draws:
        states = draws_of(self.law, self._point.streams.branch("start"), start, size)
        if not np.isfinite(states.values).all():
            raise LawError("its own draws, which start the chains, are not all finite")
        return states

    def ends(self, start: int, size: int) -> Draws:
        states = self.starts(start, size)
        for number in range(self._steps):
            states = self._kernel.step(self._point, number, start, states)
        return states

    def share_that_moves(self, start: int, size: int) -> float:
        """The largest share of states that one step changes, by more than a change of dtype."""
        states, most = self.starts(start, size), 0.0
        for number in range(self._steps):
            before, states = states, self._kernel.step(self._point, number, start, states)
            rounded = states.values.dtype.kind == "f"
            old = before.values.astype(states.values.dtype) if rounded else before.values
            most = max(most, float((states.values != old).reshape(size, -1).any(axis=1).mean()))
        return most


class KernelBench(Bench):
    checks_order = False

    def __init__(self, point: Point, chains: Chains) -> None:
        self._chains = chains
        super().__init__(point, chains.ends, chains.law, reference_of(chains.law, point), 0.0, None)

    def count_at_start(self, lead: Lead, block: Block) -> Count:
        starts = (self._chains.starts(start, block.size) for start in self._starts(block))
        return self._count_in((Frame(self._form.fit(s).values) for s in starts), lead, block)

    def close(self) -> tuple[str, ...]:
        size = min(_WATCHED_CHAINS, self._largest_batch)
        # A lazy kernel may skip whole calls, so it gets more chances.
        shares = (self._chains.share_that_moves(n, 100 if n else size) for n in range(_LAZY_CALLS))
        if not (share := next(filter(None, shares), 0)):
            raise CannotJudge(
                f"The kernel never moved any of {size:,} states. Standing still preserves every "
                "law, so nothing was checked."
            )
        return (*super().close(), f"One step moves {100 * share:.3g}% of the states.")


class KernelExamination(Examination):
    code = "kernel"

    def _vet(self, lead: Lead, result: Confirmation) -> None:
        control = self._count(lead, 2 * result.count.trials, "count_at_start")
        if lead.charge.p_value(control) < 1e-4:
            raise LawError(f"its own draws have too many or too few {lead.suspect.what}")
        # A kernel may rightly use one random number for all its chains. Their states then rise and
        # fall together, and only an excess that every call shows is evidence.
        calls = [
            self._count(lead, math.ceil(result.count.trials / 4)) for _ in range(_SEPARATE_CALLS)
        ]
        rates = np.array([count.rate for count in calls])
        binomial = rates.mean() * (1 - rates.mean()) / calls[0].trials
        together = rates.var() * len(calls) > stats.chi2.isf(1e-4, len(calls) - 1) * binomial
        excess = abs(rates.mean() - lead.charge.bound)
        if together and excess < 10 * rates.std() / math.sqrt(len(calls)):
            raise CannotJudge(
                "The chains of one call move together, as if they shared a random number, so they "
                "are not independent trials.\nDraw one for each state, with size=len(x)."
            )


@dataclass
class Preserves(AboutDraws):
    kernel: Kernel
    law: LawSpec
    steps: int
    kind = "preserves"
    code = "kernel"
    fewest = "100 states"
    starts_from_law = True

    def fit(self, names: Collection[str]) -> None:
        self.kernel.fit(names)
        self.law.fit(names)

    def _chains(self, point: Point) -> Chains:
        return Chains(self.kernel, self.law.at(point.params), self.steps, point)

    def _draw(self, point: Point) -> Draw:
        return self._chains(point).ends

    def bench(self, point: Point) -> Bench:
        return KernelBench(point, self._chains(point))

    def judge(self, point: Point, hands: Hands) -> Outcome:
        return KernelExamination(point, hands).outcome()

    def consult_law(self, point: Point) -> None:
        self._chains(point).starts(0, 100)
