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
    """Exact draws of `law` still follow it after `steps` calls of a Markov kernel.

    This is invariance, and says nothing of how fast the chain mixes.

    Args:
        kernel: Gets the states as `x`, one in each row, and returns the next states. It gets the
            parameters, `rng`, `seed` and `key` as a sampler does.
        law: A law, as for `follows`, or a `model`. With a model, the kernel also gets `data`,
            with a data set for each state, and must preserve that data set's posterior. States
            may then be dicts of arrays.
        params: A dict from names to strategies or fixed values, or one strategy of such dicts.
        steps: How many times the kernel is applied.
        batched: If false, the kernel gets one state, and returns the next.
        quantities: As for `matches`; they are compared with the law's own draws. With a model,
            each gets `x` and `data`.
        name: The claim's name in reports. By default, that of its variable or its function.
        known: Marks an expected failure: a reason, or `known(reason, where=...)`.

    Examples:
        >>> import samplecheck as v
        >>> from scipy import stats
        >>> def autoregression(x, rng, rho):
        ...     return rho * x + (1 - rho**2) ** 0.5 * rng.normal(size=len(x))
        >>> claim = v.preserves(autoregression, stats.norm(), {"rho": 0.9})
        >>> claim.check(seed=0, draws=5000).status
        'pass'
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
