"""Markov kernels: start from exact draws of the law, move, and the states must still follow it."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

from validation.confirmers.independence import bet_on_separate_calls, check_the_starts
from validation.counts.pilot import largest_batch
from validation.counts.setup import Design, Setup
from validation.engine.experiment import Stage
from validation.engine.requests import Variant
from validation.engine.run import Run
from validation.errors import CannotJudge
from validation.experiments.draws import AboutDraws, reference_of
from validation.experiments.screening import Screening
from validation.laws.resolve import LawSpec
from validation.laws.target import Target
from validation.laws.watching import watching
from validation.quantities.named import NamedQuantity
from validation.results import Outcome
from validation.search.streams import Point
from validation.sources.kernels import Chains, Kernel
from validation.sources.protocol import FIRST_CALL, LawDraws, Source
from validation.text import plural

_WATCHED_CHAINS = 10_000
_LAZY_CALLS = 100
_NAMED = 8
_SMALL_CALLS = 256
_FIRST_STEP = ("steps", 1)
_CHECKS = (check_the_starts, bet_on_separate_calls)


@dataclass
class AboutKernels(AboutDraws):
    kernel: Kernel
    steps: int
    named: tuple[NamedQuantity, ...]
    kind = "preserves"
    code = "kernel"
    fewest = "100 states"
    starts_from_law = True

    def chains(self, point: Point) -> Chains:
        raise NotImplementedError

    def design(self, point: Point) -> Design[Chains]:
        """Of the states after the last step."""
        raise NotImplementedError

    def sources(self, point: Point) -> list[Source]:
        return [self.chains(point)]

    def prepare(self, point: Point, variant: Variant) -> Setup[Chains]:
        if variant.stage != _FIRST_STEP:
            return self.design(point).with_pilot(variant.examples)
        design = self.design(replace(point, streams=point.streams.branch(_FIRST_STEP)))
        chains = replace(design.source, steps=1, per_call=_per_call(point))
        return replace(design, source=chains).with_pilot(variant.examples)

    def stages(self, run: Run[Setup[Chains]]) -> Iterator[Stage]:
        """Errors that build up show after the last step; those that cancel, after the first."""
        batched, steps = self.kernel.batched, plural(self.steps, "step")
        # With one state in each call, the chains are as independent as the calls.
        checks = _CHECKS if batched else _CHECKS[:1]
        yield _LastStep(run, self.code, checks)
        if run.obstacles:
            return
        if batched:
            note = f"The states passed after {steps} in large calls, and were "
            note += "checked after one step in small ones."
            yield _FirstStep(run, self.code, checks, _FIRST_STEP, (note,))
        elif self.steps > 1:
            note = f"The states passed after {steps}, and were checked after one."
            yield Screening(run, self.code, checks, _FIRST_STEP, (note,))

    def consult_law(self, point: Point) -> None:
        self.chains(point).starts(0, FIRST_CALL)


@dataclass
class Preserves(AboutKernels):
    law: LawSpec

    def fit(self, names: Collection[str]) -> None:
        self.kernel.fit(names)
        self.law.fit(names)

    def _from(self, law: Target, point: Point) -> Chains:
        origin = LawDraws(law.draw, point.streams.branch("start"))
        return Chains(self.kernel, origin, self.steps, point)

    def chains(self, point: Point) -> Chains:
        return self._from(self.law.at(point.params), point)

    def design(self, point: Point) -> Design[Chains]:
        law = watching(self.law.at(point.params), self.named)
        return Design(point, self._from(law, point), law, reference_of(law, point), in_order=False)


def _per_call(point: Point) -> int:
    return min(max(point.budget // _SMALL_CALLS, FIRST_CALL), 4096)


class _FirstStep(Screening):
    """In many calls, since a kernel may take a faulty branch for all its chains at once."""

    def conclude(self, unresolved: str | None) -> Outcome:
        outcome, point = super().conclude(unresolved), self.run.point
        seen = max(point.budget // _per_call(point) // 5, 1)
        rare = f"faults that strike all the chains of a call at once, in under 1 call in {seen:,}"
        return replace(outcome, omissions=(*outcome.omissions, rare))


class _LastStep(Screening):
    def conclude(self, unresolved: str | None) -> Outcome:
        outcome = super().conclude(unresolved)
        share, still = self.run.ask(_movement)
        note, omissions = f"One step moves {100 * share:.3g}% of the states.", outcome.omissions
        if still:
            more = f" and {len(still) - _NAMED:,} more" if len(still) > _NAMED else ""
            omissions += (f"{', '.join(still[:_NAMED])}{more}, which the kernel never moved",)
        return replace(outcome, notes=(*outcome.notes, note), omissions=omissions)


def _movement(setup: Setup[Chains]) -> tuple[float, list[str]]:
    """The share of states that one step moves, and the coordinates that were never moved."""
    chains, point = setup.design.source, setup.design.point
    size = min(largest_batch(setup.form.width), _WATCHED_CHAINS)
    if point.pace.slow or not chains.kernel.batched:
        size = min(size, point.budget)
    share, still = chains.movement(0, size)
    # A lazy kernel may skip whole calls, or move one coordinate in each, so it gets more chances.
    for call in range(1, _LAZY_CALLS if chains.kernel.batched else 0):
        if share and (not still or (point.pace.slow and call * FIRST_CALL > size)):
            break
        more, others = chains.movement(call, FIRST_CALL)
        share, unmoved = share or more, set(others)
        still = [name for name in still if name in unmoved]
    if not share:
        raise CannotJudge(
            f"The kernel never moved any of {size:,} states. Standing still preserves every "
            "law, so nothing was checked."
        )
    return share, still
