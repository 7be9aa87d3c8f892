"""Laws that share out a whole: any group of coordinates sums to a known law."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from validation.errors import LawError, UsageError
from validation.laws.vectors.protocol import VectorLaw
from validation.quantities.protocol import (
    Batch,
    Quantity,
    coordinate,
    correlations,
    pairs_to_watch,
    refuse,
)
from validation.statistics.rounding import Floats, Rounding


class _Shares(VectorLaw):
    """``weights`` are the concentrations, the probabilities or the numbers of each colour."""

    whole_numbers = True

    def __init__(self, frozen: Any, weights: Any, total: Any) -> None:
        super().__init__(frozen)
        self._weights = np.asarray(weights, dtype=float)
        if self._weights.ndim != 1 or np.size(total) != 1:
            raise UsageError("the law has arrays as parameters: give it one value of each")
        if not (self._weights >= 0).all() or not self._weights.any():
            raise LawError("SciPy does not accept its parameters here")
        self._total, self.shape = int(np.ravel(total)[0]), self._weights.shape

    def of_counts(self, pilot: Any) -> bool:
        return self.whole_numbers

    def _part(self, inside: float, outside: float) -> Any:
        raise NotImplementedError

    def _group(self, members: Any) -> Any:
        return self._part(self._weights[members].sum(), np.delete(self._weights, members).sum())

    def _pairs(self, pilot: Batch) -> list[tuple[int, int]]:
        shares = self._weights / self._weights.sum()
        odds = np.sqrt(shares / (1 - shares))
        return pairs_to_watch(len(shares), correlations(pilot.x) + np.outer(odds, odds))

    def quantities(self, pilot: Batch, rounding: Rounding) -> list[Quantity]:
        d = len(self._weights)
        # A share is often computed as 1 minus the others, which rounds it absolutely.
        blur = 0.0 if self.whole_numbers else 2 * d * rounding.eps
        quantities = [coordinate(i, (d,), self._group([i]), blur) for i in range(d)]
        groups = {f"x[{i}] + x[{j}]": [i, j] for i, j in self._pairs(pilot)} if d > 3 else {}
        if d > 5:
            groups["the sum of the first half"] = list(range(d // 2))
            groups["the sum of every second coordinate"] = list(range(0, d, 2))
        for name, members in groups.items():
            quantities.append(
                Quantity(name, partial(_sum, members), self._group(members), blur=blur)
            )
        return quantities

    def check(self, batch: Batch, rounding: Rounding) -> None:
        allowed = (8 + 2 * len(self._weights)) * rounding.eps * self._total
        printed = rounding.stated(batch.x)  # one number, unless it depends on the magnitude
        allowed += printed.sum(axis=0) if np.ndim(printed) else len(self._weights) * printed
        off = ~(np.abs(batch.x.sum(axis=0) - self._total) <= allowed)
        refuse(off, batch, f"do not sum to {self._total}")


class Dirichlet(_Shares):
    whole_numbers = False

    def __init__(self, frozen: Any) -> None:
        super().__init__(frozen, frozen.alpha, 1)

    def _part(self, inside: float, outside: float) -> Any:
        return stats.beta(inside, outside) if outside else stats.randint(1, 2)

    def quantities(self, pilot: Batch, rounding: Rounding) -> list[Quantity]:
        quantities = super().quantities(pilot, rounding)
        lost = 1e4 * (rounding.eps + rounding.stated(np.zeros(())))
        for i, j in self._pairs(pilot) if len(self._weights) > 2 else ():
            a, b = self._weights[[i, j]]
            # The ratio means nothing where both shares can be lost in rounding.
            if self._group([i, j]).cdf(lost) < 1e-9:
                name = f"x[{i}] / (x[{i}] + x[{j}])"
                quantities.append(
                    Quantity(name, partial(_ratio, i, j), stats.beta(a, b), blur=1e-4)
                )
        return quantities


def _sum(members: list[int], batch: Batch) -> Floats:
    return np.asarray(batch.x[members].sum(axis=0))


def _ratio(i: int, j: int, batch: Batch) -> Floats:
    return np.asarray(batch.x[i] / (batch.x[i] + batch.x[j]))


class Multinomial(_Shares):
    def __init__(self, frozen: Any) -> None:
        super().__init__(frozen, frozen.p, frozen.n)

    def _part(self, inside: float, outside: float) -> Any:
        return stats.binom(self._total, inside / (inside + outside))


class Urn(_Shares):
    def __init__(self, frozen: Any) -> None:
        super().__init__(frozen, frozen.m, frozen.n)

    def _part(self, inside: float, outside: float) -> Any:
        return stats.hypergeom(int(inside + outside), int(inside), self._total)
