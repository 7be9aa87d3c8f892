"""The claim that a seed decides the draws, and that different seeds give unrelated ones."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from validation.claims.claim import Claim
from validation.claims.known import Known
from validation.experiments.seeds import Reproducible
from validation.search.space import ParamsSpec
from validation.sources.callables import as_sampler
from validation.sources.programs import Program
from validation.sources.seeded import Seeding


def reproducible(
    sampler: Callable[..., Any] | Program,
    params: ParamsSpec = None,
    *,
    sizes: Iterable[int] | None = None,
    name: str | None = None,
    known: str | Known | None = None,
) -> Claim:
    """A seed gives the same draws whatever ran before, and different seeds give unrelated ones.

    ``sampler`` and ``sizes`` are as for ``follows``. One that declares ``seed`` gets neighbouring
    seeds, and seeds that differ in one high bit, up to 2**64 or as far as it accepts them. For any
    other, ``rng`` or the global generators are made from the seed. Draws may be numbers, arrays
    or records. No law is needed, and ``draws`` counts calls.

        reproducible(lambda seed, size: np.random.default_rng(seed).random(size)).verify()
    """
    seeding = Seeding.of(as_sampler(sampler, sizes=sizes), sampler)
    return Claim(Reproducible(seeding), params, name, known, fallback=sampler)
