"""A law on the integers, from the log of its pmf alone."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from validation.errors import LawError
from validation.laws.density import DensityLaw
from validation.laws.protocol import Law, ask
from validation.laws.target import Constant, refuse_nan
from validation.statistics.rounding import Floats

_SUMMED_WHOLE = 2**20  # a support this short is summed from end to end
_MARGIN = 256
_RUNGS = np.unique(np.rint(2.0 ** np.arange(0, 53, 0.125)))


class MassLaw(Law):
    """The pmf is summed over a window around the draws. Tails beyond it are integrated."""

    lattice = learns = True

    def __init__(
        self,
        log_pmf: Callable[[Floats], Floats],
        support: tuple[float, float],
        constant: Constant | None = None,
        eps: float = 0.0,
    ) -> None:
        self._log_pmf, self.support, self.constant, self._eps = log_pmf, support, constant, eps
        self._sums: Floats | None = None

    def coverage(self, exact: int, compared: int) -> tuple[str, ...]:
        return ("The density was taken as a pmf on the whole numbers.",)

    def adapted(self, pilot: Floats, integers: bool) -> Law:
        low, high = self.support
        draws = np.unique(np.rint(pilot[np.isfinite(pilot)]).clip(low, high))
        values = ask(self._log_pmf, draws, "pmf")
        refuse_nan(values, draws, self.constant)
        law = copy.copy(self)
        law._shift = float(values[np.isfinite(values)].max(initial=-700))
        law._tabulate(draws)
        return law

    def _pmf(self, x: Floats) -> Floats:
        values = np.exp(ask(self._log_pmf, np.rint(np.atleast_1d(x)), "pmf") - self._shift)
        return np.nan_to_num(values, posinf=0.0)

    def _tabulate(self, draws: Floats) -> None:
        first, last = self.support
        if not last - first <= _SUMMED_WHOLE:
            median, reach = draws[len(draws) // 2], 2 * np.ptp(draws) + _MARGIN
            first = max(first, draws[0] - reach, median - _SUMMED_WHOLE // 8)
            last = min(last, draws[-1] + reach, median + _SUMMED_WHOLE // 8)
        self._first, self._last = math.ceil(first), math.floor(last)
        masses = self._pmf(self._first + np.arange(self._last - self._first + 1.0))
        self._tails = [self._tail(draws, side, masses.sum()) for side in (-1, 1)]
        below, above = (math.exp(tail.log_total()[0]) if tail else 0.0 for tail in self._tails)
        self._total = below + float(masses.sum()) + above
        if not 0 < self._total < math.inf:
            raise LawError(f"its pmf sums to {self._total:g}")
        self._sums = (below + np.append(0, np.cumsum(masses))) / self._total
        shares = zip(self._tails, (below, above), strict=True)
        self.error = sum(tail.error * mass / self._total for tail, mass in shares if tail)
        self.error += self.constant.error if self.constant and self._eps > 1e-10 else 64 * self._eps

    def _tail(self, draws: Floats, side: int, body: float) -> Law | None:
        edge, end = (self._first, self._last)[side > 0], self.support[side > 0]
        rungs = edge + side * _RUNGS
        rungs, beyond = rungs[side * (end - rungs) >= 0], draws[side * (draws - edge) > 0]
        if not len(rungs):
            return None
        if not len(beyond) and self._pmf(rungs) @ _RUNGS[: len(rungs)] < 1e-12 * body:
            return None
        end = float(np.clip(end, -(2.0**62), 2.0**62))
        low, high = sorted((edge + side / 2, end + side / 2))
        hints = np.append(rungs, beyond)
        return DensityLaw(self._pmf, (low, high), eps=1e-6).adapted(hints, False)

    def _cdf(self, x: Floats) -> Any:
        if self._sums is None:  # without draws to guide it, as for a kernel's first states
            self._shift = 0.0
            self._tabulate(np.zeros(1).clip(*self.support))
        assert self._sums is not None
        sums, (lower, upper) = self._sums, self._tails
        values = sums[(x - self._first + 1).clip(0, len(sums) - 1).astype(np.intp)]
        if lower is not None:
            values = np.where(x < self._first, sums[0] * lower.cdf(x + 0.5), values)
        if upper is not None:
            values = np.where(
                x > self._last, sums[-1] + (1 - sums[-1]) * upper.cdf(x + 0.5), values
            )
        return values

    def log_total(self) -> tuple[float, float]:
        return math.log(self._total) + self._shift, self.error
