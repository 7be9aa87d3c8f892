"""What a float stands for: rounding is not a fault."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import UsageError

Floats = NDArray[np.float64]

STEPS = 2
_EPS64 = 2.0**-52
# A sampler may clamp at the least normal float, and then scale or invert it: a chi-square is twice
# a gamma. Only dtypes with a wide range can spare this margin.
_CLAMP_MARGIN = 16
_WIDE_RANGE = 1e-30
_FAR_TAIL = 2.0**20
_ATOM_STEPS = 128
_NOISE_STEPS = 16


@dataclass(frozen=True)
class Rounding:
    """How far a draw may lie from the real number that it stands for.

    ``eps``, ``tiny`` and ``largest`` are those of the dtype. The other fields add to them:

    - ``origin``, ``span``: the draw is a rounded number plus a shift within ``span`` of ``origin``.
    - ``stride``: a step is this many floats, since the draw is a power of a rounded number.
    - ``through_log``, ``median``: the draw is the exponential of a rounded number.
    - ``underflow_scale``, ``overflow_scale``: the draw is a standard one times such a scale.
    - ``least_step``: the law's own arithmetic resolves no less.
    - ``blur``: an absolute error, for numbers that were computed from several rounded ones.
    - ``decimals``, ``digits``: the draw was printed to these places, rounded unless ``truncated``.
    - ``rtol``, ``atol``: the errors that the claim allows.
    """

    eps: float = _EPS64
    tiny: float = float(np.finfo(np.float64).tiny)
    largest: float = float(np.finfo(np.float64).max)
    origin: float = 0.0
    span: float = 0.0
    stride: int = 1
    through_log: bool = False
    median: float = 1.0
    underflow_scale: float = 1.0
    overflow_scale: float = 1.0
    least_step: float = 0.0
    blur: float = 0.0
    decimals: int | None = None
    digits: int | None = None
    truncated: bool = False
    rtol: float = 0.0
    atol: float = 0.0
    integer: bool = False

    @classmethod
    def of(cls, dtype: Any) -> Rounding:
        """Integers are ordered as float64, in which laws are evaluated, but keep their low bits."""
        return cls._named(dtype) if isinstance(dtype, str) else cls._of(dtype)

    @classmethod
    @cache
    def _named(cls, name: str) -> Rounding:
        return cls._of(name)

    @classmethod
    def _of(cls, dtype: Any) -> Rounding:
        if "bfloat16" in str(dtype):
            single = cls.of("float32")
            return cls(2.0**-7, single.tiny, single.largest)
        try:
            named = np.dtype(dtype if isinstance(dtype, type) else str(dtype).rpartition(".")[2])
        except (TypeError, SyntaxError, ValueError):
            raise UsageError(f"dtype={dtype!r} is not a NumPy dtype or 'bfloat16'") from None
        if named.kind != "f" or named.itemsize >= 8:
            return cls(integer=named.kind != "f")
        info = np.finfo(named)
        return cls(float(info.eps), float(info.tiny), float(info.max))

    @classmethod
    def shown_by(cls, values: Floats) -> Rounding:
        """For numbers that carry no dtype: float32 if they all fit it, and are not whole."""
        single = np.array_equal(values, values.astype(np.float32)) and np.any(values % 1)
        return cls.of("float32") if single else cls()

    def of_a_sum(self, size: float) -> float:
        """How far arithmetic can shift an estimate of this size: some dozens of steps at most.

        Terms of ordinary size that cancel leave their own rounding behind, however small the sum.
        """
        steps = 64 if self.eps == _EPS64 else 4
        cancelled = min(1e-12, 1e-9 * abs(size)) if size else 1e-12
        return max(steps * self.eps * abs(size), cancelled)

    @property
    def coarse(self) -> bool:
        """Whether the dtype has 16 bits."""
        return self.eps > 2.0**-20

    @property
    def grain(self) -> float:
        """The error allowed in each value of the CDF.

        Samplers are built from uniforms of finite resolution: 23 bits for single precision, and
        as few as 32 for double. A float32 uniform is exactly 0 once in 2**24 draws, and is right.
        """
        return min(max(self.eps, 2.0**-32), 2.0**-23)

    @property
    def underflow(self) -> float:
        """Up to here, a value stands for zero."""
        margin = _CLAMP_MARGIN if self.tiny < _WIDE_RANGE else 1
        return self.tiny * margin * max(self.underflow_scale, 1.0)

    @property
    def overflow(self) -> float:
        """From here on, a value stands for infinity."""
        standard = 1 / (_CLAMP_MARGIN * self.tiny) if self.tiny < _WIDE_RANGE else self.largest
        # The clamp may come before the scale or after it. A huge law keeps its range.
        scale = self.overflow_scale
        least = standard * scale if scale <= 1 else max(standard, _FAR_TAIL * scale)
        return min(least, self.largest) * (1 - 4 * self.eps)

    def step(self, x: Floats) -> Floats:
        """The distance between neighbouring floats near ``x``."""

        def spacing(size: Floats) -> Floats:
            return np.asarray(np.spacing(np.minimum(size * (1 + 4 * self.eps), 2.0**1023)))

        size = np.abs(x)
        step = self.stride * spacing(size)
        if self.origin or self.span:
            step = np.maximum(step, spacing(np.abs(x - self.origin) + self.span))
        if self.through_log:
            size = size.clip(self.tiny, 2.0**1023)
            log = np.maximum(np.abs(np.log(size)), np.abs(np.log(size) - np.log(self.median)))
            step = np.maximum(step, size * np.spacing(log))
        return np.asarray(np.maximum(step * (self.eps / _EPS64), self.least_step))

    def stated(self, x: Floats) -> Any:
        """The error beyond arithmetic: what printing drops, and what the claim allows."""
        return self.printed(x) + self._claimed(x)

    def _claimed(self, x: Floats) -> Any:
        if not self.rtol:
            return self.atol
        # The error is relative to the true value, which may be the larger of the two.
        return self.atol + self.rtol / (1 - self.rtol) * np.minimum(np.abs(x), 1e308)

    def printed(self, x: Floats) -> Any:
        """What printing can drop: half a unit in the last place, or all of it."""
        unit = 0.0 if self.decimals is None else 10.0**-self.decimals
        share = 1.0 if self.truncated else 0.5
        if self.digits is None:
            return unit * share
        magnitude = np.floor(np.log10(np.abs(x).clip(1e-300, 1e308) * (1 + 10.0**-self.digits)))
        return np.maximum(unit, 10.0 ** (magnitude + 1 - self.digits)) * share

    def around_atoms(self, pilot: Floats) -> Rounding:
        """An atom such as k / 100 - 0.5 is rounded with the terms that cancel in it.

        Those are taken from a typical atom, never from the largest, which may be a fill value. The
        allowance stays far below the gap between any two values that really differ.
        """
        values, repeats = np.unique(pilot[np.isfinite(pilot)], return_counts=True)
        if len(values) < 2 or repeats.max() < 2:
            return self
        eps, ordinary = min(self.eps, 2.0**-23), min(float(np.abs(values).max()), 1.0)
        noise = np.abs(values) <= _NOISE_STEPS * eps * ordinary
        if np.any(np.abs(values[noise & (values != 0)]) < eps**1.5 * ordinary):
            return self  # too small for what a cancellation leaves: these values span magnitudes
        values = np.unique(np.where(noise, 0.0, values))
        typical = float(np.sort(np.abs(values))[(len(values) - 1) // 2])
        gaps = np.diff(values / 2) * 2
        real = gaps > _ATOM_STEPS * eps * np.maximum(-values[:-1], values[1:])
        if real.sum() < 0.1 * len(real):
            return self  # neighbouring floats, and no atoms
        blur = eps * (_ATOM_STEPS * typical or _NOISE_STEPS * ordinary)
        return replace(self, blur=max(self.blur, min(blur, gaps[real].min(initial=np.inf) / 64)))

    def widen(self, x: Floats, steps: int = STEPS) -> tuple[Floats, Floats]:
        """The least and the greatest real that a draw at ``x`` can stand for."""
        slack = steps * (self.step(x) + (self.blur + self.printed(x)) / STEPS)
        if self.rtol or self.atol:  # granted once, even where two samplers both round
            slack = slack + self._claimed(x) * max(steps / (2 * STEPS), 1)
        below, above = x - slack, x + slack
        underflow, overflow = self.underflow, self.overflow
        for zero in {0.0, self.origin}:
            flushed = np.abs(x - zero) <= underflow + slack
            reach = underflow * (1 + 4 * steps * self.eps)
            below = np.where(flushed, np.minimum(below, zero - reach), below)
            above = np.where(flushed, np.maximum(above, zero + reach), above)
        below = np.where(x <= -overflow, -np.inf, below)
        above = np.where(x >= overflow, np.inf, above)
        return np.fmin(below, overflow), np.fmax(above, -overflow)
