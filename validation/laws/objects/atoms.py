"""Objects whose density at one value is the probability of exactly that value."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from validation.laws.log_density import LogDensityLaw
from validation.laws.protocol import Law, ask
from validation.statistics.rounding import Floats


class OfAnObject(LogDensityLaw):
    """A hurdle law has an atom at 0, where its value is just what its integral lacks of 1."""

    def adapted(self, pilot: Floats, integers: bool) -> Law:
        if len(pilot) and pilot.min() == pilot.max() and self._is_certain(pilot[0]):
            return _Certain(self, float(pilot[0]))
        zeros = pilot == 0
        if zeros.any():
            log_mass = ask(self._log_density, np.zeros(1), "log density")[0]
            if -math.inf < log_mass < 0:
                rest = super().adapted(pilot[~zeros], integers)
                mass, spread = math.exp(log_mass), math.exp(min(rest.log_total()[0], 1))
                if abs(spread + mass - 1) < mass / 10:
                    return _WithAtom(self, rest, mass, spread)
        return super().adapted(pilot, integers)

    def _is_certain(self, x: float) -> bool:
        beside = x + np.array([-1e-9, 0, 1e-9]) * max(abs(x), 1)
        values = ask(self._log_density, beside, "log density")
        return np.array_equal(values, [-math.inf, 0, -math.inf])


class _Certain(Law):
    def __init__(self, whole: Law, value: float) -> None:
        self.support, self.constant, self._value = whole.support, whole.constant, value

    def _cdf(self, x: Floats) -> Any:
        return x >= self._value


class _WithAtom(Law):
    learns = True

    def __init__(self, whole: Law, rest: Law, mass: float, spread: float) -> None:
        self._whole, self._rest, self._total = whole, rest, mass + spread
        self._share, self.error = mass / self._total, rest.error
        self.support, self.constant = whole.support, whole.constant
        self.stated_cdf = whole.stated_cdf

    def adapted(self, pilot: Floats, integers: bool) -> Law:
        return self._whole.adapted(pilot, integers)

    def _cdf(self, x: Floats) -> Any:
        return self._share * (x >= 0) + (1 - self._share) * self._rest.cdf(x)

    def log_total(self) -> tuple[float, float]:
        return math.log(self._total), self._rest.log_total()[1]
