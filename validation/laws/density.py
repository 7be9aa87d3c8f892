"""A law given by an unnormalised density."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from validation.errors import LawError, SamplerFault, UsageError
from validation.laws.poles import Pole, poles
from validation.laws.protocol import Law, ask
from validation.laws.quadrature import integrate
from validation.laws.target import Constant
from validation.statistics.rounding import Floats

_LADDER = np.unique(np.append(10.0 ** np.arange(-300, 301, 4), 2.0 ** np.arange(-60, 60, 0.5)))
_SCAN = np.sinh(np.linspace(-14, 14, 14_001))  # out to 600,000, in steps of 0.2%
_NEARBY = 4.0 ** -np.arange(1, 24)
_MOST_PEAKS = 32
_MOST_CELLS = 50_000
_WORST_ERROR = 1e-3
_WORST_ERROR_IN_FLOAT32 = 0.1  # the estimate takes rounding noise at many times its effect


class DensityLaw(Law):
    """The CDF is tabulated by adaptive quadrature, on a grid that the pilot draws refine.

    A peak that no grid could find in advance is then found whenever the sampler visits it, so a
    right sampler is never blamed for it.
    """

    has_density = learns = True

    def __init__(
        self,
        pdf: Callable[[Any], Any],
        support: tuple[float, float],
        hints: Floats | None = None,
        constant: Constant | None = None,
        log_scale: float = 0.0,
        eps: float = 0.0,
    ) -> None:
        """``pdf`` has been divided by ``exp(log_scale)``, and is computed with this ``eps``."""
        self._pdf, self.support, self.constant = pdf, support, constant
        self._hints = np.zeros(0) if hints is None else hints
        self._log_scale, self._eps = log_scale, eps

    def _with_hints(self, hints: Floats) -> DensityLaw:
        return DensityLaw(self._pdf, self.support, hints, self.constant, self._log_scale, self._eps)

    def log_total(self) -> tuple[float, float]:
        return math.log(self._table[2]) + self._log_scale, self._table[3]

    def adapted(self, pilot: Floats, integers: bool) -> Law:
        finite = np.unique(pilot[np.isfinite(pilot)])
        gaps = np.diff(finite)
        # Each lone draw may be all that shows of a narrow peak: surround it with cells.
        lone = np.argsort(gaps)[-8:]
        centres = np.concatenate([finite[:1], finite[-1:], finite[lone], finite[lone + 1]])
        offsets = np.median(gaps) * 4.0 ** np.arange(-2, 14) if len(gaps) else np.zeros(0)
        around = centres[:, None] + np.append(-offsets, offsets)
        law = self._with_hints(np.append(finite[::4], around))
        if len(missed := law._missed_peaks(finite)):
            around = missed[:, None] * (1 + np.concatenate([-_NEARBY, [0], _NEARBY]))
            law = self._with_hints(np.append(law._hints, around))
        law.error = law._table[3] + 64 * self._eps
        return law

    def _missed_peaks(self, draws: Floats) -> Floats:
        """Draws at which the density is far above what the quadrature saw in their cell."""
        knots, below, total, _ = self._table
        draws = draws[(draws > knots[0]) & (draws < knots[-1])]
        cell = knots.searchsorted(draws, side="right") - 1
        average = np.diff(below) * total / np.diff(knots)
        # A draw on a knot may have a step of the density beside it, which is no peak.
        seen = np.maximum(average[cell], average[(cell - 1).clip(0)])
        ratio = np.nan_to_num(self._raw(draws) / seen)
        worst = np.argsort(-ratio, kind="stable")[:_MOST_PEAKS]
        return np.asarray(draws[worst[ratio[worst] > 1.5]])

    def _cdf(self, x: Floats) -> Floats:
        knots, below, total, _ = self._table
        x = x.clip(knots[0], knots[-1])
        cell = knots.searchsorted(x, side="right").clip(1, len(knots) - 1) - 1
        with np.errstate(all="ignore"):
            part = np.nan_to_num(integrate(self._raw, knots[cell], x)[0]) / total
        for pole in self._poles:
            part = np.where(knots[cell] == pole.cell[0], pole.mass_below(x) / total, part)
        return np.asarray(np.clip(below[cell] + part, below[cell], below[cell + 1]))

    def _density(self, x: Floats) -> Floats:
        low, high = self.support
        return np.where((x >= low) & (x <= high), self._raw(x.clip(low, high)), 0) / self._table[2]

    def _raw(self, x: Floats) -> Floats:
        values = ask(self._vectorised, x.ravel(), "density").reshape(x.shape)
        if (values < -1e-12 * np.max(values, where=np.isfinite(values), initial=0)).any():
            raise LawError(f"its density is negative at {x[values < 0][0]:.6g}")
        # Far out, formulas such as x**2 * exp(-x) give inf * 0.
        return np.where(np.isfinite(values), np.maximum(values, 0), 0.0)

    def _vectorised(self, x: Floats) -> Any:
        try:
            return np.broadcast_to(self._pdf(x), x.shape)
        except (TypeError, ValueError):
            return [self._at(point) for point in x.tolist()]

    def _at(self, point: float) -> Any:
        try:
            return self._pdf(point)
        except (OverflowError, ZeroDivisionError):
            return np.inf

    def _peaks(self) -> Floats:
        """Cells around the peaks of a dense scan, for modes that the sampler never visits."""
        low, high = self.support
        scan = np.linspace(low, high, len(_SCAN)) if np.isfinite(high - low) else _SCAN
        scan = scan[(scan > low) & (scan < high)]
        values = self._raw(scan)
        peaks = np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:]))[:200]
        return np.asarray(scan[(peaks[:, None] + np.arange(-3, 6)).clip(0, len(scan) - 1)].ravel())

    def _check_overflow(self, knots: Floats, total: float) -> None:
        """A formula may break down only at a pole, or where the density has already vanished."""
        values = ask(self._vectorised, knots, "density")
        broken = np.flatnonzero(np.diff(np.isfinite(values), prepend=True, append=True))
        for first, last in zip(broken[::2], broken[1::2] - 1, strict=True):
            width = knots[last] / 2 - knots[first] / 2
            beside = values[[at for at in (first - 1, last + 1) if 0 <= at < len(knots)]]
            near = min(abs(knots[first]), abs(knots[last]))
            if width > max(1e-6 * near, 1e-100) and np.any(beside * near > 1e-9 * total):
                where = f"{knots[first]:.6g} to {knots[last]:.6g}"
                raise LawError(f"its density overflows or is NaN from {where}; rescale it")

    def _grid(self) -> Floats:
        low, high = self.support
        parts = [
            self._peaks(),
            self._hints,
            -_LADDER,
            _LADDER,
            low + _LADDER,
            high - _LADDER,
            [low, high, 0],
        ]
        parts.append(np.linspace(max(low, -64), min(high, 64), 257))
        if np.isfinite(high - low):
            parts.append(np.linspace(low, high, 257))
        grid = np.unique(np.concatenate(parts))
        for first, last in (pole.cell for pole in self._poles):
            grid = np.union1d(grid[(grid < first) | (grid > last)], [first, last])
        return np.asarray(grid[np.isfinite(grid) & (grid >= low) & (grid <= high)])

    @cached_property
    def _poles(self) -> list[Pole]:
        with np.errstate(all="ignore"):
            return poles(self._raw, self.support)

    @cached_property
    def _table(self) -> tuple[Floats, Floats, float, float]:
        """Knots, the CDF at them, the normalising constant, and the error of the CDF."""
        with np.errstate(all="ignore"):
            knots = self._grid()
            lows, highs = knots[:-1], knots[1:]
            masses, errors = integrate(self._raw, lows, highs)
            for pole in self._poles:
                masses[lows == pole.cell[0]], errors[lows == pole.cell[0]] = pole.mass, 0.0
            for _ in range(50):
                middles = lows / 2 + highs / 2
                noise = np.maximum(1e-11 * masses.sum(), 100 * self._eps * masses)
                split = (errors > noise) & (lows < middles) & (middles < highs)
                if not split.any() or len(lows) > _MOST_CELLS:
                    break
                new_lows = np.append(lows[split], middles[split])
                new_highs = np.append(middles[split], highs[split])
                new_masses, new_errors = integrate(self._raw, new_lows, new_highs)
                lows, highs = np.append(lows[~split], new_lows), np.append(highs[~split], new_highs)
                masses = np.append(masses[~split], new_masses)
                errors = np.append(errors[~split], new_errors)
        order, total = np.argsort(lows), float(masses.sum())
        if not 0 < total < np.inf:
            raise LawError(f"its density integrates to {total:g} over {self.support}")
        knots = np.append(lows[order], highs.max())
        with np.errstate(all="ignore"):
            self._check_overflow(knots, total)
        below = np.append(0, np.cumsum(masses[order])) / total
        error = float(errors.sum()) / total + _beyond_reach(knots, below, self.support)
        worst = _WORST_ERROR if self._eps < 1e-10 else _WORST_ERROR_IN_FLOAT32
        if not error < worst and self.constant and self._mass_in_reach(knots, below, total) > 1.1:
            raise SamplerFault(
                f"{self.constant.name} is not normalised: it integrates to more than 1.1."
            )
        if not error < worst:
            raise LawError(f"its density cannot be integrated over {self.support}: it may diverge")
        return knots, below, total, error

    def _mass_in_reach(self, knots: Floats, below: Floats, total: float) -> float:
        """Away from the ends of the support, where the integral can be trusted."""
        low, high = np.clip(self.support, -1e15, 1e15)
        inner = np.interp(
            [low + abs(low) * 1e-6 + 1e-30, high - abs(high) * 1e-6 - 1e-30], knots, below
        )
        return float(np.diff(inner)[0] * total * np.exp(self._log_scale))


def _beyond_reach(knots: Floats, below: Floats, support: tuple[float, float]) -> float:
    """A bound on the mass that lies closer to a pole, or farther out, than floats can go."""
    masses = np.diff(below)
    held = knots[1:][masses > 0]
    total = 0.0
    for end in {*support, 0.0}:
        if np.isinf(end):
            # Beyond 1e100 a formula's own overflow, not the law, may be what ends the tail.
            total += masses[knots[1:] * np.sign(end) > max(1e100, np.abs(held).min() * 1e20)].sum()
        else:
            near = np.abs(knots - end) <= max(abs(end) * 2.0**-46, 1e-280)
            total += masses[near[1:] & near[:-1]].sum()
    return float(10 * total)


def density(
    pdf: Callable[[Any], Any], support: tuple[float, float], *, normalized: bool = False
) -> Law:
    """The law of numbers whose density is proportional to `pdf`.

    A narrow peak is found if the sampler visits it, or if it lies within ±600,000 and is wider
    than about 0.02% of its distance from 0.

    Args:
        pdf: Gets an array of numbers, and returns the density at each, up to a constant.
        support: `(low, high)`. Either end may be infinite.
        normalized: If true, a `pdf` that does not integrate to 1 fails the claim.

    Examples:
        >>> import samplecheck as v
        >>> semicircle = v.density(lambda x: (1 - x**2) ** 0.5, (-1, 1))
        >>> claim = v.follows(lambda rng, size: 2 * rng.beta(1.5, 1.5, size) - 1, semicircle)
        >>> claim.check(seed=0, draws=5000).status
        'pass'
    """
    if not callable(pdf):
        raise UsageError(f"density needs a function as its pdf, not {pdf!r}")
    constant = Constant("The density", of_an_object=False) if normalized else None
    return DensityLaw(pdf, checked_support(support), constant=constant)


def checked_support(support: Any) -> tuple[float, float]:
    try:
        low, high = map(float, support)
    except (TypeError, ValueError):
        raise UsageError(f"support={support!r} must be a pair (low, high)") from None
    if not low < high:
        raise UsageError(f"support={support!r} is an empty range")
    return low, high
