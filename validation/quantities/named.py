"""The user's own quantities: ``quantities={"name": f}``."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import CannotJudge, SamplerFault, UsageError
from validation.quantities.protocol import Batch, Quantity, ordinary_rows
from validation.sources.arrays import Draws, as_array, as_reals, narrowest
from validation.statistics.rounding import STEPS, Floats, Rounding
from validation.text import format_value
from validation.user_errors import blamed, ends_the_run

Functions = Mapping[str, Callable[..., Any]]

_TRIED = 500  # draws
_AT_FAULT = "The claim is at fault, not the code under test: "


@dataclass(frozen=True)
class NamedQuantity:
    name: str
    function: Callable[..., Any]

    def quantity(self, pilots: list[Batch], rounding: Rounding) -> Quantity:
        """The last pilot is the reference's."""
        dtype = narrowest(pilot.shared(self.evaluated).dtype for pilot in pilots)
        coarser = max(rounding, Rounding.of(dtype), key=lambda each: each.eps)
        own = replace(coarser, rtol=rounding.rtol, atol=rounding.atol)
        self._check(pilots[-1], own)
        blur = max(self._blur(pilot, rounding) for pilot in pilots)
        return Quantity(self.name, self._read, derived=False, rounding=replace(own, blur=blur))

    def _read(self, batch: Batch) -> Floats:
        values: Floats = batch.shared(self.evaluated).values
        return values

    def _fault(self, what: str) -> CannotJudge:
        return CannotJudge(f"{_AT_FAULT}quantities[{self.name!r}] {what}")

    def evaluated(self, batch: Batch) -> Draws:
        count = len(batch.values)
        try:
            returned = self.function(batch.values.copy())
            result = as_array(returned)
        except BaseException as error:
            if ends_the_run(error):
                raise
            raise blamed(CannotJudge, f"{_AT_FAULT}quantities[{self.name!r}]", error) from None
        if result.values.shape not in ((count,), (count, 1)):
            raise self._fault(
                f"got {count:,} draws in rows, and returned shape {result.values.shape}. It must "
                "return one number for each row."
            )
        try:
            if result.values.dtype.kind in "biufO":
                return Draws(as_reals(result.values).reshape(count), result.dtype)
        except SamplerFault:
            pass
        raise self._fault(f"returned {format_value(returned, 60)}. It must return real numbers.")

    def _check(self, pilot: Batch, rounding: Rounding) -> None:
        """Trials are independent only if each number depends on its own draw alone."""
        values = self._read(pilot)
        if np.isnan(values).all():
            raise self._fault("is NaN for every draw of the reference. It must return numbers.")
        rows = np.arange(min(len(values) // 2, _TRIED), 0, -1)
        again, size = self._read(Batch(pilot.values[rows])), np.abs(values[np.isfinite(values)])
        slack = max(64 * rounding.eps, 1e-6)
        atol = slack * max(float(np.median(size)) if len(size) else 0.0, 1e-3)
        if np.isclose(again, values[rows], slack, atol, equal_nan=True).mean() < 0.9:
            raise self._fault(
                "gives a draw another number when it is among other draws. Each number must "
                "depend on its own row alone: check the axis, and use no random numbers."
            )

    def _blur(self, pilot: Batch, rounding: Rounding) -> float:
        """How far the rounding of the draws moves the quantity. A count that jumps has none."""
        if pilot.values.dtype.kind not in "fc":
            return 0.0
        rows: NDArray[Any] = ordinary_rows(pilot)[0].values[:_TRIED]
        signs = np.random.default_rng(0).choice([-1.0, 1.0], rows.shape)
        shift = signs * (STEPS * rounding.step(np.abs(rows)) + rounding.stated(np.abs(rows)))
        return self._moved_by(rows, shift)

    def _moved_by(self, rows: NDArray[Any], shift: NDArray[Any]) -> float:
        try:
            here, near, far = (self._read(Batch(rows + times * shift)) for times in (0, 1, 4))
        except CannotJudge:  # moved draws may lie outside the function's domain
            return 0.0
        moves = np.abs(near - here)
        smooth = moves[np.abs(far - here) > 2 * moves]
        return 8 * float(np.quantile(smooth, 0.99, method="lower")) if len(smooth) else 0.0


def named_quantities(quantities: Functions | None) -> tuple[NamedQuantity, ...]:
    if quantities is None:
        return ()
    if not isinstance(quantities, Mapping) or not all(
        isinstance(name, str) and name and callable(function)
        for name, function in quantities.items()
    ):
        raise UsageError(
            f"quantities={format_value(quantities, 80)} must map names to functions of the "
            'draws, as in {"total": lambda x: x.sum(axis=1)}'
        )
    return tuple(NamedQuantity(name, function) for name, function in quantities.items())
