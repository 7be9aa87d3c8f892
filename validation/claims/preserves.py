"""The claim that a Markov kernel leaves a law invariant."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from validation.claims.claim import Claim
from validation.experiments.kernels import Preserves
from validation.laws.resolve import LawSpec
from validation.quantities.named import Functions, named_quantities
from validation.search.budget import whole_number
from validation.search.space import ParamsSpec
from validation.sources.kernels import Kernel


def preserves(
    kernel: Callable[..., Any],
    law: Any,
    params: ParamsSpec = None,
    *,
    steps: int = 5,
    quantities: Functions | None = None,
    name: str | None = None,
    known: str | None = None,
) -> Claim:
    """Exact draws of ``law`` still follow it after ``steps`` calls of ``kernel``.

    ``kernel`` gets ``x``, an array with one state in each row, and returns the next states.
    ``quantities`` are as for ``matches``, and are compared with the law's own draws.
    """
    experiment = Preserves(
        Kernel(kernel), LawSpec(law), whole_number("steps", steps, 1), named_quantities(quantities)
    )
    return Claim(experiment, params, name, known, fallback=kernel)
