"""What the PyTorch and JAX catalogs share: a family's claims in each dtype, and their ranges."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special, stats

from validation.catalogs import entries
from validation.claims.claim import Claim
from validation.laws.finite import finite
from validation.laws.transformed import transformed
from validation.search.strategies import log_floats

FLOATS = ("float32", "float64")
ALL = (*FLOATS, "bfloat16")
SCALE, SHAPE, FREEDOM = log_floats(0.01, 100), log_floats(0.3, 100), log_floats(1, 100)
# Exact in bfloat16, so that rounding leaves them symmetric and summing to 1.
COV = [[2, 0.875, -0.375], [0.875, 1, 0.125], [-0.375, 0.125, 3]]
MIX = [0.25, 0.125, 0.625]
FIVE = [0.25, 0, 0.125, 0.5625, 0.0625]

_TOKENS = 2**17
_SMALLEST_BATCH = 2000

Ranges = dict[str, Any] | None
# sample(dtype, seed, size, params)
Sample = Callable[[str, int, int, dict[str, Any]], Any]


def first_two(p: Any) -> Any:
    """The law of two weighted draws without replacement."""
    pairs = itertools.permutations(range(len(p)), 2)
    return finite({(i, j): p[i] * p[j] / p.sum() / (p.sum() - p[i]) for i, j in pairs})


def relaxed_coin(t: float, p: float) -> Any:
    return transformed(stats.logistic(special.logit(p) / t, 1 / t), special.logit, (0, 1))


def vocabulary(tail: float) -> Any:
    """A language model's weights: one token has all but ``tail``, and a third are masked."""
    others = np.arange(1, _TOKENS) % 3 > 0
    return np.append(1 - tail, tail * others / others.sum())


@dataclass(frozen=True)
class Library:
    """How to draw from a tensor library.

    ``sampler(name, **options)`` gives a family's ``Sample``. ``rounded(dtype, params)`` gives the
    parameters as that dtype holds them, for the law. ``compiles`` says that each family and dtype
    is compiled on first use.
    """

    name: str
    sampler: Callable[..., Sample]
    rounded: Callable[[str, dict[str, Any]], list[Any]]
    compiles: bool = False

    def family(
        self,
        name: str,
        law: Callable[..., Any],
        everyday: Ranges = None,
        extreme: Ranges = None,
        dtypes: tuple[str, ...] = ALL,
        *,
        part: Callable[[Any], Any] = lambda draws: draws,
        effort: float = 1,
        **options: Any,
    ) -> list[Claim]:
        """Claims that ``part`` of the draws follows ``law``. ``options`` go to ``sampler``."""
        sample = self.sampler(name, **options)

        def in_dtype(dtype: str) -> list[Claim]:
            def sampler(seed: int, size: int, **params: Any) -> Any:
                return part(sample(dtype, seed, size, params))

            def law_at(**params: Any) -> Any:
                return law(*self.rounded(dtype, params))

            label = f"{self.name}.{name}.{dtype}"
            wide = None if dtype == "bfloat16" else extreme
            # A compiled sampler makes whole batches, and small sizes would only cut them short.
            sizes = range(_SMALLEST_BATCH, 2**20) if self.compiles else None
            claims = entries.entry(label, sampler, law_at, everyday, wide, sizes=sizes)
            if self.compiles:
                for claim in claims:
                    claim._compiles = label
            return claims

        return entries.with_effort([claim for dtype in dtypes for claim in in_dtype(dtype)], effort)
