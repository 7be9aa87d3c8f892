"""The claim that a sampler's draws are independent and come from a law."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from validation.claims.claim import Claim
from validation.claims.known import Known
from validation.counts.precision import Arithmetic
from validation.experiments.broadcasts import Broadcasting
from validation.experiments.draws import Follows
from validation.experiments.resolution import checked_bits
from validation.laws.resolve import LawSpec
from validation.search.budget import checked_tolerance
from validation.search.space import ParamsSpec
from validation.sources.callables import as_sampler
from validation.sources.pins import RAREST, checked_rarest
from validation.sources.programs import Program


def follows(
    sampler: Callable[..., Any] | Program,
    law: Any,
    params: ParamsSpec = None,
    *,
    tolerance: float = 0.0,
    dtype: Any = None,
    rtol: float = 0.0,
    atol: float = 0.0,
    bits: int | None = None,
    sizes: Iterable[int] | None = None,
    broadcasts: bool = False,
    rarest: float = RAREST,
    name: str | None = None,
    known: str | Known | None = None,
) -> Claim:
    """The draws of `sampler` are independent and come from `law`.

    Args:
        sampler: A function, or a `command`. It gets the parameters by name, and whichever it
            declares of `size`, `rng`, `seed` and a JAX `key`.
        law: The distribution that is claimed, or a function of the parameters that returns one.
        params: A dict from names to strategies or fixed values, or one strategy of such dicts.
        tolerance: The error allowed in any event's probability, for an approximate sampler or
            law. Draws may also leave the support that often.
        dtype: The precision that the draws were made in, if their array has lost it.
        rtol: With `atol`, lets the sampler's arithmetic move a value x by `atol + rtol * abs(x)`,
            beyond the usual rounding.
        atol: See `rtol`.
        bits: The resolution that the uniforms must have. With 53, doubles that are made of 32
            random bits fail.
        sizes: The only sizes that the sampler accepts, such as `[64, 1024]` or
            `range(2, 10**6, 2)`. By default, small and awkward ones are tried too.
        broadcasts: Claims that parameters may be arrays, in NumPy's way: element i follows the
            law at the i-th values, independently of the others.
        rarest: The least chance per draw at which a fault counts, when it is found by choosing
            the random bits. The default, 1e-10, covers uniforms of 24 and 32 bits. `2**-53` covers
            doubles, where NumPy and SciPy have faults of their own. The limit is `2**-64`.
        name: The claim's name in reports. By default, that of its variable or its function.
        known: Marks an expected failure: a reason, or `known(reason, where=...)`.

    Examples:
        NumPy's exponential takes the scale, and this sampler gives it the rate:

        >>> import samplecheck as v
        >>> from scipy import stats
        >>> claim = v.follows(
        ...     lambda rng, size, rate: rng.exponential(rate, size),
        ...     lambda rate: stats.expon(scale=1 / rate),
        ...     {"rate": v.log_floats(0.01, 100)},
        ... )
        >>> claim.check(seed=0, profile="quick").status
        'fail'
    """
    arithmetic = Arithmetic.of(dtype, rtol, atol)
    experiment = Follows(
        as_sampler(sampler, sizes=sizes),
        LawSpec(law),
        checked_tolerance(tolerance),
        arithmetic,
        checked_bits(bits),
        rarest=checked_rarest(rarest),
    )
    if broadcasts:
        experiment = replace(
            experiment, broadcasting=Broadcasting.of(experiment.sampler, experiment.law, params)
        )
    return Claim(experiment, params, name, known, fallback=sampler)
