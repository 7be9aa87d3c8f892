"""The change of variables: the law of g(X) for a monotone g."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from validation.errors import LawError, UsageError
from validation.laws.allowances import fitted
from validation.laws.density import checked_support
from validation.laws.protocol import Law, ask
from validation.laws.resolve import as_law
from validation.statistics.rounding import Floats, Rounding

_PROBES = np.unique(np.append(2.0 ** np.arange(-60, 60, 0.25), np.linspace(0, 8, 129)))


class TransformedLaw(Law):
    def __init__(
        self,
        base: Law,
        inverse: Callable[[Any], Any],
        support: tuple[float, float],
        hints: Floats | None = None,
    ) -> None:
        self._base, self._inverse, self.support, self._hints = base, inverse, support, hints
        self.error, self.learns = base.error, base.learns
        self._base_roundings: dict[float, Rounding] = {}

    def adapted(self, pilot: Floats, integers: bool) -> Law:
        x = ask(self._inverse, pilot, "inverse")
        base = self._base.adapted(x[~np.isnan(x)], False) if not np.isnan(x).all() else self._base
        law = TransformedLaw(base, self._inverse, self.support, pilot)
        law.lattice = law.assumed_lattice = integers and base.lattice
        return law

    @cached_property
    def _shape(self) -> tuple[bool, float]:
        """Whether g rises, and a point inside its range."""
        choices = [_PROBES[1:], -_PROBES[1:]]
        for points in choices if self._hints is None else [self._hints, *choices]:
            y = np.unique(points[(points >= self.support[0]) & (points <= self.support[1])])
            with np.errstate(all="ignore"):
                x = ask(self._inverse, y, "inverse")
            y, x = y[np.isfinite(x)], x[np.isfinite(x)]
            if trend := np.sign(np.diff(x)).sum():
                return bool(trend > 0), float(np.median(y))
        raise LawError("its inverse is constant or NaN everywhere")

    def _through(self, y: Floats, rounding: Rounding, upper: bool) -> Floats:
        """A bound on P(g(X) <= y). The inverse rounds too, and may step over an atom of X."""
        rises, inside = self._shape
        with np.errstate(all="ignore"):
            x = ask(self._inverse, y, "inverse")
            below, above = self._base_rounding(rounding).widen(np.nan_to_num(x), steps=4)
            values = self._base.cdf(np.where(np.isinf(x), x, above if upper == rises else below))
        values = np.where(np.isnan(x), y > inside, values if rises else 1 - values)
        return np.where(y < self.support[0], 0.0, np.where(y >= self.support[1], 1.0, values))

    def _base_rounding(self, rounding: Rounding) -> Rounding:
        """That of X, in the same dtype as g(X)."""
        if rounding.eps not in self._base_roundings:
            own = Rounding(rounding.eps, rounding.tiny, rounding.largest)
            if self._hints is not None:
                x = np.unique(ask(self._inverse, self._hints, "inverse"))
                own = fitted(own, self._base, x[np.isfinite(x)][:: len(x) // 200 + 1])
            self._base_roundings[rounding.eps] = replace(own, stride=1)
        return self._base_roundings[rounding.eps]

    def _cdf(self, x: Floats) -> Floats:
        return self._through(x, Rounding(), upper=True)

    def bounds(self, x: Floats, rounding: Rounding) -> tuple[Floats, Floats]:
        below, above = rounding.widen(x)
        return self._through(below, rounding, False), self._through(above, rounding, True)

    def second_opinion(self) -> tuple[Law, Callable[[Floats], Floats]]:
        return self._base, lambda y: ask(self._inverse, y, "inverse")


def transformed(
    law: Any, inverse: Callable[[Any], Any], support: tuple[float, float] = (-math.inf, math.inf)
) -> Law:
    """The law of `g(X)`, for a monotone function `g`.

    Args:
        law: The law of X.
        inverse: The function that undoes `g`, on arrays.
        support: The range of `g`. By default it is wherever `inverse` is not NaN. Give it if the
            formula also works outside that range, as `y**2` does for `g = sqrt`.

    Examples:
        >>> import numpy as np
        >>> import samplecheck as v
        >>> from scipy import stats
        >>> lognormal = v.transformed(stats.norm(), np.log)
        >>> claim = v.follows(lambda rng, size: rng.lognormal(size=size), lognormal)
        >>> claim.check(seed=0, draws=5000).status
        'pass'
    """
    if not callable(inverse):
        raise UsageError(f"transformed needs a function as its inverse, not {inverse!r}")
    return TransformedLaw(as_law(law), inverse, checked_support(support))
