"""Markov kernels: start from exact draws of the law, move, and the states must still follow it."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from validation.errors import CannotJudge, LawError, SamplerFault, UsageError
from validation.judging.bench import FIRST_CALL, Bench, Block, Draw, Variant
from validation.judging.confirmation import Confirmation, Count, PairedCharge
from validation.judging.examination import Examination
from validation.judging.precision import Stated
from validation.judging.review import Lead
from validation.judging.sampling import AboutDraws, draws_of, reference_of
from validation.judging.subject import Hands
from validation.judging.twin_gauge import TwinGauge
from validation.laws.protocol import Law
from validation.laws.resolve import LawSpec
from validation.laws.vectors.views import VectorLaw
from validation.results import Outcome, Verdict
from validation.search.streams import Point
from validation.sources.arrays import Draws, as_draws, joined
from validation.sources.callables import RandomFunction
from validation.statistics.means import Bets
from validation.statistics.rounding import Floats
from validation.text import format_p

_WATCHED_CHAINS = 10_000
_MOST_CALLS = 50_000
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
        return self.step_each(point, number, start, [states])[0]

    def step_each(self, point: Point, number: int, start: int, sets: list[Draws]) -> list[Draws]:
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
                # A kernel may reuse its buffer.
                moved.append(replace(draws, values=draws.values.copy()) if sets[1:] else draws)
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

    def shortened(self, steps: int, point: Point) -> Chains:
        return Chains(self._kernel, self.law, steps, point)

    def ends_of_calls(self, start: int, calls: int, size: int) -> Draws:
        """The ends of ``calls`` sets of chains, which share no call of the kernel."""
        starts = self.starts(start, calls * size)
        sets = [replace(starts, values=part) for part in np.split(starts.values, calls)]
        for number in range(self._steps):
            sets = self._kernel.step_each(self._point, number, start, sets)
        return joined(sets)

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
    def __init__(self, point: Point, chains: Chains) -> None:
        self._chains = chains
        reference = reference_of(chains.law, point)
        super().__init__(point, chains.ends, chains.law, reference, 0.0, Stated(), False)

    def _vary(self, variant: Variant) -> Bench:
        if variant.steps is None:
            return super()._vary(variant)
        point = replace(self._point, streams=self._point.streams.branch(("steps", variant.steps)))
        shorter = KernelBench(point, self._chains.shortened(variant.steps, point))
        return shorter._having_seen(variant.examples) if variant.examples else shorter

    def count_at_start(self, lead: Lead, block: Block) -> Count:
        starts = (self._chains.starts(start, block.size) for start in self._starts(block))
        return self._count_in((self._form.fit(states) for states in starts), lead, block)

    def rates_by_call(self, lead: Lead, block: Block) -> Floats:
        """The event's share in each call, less its share among as many draws of a reference."""
        gauge, event = self.gauges[lead.gauge], lead.suspect.event
        ends = self._chains.ends_of_calls(block.start, block.calls, block.size)
        ours = gauge.view.read(self._frame(self._foreseen(self._form.fit(ends))))
        hits = np.array([event.count(gauge, part)[0] for part in np.split(ours, block.calls)])
        if isinstance(gauge, TwinGauge):
            (frame,) = self._their_frames(Block(block.start, 1, len(ours)))
            event = self._their_events(lead)[0]
            parts = np.split(gauge.view.read(frame), block.calls)
            hits -= [event.count(gauge, part)[0] for part in parts]
        return np.asarray(hits / block.size)

    def share_that_moves(self) -> float:
        size = min(_WATCHED_CHAINS, self._largest_batch)
        # A lazy kernel may skip whole calls, so it gets more chances.
        shares = (self._chains.share_that_moves(n, 100 if n else size) for n in range(_LAZY_CALLS))
        if not (share := next(filter(None, shares), 0)):
            raise CannotJudge(
                f"The kernel never moved any of {size:,} states. Standing still preserves every "
                "law, so nothing was checked."
            )
        return share


class KernelExamination(Examination):
    code = "kernel"

    def __init__(self, point: Point, hands: Hands, steps: int) -> None:
        super().__init__(point, hands)
        self._steps = steps

    def _examine(self) -> Outcome:
        """Errors that build up show after the last step; those that cancel, after the first."""
        outcome = super()._examine()
        if outcome.verdict is not Verdict.PASS:
            return outcome
        share = self._call("share_that_moves")
        if self._steps > 1:
            first = self._examine_from(Variant(steps=1))
            if first.verdict is not Verdict.PASS:
                self._notes += (f"That is after one step. No fault was seen after {self._steps}.",)
                return first
            self._notes += (f"The states were checked after steps 1 and {self._steps}.",)
            unseen = {key: max(size, first.unseen[key]) for key, size in outcome.unseen.items()}
            outcome = replace(outcome, unseen=unseen)
        self._notes += (f"One step moves {100 * share:.3g}% of the states.",)
        return outcome

    def _advice(self, lead: Lead, result: Confirmation) -> str:
        return ""

    def _vet(self, lead: Lead, result: Confirmation) -> str | None:
        control = self._count(lead, 2 * result.count.trials, "count_at_start")
        if lead.charge.p_value(control) < 1e-4:
            raise LawError(f"its own draws have too many or too few {lead.suspect.what}")
        return self._on_separate_calls(lead, result)

    def _on_separate_calls(self, lead: Lead, result: Confirmation) -> str | None:
        """A kernel may rightly use one random number for all its chains, even a rare one.

        No sample can show that it does not. Its calls are independent in any case, so the
        conviction rests on a bet on each call's share of the event.
        """
        charge, count = lead.charge, result.count
        side, paired = (1 if charge.too_many else -1), isinstance(charge, PairedCharge)
        gap = abs(count.rate - charge.against(count)[1][charge.too_many])
        mean, worst = charge.bound, charge.bound if charge.too_many else 1 - charge.bound
        if isinstance(charge, PairedCharge):
            mean, worst = side * 2 * charge.grain, 1 + 2 * charge.grain
        variance = max(count.rate * (1 - count.rate), charge.bound * (1 - charge.bound))
        size = int(np.clip(2 * (1 + paired) * variance / gap / worst, FIRST_CALL, self._batch))
        bets = Bets(worst)
        growth = math.log1p(0.7 * gap / worst)
        needed = math.ceil((math.log(len(bets.stakes)) - math.log(result.level)) / growth)
        if needed > _MOST_CALLS:
            self._unresolved = (
                f"Suspicious, but not proven: too {'many' if charge.too_many else 'few'} "
                f"{lead.suspect.what}.\nChains that share a rare random number could do that, and "
                f"ruling it out would take about {needed:,} calls of the kernel."
            )
            return None
        each = int(np.clip(needed // 2, 4, max(self._batch // size, 1)))
        while bets.count < 6 * needed and not bets.hopeless(gap, needed):
            block = Block(self._cursor, each, size)
            self._cursor += each * size
            (rates,) = self._draw("rates_by_call", (lead,), [block], paired)
            bets.add(side * (rates - mean))
            if bets.p_value <= result.level:
                return (
                    f"So it is in {bets.count:,} separate calls, whether or not the chains of one "
                    f"call are independent (exact {format_p(bets.p_value)})."
                )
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
        return KernelExamination(point, hands, self.steps).outcome()

    def consult_law(self, point: Point) -> None:
        self._chains(point).starts(0, 100)
