"""Trials of an inference: a state from the prior, its data, and two separate fits of those data."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import CannotJudge, Interruption, SamplerFault, UsageError
from validation.search.streams import Point
from validation.sources.columns import Layout, Misshapen, Rows, count_of, narrowed, parts_of, taken
from validation.sources.models import Model, ModelFunction
from validation.sources.posteriors import posterior_draws, unwrapped
from validation.text import format_value

FITS_PER_TRIAL = 2
_MOST_DRAWS = 256  # that are kept of a fit, at even distances
_BEYOND_CHANCE = 8  # changes from one draw to the next
_ROWS = 2  # that the model draws for a trial: SciPy drops the axis of a single row
_LONGEST_DATA = 2000  # characters


@dataclass(frozen=True)
class Trial:
    """``truth`` and each of ``fits`` have states in rows. ``data`` has a single row.

    ``floats`` is the coarsest type of float among the states.
    """

    truth: NDArray[np.float64]
    data: Rows
    fits: tuple[NDArray[np.float64], ...]
    floats: np.dtype[Any]

    @property
    def repeats_itself(self) -> bool:
        """Whether the fits agree draw for draw, in more moves than chance could explain."""
        one, other = self.fits
        if not np.array_equal(one, other):
            return False
        return bool((one[1:] != one[:-1]).any(axis=1).sum() > _BEYOND_CHANCE)


class Inference(ModelFunction):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function, "inference", ("data",))
        self.supplied = tuple(name for name in self.supplied if name != "size")


@dataclass(frozen=True)
class Fits:
    inference: Inference
    model: Model
    point: Point

    @cached_property
    def layouts(self) -> tuple[Layout, Layout]:
        return self.model.layouts(self.point.params, self.point.streams.branch("layouts"))

    def simulated(self, purpose: str, start: int, size: int) -> tuple[Rows, Rows]:
        """States and their data, in the shapes of ``layouts``."""
        drawn = self.model.draw(self.point.params, self.point.streams.branch(purpose), start, size)
        for rows, layout, role in zip(drawn, self.layouts, ("prior", "simulator"), strict=True):
            try:
                layout.flatten(rows)
            except Misshapen as wrong:
                raise UsageError(
                    f"the {role} returned {wrong} for {size:,} states, unlike in its earlier "
                    "calls: only the first axis may change"
                ) from None
        return drawn

    def trials(self, start: int, count: int) -> Iterator[Trial]:
        """Those that are numbered from ``start``.

        Each has its own call of the model, whose rows may share a random design or some noise.
        """
        layout = self.layouts[0]
        for number in range(start, start + count):
            states, data = self.simulated("model", _ROWS * number, _ROWS)
            truth, first = taken(narrowed(states), [0]), FITS_PER_TRIAL * number
            try:
                fits = [self._fit(taken(data, 0), first + k) for k in range(FITS_PER_TRIAL)]
            except SamplerFault as fault:
                raise _with_its_data(fault, taken(states, 0), taken(data, 0)) from None
            dtypes = {part.dtype for rows in (truth, *fits) for part in parts_of(rows).values()}
            floats = min(
                (t for t in (*dtypes, np.dtype(float)) if t.kind == "f"), key=attrgetter("itemsize")
            )
            rounded, *columns = map(layout.flatten, (_rounded(truth, fits[0]), *fits))
            yield Trial(rounded, taken(data, [0]), tuple(columns), floats)

    def _fit(self, data: Any, number: int) -> Rows:
        layout, streams = self.layouts[0], self.point.streams.branch("inference")
        # emcee copies NumPy's global state, so all its fits would share their random numbers.
        with (
            streams.seeding_globals(number),
            self.inference.calls(self.point.params, streams, number, 1) as call,
        ):
            returned = unwrapped(call(data=data))
        try:
            draws = posterior_draws(returned, layout)
        except Misshapen as wrong:
            one = dict(zip(layout.keys, layout.shapes, strict=True))
            raise SamplerFault(
                f"Wrong shape: the inference returned {wrong}, but one state of the prior has "
                f"shape {one.get(None, one)}. Return such states along the first axis, or along "
                "the first two for several chains."
            ) from None
        if not (finite := np.isfinite(columns := layout.flatten(draws))).all():
            row, column = np.argwhere(~finite)[0]
            value = "NaN" if np.isnan(columns[row, column]) else "an infinity"
            raise SamplerFault(f"The inference returned {value} for {layout.names[column]}.")
        count = count_of(draws)
        kept = np.linspace(0, count - 1, min(count, _MOST_DRAWS)).astype(int)
        return narrowed(taken(draws, kept))


def _rounded(truth: Rows, draws: Rows) -> Rows:
    """The truth as the draws' floats would hold it, so that both underflow alike."""
    dtypes = {key: part.dtype for key, part in parts_of(draws).items()}
    parts = {
        key: part.astype(dtypes[key]) if dtypes[key].kind == "f" else part
        for key, part in parts_of(truth).items()
    }
    return parts.get(None, parts)


def _with_its_data(fault: SamplerFault, state: Any, data: Any) -> Interruption:
    message = f"{fault}\nThe data set was {_spelled(data)}, simulated from x={_spelled(state)}."
    if all(np.isfinite(part).all() for part in parts_of(data).values()):
        return SamplerFault(message)
    return CannotJudge(f"The model may be at fault: it simulated NaN or an infinity. {message}")


def _spelled(row: Any) -> str:
    plain = {key: part.tolist() for key, part in parts_of(row).items()}
    return format_value(plain.get(None, plain), _LONGEST_DATA)
