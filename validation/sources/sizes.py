"""The sizes that a sampler accepts, and those at which it is tried."""

from __future__ import annotations

import bisect
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from validation.errors import SamplerFault, UsageError
from validation.search.budget import checked_sizes

# Vectorised code has its seams at powers of two, and code that makes pairs at odd sizes.
_USUAL = (*range(1, 21), *(2**power + step for power in range(5, 16) for step in (-1, 0, 1)))
_FIRST_ACCEPTED = 8
_RESTRICT = "If the sampler accepts only some sizes, list them in sizes=."


@dataclass(frozen=True)
class Sizes:
    """``only`` rises, and is ``None`` if the sampler accepts every size."""

    only: Sequence[int] | None = None

    @classmethod
    def of(cls, sizes: Any) -> Sizes:
        if sizes is None:
            return cls()
        if isinstance(sizes, range) and sizes and sizes.step > 0 and sizes.start > 0:
            return cls(sizes)  # it may be far too long to list
        if isinstance(sizes, int):
            raise UsageError(f"sizes={sizes!r} must be a list, such as [{sizes}]")
        return cls(checked_sizes(sizes, 1))

    def nearest(self, size: int) -> int:
        """The largest accepted size up to this one, or else the smallest."""
        if self.only is None:
            return size
        return self.only[max(bisect.bisect_right(self.only, size) - 1, 0)]

    def worth_trying(self, largest: int) -> list[int]:
        usual = [size for size in _USUAL if self.nearest(size) == size]
        first = list(self.only[:_FIRST_ACCEPTED]) if self.only is not None else []
        return [size for size in sorted({*usual, *first}) if size <= largest]


def naming_the_size(fault: SamplerFault, size: int | None) -> SamplerFault:
    where = "with `size` left out" if size is None else f"at size={size}"
    fault.args = (f"{fault}\nThat is {where}. {_RESTRICT}",)
    return fault
