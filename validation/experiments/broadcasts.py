"""Arrays of parameters: each element follows its own law, independently of the others.

A point is judged by the elements that hold its own values, among those of distant partners. So a
failure belongs to one point, and shrinks as any other does.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from validation.confirmers.binomial import Count
from validation.confirmers.fresh import Check
from validation.confirmers.swaps import Score, confirm_by_swapping, suspicion, wins
from validation.counts.setup import Setup
from validation.engine.candidates import WORTH_CONFIRMING, Candidate, Confirmer, Evidence, Picture
from validation.engine.experiment import Proposals, Stage
from validation.engine.pictures import grid
from validation.engine.requests import Variant
from validation.engine.run import Block, Run
from validation.errors import CannotJudge, Interruption, SamplerFault, UsageError
from validation.experiments.screening import Screening
from validation.laws.resolve import LawSpec
from validation.results import Outcome, Params, Verdict
from validation.search.space import ParamsSpec, Space
from validation.search.streams import Point
from validation.sources.arrays import as_draws
from validation.sources.broadcasts import PERIOD, Arrangement, ArrayCalls, Layout, Shape
from validation.sources.callables import PythonSampler, Sampler
from validation.sources.protocol import Calls
from validation.sources.seeded import Output
from validation.statistics.association import Association, strongest_association
from validation.statistics.rounding import Floats
from validation.text import format_value

_LONG, _SHORT = 4096, 256  # elements in a call
_FEW = (2, 3)
_MOST_PARTNERS = 4
_FEWEST_CALLS, _MOST_CALLS = 32, 1024
_MOST_FRESH = 64  # times the calls of the screen


def _check_numbers(params: Params) -> None:
    for name, value in params.items():
        if not isinstance(value, int | float | np.integer | np.floating | np.bool_):
            raise UsageError(
                f"broadcasts=True puts each parameter in an array, but {name}="
                f"{format_value(value, 60)} is not a number: move it from params into the "
                "sampler and the law, or leave out broadcasts"
            )
    if not params:
        raise UsageError(
            "broadcasts=True needs a parameter to put in an array, but params is empty"
        )


@dataclass(frozen=True)
class Mix:
    """The key of a stage."""

    layout: Layout
    length: int
    event: Shape


@dataclass(frozen=True)
class Broadcasting:
    """With ``independent`` parameters, any combination of their values is a point of the claim."""

    sampler: PythonSampler
    law: LawSpec
    independent: bool

    @classmethod
    def of(cls, sampler: Sampler, law: LawSpec, params: ParamsSpec) -> Broadcasting:
        if not isinstance(sampler, PythonSampler):
            raise UsageError(
                "broadcasts=True passes NumPy arrays, which a command cannot take: wrap the "
                "program in a function, or leave out broadcasts"
            )
        space = Space(params)
        if space.names is not None and (space.fixed or not space.names):
            _check_numbers(space.fixed)
        return cls(sampler, law, independent=space.names is not None)

    def check(self, point: Point) -> None:
        for params in (point.params, *point.partners):
            _check_numbers(params)

    def source(self, point: Point, mix: Mix) -> ArrayCalls:
        return ArrayCalls(self.sampler, point, mix.layout, mix.length, mix.event)

    def stages(self, run: Run[Setup[Any]], checks: Sequence[Check]) -> Iterator[Stage]:
        """The simplest calls come first, so that a failure names as little as it can."""
        run.variant = Variant()
        mixes, omissions = run.ask(_plan)
        yield _Leaving(omissions)
        for mix in mixes:
            if not run.obstacles:
                yield _Independence(run, self, mix)
                if len(mix.layout.points) > 1 or mix is mixes[0]:
                    yield _OwnElements(run, self, mix, checks)

    def event(self, point: Point, params: Params, size: Shape | None = None) -> Shape | None:
        """The shape of what these numbers give, or ``None`` if the law or the sampler refuses."""
        streams = point.streams.branch("partners")
        try:
            self.law.at(params)
            if size is None:
                return self.sampler.draw(params, streams, 0, 2).values.shape[1:]
            with self.sampler.calls(params, streams, 0, 1) as call:
                return as_draws([call(size=size)], 1).values.shape[1:]
        except Interruption:
            return None


@dataclass(frozen=True)
class PlainCalls(Calls):
    """The main stage's source. Requests reach the user's code through it, and never carry any."""

    broadcasting: Broadcasting


def _plan(setup: Setup[PlainCalls]) -> tuple[list[Mix], tuple[str, ...]]:
    broadcasting = setup.design.source.broadcasting
    point, sampler = setup.design.point, broadcasting.sampler
    own, event = point.params, broadcasting.event(point, point.params)
    if event is None or not _fit_an_array(own, own):
        return [], ("arrays of integers beyond 64 bits",)

    def valid(values: Params) -> bool:
        """A partner that fails as a plain number is not the fault of this point."""
        return broadcasting.event(point, {**own, **values}) == event

    others = [p for p in point.partners if p != own and p.keys() == own.keys()]
    partners = [p for p in _farthest_first(own, others) if _fit_an_array(own, p) and valid(p)]
    omissions = []
    if len(partners) < len(others):
        omissions.append("mixing with points that cannot share an array")
    names = tuple(name for name in own if any(p[name] != own[name] for p in others)) or tuple(own)
    if fixed := [name for name in own if name not in names]:
        omissions.append(f"arrays of {', '.join(fixed)}, which the claim holds fixed")
    rows = [tuple(p[name] for name in names) for p in (own, *partners[:_MOST_PARTNERS])]

    length = _SHORT if point.pace.slow else _LONG
    ways = [False] if not sampler.takes_size or sampler.size_is_optional else []
    if sampler.takes_size and sampler.sizes.nearest(length) > 1:
        ways.append(True)
    if not ways:
        return [], ("arrays of parameters, since sizes= allows only one draw in a call",)
    shapes = sampler.takes_size and sampler.sizes.only is None
    shapes = shapes and broadcasting.event(point, own, (2, 3)) == (2, 3, *event)
    if "size" in sampler.binding.defaults and not sampler.size_is_optional:
        omissions.append("arrays with `size` left out, since its default is not None")
    if sampler.takes_size and not shapes:
        omissions.append("a shape for `size`, which the sampler does not take")

    pair, crowd = tuple(rows[:2]), (rows[0], *rows[:0:-1])
    layouts = [Layout(names, pair, Arrangement.FLAT, way) for way in ways]
    layouts.append(Layout(names, crowd, Arrangement.FLAT, ways[0]))
    if len(names) > 1:
        layouts += [Layout((n,), ((own[n],),), Arrangement.FLAT, ways[0]) for n in names]
    if shapes:
        layouts += [Layout(names, pair, a, True) for a in (Arrangement.ROWS, Arrangement.COLUMNS)]
    if shapes or not ways[0]:
        layouts.append(Layout(names, pair, Arrangement.MATRIX, ways[0]))
        outer = Layout(names, pair, Arrangement.OUTER, ways[0])
        if broadcasting.independent and len(names) > 1 and partners:
            layouts += [outer] if all(map(valid, outer.members())) else []
    chosen = list(dict.fromkeys(layouts))[: None if point.every_way else 1]
    return [Mix(each, _length(sampler, each, length), event) for each in chosen], tuple(omissions)


def _length(sampler: PythonSampler, layout: Layout, wanted: int) -> int:
    return sampler.sizes.nearest(wanted) if layout.with_size else wanted


def _fit_an_array(own: Params, other: Params) -> bool:
    pairs = [[own[name], other[name]] for name in own]
    return all((a := np.array(pair)).dtype != object and a.tolist() == pair for pair in pairs)


def _farthest_first(own: Params, others: list[Params]) -> list[Params]:
    """By ranks, since nothing says on which scale a parameter lives."""

    def distance(other: Params) -> int:
        ends = {name: sorted([own[name], other[name]]) for name in own}
        return sum(low < p[n] <= high for n, (low, high) in ends.items() for p in (own, *others))

    return sorted(others, key=distance, reverse=True)


def on_own_streams(point: Point, mix: Mix, *purpose: str) -> Point:
    layout = mix.layout
    label = (layout.names, len(layout.points), layout.arrangement.name, layout.with_size, *purpose)
    return replace(point, streams=point.streams.branch(label))


@contextmanager
def _saying(description: str) -> Iterator[None]:
    try:
        yield
    except Interruption as stop:
        if type(stop) in (SamplerFault, CannotJudge):
            stop.args = (f"{stop}\n{description}",)
        raise


def _described(confirm: Confirmer, description: str, candidate: Candidate[Any]) -> Evidence:
    with _saying(description):
        evidence = confirm(candidate)
    if evidence.verdict is not Verdict.FAIL:
        return evidence
    return replace(evidence, message=f"{evidence.message}\n{description}")


@dataclass
class _Leaving(Stage):
    omissions: tuple[str, ...]

    def candidates(self) -> Proposals:
        yield from ()

    def conclude(self, unresolved: str | None) -> Outcome:
        return Outcome(Verdict.PASS, omissions=self.omissions)


class _OwnElements(Screening):
    """The elements that hold the point's values, against its law and in their order."""

    def __init__(
        self, run: Run[Setup[Any]], broadcasting: Broadcasting, mix: Mix, checks: Sequence[Check]
    ) -> None:
        super().__init__(run, checks=checks, key=mix)
        self._description = broadcasting.source(run.point, mix).description
        self._before = run.cursor, run.surprise, run.statistics, run.picture

    def candidates(self) -> Proposals:
        with _saying(self._description):
            for candidate, confirm in super().candidates():
                yield candidate, partial(_described, confirm, self._description)

    def conclude(self, unresolved: str | None) -> Outcome:
        with _saying(self._description):
            outcome = super().conclude(unresolved)
        run = self.run
        # Later stages go on with the main stage's streams, and the report shows its draws.
        run.cursor, surprise, run.statistics, run.picture = self._before
        run.surprise = max(run.surprise, surprise)
        remark = "Arrays of parameters were checked too."
        return replace(outcome, remarks=(*outcome.remarks, remark))


