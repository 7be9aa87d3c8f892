"""What the reader of each format hands over."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from validation.errors import UsageError


class Reading(Protocol):
    """The draws of one file, a part at a time. The rest is complete once they have been read."""

    def __iter__(self) -> Iterator[NDArray[Any]]: ...

    @property
    def notes(self) -> list[str]:
        """What was read, and what was left out."""

    @property
    def doubtful(self) -> str | None:
        """A cell such as 1.541, if nothing in the file says that it is not 1541."""


def check_same_precision(dtypes: Iterable[np.dtype[Any]]) -> None:
    """Pooled draws are judged at one precision, which must then be true of them all."""
    kinds = {dtype.name if dtype.kind == "f" and dtype.itemsize < 8 else "" for dtype in dtypes}
    if len(kinds) > 1:
        raise UsageError(f"only some of those columns are {max(kinds)}: check them one at a time")
