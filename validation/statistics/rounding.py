"""What a float stands for: rounding is not a fault."""

from __future__ import annotations

from dataclasses import dataclass, replace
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


@dataclass(frozen=True)
class Rounding:
    """The resolution of a dtype.

    Most samplers draw a standard variable, then scale and shift it, and most laws undo that before
    they compute. ``origin`` and ``scale`` carry the standard variable's rounding over to the draw.
    ``blur`` is an absolute error, for numbers that were computed from several rounded ones.
    ``decimals`` and significant ``digits`` are those of numbers that were printed: rounded, unless
    ``truncated``. With ``through_log``, the draw is the exponential of a rounded number. A step
    is ``stride`` floats, where the draw is a power of one.
    """

    eps: float = _EPS64
    tiny: float = float(np.finfo(np.float64).tiny)
    largest: float = float(np.finfo(np.float64).max)
    origin: float = 0.0
    scale: float = 1.0
    blur: float = 0.0
    decimals: int | None = None
    digits: int | None = None
    truncated: bool = False
    through_log: bool = False
    stride: int = 1
    integer: bool = False

    @classmethod
    def of(cls, dtype: Any) -> Rounding:
        """Integers are ordered as float64, in which laws are evaluated, but keep their low bits."""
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
        return self.tiny * max(margin * self.scale, 1.0)

    @property
    def overflow(self) -> float:
        """From here on, a value stands for infinity."""
        standard = 1 / (_CLAMP_MARGIN * self.tiny) if self.tiny < _WIDE_RANGE else self.largest
        # The clamp may come before the scale or after it. A huge law keeps its range.
        least = standard * self.scale if self.scale <= 1 else max(standard, _FAR_TAIL * self.scale)
        return min(least, self.largest) * (1 - 4 * self.eps)

    def step(self, x: Floats) -> Floats:
        """The distance between neighbouring floats near ``x``."""
        size = np.maximum(np.abs(x), np.abs(x - self.origin)) * (1 + 4 * self.eps)
        step = np.spacing(np.minimum(size, 2.0**1023))
        if self.through_log:
            power = np.abs(x - self.origin).clip(self.tiny, 2.0**1023)
            log = np.maximum(np.abs(np.log(power)), np.abs(np.log(power) - np.log(self.scale)))
            step = np.maximum(step, power * np.spacing(log))
        return np.asarray(step * (self.stride * self.eps / _EPS64))

    def printed(self, x: Floats) -> Any:
        """What printing can drop: half a unit in the last place, or all of it."""
        unit = 0.0 if self.decimals is None else 10.0**-self.decimals
        share = 1.0 if self.truncated else 0.5
        if self.digits is None:
            return unit * share
        magnitude = np.floor(np.log10(np.abs(x).clip(1e-300, 1e308) * (1 + 10.0**-self.digits)))
        return np.maximum(unit, 10.0 ** (magnitude + 1 - self.digits)) * share

    def around_atoms(self, pilot: Floats) -> Rounding:
        """Atoms such as k / 100 - 0.5 are rounded with the largest of them, however small."""
        values, repeats = np.unique(pilot[np.isfinite(pilot)], return_counts=True)
        atoms = np.abs(values[repeats > 1])
        if not len(atoms) or atoms.min() > (largest := float(atoms.max())) / 2:
            return self
        return replace(self, blur=max(self.blur, 2 * min(self.eps, 2.0**-23) * largest))

    def widen(self, x: Floats, steps: int = STEPS) -> tuple[Floats, Floats]:
        """The least and the greatest real that a draw at ``x`` can stand for."""
        slack = steps * (self.step(x) + (self.blur + self.printed(x)) / STEPS)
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
