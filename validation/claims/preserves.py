"""The claim that a Markov kernel leaves a law, or a model's posteriors, invariant."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from validation.claims.claim import Claim
from validation.claims.known import Known
from validation.errors import UsageError
from validation.experiments.kernels import Preserves
from validation.experiments.model_kernels import PreservesPosterior
from validation.laws.resolve import LawSpec
from validation.quantities.named import Functions, named_quantities
from validation.search.budget import whole_number
from validation.search.space import ParamsSpec
from validation.sources.kernels import Kernel
from validation.sources.models import Model


def preserves(
    kernel: Callable[..., Any],
    law: Any,
    params: ParamsSpec = None,
    *,
    steps: int = 5,
    batched: bool = True,
    quantities: Functions | None = None,
    name: str | None = None,
    known: str | Known | None = None,
) -> Claim:
    """Exact draws of ``law`` still follow it after ``steps`` calls of ``kernel``.

    ``kernel`` gets ``x``, an array with one state in each row, and returns the next states.
    With ``batched=False`` it gets one state, and returns the next.
    ``quantities`` are as for ``matches``, and are compared with the law's own draws.

    ``law`` may be a ``model``. The kernel then also gets ``data``, with a data set for each state,
    and must preserve its posterior. States may be dicts of arrays, and quantities get ``x`` and
    ``data``::

        def kernel(x, data, rng):  # one y from N(x, 1), with x from N(0, 1)
            return rng.normal(data / 2, 0.5**0.5)

        noisy = model(lambda rng, size: rng.normal(size=size), lambda x, rng: rng.normal(x))
        preserves(kernel, noisy)
    """
    if not isinstance(batched, bool):
        raise UsageError(f"batched={batched!r} must be True, or False for one state at a time")
    common = (
        Kernel(kernel, batched, gets_data=isinstance(law, Model)),
        whole_number("steps", steps, 1),
        named_quantities(quantities),
    )
    experiment = (
        PreservesPosterior(*common, law)
        if isinstance(law, Model)
        else Preserves(*common, LawSpec(law))
    )
    return Claim(experiment, params, name, known, fallback=kernel)
