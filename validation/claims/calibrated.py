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
    """Each draw of ``infer`` follows the posterior of ``model``. The draws may be correlated.

    ``infer(data, rng)`` gets one data set. It returns draws along the first axis, or chains and
    draws along the first two: an array, a dict of arrays, or a result of NumPyro, emcee or ArviZ.
    ``quantities`` maps names to further numbers to watch, ``f(x, data)`` with both in rows.
    ``tolerance`` is how far the probability of an event may be off. ``draws`` counts fits::

        normal = model(lambda rng, size: rng.normal(size=size), lambda x, rng: rng.normal(x))
        calibrated(lambda data, rng: rng.normal(data / 2, 0.5**0.5, 100), normal)
    """
    if not isinstance(model, Model):
        raise UsageError(
            f"model={format_value(model, 60)} is no model: make one with model(prior, simulate)"
        )
    experiment = Calibrated(
        Inference(infer), model, named_quantities(quantities), checked_tolerance(tolerance)
    )
    return Claim(experiment, params, name, known, fallback=infer)
