"""Work that may be done in another process: a function, and what it is called with."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Generic, Protocol, TypeVar

from validation.sources.arrays import Draws

StateT = TypeVar("StateT")
ResultT = TypeVar("ResultT")


@dataclass(frozen=True)
class Variant:
    """Which of a point's states a request needs: that of one stage, with ``examples`` learnt."""

    stage: Hashable = None
    revisions: int = 0
    examples: tuple[Draws, ...] = field(default=(), compare=False)

    def having_seen(self, examples: Draws) -> Variant:
        return Variant(self.stage, self.revisions + 1, (*self.examples, examples))


@dataclass(frozen=True)
class Request(Generic[StateT, ResultT]):
    """``work`` is pickled, so it is a module's function or a ``partial`` of one."""

    variant: Variant
    work: Callable[[StateT], ResultT]


class Runner(Protocol[StateT]):
    def results(self, requests: Sequence[Request[StateT, ResultT]]) -> Iterable[ResultT]:
        """In order. Requests after one that raises need not be run."""


class LocalRunner(Generic[StateT]):
    """Runs requests in this process, and prepares each variant's state once."""

    def __init__(self, prepare: Callable[[Variant], StateT]) -> None:
        self._prepare = prepare
        self._states: dict[Variant, StateT] = {}

    def state(self, variant: Variant) -> StateT:
        if variant not in self._states:
            self._states[variant] = self._prepare(variant)
        return self._states[variant]

    def results(self, requests: Sequence[Request[StateT, ResultT]]) -> Iterable[ResultT]:
        return (request.work(self.state(request.variant)) for request in requests)
