"""A failing point as it is stored, and whether a later run may still use it."""

from __future__ import annotations

import numbers
from typing import Any

from validation.encoding import Opaque, decode, encode
from validation.results import Params
from validation.search.space import Space
from validation.text import stable_repr

FORMAT = 1


def remember(space: Space, params: Params) -> dict[str, Any]:
    return {"format": FORMAT, "params": encode(params), "strategy": stable_repr(space.declared)}


def restore(space: Space, stored: Params, candidates: list[Params]) -> Params | None:
    """Encoded parameters as a point of the claim. Opaque values are found among the candidates."""
    searched = {name: value for name, value in stored.items() if name not in space.fixed}
    if space.names is not None and set(searched) != set(space.names) - set(space.fixed):
        return None
    point = {}
    for name, data in searched.items():
        try:
            point[name] = decode(data)
        except Opaque:
            alike = [other[name] for other in candidates if encode(other.get(name)) == data]
            if not alike or any(value is not alike[0] for value in alike if callable(value)):
                return None
            point[name] = alike[0]
    return space.complete(point)


def recall(space: Space, saved: Any, candidates: list[Params]) -> Params | None:
    """The saved point, unless it may now lie outside the claim, where it must accuse nobody."""
    try:
        if saved["format"] != FORMAT or saved["strategy"] != stable_repr(space.declared):
            return None
        point = restore(space, saved["params"], candidates)
        for name, value in (point or {}).items():
            if isinstance(value, numbers.Real):
                others = [other[name] for other in candidates if name in other]
                if not min(others) <= value <= max(others):
                    return None
    except (TypeError, KeyError, ValueError, AttributeError):
        return None
    return point
