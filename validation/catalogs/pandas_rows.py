"""``sample`` of pandas."""

from __future__ import annotations

import itertools
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from hypothesis import strategies as st
from scipy import stats

from validation.catalogs import accurate_laws as laws
from validation.catalogs.entries import entry, seeds, with_effort
from validation.catalogs.row_samples import in_groups, orders, spread, subsets, tables
from validation.laws.finite import finite
from validation.search.array_strategies import weights
from validation.search.strategies import log_integers


@cache
def _table(rows: int) -> Any:
    return pd.DataFrame({"row": np.arange(rows)})


def _sample(seed: Any, rows: int, n: int | None = None, **options: Any) -> Any:
    rng = np.random.default_rng(seed)  # pandas would make a RandomState, which takes much longer
    return _table(rows).sample(n, random_state=rng, **options).index.to_numpy()


def _by_group(seed: int, groups: int, rows: int, n: int, weights: Any = None) -> Any:
    """The groups are interleaved."""
    row, group = np.divmod(np.arange(groups * rows), groups)
    by = pd.DataFrame({"group": group, "row": row}).groupby("group")
    each = None if weights is None else np.asarray(weights)[row]
    return by.sample(n, weights=each, random_state=seed)["row"].to_numpy()


def _by_index(rng: Any, size: int, weights: Any) -> Any:
    """Weights in float32 and in reverse, which pandas must align, with NaN for 0."""
    column = pd.Series(np.where(weights > 0, weights, np.nan), dtype="float32")[::-1]
    return _sample(rng, len(weights), size, replace=True, weights=column)


def _one_after_another(weights: Any) -> Any:
    """Two rows, each in proportion to its weight among those that are left."""
    p = np.divide(weights, sum(weights))
    pairs = itertools.permutations(range(len(p)), 2)
    return finite({(i, j): p[i] * p[j] / (1 - p[i]) for i, j in pairs})


def _either_of_two(rng: Any, weights: Any) -> Any:
    """It follows the weights just if each row's chance to be in the sample does."""
    return _sample(rng, len(weights), 2, weights=weights)[rng.integers(2)]


def _all_of_equal_weight(rng: Any, rows: int, weight: float) -> Any:
    return _sample(rng, rows, frac=1, weights=[weight] * rows)[0]


_UNEVEN = {"weights": st.sampled_from([(2, 1, 1), (3, 0, 3, 1, 2), (5, 1, 1, 1, 1, 1)])}
_EQUAL = {"rows": st.sampled_from([3, 7]), "weight": st.sampled_from([1.0, 0.1])}

CLAIMS = [
    *subsets("pandas.sample", _sample),
    *spread("pandas.sample", _sample),
    *orders("pandas.sample", lambda seed, rows, n: _sample(seed, rows, frac=1)),
    *entry("pandas.sample.replace", lambda rng, size, rows: _sample(rng, rows, size, replace=True), lambda rows: stats.randint(0, rows), {"rows": log_integers(1, 10**6)}),
    *with_effort(entry("pandas.sample.replace.weights", _by_index, lambda weights: laws.categorical(np.float32(weights).astype(float)), {"weights": weights(1, 10**4)}), 0.25),
    *with_effort(entry("pandas.sample.weights.in_turn", lambda rng, weights: _sample(rng, len(weights), 2, weights=weights), _one_after_another, _UNEVEN), 0.003),
    *with_effort(entry("pandas.sample.weights.inclusion", _either_of_two, laws.categorical, _UNEVEN), 0.005),
    *with_effort(entry("pandas.sample.weights.equal", _all_of_equal_weight, lambda rows: stats.randint(0, rows), _EQUAL), 0.001),
    *in_groups("pandas.groupby.sample", _by_group, tables((2, 1), (3, 3), (6, 2)), 0.02),
    *with_effort(entry("pandas.groupby.sample.weights", lambda seed, size, weights: _by_group(seed, size, len(weights), 2, weights).reshape(size, 2), _one_after_another, _UNEVEN), 0.01),
    *seeds("pandas.sample", lambda seed: _table(1000).sample(20, random_state=seed).index.to_numpy()),
]  # fmt: skip
