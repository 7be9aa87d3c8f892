"""A law on finitely many outcomes of any kind, given as a table of their probabilities."""

from __future__ import annotations

import math
import numbers
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import UsageError
from validation.laws.outcome_index import OutcomeIndex, canonical
from validation.laws.table import TableLaw
from validation.laws.target import Target
from validation.quantities.protocol import Batch, Quantity
from validation.sources.arrays import as_draws
from validation.statistics.counting import Indices
from validation.statistics.rounding import Floats, Rounding
from validation.statistics.tables import RoundedTable
from validation.text import format_value, plural

_SUM_ERROR = 1.001e-3  # three thirds, each given to three decimals, are near enough


def finite(probabilities: Any) -> Finite:
    """A law on finitely many outcomes, such as tokens, labels or permutations.

    A draw that is a list, an array or a tuple is the outcome that is the same tuple, and a set is
    the same frozenset. `1`, `1.0`, `True` and NumPy's scalars are one outcome. A float may be off
    by four float steps of the largest number among the outcomes, and by `rtol` and `atol`.

    Args:
        probabilities: A vector (a list, an array or a tensor) over 0, 1, ..., or a dict from any
            hashable outcomes to their probabilities. If they sum to within 0.001 of 1, or within
            a step of their dtype, they are divided by their sum.

    Raises:
        UsageError: The sum is any other, an entry is negative or NaN, or there is none. Weights
            are not normalised, because a forgotten outcome would then accuse the sampler.

    Examples:
        >>> import samplecheck as v
        >>> orders = v.finite({(0, 1): 0.5, (1, 0): 0.5})
        >>> v.follows(lambda rng: rng.permutation(2), orders).check(seed=0, draws=2000).status
        'pass'
    """
    keys = None
    if callable(getattr(probabilities, "items", None)):  # a pandas Series too, by its labels
        pairs = list(probabilities.items())
        keys, values = [canonical(key) for key, _ in pairs], [value for _, value in pairs]
    else:
        values = probabilities
    try:
        given, eps = _vector(values)
        _check(given, keys, eps)
    except UsageError as error:
        raise UsageError(f"probabilities={format_value(probabilities, 60)} {error}") from None
    if keys is not None and len(set(keys)) < len(keys):  # as tensors are, which hash by identity
        merged = dict.fromkeys(keys, 0.0)
        for key, probability in zip(keys, given.tolist(), strict=True):
            merged[key] += probability
        keys, given = list(merged), np.array(list(merged.values()))
    return Finite(given, keys, eps)


def _vector(values: Any) -> tuple[Floats, float]:
    """The numbers, and the relative step of the dtype that they came in."""
    if not _is_table(values):
        raise UsageError("is no table: give a vector, or a dict from outcomes to probabilities")
    if not len(values):
        raise UsageError("is empty: give at least one outcome")
    draws = as_draws(values, len(values))
    array = draws.values
    if array.ndim != 1:
        raise UsageError(
            f"has shape {array.shape}, but must hold one number for each outcome: give one row, "
            "or a dict with a tuple for each outcome"
        )
    if array.dtype.kind not in "biuf" and not all(_is_real(each) for each in array.tolist()):
        raise UsageError(
            "must hold real numbers: to name the outcomes, give a dict {outcome: probability}"
        )
    return array.astype(np.float64), Rounding.of(
        draws.dtype if array.dtype.kind == "f" else float
    ).eps


def _is_real(value: Any) -> bool:
    return hasattr(value, "__float__") and not isinstance(value, str | bytes | complex)


def _check(given: Floats, keys: list[Hashable] | None, eps: float) -> None:
    if (wrong := ~(np.isfinite(given) & (given >= 0))).any():
        at = int(np.argmax(wrong))
        raise UsageError(
            f"gives {given[at]:g} to {format_value(at if keys is None else keys[at], 40)}, but a "
            "probability is a number from 0 to 1: if these are logits, take their softmax"
        )
    if abs((total := given.sum()) - 1) > max(_SUM_ERROR, eps):
        raise UsageError(
            f"sums to {total:.6g}, not to 1: add any missing outcome or, if these are weights, "
            "divide them by their sum"
        )
    if any(isinstance(key, float) and math.isnan(key) for key in keys or ()):
        raise UsageError("has the outcome nan, which equals no draw: use None for it")


