"""SciPy's one-dimensional distributions, frozen and new-style."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from validation.errors import LawError, UsageError, describe
from validation.laws.density import DensityLaw
from validation.laws.protocol import Law
from validation.laws.table import TableLaw
from validation.statistics.rounding import Floats

_LONGEST_SUM = 2**17
_LONGEST_TABLE = 2**22


def is_frozen(law: Any) -> bool:
    return isinstance(getattr(law, "dist", None), stats.rv_continuous | stats.rv_discrete)


def as_table(frozen: Any) -> TableLaw | None:
    """``rv_discrete(values=...)``, whose own methods compare every point with every outcome."""
    if not hasattr(frozen.dist, "xk"):
        return None
    _support(frozen)
    shift = np.ravel((*frozen.args, frozen.kwds.get("loc", 0))[0])[0]
    return TableLaw(frozen.dist.xk + shift, frozen.dist.pk)


def is_new_style(law: Any) -> bool:
    return all(hasattr(law, name) for name in ("cdf", "ccdf", "icdf", "sample", "support"))


def _support(law: Any) -> tuple[float, float]:
    try:
        low, high = law.support()
    except (TypeError, ValueError, OverflowError) as error:
        raise LawError(f"SciPy does not accept its parameters ({describe(error)})") from None
    if np.size(low) != 1 or np.size(high) != 1:
        raise UsageError("the law has arrays as parameters: give it one value of each")
    low, high = float(np.ravel(low)[0]), float(np.ravel(high)[0])
    if not low <= high:
        raise LawError("SciPy does not accept its parameters here, and gives NaN")
    return low, high


class FrozenLaw(Law):
    has_density = True

    def __init__(self, frozen: Any) -> None:
        family = frozen.dist
        self._discrete = isinstance(family, stats.rv_discrete)
        self._sample = frozen.rvs
        shapes = [name.strip() for name in (family.shapes or "").split(",") if name]
        given = dict(zip([*shapes, "loc", "scale"], frozen.args, strict=False)) | frozen.kwds
        if family.name == "randint" and max(abs(given["low"]), abs(given["high"])) >= 2**51:
            self.offset = int(given["low"]) + int(given.get("loc", 0))
            given = {"low": 0, "high": float(int(given["high"]) - int(given["low"]))}
            frozen = family(**given)
            if self.offset < -(2**63) or self.offset + given["high"] >= 2**63:
                self._sample = self._wide_integers
        self.support = _support(frozen)
        if self._discrete and abs(self.support[0]) >= 2.0**51 and math.isfinite(self.support[0]):
            self.offset = int(given.pop("loc", 0))
            frozen = family(**given)
            self.support = _support(frozen)
            if abs(self.offset) >= 2**63:  # SciPy would add it in int64
                self._sample = lambda **how: frozen.rvs(**how).astype(object) + self.offset
        self.frozen = frozen
        self.origin = float(np.ravel(given.get("loc", 0))[0])
        if not np.isfinite([self.origin, float(np.ravel(given.get("scale", 1))[0])]).all():
            raise LawError("its loc and scale must be finite")
        if self._discrete:
            self.lattice = self.has_density = self.origin == math.floor(self.origin)
            self.smooth = type(family).__module__ == type(stats.poisson).__module__
            self.origin = 0.0
        # Without a formula, SciPy sums or integrates from scratch for every point.
        base = stats.rv_discrete if self._discrete else stats.rv_continuous
        has_formula = type(family)._cdf is not base._cdf
        if self.lattice and not has_formula and math.isfinite(self.support[0]):
            short = self.support[1] - self.support[0] <= _LONGEST_TABLE
            self.reach = self.support[0] + (_LONGEST_TABLE if short else _LONGEST_SUM)
        self._sums = np.zeros(0)
        direct = self._discrete or has_formula
        self._integrated = None if direct else DensityLaw(frozen.pdf, self.support)

    def _cdf(self, x: Floats) -> Any:
        if math.isinf(self.reach):
            return self.frozen.cdf(x)
        places = (np.minimum(x, self.reach) - self.support[0]).astype(np.intp)
        if places.max() >= len(self._sums):
            self._sums = np.cumsum(self.frozen.pmf(self.support[0] + np.arange(places.max() + 1)))
        return np.where(x > self.reach, np.nan, self._sums[places])

    def _density(self, x: Floats) -> Any:
        if self.frozen.dist.name == "randint" and self.support[1] >= 2**62:  # its pmf needs int64
            return ((x >= 0) & (x <= self.support[1])) / self.support[1]
        return self.frozen.pmf(x) if self._discrete else self.frozen.pdf(x)

    def _wide_integers(self, size: int, random_state: np.random.Generator) -> NDArray[Any]:
        """SciPy's randint draws nothing beyond int64."""
        count = int(self.frozen.kwds["high"])
        words = (random_state.bytes(count.bit_length() // 8 + 9) for _ in range(size))
        return np.array([self.offset + int.from_bytes(word) % count for word in words], object)

    def moments(self) -> tuple[float, float]:
        family, base = type(self.frozen.dist), stats.rv_discrete
        if self._discrete and family._stats is base._stats and family._munp is base._munp:
            return super().moments()  # SciPy would sum the pmf, and stop early
        mean, variance = self.frozen.stats("mv")
        return float(mean), float(variance)

    def adapted(self, pilot: Floats, integers: bool) -> Law:
        return self._integrated.adapted(pilot, integers) if self._integrated else self

    def draw(self, size: int, rng: np.random.Generator) -> NDArray[Any]:
        if self._integrated:
            return self._integrated.draw(size, rng)
        return np.asarray(self._sample(size=size, random_state=rng))


class NewStyleLaw(Law):
    has_density = True

    def __init__(self, law: Any) -> None:
        self.law = law
        self.support = _support(law)
        # These laws have both pdf and pmf, and SciPy exports no class to tell them apart by.
        self.lattice = any(cls.__name__ == "DiscreteDistribution" for cls in type(law).__mro__)
        self.smooth = type(law).__name__ == "Binomial"
        if type(law).__name__ == "ShiftedScaledDistribution":
            self.origin = float(law.loc)

    def _cdf(self, x: Floats) -> Any:
        return self.law.cdf(x)

    def _density(self, x: Floats) -> Any:
        return self.law.pmf(x) if self.lattice else self.law.pdf(x)

    def moments(self) -> tuple[float, float]:
        return float(self.law.mean()), float(self.law.variance())

    def draw(self, size: int, rng: np.random.Generator) -> NDArray[Any]:
        draws = np.asarray(self.law.sample(size, rng=rng))
        return draws.astype(np.int64) if self.lattice else draws
