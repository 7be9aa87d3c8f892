"""Whatever an inference returns, as draws in the layout of the prior's states.

Libraries' results are recognised by their attributes, so that none of them is imported.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.sources.columns import Layout, Misshapen, Rows, as_rows, parts_of, shapes_of

_AXES_OF_DRAWS = ("chain", "draw", "sample")


def unwrapped(returned: Any) -> Any:
    """The arrays inside a result of NumPyro, emcee, ArviZ or pandas."""
    if hasattr(returned, "get_samples"):  # NumPyro's and Pyro's MCMC
        return returned.get_samples()
    if hasattr(returned, "get_chain"):  # emcee's sampler
        return returned.get_chain()
    if hasattr(returned, "coords") and hasattr(returned, "log_prob"):  # and its last walkers
        return returned.coords
    returned = getattr(returned, "posterior", returned)
    if hasattr(returned, "data_vars"):
        return {name: _draws_first(part) for name, part in returned.data_vars.items()}
    if hasattr(returned, "columns") and hasattr(returned, "to_numpy"):
        return {name: returned[name].to_numpy() for name in returned.columns}
    return _draws_first(returned) if hasattr(returned, "dims") else returned


def _draws_first(labelled: Any) -> Any:
    return labelled.transpose(*(axis for axis in _AXES_OF_DRAWS if axis in labelled.dims), ...).data


def posterior_draws(returned: Any, layout: Layout) -> Rows:
    """One draw in each row, with all chains together. Raises ``Misshapen``."""
    if isinstance(returned, Mapping) and all(key in returned for key in layout.keys):
        returned = {key: returned[key] for key in layout.keys}  # the rest need not be numbers
    given = as_rows(returned)
    parts = _matched(parts_of(given), layout)
    shapes = dict(zip(layout.keys, layout.shapes, strict=True))
    try:
        rows = {key: _in_rows(parts[key], shape) for key, shape in shapes.items()}
    except (KeyError, ValueError):
        raise Misshapen(f"shape {shapes_of(given)}") from None
    if len({len(part) for part in rows.values()}) > 1:
        raise Misshapen(f"unequal numbers of draws, in shape {shapes_of(given)}")
    return rows.get(None, rows)


def _matched(parts: dict[Any, NDArray[Any]], layout: Layout) -> dict[Any, NDArray[Any]]:
    """Under the prior's keys, where there is only one way to read them."""
    numbered = [f"var_{number}" for number in range(len(parts))]  # by ArviZ, for emcee
    if set(parts) == set(numbered) != set(layout.keys):
        parts = {None: np.stack([parts[name] for name in numbered], axis=-1)}
    if layout.keys == (None,) and (len(parts) == 1 or layout.name in parts):
        return {None: parts.get(layout.name, next(iter(parts.values())))}
    if (flat := parts.get(None)) is None:
        return parts
    if len(layout.keys) == 1:
        return {layout.keys[0]: flat}
    if flat.ndim > 1 and flat.shape[-1] == layout.spans[-1].stop:
        return {
            key: flat[..., span].reshape(*flat.shape[:-1], *shape)
            for key, shape, span in zip(layout.keys, layout.shapes, layout.spans, strict=True)
        }
    return parts


def _in_rows(part: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    """One or two axes come before those of a state: draws, and perhaps chains."""
    if math.prod(shape) == 1:
        fits = part.ndim > 0 and sum(length > 1 for length in part.shape) <= 2
    else:
        fits = part.ndim - len(shape) in (1, 2) and part.shape[-len(shape) :] == shape
    if not fits or not part.size:
        raise ValueError
    return part.reshape(-1, *shape)
