"""The claim that an inference draws from the posterior of a model."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from validation.claims.claim import Claim
from validation.claims.known import Known
from validation.errors import UsageError
from validation.experiments.posteriors import Calibrated
from validation.quantities.named import Functions, named_quantities
from validation.search.budget import checked_tolerance
from validation.search.space import ParamsSpec
from validation.sources.fits import Inference
from validation.sources.models import Model
from validation.text import format_value


def calibrated(
    infer: Callable[..., Any],
    model: Model,
    params: ParamsSpec = None,
    *,
    quantities: Functions | None = None,
    tolerance: float = 0.0,
    name: str | None = None,
    known: str | Known | None = None,
) -> Claim:
    """Each draw of `infer` follows the posterior of `model`. The draws may be correlated.

    This is simulation-based calibration with a verdict. A check's `draws` counts fits.

    Args:
        infer: Gets one data set as `data`, and `rng`, `seed` or `key`. It returns draws along the
            first axis, or chains and draws along the first two: an array, a dict of arrays, or a
            result of NumPyro, emcee or ArviZ.
        model: The prior and the simulator, from `model`.
        params: A dict from names to strategies or fixed values, or one strategy of such dicts.
        quantities: Further numbers to watch, by name: each is `f(x, data)`, with both in rows.
        tolerance: How far the probability of any event may be off, for an approximate fit.
        name: The claim's name in reports. By default, that of its variable or its function.
        known: Marks an expected failure: a reason, or `known(reason, where=...)`.

    Examples:
        >>> import samplecheck as v
        >>> noisy = v.model(lambda rng, size: rng.normal(size=size), lambda x, rng: rng.normal(x))
        >>> def ignores_the_prior(data, rng):
        ...     return rng.normal(data, 1, 100)
        >>> v.calibrated(ignores_the_prior, noisy).check(seed=0, profile="quick").status
        'fail'
    """
    if not isinstance(model, Model):
        raise UsageError(
            f"model={format_value(model, 60)} is no model: make one with model(prior, simulate)"
        )
    experiment = Calibrated(
        Inference(infer), model, named_quantities(quantities), checked_tolerance(tolerance)
    )
    return Claim(experiment, params, name, known, fallback=infer)
