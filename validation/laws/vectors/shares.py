"""Laws that share out a whole: any group of coordinates sums to a known law."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from validation.errors import LawError, UsageError
from validation.laws.vectors.views import (
    Frame,
    VectorLaw,
    View,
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

    def _part(self, inside: float, outside: float) -> Any:
        raise NotImplementedError

    def _group(self, members: Any) -> Any:
        return self._part(self._weights[members].sum(), np.delete(self._weights, members).sum())

    def _pairs(self, pilot: Frame) -> list[tuple[int, int]]:
        shares = self._weights / self._weights.sum()
        odds = np.sqrt(shares / (1 - shares))
        return pairs_to_watch(len(shares), correlations(pilot.x) + np.outer(odds, odds))

    def views(self, pilot: Frame, rounding: Rounding) -> list[View]:
        d = len(self._weights)
        # A share is often computed as 1 minus the others, which rounds it absolutely.
        blur = 0.0 if self.whole_numbers else 2 * d * rounding.eps
        views = [coordinate(i, (d,), self._group([i]), blur) for i in range(d)]
        groups = {f"x[{i}] + x[{j}]": [i, j] for i, j in self._pairs(pilot)} if d > 3 else {}
        if d > 5:
            groups["the sum of the first half"] = list(range(d // 2))
            groups["the sum of every second coordinate"] = list(range(0, d, 2))
        for name, members in groups.items():
            views.append(View(name, partial(_sum, members), self._group(members), blur=blur))
        return views

    def check(self, frame: Frame, rounding: Rounding) -> None:
        allowed = (8 + 2 * len(self._weights)) * rounding.eps * self._total
        printed = rounding.stated(frame.x)  # one number, unless it depends on the magnitude
        allowed += printed.sum(axis=0) if np.ndim(printed) else len(self._weights) * printed
        off = ~(np.abs(frame.x.sum(axis=0) - self._total) <= allowed)
        refuse(off, frame, f"do not sum to {self._total}")


class Dirichlet(_Shares):
    whole_numbers = False

    def __init__(self, frozen: Any) -> None:
        super().__init__(frozen, frozen.alpha, 1)

    def _part(self, inside: float, outside: float) -> Any:
        return stats.beta(inside, outside) if outside else stats.randint(1, 2)

    def views(self, pilot: Frame, rounding: Rounding) -> list[View]:
        views = super().views(pilot, rounding)
        lost = 1e4 * (rounding.eps + rounding.stated(np.zeros(())))
        for i, j in self._pairs(pilot) if len(self._weights) > 2 else ():
            a, b = self._weights[[i, j]]
            # The ratio means nothing where both shares can be lost in rounding.
            if self._group([i, j]).cdf(lost) < 1e-9:
                name = f"x[{i}] / (x[{i}] + x[{j}])"
                views.append(View(name, partial(_ratio, i, j), stats.beta(a, b), blur=1e-4))
        return views


def _sum(members: list[int], frame: Frame) -> Floats:
    return np.asarray(frame.x[members].sum(axis=0))


def _ratio(i: int, j: int, frame: Frame) -> Floats:
    return np.asarray(frame.x[i] / (frame.x[i] + frame.x[j]))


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
