"""``USING SAMPLE`` and ``random()`` of DuckDB, on one thread: with more, its seeds do not repeat."""

from __future__ import annotations

from functools import cache
from typing import Any

import duckdb
import numpy as np
from hypothesis import strategies as st
from scipy import stats

from validation.catalogs.entries import entry, seeds, with_effort
from validation.catalogs.row_samples import in_groups, spread, subsets, tables

_VECTOR = 2048  # rows, which system sampling takes or leaves together


@cache
def _connection() -> Any:
    return duckdb.connect(config={"threads": 1})


def _column(query: str) -> Any:
    (column,) = _connection().execute(query).fetchnumpy().values()
    return column


@cache
def _stored(rows: int) -> str:
    _connection().execute(f"CREATE OR REPLACE TABLE rows_{rows} AS FROM range({rows})")
    return f"rows_{rows}"


def _sample(seed: int, table: str, method: str) -> Any:
    return _column(f"FROM {table} USING SAMPLE {method} REPEATABLE ({seed})")


def _reservoir(seed: int, rows: int, n: int) -> Any:
    return _sample(seed, f"range({rows})", f"reservoir({n} ROWS)")


def _reservoir_percent(seed: int, rows: int, n: int) -> Any:
    return _sample(seed, f"range({rows})", f"reservoir({100 * n / rows} PERCENT)")


def _one_of_reservoir(rng: Any, seed: int, rows: int, n: int) -> Any:
    """It is uniform just if every row has the same chance to be in the sample."""
    return rng.choice(_reservoir(seed, rows, n))


def _bernoulli(seed: int, size: int, percent: float) -> Any:
    """For each row, whether it was taken."""
    taken = _sample(seed, f"range({size})", f"bernoulli({percent} PERCENT)")
    return np.bincount(taken, minlength=size)


def _system(seed: int, percent: float) -> Any:
    """How many vectors are taken from a table of more than one row group."""
    sample = f"USING SAMPLE system({percent} PERCENT) REPEATABLE ({seed})"
    return _column(f"SELECT count(*) FROM {_stored(130 * _VECTOR)} {sample}")[0] / _VECTOR


def _after_setseed(seed: int, query: str) -> Any:
    return _column(f"SELECT setseed({seed / 2**31}); {query}")


def _random(seed: int, size: int) -> Any:
    return _after_setseed(seed, f"SELECT random() FROM range({size})")


def _by_random(seed: int, rows: int, n: int) -> Any:
    return _after_setseed(seed, f"FROM range({rows}) ORDER BY random() LIMIT {n}")


def _by_random_in_groups(seed: int, groups: int, rows: int, n: int) -> Any:
    place = f"row_number() OVER (PARTITION BY range // {rows} ORDER BY u)"
    keyed = f"SELECT range, random() AS u FROM range({groups * rows})"
    ranked = f"SELECT range, {place} AS place FROM ({keyed})"
    taken = f"FROM ({ranked}) WHERE place <= {n} ORDER BY range // {rows}, place"
    return _after_setseed(seed, f"SELECT range % {rows} {taken}")


_PERCENT = {"percent": st.sampled_from([50, 0.1, 1, 10, 99.5])}

CLAIMS = [
    *subsets("duckdb.reservoir", _reservoir),
    *spread("duckdb.reservoir", _reservoir),
    *spread("duckdb.reservoir.percent", _reservoir_percent, tables((100, 10), (1000, 800), (120_000, 1200))),
    *with_effort(entry("duckdb.reservoir.inclusion", _one_of_reservoir, lambda rows: stats.randint(0, rows), tables((100, 10), (150, 100), (4000, 1), (10_000, 10))), 0.003),
    *with_effort(entry("duckdb.bernoulli", _bernoulli, lambda percent: stats.bernoulli(percent / 100), _PERCENT), 0.5),
    *with_effort(entry("duckdb.system", _system, lambda percent: stats.binom(130, percent / 100), {"percent": st.sampled_from([10, 50])}), 0.001),
    *with_effort(entry("duckdb.random", _random, stats.uniform()), 0.5),
    *with_effort(spread("duckdb.order_by_random", _by_random, tables((5000, 300))), 0.001),
    *in_groups("duckdb.order_by_random.groups", _by_random_in_groups, tables((2, 1), (3, 3), (6, 2))),
    *seeds("duckdb.bernoulli", lambda seed: _bernoulli(seed, 64, 50)),
]  # fmt: skip
