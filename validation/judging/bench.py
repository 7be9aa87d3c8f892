"""One point of a claim about draws: the pilot, the gauges, and the work that needs them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import CannotJudge, Interruption, SamplerFault
from validation.judging.confirmation import Count
from validation.judging.events import Within
from validation.judging.form import Form
from validation.judging.gauge import LawGauge
from validation.judging.gauging import build_gauges
from validation.judging.precision import precision_of
from validation.judging.review import Lead, Review, review
from validation.judging.subject import digest
from validation.judging.tally import Tally
from validation.judging.twin_gauge import TwinGauge
from validation.laws.protocol import Law
from validation.laws.vectors.views import Frame, VectorLaw, refuse
from validation.search.streams import Point
from validation.sources.arrays import Draws, joined
from validation.sources.outcomes import as_text
from validation.statistics.binomial import repeat_chance
from validation.statistics.rounding import Rounding
from validation.text import plural

FIRST_CALL = 100
LARGEST_BATCH = 2**16

_NUMBERS_PER_BATCH = 2**20
_UNLIKELY_REPEAT = 1e-6

# Once glibc has seen a block this large freed, it keeps smaller ones instead of returning them to
# the kernel. Faulting each batch's arrays back in would take a quarter of a check's time.
np.empty(2**21)

Draw = Callable[[int, int], Draws]


@dataclass(frozen=True)
class Block:
    """Consecutive calls of the sampler. The first ``detailed`` of them are read in detail."""

    start: int
    calls: int
    size: int
    detailed: int = 0


@dataclass(frozen=True)
class Opening:
    """``routes`` say, for each gauge of a vector law, what it is compared with."""

    cursor: int
    drawn: int
    batch: int
    gauges: int
    paired: bool
    repeats: bool
    notes: tuple[str, ...]
    routes: tuple[str, ...]


class Bench:
    """``draw(start, size)`` is the code under test, and ``reference`` a trusted sampler."""

    checks_order = True

    def __init__(
        self,
        point: Point,
        draw: Draw,
        law: Law | VectorLaw | None,
        reference: Draw | None,
        tolerance: float,
        rounding: Rounding | None,
    ) -> None:
        self._point, self._draw, self._law, self._reference = point, draw, law, reference
        self._tolerance, self._cursor, self._drawn = tolerance, 0, 0
        self._remarks: tuple[str, ...] = ()
        try:
            self._open(rounding)
        except Interruption as interruption:
            interruption.drawn = self._drawn
            interruption.notes = self._remarks
            raise

    def _open(self, rounding: Rounding | None) -> None:
        ours: list[Draws] = []
        theirs: list[Draws] = []
        for call in range(3):
            width = (theirs or ours)[0].values[:1].size if call else 1
            size = FIRST_CALL if call < 2 else self._pilot_size(width)
            self._drawn += size * (1 + (self._reference is not None))
            if self._reference is not None:
                theirs.append(_kept(self._trusted(self._cursor, size)))
            ours.append(_kept(self._draw(self._cursor, size)))
            self._cursor += size
        shape = () if isinstance(self._law, Law) else getattr(self._law, "shape", None)
        self._form = Form.learn(ours, theirs) if shape is None else Form(shape)
        theirs, ours = [self._their_shape(d) for d in theirs], [self._form.fit(d) for d in ours]
        if theirs and _chance_of(theirs[0], theirs[1]) < _UNLIKELY_REPEAT:
            raise CannotJudge("The reference returns the same draws for different seeds.")
        self._repeats = _chance_of(ours[0], ours[1]) < _UNLIKELY_REPEAT
        pilots = [joined(parts) for parts in (ours, theirs) if parts]
        self._precision = precision_of(pilots, self._law, rounding)
        self._rounding, self._remarks = self._precision.rounding, self._precision.remarks
        self.gauges = build_gauges(
            self._law,
            self._frame(pilots[0]),
            Frame(pilots[1].values) if theirs else None,
            self._rounding,
            self._tolerance,
            self._point.budget,
        )

    @property
    def _largest_batch(self) -> int:
        return _rows(math.prod(self._form.shape))

    def _pilot_size(self, width: int) -> int:
        # A law gives the cells their places. Otherwise the pilot must, and picks the views too.
        most = min(_rows(width), 2000 * (width if width > 1 else 5), 20_000)
        most = 1000 if isinstance(self._law, Law) else most
        return int(np.clip(self._point.budget // 20, FIRST_CALL, most))

    def _ours(self, start: int, size: int) -> Draws:
        return self._form.fit(self._draw(start, size))

    def _trusted(self, start: int, size: int) -> Draws:
        assert self._reference is not None
        with _blaming_the_reference():
            draws = self._reference(start, size)
            if draws.values.dtype.kind == "f" and np.isnan(draws.values.min(initial=0)):
                raise SamplerFault("It returned NaN.")
            return draws

    def _their_shape(self, draws: Draws) -> Draws:
        with _blaming_the_reference():
            return self._form.fit(draws)

    def _frame(self, draws: Draws) -> Frame:
        """A batch that holds nothing impossible, as far as whole draws can be."""
        frame = Frame(draws.values)
        if self._form.numeric and not isinstance(self._law, Law):
            if np.isnan(frame.x.min()):
                refuse(np.isnan(frame.x.min(axis=0)), frame, "hold NaN")
            if self._law is not None and not self._tolerance:
                self._law.check(frame, self._rounding)
        return frame

    def _starts(self, block: Block) -> range:
        return range(block.start, block.start + block.calls * block.size, block.size)

    def _frames(self, block: Block) -> Iterator[Frame]:
        return (self._frame(self._ours(start, block.size)) for start in self._starts(block))

    def _their_frames(self, block: Block) -> Iterator[Frame]:
        batches = (self._trusted(start, block.size) for start in self._starts(block))
        return (Frame(self._their_shape(draws).values) for draws in batches)

    @cached_property
    def fingerprint(self) -> str:
        laws = [gauge.high for gauge in self.gauges if isinstance(gauge, LawGauge)]
        return digest(*laws, *(gauge.edges for gauge in self.gauges))

    def opening(self) -> Opening:
        calls = math.ceil(self._point.budget / self._largest_batch)
        exact = sum(isinstance(gauge, LawGauge) for gauge in self.gauges)
        routes: tuple[str, ...] = ()
        if isinstance(self._law, VectorLaw):
            routes = tuple(
                "Compared with the exact law of that number."
                if isinstance(gauge, LawGauge)
                else "No exact law is known for that number: the reference is the law's own rvs."
                for gauge in self.gauges
            )
        batch, paired = math.ceil(self._point.budget / calls), exact < len(self.gauges)
        return Opening(
            self._cursor,
            self._drawn,
            batch,
            len(self.gauges),
            paired,
            self._repeats,
            self._remarks,
            routes,
        )

    def chance_of_repeat(self, block: Block) -> float:
        first, second = self._starts(block)
        return _chance_of(_kept(self._ours(first, block.size)), self._ours(second, block.size))

    def tally(self, block: Block) -> list[Tally]:
        tallies = [Tally() for _ in self.gauges]
        exact = [n for n, gauge in enumerate(self.gauges) if isinstance(gauge, LawGauge)]
        # Order, ties and low bits are dear, and a few views show them as well as all would.
        closely = {*exact[:2], *exact[-1:]}
        for call, frame in enumerate(self._frames(block)):
            for number, gauge in enumerate(self.gauges):
                in_detail = call < block.detailed and number in closely
                tallies[number].record(gauge, gauge.view.read(frame), in_detail, self.checks_order)
        for frame in self._their_frames(block) if len(exact) < len(self.gauges) else ():
            for gauge, tally in zip(self.gauges, tallies, strict=True):
                if isinstance(gauge, TwinGauge):
                    tally.add(("reference",), gauge.count_reference(gauge.view.read(frame)))
        return tallies

    def review(self, tallies: list[Tally], threshold: float) -> Review:
        return review(self.gauges, tallies, threshold)

    def count(self, lead: Lead, block: Block) -> Count:
        return self._count_in(self._frames(block), lead, block)

    def _count_in(self, frames: Iterator[Frame], lead: Lead, block: Block) -> Count:
        gauge, event = self.gauges[lead.gauge], lead.suspect.event
        count = sum((Count(*event.count(gauge, gauge.view.read(f))) for f in frames), Count())
        if isinstance(gauge, TwinGauge):
            assert isinstance(event, Within)
            theirs = _in_their_rounding(gauge, event, lead.charge.too_many)
            for frame in self._their_frames(block):
                count += Count(theirs=theirs.count(gauge, gauge.view.read(frame))[0])
        return count

    def close(self) -> tuple[str, ...]:
        """Last checks before a pass, and what they have to add to it."""
        for gauge in self.gauges:
            if isinstance(gauge, LawGauge):
                gauge.check_lattice()
        return (*self._precision.closing_remarks(self.gauges), *self._coverage())

    def _coverage(self) -> tuple[str, ...]:
        if self._law is None:
            return ("Only the laws were compared: both samplers are taken to draw independently.",)
        exact = sum(isinstance(gauge, LawGauge) for gauge in self.gauges)
        sampled = len(self.gauges) - exact
        parts = [f"{plural(exact, 'view')} against exact one-dimensional laws"] * (exact > 0)
        parts += [f"{plural(sampled, 'view')} against the law's own rvs"] * (sampled > 0)
        return () if isinstance(self._law, Law) else (f"Checked {' and '.join(parts)}.",)


def _rows(width: int) -> int:
    return int(np.clip(_NUMBERS_PER_BATCH // max(width, 1), FIRST_CALL, LARGEST_BATCH))


def _kept(draws: Draws) -> Draws:
    """A sampler may reuse its buffer."""
    return replace(draws, values=draws.values.copy())


@contextmanager
def _blaming_the_reference() -> Iterator[None]:
    try:
        yield
    except SamplerFault as fault:
        raise CannotJudge(f"The reference is at fault, not the sampler. {fault}") from None


def _in_their_rounding(gauge: TwinGauge, event: Within, generous: bool) -> Within:
    """The event with its ends moved by rounding, in the direction that favours the sampler."""
    lows, highs = gauge.reach(event.lows)[not generous], gauge.reach(event.highs)[generous]
    highs = np.maximum.accumulate(np.maximum(highs, lows))
    return Within(np.maximum(lows, np.append(-np.inf, highs[:-1])), highs)


def _chance_of(first: Draws, second: Draws) -> float:
    """1, unless the two calls are equal; then how likely that is for independent draws."""
    rows: list[NDArray[Any]] = [first.values, second.values]
    if not all(row.dtype.kind in "biufU" for row in rows):
        rows = [as_text(row) for row in rows]
    if not np.array_equal(rows[0], rows[1]):
        return 1.0
    return repeat_chance(np.unique(rows[0].reshape(FIRST_CALL, -1), axis=0, return_counts=True)[1])
