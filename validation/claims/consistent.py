"""The claim that a distribution object agrees with itself."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from validation.claims.claim import Claim
from validation.claims.known import Known
from validation.errors import UsageError
from validation.experiments.objects import Consistent
from validation.laws.objects.plain import has_density
from validation.search.budget import checked_tolerance
from validation.search.space import ParamsSpec


def consistent(
    make: Callable[..., Any],
    params: ParamsSpec = None,
    *,
    tolerance: float = 0.0,
    name: str | None = None,
    known: str | Known | None = None,
) -> Claim:
    """A distribution object draws from its own density.

    That density must also integrate to 1, and agree with the object's `cdf` if it has one.

    Args:
        make: A function of the parameters, or a class, that makes the object. That may be
            PyTorch's, NumPyro's, distrax's or SciPy's, or have `sample` or `rvs` and one of
            `log_prob`, `logpdf`, `logpmf`, `pdf` and `pmf`.
        params: A dict from names to strategies or fixed values, or one strategy of such dicts.
        tolerance: The error allowed in any event's probability.
        name: The claim's name in reports. By default, that of its variable or its function.
        known: Marks an expected failure: a reason, or `known(reason, where=...)`.

    Examples:
        >>> import samplecheck as v
        >>> from scipy import stats
        >>> v.consistent(lambda: stats.logistic(3, 2)).check(seed=0, draws=5000).status
        'pass'
    """
    if has_density(make) and not isinstance(make, type) and not hasattr(make, "freeze"):
        raise UsageError(
            "consistent needs a function that makes the distribution: write lambda: ..."
        )
    return Claim(Consistent(make, checked_tolerance(tolerance)), params, name, known, fallback=make)