def refuse_a_bare_table(law: Any) -> None:
    if _is_table(law):
        raise UsageError(
            f"{format_value(law, 60)} is not a law: if these are the probabilities of outcomes, "
            "give finite(probabilities)"
        )


def _is_table(value: Any) -> bool:
    if isinstance(value, Mapping | Sequence):
        return not isinstance(value, str | bytes)
    return hasattr(value, "__array__") and len(getattr(value, "shape", ())) > 0


class Finite(Target):
    """Its quantities read codes. A draw's code is its outcome's place in the table, or ``size``.

    With no ``keys``, the outcomes are 0, 1, ... ``eps`` is the step of the table's own dtype.
    """

    shape = ()
    needs_reference = False

    def __init__(self, given: Floats, keys: list[Hashable] | None, eps: float) -> None:
        self.size, self.keys, self.eps = len(given), keys, eps
        self.sum_error = abs(float(given.sum()) - 1)
        self.probabilities: Floats = np.append(given / given.sum(), 0.0)  # for each code
        self.impossible = self.probabilities == 0

    def __repr__(self) -> str:
        return f"finite(<{plural(self.size, 'outcome')}>)"

    @cached_property
    def index(self) -> OutcomeIndex:
        return OutcomeIndex(range(self.size) if self.keys is None else self.keys)

    @cached_property
    def by_probability(self) -> Indices:
        """The codes, with the likeliest first, and ties in the table's order."""
        return np.argsort(-self.probabilities, kind="stable")

    def name(self, code: int) -> str:
        if code == self.size:
            return "an outcome that is not in the table"
        return format_value(self.index.outcomes[code], 60)

    def quantities(self, pilot: Batch, rounding: Rounding) -> list[Quantity]:
        """Temperature and truncation show in the rank. Inversion walks the table in its order."""
        ranked = Ordering(self, self.by_probability, by_rank=True)
        quantities = [Quantity("the outcome's rank by probability", ranked.places, ranked, False)]
        if self.size > 2 and (np.diff(self.by_probability) < 0).any():
            listed = Ordering(self, np.arange(self.size + 1), by_rank=False)
            name = "the outcome's place in the table"
            quantities.append(Quantity(name, lambda batch: batch.values, listed, False))
        return quantities

    def coverage(self, exact: int, compared: int) -> tuple[str, ...]:
        return ()

    def draw(self, size: int, rng: np.random.Generator) -> NDArray[Any]:
        return self.outcomes(self._codes.draw(size, rng))

    def outcomes(self, codes: NDArray[Any]) -> NDArray[Any]:
        return self._states.take(codes, axis=0)

    @cached_property
    def _codes(self) -> TableLaw:
        return TableLaw(np.arange(self.size), self.probabilities[:-1])

    @cached_property
    def _states(self) -> NDArray[Any]:
        return np.arange(self.size) if self.keys is None else as_draws(self.keys, self.size).values

    def of_numbers(self) -> TableLaw:
        """The same law with its outcomes in their order as numbers, where a CDF is needed."""
        if not all(isinstance(key, numbers.Real) for key in self.keys or ()):
            raise UsageError(f"this needs a law of numbers, but {self!r} has other outcomes")
        order = np.argsort(self._states)
        order = order[self.probabilities[order] > 0]
        return TableLaw(self._states[order], self.probabilities[order])


class Ordering(TableLaw):
    """The law of a draw's place, when a table's ``codes`` are put in this order."""

    def __init__(self, table: Finite, codes: Indices, by_rank: bool) -> None:
        super().__init__(np.arange(len(codes)), table.probabilities[codes])
        self.table, self.codes, self.by_rank = table, codes, by_rank
        self._places = np.empty_like(codes)
        self._places[codes] = np.arange(len(codes))

    def places(self, batch: Batch) -> Indices:
        return np.asarray(self._places.take(batch.values))

    def rounded(self, eps: float, single: bool) -> RoundedTable:
        """For a sampler with probabilities in steps of ``eps``, and maybe ``single`` sums."""
        table, orders = self.table, [self._places, self._places[self.table.by_probability]]
        probabilities = table.probabilities[self.codes]
        return RoundedTable.of(probabilities, orders, max(eps, table.eps), table.sum_error, single)
