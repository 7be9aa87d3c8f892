"""One point of a claim about draws: the pilot, the gauges, and the work that needs them."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import CannotJudge, Interruption, SamplerFault
from validation.judging.confirmation import Confirmation, Count
from validation.judging.events import Event, Remainder, Within
from validation.judging.form import Form, Unforeseen
from validation.judging.gauge import Gauge, LawGauge
from validation.judging.gauging import build_gauges
from validation.judging.precision import Stated, precision_of
from validation.judging.review import Lead, Review, review
from validation.judging.subject import digest
from validation.judging.tally import Tally
from validation.judging.tolerances import advice, loosened
from validation.judging.twin_gauge import TwinGauge
from validation.laws.protocol import Law
from validation.laws.vectors.views import Frame, VectorLaw, correlations, refuse
from validation.search.streams import Point
from validation.sources.arrays import Draws, joined
from validation.sources.outcomes import as_text
from validation.statistics.binomial import repeat_chance, signed_root
from validation.statistics.rounding import Rounding
from validation.text import plural

FIRST_CALL = 100
LARGEST_BATCH = 2**16

_NUMBERS_PER_BATCH = 2**20
_UNLIKELY_REPEAT = 1e-6
_SHUFFLED = 2**50  # the numbers of the draws that are shuffled start here, beyond all others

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
class Variant:
    """A bench that has learnt from ``examples`` too. For a kernel, it may stop after ``steps``."""

    examples: tuple[Draws, ...] = field(default=(), compare=False)
    revisions: int = 0
    steps: int | None = None

    def having_seen(self, *examples: Draws) -> Variant:
        return Variant((*self.examples, *examples), self.revisions + 1, self.steps)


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

    def __init__(
        self,
        point: Point,
        draw: Draw,
        law: Law | VectorLaw | None,
        reference: Draw | None,
        tolerance: float,
        stated: Stated,
        checks_order: bool = True,
    ) -> None:
        self._point, self._draw, self._law, self._reference = point, draw, law, reference
        self._tolerance, self._stated, self._checks_order = tolerance, stated, checks_order
        self._cursor = self._drawn = 0
        self._remarks: tuple[str, ...] = ()
        self._variants: dict[Variant, Bench] = {Variant(): self}
        try:
            self._pilots = self._draw_pilots()
            self._learn(*self._pilots)
        except Interruption as interruption:
            interruption.drawn = self._drawn
            interruption.notes = self._remarks
            raise

    def on(self, variant: Variant, method: str, *arguments: Any) -> Any:
        if variant not in self._variants:
            self._variants[variant] = self._vary(variant)
        return getattr(self._variants[variant], method)(*arguments)

    def _vary(self, variant: Variant) -> Bench:
        return self._having_seen(variant.examples)

    def _having_seen(self, examples: tuple[Draws, ...]) -> Bench:
        revised = copy.copy(self)
        revised._pilots = [*self._pilots[0], *examples], self._pilots[1]
        revised._learn(*revised._pilots)
        return revised

    def _draw_pilots(self) -> tuple[list[Draws], list[Draws]]:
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
        return ours, theirs

    def _learn(self, ours: list[Draws], theirs: list[Draws]) -> None:
        shape = () if isinstance(self._law, Law) else getattr(self._law, "shape", None)
        self._form = Form.learn(ours, theirs) if shape is None else Form(shape)
        theirs, ours = [self._their_shape(d) for d in theirs], [self._form.fit(d) for d in ours]
        if theirs and _chance_of(theirs[0], theirs[1]) < _UNLIKELY_REPEAT:
            raise CannotJudge("The reference returns the same draws for different seeds.")
        self._repeats = _chance_of(ours[0], ours[1]) < _UNLIKELY_REPEAT
        self._dtypes = {draws.dtype for draws in ours + theirs}
        pilots = [joined(parts) for parts in (ours, theirs) if parts]
        self._precision = precision_of(pilots, self._law, self._stated)
        self._rounding, self._remarks = self._precision.rounding, self._precision.remarks
        pilot = self._frame(pilots[0])
        self.gauges, self._omissions = build_gauges(
            self._law,
            pilot,
            Frame(pilots[1].values) if theirs else None,
            self._rounding,
            self._tolerance,
            self._point.budget,
        )
        self._closely = self._watched_closely(pilot)

    def _watched_closely(self, pilot: Frame) -> set[int]:
        """Order, ties and low bits are dear, and are read in a few views only.

        Those are the first two, the last, and the two whose pilot looks least independent.
        """
        exact = [n for n, gauge in enumerate(self.gauges) if isinstance(gauge, LawGauge)]
        if not self._checks_order:
            return {*exact[:2], *exact[-1:]}
        numbers = exact or list(range(len(self.gauges)))
        chosen = {*numbers[:2], *numbers[-1:]}

        def stickiness(number: int) -> float:
            gauge = self.gauges[number]
            bins = gauge.labels[gauge.locator.cells(gauge.read(gauge.view.read(pilot))[-2000:])]
            return float(abs(correlations(np.stack([bins[1:], bins[:-1]]))[0, 1]))

        others = [number for number in range(len(self.gauges)) if number not in chosen]
        return chosen | set(sorted(others, key=stickiness)[-2:])

    @property
    def _largest_batch(self) -> int:
        return _rows(math.prod(self._form.shape))

    def _pilot_size(self, width: int) -> int:
        # A law gives the cells their places. Otherwise the pilot must, and picks the views too.
        most = min(_rows(width), 2000 * (width if width > 1 else 5), 20_000)
        most = 1000 if isinstance(self._law, Law) else most
        return int(np.clip(self._point.budget // 20, FIRST_CALL, most))

    def _ours(self, start: int, size: int) -> Draws:
        return self._foreseen(self._form.fit(self._draw(start, size)))

    def _foreseen(self, draws: Draws) -> Draws:
        """The draws, unless the pilot taught a dtype or a lattice that they contradict."""
        values = draws.values
        if values.dtype.kind != "f":
            return draws
        frame = Frame(values)
        for gauge in self.gauges:
            if gauge.assumes_lattice:
                x = gauge.view.read(frame)
                if (fractional := np.abs(x - np.rint(x)) > 0).any():
                    raise Unforeseen(draws.some(fractional))
        if draws.dtype not in self._dtypes and Rounding.of(draws.dtype).eps > self._rounding.eps:
            raise Unforeseen(draws.some(np.ones(len(values), dtype=bool)))
        return draws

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
        return (Frame(self._foreseen(self._their_shape(draws)).values) for draws in batches)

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
        for call, frame in enumerate(self._frames(block)):
            for number, gauge in enumerate(self.gauges):
                in_detail = call < block.detailed and number in self._closely
                tallies[number].record(gauge, gauge.view.read(frame), in_detail, self._checks_order)
        for frame in self._their_frames(block) if len(exact) < len(self.gauges) else ():
            for gauge, tally in zip(self.gauges, tallies, strict=True):
                if isinstance(gauge, TwinGauge):
                    tally.add(("reference",), gauge.count_reference(gauge.view.read(frame)))
        return tallies

    def review(self, tallies: list[Tally], threshold: float) -> Review:
        return review(self.gauges, tallies, threshold, self._point.budget)

    def count(self, lead: Lead, block: Block) -> Count:
        batches = (self._ours(start, block.size) for start in self._starts(block))
        return self._count_in(batches, lead, block)

    def _count_in(self, batches: Iterator[Draws], lead: Lead, block: Block) -> Count:
        gauge, event = self.gauges[lead.gauge], lead.suspect.event
        count = Count()
        for draws in batches:
            values = gauge.view.read(self._frame(draws))
            examples = (_telling(gauge, event, draws, values),) if gauge.learns else ()
            count += Count(*event.count(gauge, values), examples=examples)
        if isinstance(gauge, TwinGauge):
            count += (
                self._count_shuffled(lead, block)
                if event.positional
                else self.count_theirs(lead, block)
            )
        return count

    def _count_shuffled(self, lead: Lead, block: Block) -> Count:
        """With no law, order is judged against other calls of the same sampler, shuffled."""
        gauge, hits = self.gauges[lead.gauge], 0
        for start in self._starts(block):
            values = gauge.view.read(self._frame(self._ours(_SHUFFLED + start, block.size)))
            rng = self._point.streams.branch("shuffle").generator(start)
            hits += lead.suspect.event.count(gauge, rng.permutation(values))[0]
        return Count(theirs=hits)

    def _their_events(self, lead: Lead) -> list[Within]:
        """The event as the reference must be counted for it, then under each looser rounding."""
        gauge, event = self.gauges[lead.gauge], lead.suspect.event
        assert isinstance(gauge, TwinGauge)
        assert isinstance(event, Within)
        looser = [e.rounding for e in loosened(gauge.rounding, gauge.size, gauge.view.derived)]
        return [
            _in_their_rounding(gauge, event, lead.charge.too_many, rounding)
            for rounding in (gauge.rounding, *looser)
        ]

    def count_theirs(self, lead: Lead, block: Block) -> Count:
        gauge, events = self.gauges[lead.gauge], self._their_events(lead)
        count = Count()
        for frame in self._their_frames(block):
            hits = [each.count(gauge, gauge.view.read(frame))[0] for each in events]
            count += Count(theirs=hits[0], loosened=tuple(hits[1:]))
        return count

    def unlearns(self, lead: Lead, result: Confirmation) -> bool:
        """Whether the witness's own draws overturn what was learnt from the pilot."""
        old = self.gauges[lead.gauge]
        revised = self._having_seen(result.count.examples).gauges
        new = next((gauge for gauge in revised if gauge.view.name == old.view.name), old)
        if not (isinstance(old, LawGauge) and isinstance(new, LawGauge)):
            return new.rounding.blur > 2 * old.rounding.blur
        low, high = new.law.bounds(old.edges, replace(old.rounding, blur=new.rounding.blur))
        moved = np.nanmax([old.low[1:-1] - low, high - old.high[1:-1]])
        return bool(moved > abs(result.count.rate - lead.charge.bound) / 20)

    def advice(self, lead: Lead, result: Confirmation) -> str:
        """The ``rtol`` or ``atol`` under which the witness's count would be ordinary, if any."""
        gauge, event, count = self.gauges[lead.gauge], lead.suspect.event, result.count
        choices = loosened(gauge.rounding, gauge.size, gauge.view.derived)
        if isinstance(event, Remainder):
            return advice([c for c in choices if c.rounding.stated(np.array(gauge.size)) >= 1][:1])
        if event.positional or gauge.view.labels or not isinstance(event, Within):
            return ""
        bounds = [hits / count.trials for hits in count.loosened]
        if isinstance(gauge, LawGauge):
            ranges = (gauge.allowed(event.lows, event.highs, c.rounding) for c in choices)
            bounds = [allowed[lead.charge.too_many] for allowed in ranges]
        side = 1 if lead.charge.too_many else -1
        gap = abs(count.rate - lead.charge.against(count)[1][lead.charge.too_many])
        excusing = zip(choices, bounds, strict=True)
        return advice([c for c, bound in excusing if side * (count.rate - bound) < gap / 3])

    def close(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """Last checks before a pass; then what they add to it, and what it did not check."""
        for gauge in self.gauges:
            if isinstance(gauge, LawGauge):
                gauge.check_lattice()
        omissions = list(self._omissions)
        if self._checks_order and len(self._closely) < len(self.gauges):
            omissions.append("the order of the draws, beyond five views that a pilot sample picks")
        return (*self._precision.closing_remarks(self.gauges), *self._coverage()), tuple(omissions)

    def _coverage(self) -> tuple[str, ...]:
        if self._law is None:
            return ("Only the laws were compared: both samplers are taken to draw independently.",)
        exact = sum(isinstance(gauge, LawGauge) for gauge in self.gauges)
        sampled = len(self.gauges) - exact
        parts = [f"{plural(exact, 'view')} against exact one-dimensional laws"] * (exact > 0)
        parts += [f"{plural(sampled, 'view')} against the law's own rvs"] * (sampled > 0)
        return () if isinstance(self._law, Law) else (f"Checked {' and '.join(parts)}.",)


def _telling(gauge: Gauge, event: Event, draws: Draws, values: NDArray[Any]) -> Draws:
    """Some draws from the cells that are fullest for their probability, and from the event."""
    cells = gauge.locator.cells(gauge.read(values))
    scores = signed_root(gauge.locator.count(cells), len(cells), 0.0, np.diff(gauge.middle))
    inside = np.zeros(len(scores), dtype=bool)
    for low, high in event.spans:
        inside[slice(*gauge.boundaries.searchsorted([low, high]))] = True
    fullest = draws.some(scores[cells] >= min(scores.max(), 4), 32)
    return joined([fullest, draws.some(inside[cells], 16)])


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


def _in_their_rounding(
    gauge: TwinGauge, event: Within, generous: bool, rounding: Rounding | None = None
) -> Within:
    """The event with its ends moved by rounding, in the direction that favours the sampler."""
    lows = gauge.reach(event.lows, rounding)[not generous]
    highs = gauge.reach(event.highs, rounding)[generous]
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
