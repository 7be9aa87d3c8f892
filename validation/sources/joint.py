"""A model's joint draws: in each row the columns of a state, and then those of its data set."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import CannotJudge, SamplerFault, UsageError
from validation.results import Params
from validation.search.streams import Streams
from validation.sources.arrays import Draws, as_array, narrowest
from validation.sources.columns import (
    Layout,
    Misshapen,
    Rows,
    as_rows,
    narrowed,
    parts_of,
    shapes_of,
    widened,
)
from validation.sources.kernels import States, beyond_rounding
from validation.sources.models import Model
from validation.sources.protocol import Source
from validation.statistics.marginal import Mask


@dataclass(frozen=True)
class JointStates(States):
    """A kernel gets the state and the data of each row, and moves only the state."""

    of_state: Layout
    of_data: Layout

    @property
    def dimension(self) -> int:
        return int(self.of_state.spans[-1].stop)

    @property
    def width(self) -> int:
        return self.dimension + int(self.of_data.spans[-1].stop)

    @property
    def floats(self) -> tuple[int, ...]:
        """The columns in which a state has floats."""
        parts = zip(self.of_state.spans, self.of_state.dtypes, strict=True)
        return tuple(at for s, dtype in parts if dtype.kind == "f" for at in range(s.start, s.stop))

    def split(self, rows: NDArray[Any]) -> tuple[Rows, Rows]:
        state, data = np.split(rows, [self.dimension], axis=1)
        return self.of_state.restore(state), self.of_data.restore(data)

    def given(self, rows: Draws) -> dict[str, Rows]:
        return dict(zip(("x", "data"), self.split(rows.values), strict=True))

    def after(self, rows: Draws, returned: Any) -> Draws:
        values, keys = rows.values.copy(), self.of_state.keys
        if isinstance(returned, Mapping) and all(key in returned for key in keys):
            returned = {key: returned[key] for key in keys}  # the rest may be diagnostics
        try:
            states = as_rows(returned, len(values))
            values[:, : self.dimension] = self.of_state.flatten(states)
        except Misshapen as wrong:
            raise SamplerFault(
                f"Wrong shape: the kernel got states of shape {shapes_of(self.split(values)[0])} "
                f"and returned {wrong}."
            ) from None
        if (lost := np.isnan(values[:, : self.dimension]).any(axis=1)).any():
            raise SamplerFault(
                f"The kernel returned NaN for {lost.sum():,} of {len(lost):,} states, such as "
                f"{self.shown(rows.some(lost, 1))}."
            )
        dtypes = [rows.dtype, *_dtypes(states)]
        if not isinstance(returned, list | tuple | Mapping):  # as_rows makes bfloat16 float32
            dtypes.append(as_array(returned).dtype)
        elif isinstance(returned, Mapping):
            dtypes += [as_array(part).dtype for part in returned.values()]
        moved = values != rows.values  # the rest may still be the prior's float64
        if any(widened(values[:, span][moved[:, span]]) for span in self.of_state.spans):
            dtypes.append("float32")
        return Draws(values, narrowest(dtypes))

    def changes(self, before: Draws, after: Draws) -> Mask:
        old, new = (rows.values[:, : self.dimension] for rows in (before, after))
        changed, floats = np.asarray(new != old), list(self.floats)
        changed[:, floats] = beyond_rounding(old[:, floats], new[:, floats], after.dtype)
        return changed

    def names(self, rows: Draws) -> list[str]:
        return self.of_state.names


def _dtypes(states: Rows) -> list[str]:
    return [part.dtype.name for part in parts_of(states).values()]


@dataclass(frozen=True)
class JointDraws(Source):
    """Each state comes from the prior, so it is an exact posterior draw for its own data."""

    model: Model
    params: Params
    streams: Streams
    states: JointStates

    def draw(self, start: int, size: int) -> Draws:
        x, data = self.model.draw(self.params, self.streams, start, size)
        try:
            values = np.hstack([self.states.of_state.flatten(x), self.states.of_data.flatten(data)])
        except Misshapen as wrong:
            raise UsageError(
                f"the model returned {wrong}, unlike its earlier draws: only the first axis of "
                "the states and of the data may change"
            ) from None
        if not np.isfinite(values).all():
            raise CannotJudge(
                "The model is at fault, not the kernel: the simulator returned NaN or an "
                "infinity. For missing data, return a mask beside finite values."
            )
        return Draws(values, narrowest(_dtypes(narrowed(x))))
