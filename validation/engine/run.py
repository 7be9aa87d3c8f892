"""The accounts of one point: its draws, its alpha, and what its report will show."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Concatenate, Generic, ParamSpec

from validation.engine.requests import Request, ResultT, Runner, StateT, Variant
from validation.errors import CannotJudge
from validation.results import Outcome, Statistic
from validation.search.budget import Ledger
from validation.search.streams import Point

_CALLS_PER_BLOCK = 16

Arguments = ParamSpec("Arguments")


@dataclass(frozen=True)
class Block:
    """Consecutive calls of the user's code, each with this ``size``. ``start`` fixes the stream."""

    start: int
    calls: int
    size: int

    @property
    def starts(self) -> range:
        return range(self.start, self.start + self.calls * self.size, self.size)


class Run(Generic[StateT]):
    """Reaches the user's code only through requests, so that any process can do the work."""

    def __init__(self, point: Point, runner: Runner[StateT]) -> None:
        self.point, self._runner = point, runner
        self.ledger = Ledger(point.alpha, point.spent)
        self.variant = Variant()
        self.cursor = 0  # no stream from this number on has been used
        self.drawn = point.timed
        self.obstacles: list[CannotJudge] = []
        self.surprise = 0.0
        self.statistics: tuple[Statistic, ...] = ()
        self.picture: dict[str, Any] | None = None
        self.notes: tuple[str, ...] = ()

    def reserve(self, count: int) -> int:
        """The first of ``count`` stream numbers that nothing else will use."""
        self.cursor += count
        return self.cursor - count

    def blocks(self, calls: int, size: int, most: int = _CALLS_PER_BLOCK) -> list[Block]:
        counts = [min(most, calls - first) for first in range(0, calls, most)]
        return [Block(self.reserve(count * size), count, size) for count in counts]

    def ask(
        self,
        function: Callable[Concatenate[StateT, Arguments], ResultT],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> ResultT:
        """``function(state, ...)``, for work that draws nothing."""
        request: Request[StateT, ResultT] = self._request(function, args, kwargs)
        return next(iter(self._runner.results([request])))

    def draw(
        self,
        function: Callable[Concatenate[StateT, Block, Arguments], ResultT],
        blocks: Sequence[Block],
        sources: int,
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Iterator[ResultT]:
        """``function(state, block, ...)`` for each block, which that many ``sources`` draw.

        Blocks after one that fails are not counted.
        """
        requests = [self._request(function, (block, *args), kwargs) for block in blocks]
        results = iter(self._runner.results(requests))
        for block in blocks:
            self.drawn += block.calls * block.size * sources
            yield next(results)

    def _request(
        self, function: Callable[..., ResultT], args: tuple[Any, ...], kwargs: dict[str, Any]
    ) -> Request[StateT, ResultT]:
        return Request(self.variant, partial(_with_state_first, function, args, kwargs))

    def finished(self, outcome: Outcome) -> Outcome:
        return replace(
            outcome,
            draws=self.drawn,
            budget=self.point.budget,
            pace=self.point.pace,
            confirmations=self.ledger.spent - self.point.spent,
            surprise=max(self.surprise, 0.0),
            statistics=self.statistics,
            picture=self.picture,
            notes=outcome.notes or self.notes,
        )


def _with_state_first(
    function: Callable[..., ResultT], args: tuple[Any, ...], kwargs: dict[str, Any], state: object
) -> ResultT:
    return function(state, *args, **kwargs)
