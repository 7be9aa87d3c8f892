"""Which random bits are worth choosing: those that put a uniform at 0, at 1 or beside a half.

Every generator is read as a stream of 32-bit words. A pin fixes some bits of two neighbouring
words, in which bits 0 to 31 are the earlier one's.
"""

from __future__ import annotations

import math
import numbers
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from validation.errors import UsageError

RAREST = 1e-10
LEAST_RAREST = 2.0**-64

# The leading bit of a uniform, and all its others: 0, almost 1, a half, and almost a half.
PATTERNS = ((0, 0), (1, 1), (1, 0), (0, 1))


def checked_rarest(value: Any) -> float:
    if not isinstance(value, numbers.Real) or not LEAST_RAREST <= float(value) < 1:
        raise UsageError(
            f"rarest={value!r} must be at least 2**-64 and below 1: it is a fault's chance per "
            "draw, and at most 64 random bits can be chosen at once"
        )
    return float(value)


def most_bits(rarest: float) -> int:
    """Pinning more would reach faults that are rarer than the claim asks about."""
    return math.floor(-math.log2(rarest))


@dataclass(frozen=True)
class Layout:
    """The bits of one number, from the most significant. One starts every ``stride`` words."""

    bits: tuple[int, ...]
    stride: int = 1


def _down(first: int, last: int) -> tuple[int, ...]:
    return tuple(range(first, last - 1, -1))


WORD = Layout(_down(31, 0))
LOW_BITS = Layout(tuple(range(32)))  # a mask or a remainder keeps these
PCG_DOUBLE = Layout(_down(63, 0), stride=2)
TWISTER_DOUBLE = Layout(_down(31, 5) + _down(63, 38) + _down(4, 0) + _down(37, 32))
TORCH_SINGLE = Layout(_down(23, 0) + _down(31, 24))
TORCH_DOUBLE = Layout(_down(20, 0) + _down(63, 32) + _down(31, 21))


@dataclass(frozen=True)
class Pin:
    """``bits`` follow the ``pattern``, whose first digit is for the ``layout``'s leading bit."""

    layout: Layout
    pattern: tuple[int, int]
    bits: tuple[int, ...]
    position: int  # of the first word

    @property
    def chance(self) -> float:
        return 2.0 ** -len(self.bits)

    def keeping(self, count: int) -> Pin:
        return replace(self, bits=self.bits[:count])

    def freeing(self, bit: int) -> Pin:
        return replace(self, bits=tuple(other for other in self.bits if other != bit))

    def applied(self, free: int, shift: int = 0) -> int:
        """64 bits that are pinned where this says, and else those of ``free``."""
        mask, leading = _mask(self.bits), 1 << self.layout.bits[0]
        ones = (leading if self.pattern[0] else 0) | (~leading if self.pattern[1] else 0)
        return (free & ~(mask << shift) | (ones & mask) << shift) % 2**64


@lru_cache(maxsize=256)
def _mask(bits: tuple[int, ...]) -> int:
    return sum(1 << bit for bit in bits)
