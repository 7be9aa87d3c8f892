"""A failing point as it is stored, and whether a later run may still use it.

A point that has left the claim's range must accuse nobody. The ``repr`` of a strategy does not show
the body of a composite or of a filter, so such a strategy has to generate the point again.
"""

from __future__ import annotations

import re
from typing import Any

from validation.encoding import Opaque, canonical, decode, encode
from validation.results import Params, Result, Verdict
from validation.search import hypothesis_loop
from validation.search.loop import pool_size
from validation.search.space import Space
from validation.search.streams import derive
from validation.text import stable_repr

FORMAT = 1

# Strategies whose ``repr`` states their whole range.
_SELF_DESCRIBING = re.compile(
    r"\b(booleans|fixed_dictionaries|floats|integers|just|lists|none|one_of|sampled_from|tuples)\("
)


def remember(space: Space, result: Result, points: int, saved: Any = None) -> dict[str, Any]:
    """The failure of a search of so many points, and the route by which Hypothesis came to it."""
    failing = [point.params for point in result.points if point.verdict is Verdict.FAIL]
    params = encode(result.params)
    route: Any = {
        "seed": derive(result.seed, result.name),
        "examples": pool_size(space, points),
        "failing": sorted({_key(space, each) for each in failing}),
    }
    if len(result.points) == 1 and isinstance(saved, dict) and saved.get("params") == params:
        route = saved.get("route")  # the point was tried first, so no search led to it
    strategy = stable_repr(space.declared)
    return {"format": FORMAT, "params": params, "strategy": strategy, "route": route}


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
    """The saved point, if it is certain that the claim's range still holds it."""
    try:
        if saved["format"] != FORMAT or saved["strategy"] != stable_repr(space.declared):
            return None
        point = restore(space, saved["params"], candidates)
        if point is None or any(s.clip(point[n]) != point[n] for n, s in space.scales.items()):
            return None
        key = _key(space, point)
        if _repr_states_range(space) or any(_key(space, other) == key for other in candidates):
            return point
        return point if _generated_again(space, key, saved["route"]) else None
    except (TypeError, KeyError, ValueError, AttributeError):
        return None


def _key(space: Space, params: Params) -> str:
    """The values that only Hypothesis can vouch for."""
    others = set(params) - set(space.fixed) - set(space.scales)
    return canonical({name: params[name] for name in others})


def _repr_states_range(space: Space) -> bool:
    declared = space.declared
    if isinstance(declared, dict):
        declared = [strategy for name, strategy in declared.items() if name not in space.scales]
    # What is left may hold no other call, no object and nothing that was cut short.
    rest = _SELF_DESCRIBING.sub("", stable_repr(declared))
    return re.search(r"\w\(|<|\.\.\.|lambda", rest) is None


def _generated_again(space: Space, key: str, route: dict[str, Any]) -> bool:
    """Repeat the search with the recorded verdicts. No sampler is called."""
    assert space.strategy is not None
    seen: set[str] = set()

    def failed(example: Any) -> bool:
        seen.add(this := _key(space, space.complete(example)))
        return this in route["failing"]

    hypothesis_loop.shrink(space.strategy, route["seed"], route["examples"], failed)
    return key in seen
