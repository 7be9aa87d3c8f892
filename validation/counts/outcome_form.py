"""Draws of a table's law, turned into the codes of their outcomes."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from typing import Any

import numpy as np

from validation.counts.form import Form
from validation.counts.precision import Arithmetic
from validation.errors import CannotJudge, SamplerFault, UsageError
from validation.laws.finite import Finite
from validation.laws.outcome_index import canonical, leaves, shape_of
from validation.sources.arrays import Draws
from validation.statistics.counting import Indices
from validation.statistics.rounding import Rounding
from validation.text import format_value

_PRINTED_STEP = 2e-6  # six digits, as C prints them


@dataclass(frozen=True, kw_only=True)
class OutcomeForm(Form):
    """If ``strict``, an outcome that the table does not allow fails the sampler on the spot."""

    table: Finite
    arithmetic: Arithmetic
    strict: bool
    drawn_width: int

    @classmethod
    def of(cls, table: Finite, first: Draws, arithmetic: Arithmetic, strict: bool) -> OutcomeForm:
        """A table is the wrong one if the ``first`` call has no draw of the shape of an outcome."""
        form = cls(
            table=table, arithmetic=arithmetic, strict=strict, drawn_width=first.values[:1].size
        )
        if (form._codes(first) == table.size).all():
            drawn = [shape_of(canonical(draw)) for draw in first.values]
            if set(map(shape_of, table.index.outcomes)).isdisjoint(drawn):
                raise UsageError(
                    f"the law does not fit the draws: its outcomes are like {table.name(0)}, but "
                    f"a draw is like {format_value(first.values[0], 60)}. Give `finite` a dict "
                    "with a tuple for each row, or return one outcome for each draw"
                )
        return form

    @property
    def width(self) -> int:
        return self.drawn_width

    def _codes(self, draws: Draws) -> Indices:
        stated = self.arithmetic
        own = Rounding.of(draws.dtype if draws.values.dtype.kind == "f" else float)
        eps = max(own.eps, (stated.dtype or own).eps, _PRINTED_STEP if draws.printed else 0)
        return self.table.index.codes(draws.values, stated.rtol, stated.atol, eps)

    def fit(self, draws: Draws) -> Draws:
        codes = self._codes(draws)
        impossible = self.table.impossible.take(codes)
        if impossible.any():
            at = int(np.argmax(impossible))
            unknown = codes[at] == self.table.size
            if unknown:
                self._refuse_copies(canonical(draws.values[at]))
            if self.strict:
                alike = impossible & ((codes == self.table.size) == unknown)
                raise SamplerFault(self._impossible(draws, int(alike.sum()), at, unknown))
        return Draws(codes, "int64", place=draws.place)

    def _impossible(self, draws: Draws, count: int, at: int, unknown: bool) -> str:
        verbs = ("is", "has") if count == 1 else ("are", "have")
        what = f"{verbs[0]} not in the table" if unknown else f"{verbs[1]} probability 0"
        found = (
            f"Impossible outcomes: {count:,} of {len(draws.values):,} draws {what}, such as "
            f"{format_value(draws.values[at], 120)}."
        )
        if unknown and count == len(draws.values):
            return f"{found}\nThe table's outcomes are like {self.table.name(0)}."
        return found

    def _refuse_copies(self, outcome: Any) -> None:
        """An object that equals only itself may be a copy of an outcome, as it is in a worker."""
        kinds = {type(part).__name__ for part in leaves(outcome) if _equals_only_itself(part)}
        for each in self.table.keys if kinds and self.table.keys else ():
            if shared := kinds.intersection(type(part).__name__ for part in leaves(each)):
                raise CannotJudge(
                    f"A draw is not in the table, but objects of type {min(shared)} equal only "
                    "themselves, so it may be a copy: give that type __eq__ and __hash__."
                )


def _equals_only_itself(value: Any) -> bool:
    by_identity = not any("__eq__" in vars(cls) for cls in type(value).__mro__[:-1])
    return by_identity and value is not None and not isinstance(value, Enum)
