"""What the table libraries share: the laws of a sample of rows, from a table's row numbers."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from hypothesis import strategies as st
from scipy import stats

from validation.catalogs import entries
from validation.claims.claim import Claim
from validation.laws.finite import finite

# take(seed, rows, n) gives the numbers of n rows out of `rows`, with no replacement.
Take = Callable[[int, int, int], Any]
# take_in_groups(seed, groups, rows, n) does so in each of many groups: one line for each group.
TakeInGroups = Callable[[int, int, int, int], Any]

PARTS = 6


def tables(*sizes: tuple[int, int]) -> Any:
    """Each size is the rows of a table, and how many of them are taken."""
    return st.sampled_from([{"rows": rows, "n": n} for rows, n in sizes])


SMALL = tables((2, 1), (3, 2), (5, 1), (8, 3))
LARGE = tables((100, 10), (1000, 800), (10_000, 10), (100_000, 300))
WHOLE = tables((2, 2), (3, 3), (5, 5))


def any_subset(rows: int, n: int) -> Any:
    return finite(dict.fromkeys(itertools.combinations(range(rows), n), 1 / math.comb(rows, n)))


def any_order(rows: int, n: int) -> Any:
    return finite(dict.fromkeys(itertools.permutations(range(rows), n), 1 / math.perm(rows, n)))


def _in_each_part(taken: Any, rows: int) -> Any:
    """A row that comes twice counts once, which leaves the total short."""
    return np.bincount(np.unique(taken).astype(np.int64) * PARTS // rows, minlength=PARTS)


def any_spread(rows: int, n: int) -> Any:
    return stats.multivariate_hypergeom(_in_each_part(np.arange(rows), rows), n)


def _one_for_each_call(
    name: str, sampler: Callable[..., Any], law: Any, sizes: Any, effort: float
) -> list[Claim]:
    return entries.with_effort(entries.entry(name, sampler, law, sizes), effort)


def subsets(name: str, take: Take, sizes: Any = SMALL) -> list[Claim]:
    """Every set of rows of a small table is equally likely."""

    def sampler(seed: int, rows: int, n: int) -> Any:
        return np.sort(take(seed, rows, n))

    return _one_for_each_call(f"{name}.small", sampler, any_subset, sizes, 0.004)


def orders(name: str, take: Take, sizes: Any = WHOLE) -> list[Claim]:
    """So is every order of them."""
    return _one_for_each_call(f"{name}.order", take, any_order, sizes, 0.004)


def spread(name: str, take: Take, sizes: Any = LARGE) -> list[Claim]:
    """The rows that come from each sixth of a large table are hypergeometric."""

    def sampler(seed: int, rows: int, n: int) -> Any:
        return _in_each_part(take(seed, rows, n), rows)

    return _one_for_each_call(f"{name}.large", sampler, any_spread, sizes, 0.002)


def in_groups(
    name: str, take: TakeInGroups, sizes: Any = SMALL, effort: float = 0.05
) -> list[Claim]:
    """Each group gets any of its rows, in any order, whatever the other groups get."""

    def sampler(seed: int, size: int, rows: int, n: int) -> Any:
        return np.reshape(take(seed, size, rows, n), (size, n))

    return entries.with_effort(entries.entry(name, sampler, any_order, sizes), effort)
