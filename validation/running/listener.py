"""How ``Claim.verify`` finds a running pytest session, without importing pytest."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from validation.claims.claim import Claim
    from validation.results import Result


class Unverified(AssertionError):
    """A claim did not pass."""

    result: Result | None = None


# While a test runs, the last of these checks a claim with the session's settings and records it.
verifiers: list[Callable[[Claim, dict[str, Any]], Result]] = []