class _Independence(Stage):
    """Elements of one call against those of different calls. It needs none of their laws."""

    def __init__(self, run: Run[Setup[Any]], broadcasting: Broadcasting, mix: Mix) -> None:
        sampler = broadcasting.sampler
        self._run, self._broadcasting = run, broadcasting
        short = _length(sampler, mix.layout, PERIOD * 2 if run.point.pace.slow else _SHORT)
        self._mix = replace(
            mix, length=mix.length if run.point.pace.compiles or short < PERIOD else short
        )
        self._calls = broadcasting.source(run.point, self._mix)
        self._rows = max(min(self._calls.length, _SHORT) // PERIOD, 1)
        planned = run.point.budget // (2 * self._calls.length)
        self._planned = int(np.clip(planned, _FEWEST_CALLS, _MOST_CALLS))

    def _fresh(self, calls: int) -> Floats:
        """A row for each period of each call."""
        blocks = self._run.blocks(calls, self._calls.length, most=calls)
        (rows,) = self._run.draw(_periods, blocks, 1, self._mix, self._rows)
        return rows

    def candidates(self) -> Proposals:
        with _saying(self._calls.description):
            rows = self._fresh(self._planned)
        self._try_few_elements()
        found = strongest_association(rows, rows, ~np.tri(rows.shape[1], dtype=bool))
        if found.surprise > WORTH_CONFIRMING:
            first, second = map(self._calls.element, found.columns)
            diagnosis = f"The elements of a call are dependent: {second} goes with {first}."
            seen = wins(found.score, rows, rows)
            candidate = suspicion(found.score, seen, "dependent elements", diagnosis)
            candidate = replace(candidate, pictures=(_picture(found, rows, (first, second)),))
            confirm = self._confirm
            yield candidate, partial(_described, confirm, self._calls.description)

    def _try_few_elements(self) -> None:
        """Short arrays can be mistaken for a shape, or for one vector."""
        layout, sampler = self._mix.layout, self._broadcasting.sampler
        if layout.arrangement is not Arrangement.FLAT or self._run.point.pace.compiles:
            return
        for length in (n for n in _FEW if _length(sampler, layout, n) == n):
            mix = replace(self._mix, length=length)
            with _saying(self._broadcasting.source(self._run.point, mix).description):
                list(self._run.draw(_periods, self._run.blocks(1, length), 1, mix, 1))

    def _confirm(self, candidate: Candidate[Score]) -> Evidence:
        def fresh(matches: int) -> Count:
            # The first half of the rows meets the second, so a match never lies within one call.
            rows = self._fresh(2 * math.ceil(matches / self._rows))
            return wins(candidate.event, rows, rows)

        level, most = self._run.ledger.spend(), _MOST_FRESH * self._planned * self._rows
        return confirm_by_swapping(candidate, fresh, level, most, "elements of different calls")

    def conclude(self, unresolved: str | None) -> Outcome:
        if unresolved is not None:
            raise CannotJudge(f"{unresolved}\n{self._calls.description}")
        return Outcome(Verdict.PASS)


def _picture(found: Association, rows: Floats, names: tuple[str, str]) -> Picture:
    table = np.zeros(found.excess.shape, dtype=int)
    cells = (c.searchsorted(rows[:, at]) for at, c in zip(found.columns, found.cuts, strict=True))
    np.add.at(table, tuple(cells), 1)
    caption = f"{len(rows):,} pairs of elements of one call, against independence."
    return grid(caption, (f"quantile of {names[0]}", f"quantile of {names[1]}"), table)


def _periods(setup: Setup[PlainCalls], block: Block, mix: Mix, rows: int) -> Floats:
    """The first number of each element, in the first ``rows`` periods of each call."""
    point = on_own_streams(setup.design.point, mix, "independence")
    source = setup.design.source.broadcasting.source(point, mix)
    width = min(source.length, PERIOD)
    calls = source.whole(block.start, block.calls)
    return np.vstack(
        [Output(each).numbers[: rows * width, 0].reshape(rows, width) for each in calls]
    )
