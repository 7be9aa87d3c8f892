"""Where a claim meets the test that is running.

This module belongs to neither package. ``validation`` must not import the pytest plugin, and the
plugin must be listening before a test first imports ``validation``.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    from validation.claims.claim import Claim
    from validation.results import Result


class RunningTest(Protocol):
    def claim_made(self, claim: Claim) -> None: ...

    def claim_checked(self, claim: Claim) -> None: ...

    def check(self, claim: Claim, arguments: Mapping[str, Any]) -> Result:
        """Check a claim with the session's settings, and record the result."""


# Not a ContextVar: the threads and event loops that a test uses would not inherit it.
_test: RunningTest | None = None


def running_test() -> RunningTest | None:
    return _test


@contextmanager
def running(test: RunningTest) -> Iterator[None]:
    global _test
    outer, _test = _test, test
    try:
        yield
    finally:
        _test = outer
