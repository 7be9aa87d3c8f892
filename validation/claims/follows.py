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
    """The draws of ``sampler`` are independent and come from ``law``.

    ``sampler`` gets the parameters by name, and whichever it declares of ``size``, ``rng`` and
    ``seed``. ``law`` is a distribution, or a function of the parameters that returns one.
    ``tolerance`` is the error allowed in any event's probability. ``dtype`` names the precision
    that the draws were made in, if their array has lost it. Beyond the usual rounding, the
    sampler's arithmetic may move a value x by ``atol + rtol * abs(x)``. ``sizes`` are the only
    sizes that the sampler accepts; by default, small and awkward ones are tried too. With
    ``broadcasts``, parameters may be arrays, in NumPy's way: element i follows the law at the
    i-th values, independently of the others. ``bits`` demands that resolution of the uniforms:
    with 53, doubles that are made of 32 bits fail. Random bits are also chosen, to find faults
    that are too rare to wait for: those with a chance of ``rarest`` or more per draw, down to
    2**-64.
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
