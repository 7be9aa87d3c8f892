"""What the pilot teaches about a point's draws, and the later batches, checked against it."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np

from validation.counts.binning import Binned
from validation.counts.choosing import choose_binnings, worth_detail
from validation.counts.form import Form
from validation.counts.outcome_form import OutcomeForm
from validation.counts.pilot import UNLIKELY_REPEAT, Pilot, chance_of_repeat
from validation.counts.precision import Arithmetic, float_type
from validation.engine.run import Block
from validation.errors import CannotJudge, Interruption
from validation.laws.finite import Finite
from validation.laws.target import Target
from validation.quantities.protocol import Batch, refuse
from validation.search.streams import Point
from validation.sources.arrays import Draws, Unforeseen, as_reals, joined
from validation.sources.outcomes import digest
from validation.sources.protocol import Source, blaming_the_reference
from validation.statistics.rounding import Rounding

# Once glibc has seen a block this large freed, it keeps smaller ones instead of returning them to
# the kernel. Faulting each batch's arrays back in would take a quarter of a check's time.
np.empty(2**21)

SourceT = TypeVar("SourceT", bound=Source, covariant=True)


@dataclass(frozen=True)
class Design(Generic[SourceT]):
    """What a claim fixes at one point. ``in_order``: it is about the order of the draws too."""

    point: Point
    source: SourceT
    target: Target
    reference: Source | None = None
    tolerance: float = 0.0
    arithmetic: Arithmetic = field(default_factory=Arithmetic)
    in_order: bool = True

    def form(self, ours: list[Draws], theirs: list[Draws]) -> Form:
        if isinstance(table := self.target.plain, Finite):
            return OutcomeForm.of(table, ours[0], self.arithmetic, not self.tolerance)
        return Form.learn(ours, theirs) if self.target.shape is None else Form(self.target.shape)

    def with_pilot(self, examples: tuple[Draws, ...]) -> Setup[SourceT]:
        pilot = Pilot()
        try:
            pilot.draw(self.source, self.reference, self.point.budget, self.target.shape == ())
            return Setup(self, pilot, examples)
        except Interruption as interruption:
            interruption.drawn = pilot.size * (1 if self.reference is None else 2)
            raise


def _as_batch(draws: Draws) -> Batch:
    return Batch(draws.values, draws.dtype, draws.place)


class Setup(Generic[SourceT]):
    """``examples`` are later draws, which it learns from as if they were in the pilot."""

    def __init__(
        self, design: Design[SourceT], pilot: Pilot, examples: tuple[Draws, ...] = ()
    ) -> None:
        self.design, self.pilot, self.examples = design, pilot, examples
        ours = [*pilot.ours, *examples]
        self.form = design.form(ours, pilot.theirs)
        with blaming_the_reference():
            theirs = [self.form.fit(draws) for draws in pilot.theirs]
        ours = [self.form.fit(draws) for draws in ours]
        if theirs and chance_of_repeat(theirs[0], theirs[1]) < UNLIKELY_REPEAT:
            raise CannotJudge("The reference returns the same draws for different seeds.")
        self._dtypes = {draws.dtype for draws in ours + theirs if draws.values.dtype.kind == "f"}
        samples = [joined(parts) for parts in (ours, theirs) if parts]
        self.precision = design.arithmetic.precision(samples, design.target)
        try:
            self._first = self._checked(_as_batch(samples[0]))
            self.binnings, self.omissions = choose_binnings(
                design.target,
                [self._first, *map(_as_batch, samples[1:])],
                self.precision.rounding,
                design.tolerance,
                design.point.budget,
            )
        except Interruption as interruption:
            interruption.notes = self.precision.remarks
            raise

    @cached_property
    def fingerprint(self) -> str:
        return digest(*(part for each in self.binnings for part in (each.edges, each.middle)))

    @cached_property
    def in_detail(self) -> set[int]:
        """The quantities whose order, ties and low bits are read."""
        return worth_detail(self.binnings, self._first, self.design.in_order)

    def calling(self, size: int | None) -> Setup[Any]:
        """The same cells, for batches that are made of successive calls of this size."""
        other: Setup[Any] = copy.copy(self)
        design: Design[Any] = self.design
        reference = design.reference and design.reference.calling(size)
        other.design = replace(design, source=design.source.calling(size), reference=reference)
        return other

    def batch(self, draws: Draws) -> Batch:
        return self._checked(self._foreseen(self.form.fit(draws)))

    def batches(self, block: Block) -> Iterator[Batch]:
        return (self.batch(self.design.source.draw(start, block.size)) for start in block.starts)

    def reference_batches(self, block: Block) -> Iterator[Batch]:
        assert self.design.reference is not None
        for start in block.starts:
            with blaming_the_reference():
                draws = self.form.fit(self.design.reference.draw(start, block.size))
            yield self._foreseen(Draws(draws.values, draws.dtype))

    def binned(self, quantity: int, batch: Batch) -> Binned:
        binning = self.binnings[quantity]
        return Binned(binning, binning.quantity.read(batch), batch.place)

    def _foreseen(self, draws: Draws) -> Batch:
        """The draws, unless the pilot taught a dtype or a lattice that they contradict."""
        batch = _as_batch(draws)
        dtype = float_type(batch)
        for binning in self.binnings:
            if binning.assumes_lattice and (dtype or binning.quantity.rounding):
                x = as_reals(binning.quantity.read(batch))
                if (fractional := np.abs(x - np.rint(x)) > 0).any():
                    raise Unforeseen(draws.some(fractional))
        unseen = dtype not in self._dtypes and self.design.arithmetic.dtype is None
        if dtype and unseen and Rounding.of(dtype).eps > self.precision.rounding.eps:
            raise Unforeseen(replace(draws.some(np.ones(len(draws.values), bool)), dtype=dtype))
        return batch

    def _checked(self, batch: Batch) -> Batch:
        """The batch, if it holds nothing impossible, as far as whole draws can be."""
        target = self.design.target
        if self.form.numeric and target.shape != ():
            if np.isnan(batch.x.min()):
                refuse(np.isnan(batch.x.min(axis=0)), batch, "hold NaN")
            if not self.design.tolerance:
                target.check(batch, self.precision.rounding)
        return batch
