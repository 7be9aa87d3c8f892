"""``sample`` and ``shuffle`` of Polars."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
import polars as pl
from scipy import stats

from validation.catalogs.entries import entry, seeds
from validation.catalogs.row_samples import in_groups, orders, spread, subsets, tables
from validation.search.strategies import log_integers

ROW = pl.col("row")


@cache
def _table(rows: int) -> Any:
    return pl.DataFrame({"row": np.arange(rows)})


def _sample(seed: int, rows: int, n: int, **options: Any) -> Any:
    return _table(rows).sample(n, seed=seed, **options)["row"].to_numpy()


def _shuffle(seed: int, rows: int, n: int) -> Any:
    return _table(rows)["row"].shuffle(seed).to_numpy()[:n]


def _groups(groups: int, rows: int) -> Any:
    group, row = np.divmod(np.arange(groups * rows), rows)
    return pl.DataFrame({"group": group, "row": row})


def _aggregated(seed: int | None, groups: int, rows: int, n: int) -> Any:
    by = _groups(groups, rows).group_by("group", maintain_order=True)
    return by.agg(ROW.sample(n, shuffle=True, seed=seed))["row"].list.to_array(n).to_numpy()


def _over(seed: int | None, groups: int, rows: int, n: int) -> Any:
    shuffled = _groups(groups, rows).select(ROW.shuffle(seed).over("group"))
    return shuffled["row"].to_numpy().reshape(groups, rows)[:, :n]


def _lists(seed: int | None, groups: int, rows: int, n: int) -> Any:
    lists = pl.Series(np.tile(np.arange(rows), (groups, 1))).arr.to_list()
    return lists.list.sample(n, shuffle=True, seed=seed).list.to_array(n).to_numpy()


def _global_seed(take: Callable[..., Any]) -> Callable[..., Any]:
    def seeded(seed: int, groups: int, rows: int, n: int) -> Any:
        pl.set_random_seed(seed)
        return take(None, groups, rows, n)

    return seeded


_IN_GROUPS = {"group_by.sample": _aggregated, "shuffle.over": _over, "list.sample": _lists}
_GROUPS = tables((2, 1), (3, 3), (6, 2))

CLAIMS = [
    *subsets("polars.sample", _sample),
    *spread("polars.sample", _sample),
    *orders("polars.sample", partial(_sample, shuffle=True), tables((2, 2), (4, 4), (5, 2))),
    *orders("polars.shuffle", _shuffle),
    *spread("polars.shuffle", _shuffle, tables((100, 10), (10_000, 2000))),
    *entry("polars.sample.with_replacement", lambda seed, size, rows: _sample(seed, rows, size, with_replacement=True, shuffle=True), lambda rows: stats.randint(0, rows), {"rows": log_integers(1, 10**6)}),
    *(c for name, take in _IN_GROUPS.items() for c in in_groups(f"polars.{name}", _global_seed(take), _GROUPS)),
    *(c for name, take in _IN_GROUPS.items() for c in in_groups(f"polars.{name}.seeded", take, _GROUPS)),
    *seeds("polars.sample", lambda seed: _sample(seed, 1000, 20)),
    *seeds("polars.shuffle.over", lambda seed: _global_seed(_over)(seed, 8, 5, 5).ravel()),
]  # fmt: skip
