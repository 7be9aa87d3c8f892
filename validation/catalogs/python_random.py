"""Python's ``random`` module."""

from __future__ import annotations

import math
import random
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from hypothesis import strategies as st
from scipy import stats

from validation.catalogs import accurate_laws as laws
from validation.catalogs import entries
from validation.catalogs.entries import entry
from validation.catalogs.numpy_families import ANY_SCALE, ANY_SHAPE, FAMILIES, SCALE, Family
from validation.catalogs.numpy_vectors import all_orders, rank_of_order
from validation.claims.claim import Claim
from validation.search.array_strategies import weights
from validation.search.strategies import log_floats as floats
from validation.search.strategies import log_integers as integers


def _method(
    name: str, family: Family, order: Callable[..., Any] = lambda *same: same
) -> list[Claim]:
    """``order`` puts the family's arguments as this method takes them."""

    def sampler(seed: int, size: int, **params: Any) -> Any:
        draw = partial(getattr(random.Random(seed), name), *order(*family.arguments(**params)))
        return [draw() for _ in range(size)]

    return entry(f"stdlib.{name}", sampler, family.law_at, family.everyday, family.extreme)


def _rare(name: str, law: Any, *arguments: float) -> Claim:
    return entries.rare(f"stdlib.{name}", lambda: getattr(random, name)(*arguments), law)


def _orders(name: str, shuffled: Callable[[random.Random, list[int]], Any]) -> list[Claim]:
    def sampler(seed: int, size: int, n: int) -> Any:
        source = random.Random(seed)
        return rank_of_order([shuffled(source, list(range(n))) for _ in range(size)])

    claims = entry(f"stdlib.{name}", sampler, all_orders, {"n": st.integers(2, 5)})
    return entries.with_effort(claims, 0.1)


def _in_place(source: random.Random, items: list[int]) -> list[int]:
    source.shuffle(items)
    return items


def _reseeded(seed: int, size: int) -> list[float]:
    """The global generator keeps a spare normal, which seeding must forget."""
    random.seed(seed)
    return [random.gauss(0, 1) for _ in range(size)]


def _circle(mu: float, kappa: float) -> Any:
    return laws.von_mises(mu, kappa, (0, math.tau))


_POWERS = {"alpha": floats(0.1, 100)}, {"alpha": floats(0.01, 100)}
_WEIBULL = {"scale": SCALE, "shape": floats(0.1, 100)}, {"scale": 1.0, "shape": ANY_SHAPE}
_COUNTS = {"n": integers(1, 10**9)}, {"n": integers(1, 2**100)}

CLAIMS = [
    *_method("random", Family(stats.uniform)),
    *_method("uniform", FAMILIES["uniform"]),
    *_method("triangular", FAMILIES["triangular"], lambda low, mode, high: (low, high, mode)),
    *_method("betavariate", FAMILIES["beta"]),
    *_method("gammavariate", FAMILIES["gamma"]),
    *_method("gauss", FAMILIES["normal"]),
    *_method("normalvariate", FAMILIES["normal"]),
    *_method("lognormvariate", FAMILIES["lognormal"]),
    *_method(
        "expovariate",
        Family(lambda rate: stats.expon(0, 1 / rate), {"rate": SCALE}, {"rate": ANY_SCALE}),
    ),
    *_method(
        "vonmisesvariate",
        Family(_circle, FAMILIES["vonmises"].everyday, FAMILIES["vonmises"].extreme),
    ),
    *_method("paretovariate", Family(stats.pareto, *_POWERS)),
    *_method("weibullvariate", Family(lambda scale, c: stats.weibull_min(c, 0, scale), *_WEIBULL)),
    *_method("randrange", Family(partial(stats.randint, 0), *_COUNTS)),
    *_method("randint", Family(lambda n: stats.randint(-n, n + 1), _COUNTS[0]), lambda n: (-n, n)),
    *_method("getrandbits", Family(lambda k: stats.randint(0, 2**k), {"k": integers(1, 64)})),
    *_method("choice", Family(partial(stats.randint, 0), _COUNTS[0]), lambda n: (range(n),)),
    *(
        _method("binomialvariate", FAMILIES["binomial"])
        if hasattr(random, "binomialvariate")
        else ()
    ),
    *entry(
        "stdlib.choices",
        lambda seed, size, weights: random.Random(seed).choices(
            range(len(weights)), np.asarray(weights).tolist(), k=size
        ),
        laws.categorical,
        {"weights": weights(1, 1000)},
    ),
    *_orders("shuffle", _in_place),
    *_orders("sample", lambda source, items: source.sample(range(30), len(items))),
    *entries.seeds("stdlib.gauss", _reseeded),
    *entries.seeds("stdlib.shuffle", lambda seed: _in_place(random.Random(seed), list(range(20)))),
    _rare("betavariate", stats.beta(0.5, 0.5), 0.5, 0.5),
    _rare("expovariate", stats.expon(), 1),
    _rare("gammavariate", stats.gamma(2), 2, 1),
    _rare("normalvariate", stats.norm(), 0, 1),
    _rare("paretovariate", stats.pareto(3), 3),
    _rare("weibullvariate", stats.weibull_min(2), 1, 2),
]
