"""What the PyTorch and JAX catalogs share: a family's claims in each dtype, and their ranges."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from validation.catalogs import entries
from validation.claims.claim import Claim
from validation.search.strategies import log_floats

FLOATS = ("float32", "float64")
ALL = (*FLOATS, "bfloat16")
SCALE, SHAPE, FREEDOM = log_floats(0.01, 100), log_floats(0.3, 100), log_floats(1, 100)
# Exact in bfloat16, so that rounding leaves them symmetric and summing to 1.
COV = [[2, 0.875, -0.375], [0.875, 1, 0.125], [-0.375, 0.125, 3]]
MIX = [0.25, 0.125, 0.625]

Ranges = dict[str, Any] | None


def in_each_dtype(
    name: str,
    dtypes: tuple[str, ...],
    sample: Callable[[str, int, int, dict[str, Any]], Any],
    rounded: Callable[[str, dict[str, Any]], list[Any]],
    law: Callable[..., Any],
    everyday: Ranges,
    extreme: Ranges,
    effort: float,
) -> list[Claim]:
    """``sample(dtype, seed, size, params)`` draws, and the law gets ``rounded(dtype, params)``."""

    def claims(dtype: str) -> list[Claim]:
        def sampler(seed: int, size: int, **params: Any) -> Any:
            return sample(dtype, seed, size, params)

        def law_at(**params: Any) -> Any:
            return law(*rounded(dtype, params))

        wide = None if dtype == "bfloat16" else extreme
        return entries.entry(f"{name}.{dtype}", sampler, law_at, everyday, wide)

    return entries.with_effort([claim for dtype in dtypes for claim in claims(dtype)], effort)
