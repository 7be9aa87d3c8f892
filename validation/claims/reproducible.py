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

    No law is needed. Draws may be numbers, arrays or records. A check's `draws` counts calls.

    Args:
        sampler: As for `follows`. One that declares `seed` gets neighbouring seeds, and seeds
            that differ in one high bit, up to `2**64` or as far as it accepts them. For any
            other, `rng` or the global generators are made from the seed.
        params: A dict from names to strategies or fixed values, or one strategy of such dicts.
        sizes: The only sizes that the sampler accepts.
        name: The claim's name in reports. By default, that of its variable or its function.
        known: Marks an expected failure: a reason, or `known(reason, where=...)`.

    Examples:
        >>> import numpy as np
        >>> import samplecheck as v
        >>> def drops_high_bits(seed, size):
        ...     return np.random.default_rng(seed % 2**32).random(size)
        >>> v.reproducible(drops_high_bits).check(seed=0, draws=1000).status
        'fail'
    """
    seeding = Seeding.of(as_sampler(sampler, sizes=sizes), sampler)
    return Claim(Reproducible(seeding), params, name, known, fallback=sampler)
