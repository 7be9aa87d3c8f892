"""What one draw must look like: from the law, or else from the reference's pilot."""

from __future__ import annotations

import math
import numbers
from dataclasses import dataclass, replace

import numpy as np

from validation.errors import SamplerFault
from validation.sources.arrays import Draws, Unforeseen
from validation.sources.outcomes import is_numeric


@dataclass(frozen=True)
class Form:
    """``records`` are outcomes of mixed types or lengths. A ``learnt`` form is only a guess."""

    shape: tuple[int, ...] = ()
    numeric: bool = True
    records: bool = False
    learnt: bool = False

    @property
    def width(self) -> int:
        """The numbers in one draw as it comes, which limit the size of a batch."""
        return math.prod(self.shape)

    @classmethod
    def learn(cls, ours: list[Draws], theirs: list[Draws]) -> Form:
        shapes = {draws.values.shape[1:] for draws in theirs}
        shape = min(shapes)
        mixed = any(d.values.dtype == object and not is_numeric(d.values) for d in ours + theirs)
        if mixed or len(shapes) > 1 or 0 in shape:
            return cls(numeric=False, records=True, learnt=True)
        return cls(shape if math.prod(shape) > 1 else (), is_numeric(theirs[0].values), learnt=True)

    def fit(self, draws: Draws) -> Draws:
        """The draws in this form. Axes of length 1 may be missing or extra."""
        values = draws.values
        if self.records:
            return Draws(np.fromiter(values, object, len(values)), "object")
        if self.learnt and values.dtype == object and not is_numeric(values):
            odd = [not isinstance(value, numbers.Real) for value in values]
            raise Unforeseen(draws.some(np.array(odd)))
        if [n for n in values.shape[1:] if n != 1] != [n for n in self.shape if n != 1]:
            one = f"shape {self.shape}" if self.shape else "a single value"
            raise SamplerFault(
                f"Wrong shape: each draw should be {one}, but {len(values):,} of them came as an "
                f"array of shape {values.shape}."
            )
        return replace(draws, values=values.reshape(len(values), *self.shape))
