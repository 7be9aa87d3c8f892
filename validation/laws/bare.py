"""Any object with a vectorised ``cdf``, and perhaps ``pdf``, ``pmf`` or ``support``."""

from __future__ import annotations

import copy
import math
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import LawError
from validation.laws.protocol import Law, ask
from validation.sources.arrays import holds_integers
from validation.statistics.rounding import Floats


class BareLaw(Law):
    def __init__(self, law: Any) -> None:
        self.law = law
        self._continuous = hasattr(law, "pdf") and not hasattr(law, "pmf")
        self.has_density = self._continuous
        with suppress(Exception):
            low, high = law.support() if callable(law.support) else law.support
            if low <= high:
                self.support = (float(low), float(high))

    def _cdf(self, x: Floats) -> Any:
        return self.law.cdf(x)

    def _density(self, x: Floats) -> Any:
        return self.law.pdf(x) if self._continuous else self.law.pmf(x)

    def adapted(self, pilot: Floats, integers: bool) -> Law:
        self._check_limits()
        whole = integers or (hasattr(self.law, "pmf") and np.array_equal(pilot, np.floor(pilot)))
        if self._continuous or not whole:
            return self
        # Hand-written CDFs of counts are often right at the integers only.
        lattice = copy.copy(self)
        lattice.lattice = lattice.assumed_lattice = True
        lattice.has_density = hasattr(self.law, "pmf")
        return lattice

    def of_counts(self, pilot: NDArray[Any]) -> bool:
        return not self.has_density and (holds_integers(pilot) or hasattr(self.law, "pmf"))

    def _check_limits(self) -> None:
        for end, limit in zip(self.support, (0, 1), strict=True):
            value = math.nan
            with suppress(LawError):
                value = ask(self._cdf, np.array([end, end]), "cdf")[0]
            if math.isinf(end) and 1e-6 < value < 1 - 1e-6:
                raise LawError(f"its cdf tends to {value:.6g} at {end}, not to {limit}")
