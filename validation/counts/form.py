"""What one draw must look like: from the law, or else from the reference's pilot."""

from __future__ import annotations

import math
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
    complex: bool = False

    @property
    def width(self) -> int:
        """The numbers in one draw as it comes, which limit the size of a batch."""
        return math.prod(self.shape)

    @classmethod
    def learn(cls, ours: list[Draws], theirs: list[Draws]) -> Form:
        arrays = [draws.values for draws in ours + theirs]
        kinds = {array.dtype.kind for array in arrays}
        shapes = {draws.values.shape[1:] for draws in theirs}
        shape = min(shapes)
        mixed = any(array.dtype == object and not is_numeric(array) for array in arrays)
        if mixed or len(shapes) > 1 or 0 in shape or ("V" in kinds and len(kinds) > 1):
            return cls(numeric=False, records=True, learnt=True)
        numeric = is_numeric(theirs[0].values) or theirs[0].values.dtype.kind == "c"
        if any(array.dtype.kind == "c" and (*array.shape[1:], 2) == shape for array in arrays):
            shape = shape[:-1]  # the reference spells complex numbers as pairs
        shape = shape if math.prod(shape) > 1 else ()
        return cls(shape, numeric, learnt=True, complex=numeric and "c" in kinds)

    def fit(self, draws: Draws) -> Draws:
        """The draws in this form. Axes of length 1 may be missing or extra."""
        values = draws.values
        if self.records:
            return Draws(np.fromiter(values, object, len(values)), draws.dtype)
        if self.learnt and values.dtype == object and not is_numeric(values):
            odd = [not is_numeric(row) for row in values.reshape(len(values), -1)]
            raise Unforeseen(draws.some(np.array(odd)))
        if self.learnt and self.numeric and not self.complex and values.dtype.kind == "c":
            imaginary = (values.imag != 0).reshape(len(values), -1).any(axis=1)
            raise Unforeseen(draws.some(imaginary if imaginary.any() else ~imaginary))
        if self.complex and is_numeric(values):
            values = values.astype(np.complex128)
            if values.shape[1:] == (*self.shape, 2):
                values = values[..., 0] + 1j * values[..., 1]
        if [n for n in values.shape[1:] if n != 1] != [n for n in self.shape if n != 1]:
            one = f"shape {self.shape}" if self.shape else "a single value"
            raise SamplerFault(
                f"Wrong shape: each draw should be {one}, but {len(values):,} of them came as an "
                f"array of shape {values.shape}."
            )
        return replace(draws, values=values.reshape(len(values), *self.shape))
