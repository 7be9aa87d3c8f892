"""The ``params`` of a claim: what is fixed, what is searched, and the candidates to try."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from hypothesis import strategies as st
from scipy.stats import qmc

from validation.encoding import canonical
from validation.errors import UsageError
from validation.results import Params
from validation.search import hypothesis_loop
from validation.search.deadline import Deadline
from validation.search.intervals import interval_of, linear
from validation.search.strategies import Scale, scale_of
from validation.search.switch_points import at_constants, at_round_numbers, near_constants
from validation.text import format_value

ParamsSpec = Mapping[str, Any] | st.SearchStrategy[Any] | None

_RESERVED = ("size", "rng", "seed")
_STYLES = (2, 2, 2, 17, 17, 17, 17, 0)  # powers of two lie far apart, and would leave gaps
_FIRST_SPREAD = 32
_MOST_OPTIONS = 6  # choices of the other parameters that each constant is tried with


@dataclass(frozen=True)
class Candidates:
    """Distinct points, in the order of a sweep.

    The first ``required`` must be tried: they are the most ordinary point and the ends.
    """

    points: list[Params]
    required: int
    at_constants: range = range(0)
    even: bool = False  # they cover the whole range evenly, as Hypothesis's examples do not


class Space:
    """``scales`` are of our own strategies. ``ranges`` add those of Hypothesis's plain ones."""

    def __init__(self, spec: ParamsSpec) -> None:
        self.fixed: Params = {}
        self.scales: dict[str, Scale] = {}
        self.ranges: dict[str, Scale] = {}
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
        ranges = {name: scale_of(value) or interval_of(value) for name, value in searched.items()}
        self.ranges = {name: scale for name, scale in ranges.items() if scale}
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
        self,
        seed: int,
        count: int,
        spread: int = 0,
        constants: Sequence[float] = (),
        deadline: Deadline | None = None,
    ) -> Candidates:
        """Up to ``count`` of Hypothesis's examples, and about ``spread`` points of our own."""
        if self.strategy is None:
            return Candidates([self.complete({})], 1)
        only_scales = len(self.fixed) + len(self.scales) == len(self.names or [None])
        deadline, wanted = deadline or Deadline(), count // (4 if only_scales else 1)
        examples = hypothesis_loop.examples(self.strategy, seed, wanted, deadline)
        drawn = [self.complete(example) for example in examples]
        required = self._distinct([drawn[0], *({**drawn[0], **ends} for ends in self._ends())])
        special = self._distinct(required + at_constants(self.ranges, constants, drawn[0]))
        rng = np.random.default_rng(seed)
        mixed = [drawn[row] for row in rng.permutation(len(drawn))]
        even = self._filling(self.ranges, mixed, rng, spread, deadline)
        # Nothing says whether the user thinks of a plain range by magnitude, so do both.
        plain = {name: linear(s) for name, s in self.ranges.items() if name not in self.scales}
        if any(self.ranges[name] != scale for name, scale in plain.items()):
            even += self._filling(self.ranges | plain, mixed, rng, spread, deadline)
        switches = near_constants(self.ranges, constants, even)
        options = self._distinct({**each, **dict.fromkeys(self.ranges)} for each in drawn)
        for option in options[1:_MOST_OPTIONS]:
            base = option | {name: drawn[0][name] for name in self.ranges}
            switches += at_constants(self.ranges, constants, base)
        switches += at_round_numbers(self.ranges, even, rng)
        points = special + even[:_FIRST_SPREAD] + switches + even[_FIRST_SPREAD:] + drawn
        distinct = self._distinct(deadline.each(points))
        spread_out = bool(self.ranges) and len(options) <= _MOST_OPTIONS
        return Candidates(distinct, len(required), range(len(required), len(special)), spread_out)

    def _filling(
        self,
        ranges: dict[str, Scale],
        drawn: list[Params],
        rng: np.random.Generator,
        count: int,
        deadline: Deadline,
    ) -> list[Params]:
        """Examples moved onto a Sobol sequence, any start of which is evenly spread.

        Hypothesis's own come in clusters, with gaps.
        """
        if not ranges:
            return []
        alone = len(self.fixed) + 1 == len(self.names or ())
        count = max(count * 4 // 5 if alone else count, 2)
        sequence = qmc.Sobol(len(ranges), rng=rng).random_base2(count.bit_length())[:count]
        styles = rng.choice(_STYLES, sequence.shape)
        points = []
        rows = zip(itertools.cycle(drawn), sequence.tolist(), styles.tolist())
        for example, positions, digits in deadline.each(rows):
            places = zip(ranges.items(), positions, digits, strict=True)
            points.append(example | {name: scale.value(at, d) for (name, scale), at, d in places})
        return points

    def _distinct(self, points: Iterable[Params]) -> list[Params]:
        return list({self.identity(point): point for point in points}.values())

    def _ends(self) -> list[Params]:
        ranges = [(scale.high, scale.low) for scale in self.ranges.values()]
        corners = list(zip(*ranges, strict=True))
        if len(ranges) <= 2:
            corners += itertools.product(*ranges)
        return [dict(zip(self.ranges, corner, strict=True)) for corner in corners]


def _check_names(params: Any) -> None:
    if not isinstance(params, Mapping) or not all(isinstance(name, str) for name in params):
        raise UsageError(
            "params must map names to strategies or values, or be one strategy of such dicts; "
            f"got {format_value(params, 60)}"
        )
    for name in _RESERVED:
        if name in params:
            raise UsageError(f"params cannot have {name!r}: samplecheck fills in that argument")
