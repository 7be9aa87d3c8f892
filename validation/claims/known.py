"""A fault that is expected, in a part of the range."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from validation.binding import Binding
from validation.errors import UsageError
from validation.results import Params
from validation.text import format_params
from validation.user_errors import located


@dataclass(frozen=True)
class Known:
    """Made by ``known``."""

    reason: str
    where: Binding | None = None

    def holds_at(self, params: Params) -> bool:
        try:
            return self.where is None or bool(self.where(params))
        except Exception as error:
            raise UsageError(
                f"known's `where` raised {located(error)}, given {format_params(params)}"
            ) from None


def known(reason: str, where: Callable[..., Any] | None = None) -> Known:
    """A value for `known=`: the fault is expected only where `where(**params)` is true.

    The rest of the range is still searched, and a failure there counts as a new one.

    Args:
        reason: What the fault is, perhaps with the address of its report.
        where: A function of any of the claim's parameters. With none, any failure is excused.

    Examples:
        >>> import samplecheck as v
        >>> from scipy import stats
        >>> claim = v.follows(
        ...     lambda rng, size, lam: rng.poisson(min(lam, 500), size),
        ...     lambda lam: stats.poisson(lam),
        ...     {"lam": v.log_floats(1, 1e4)},
        ...     known=v.known("clips the mean at 500", where=lambda lam: lam > 500),
        ... )
        >>> claim.check(seed=0, profile="quick").status
        'known'
    """
    if not (isinstance(reason, str) and reason.strip()):
        raise UsageError(f"reason={reason!r} must be a piece of text")
    return Known(reason, None if where is None else Binding(where, "known fault's `where`"))
