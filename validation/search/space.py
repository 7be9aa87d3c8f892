"""The ``params`` of a claim: what is fixed, what is searched, and the candidates to try."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from hypothesis import strategies as st

from validation.encoding import canonical
from validation.errors import UsageError
from validation.results import Params
from validation.search import hypothesis_loop
from validation.search.deadline import Deadline
from validation.search.strategies import STYLES, Scale, scale_of
from validation.text import format_value

ParamsSpec = Mapping[str, Any] | st.SearchStrategy[Any] | None

_RESERVED = ("size", "rng", "seed")


class Space:
    def __init__(self, spec: ParamsSpec) -> None:
        self.fixed: Params = {}
        self.scales: dict[str, Scale] = {}
        self.names: list[str] | None = None
        self.strategy: st.SearchStrategy[Any] | None
        self.declared: object = spec
        if isinstance(spec, st.SearchStrategy):
            self.strategy = spec
            return
        if spec is None:
            spec = {}
        _check_names(spec)
        self.names = list(spec)
        searched = {k: value for k, value in spec.items() if isinstance(value, st.SearchStrategy)}
        self.declared = searched
        self.fixed = {name: value for name, value in spec.items() if name not in searched}
        self.scales = {name: s for name, value in searched.items() if (s := scale_of(value))}
        # Not fixed_dictionaries: it shuffles its keys, and spends examples on the orders.
        self.strategy = (
            st.tuples(*searched.values()).map(lambda row: dict(zip(searched, row, strict=True)))
            if searched
            else None
        )

    def complete(self, example: Any) -> Params:
        """An example of the strategy with the fixed values added, in the user's order."""
        if self.names is None:
            _check_names(example)
            return dict(example)
        return {name: example.get(name, self.fixed.get(name)) for name in self.names}

    def key(self, params: Params) -> str:
        """What identifies a point across processes: the searched values."""
        return canonical({name: params[name] for name in params if name not in self.fixed})

    def identity(self, params: Params) -> tuple[object, ...]:
        """What identifies a point in this process, where two functions can share a ``repr``."""
        key = self.key(params)
        if "$repr" not in key:
            return (key,)
        plain = (int, float, str, list, tuple, dict)
        return (key, *(id(value) for value in params.values() if not isinstance(value, plain)))

    def candidates(
        self, seed: int, count: int, deadline: Deadline | None = None
    ) -> tuple[list[Params], int]:
        """Distinct points, and how many of the first must be tried.

        Those are the most ordinary point and the ends of the ranges.
        """
        if self.strategy is None:
            return [self.complete({})], 1
        only_scales = len(self.fixed) + len(self.scales) == len(self.names or [None])
        deadline, wanted = deadline or Deadline(), count // (4 if only_scales else 1)
        examples = hypothesis_loop.examples(self.strategy, seed, wanted, deadline)
        drawn = [self.complete(example) for example in examples]
        required = self._distinct([drawn[0], *({**drawn[0], **ends} for ends in self._ends())])
        points = required + drawn + self._filling(drawn, seed, count, deadline)
        return self._distinct(deadline.each(points)), len(required)

    def _filling(
        self, drawn: list[Params], seed: int, count: int, deadline: Deadline
    ) -> list[Params]:
        """Examples moved onto a Latin hypercube: Hypothesis's own come in clusters, with gaps."""
        rng = np.random.default_rng(seed)
        rows = range(count if self.scales else 0)
        points = [dict(drawn[row % len(drawn)]) for row in deadline.each(rows)]
        for name, scale in self.scales.items():
            positions = (rng.permutation(count) + rng.random(count)) / count
            for point, position in deadline.each(zip(points, positions.tolist(), strict=True)):
                point[name] = scale.value(position, STYLES[rng.integers(len(STYLES))])
        return points

    def _distinct(self, points: Iterable[Params]) -> list[Params]:
        return list({self.identity(point): point for point in points}.values())

    def _ends(self) -> list[Params]:
        ranges = [(scale.high, scale.low) for scale in self.scales.values()]
        corners = list(zip(*ranges, strict=True))
        if len(ranges) <= 2:
            corners += itertools.product(*ranges)
        return [dict(zip(self.scales, corner, strict=True)) for corner in corners]


def _check_names(params: Any) -> None:
    if not isinstance(params, Mapping) or not all(isinstance(name, str) for name in params):
        raise UsageError(
            "params must map names to strategies or values, or be one strategy of such dicts; "
            f"got {format_value(params, 60)}"
        )
    for name in _RESERVED:
        if name in params:
            raise UsageError(f"params cannot have {name!r}: samplecheck fills in that argument")
