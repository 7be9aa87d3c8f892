"""From a failing point to the most ordinary one that still fails."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from validation.results import Params
from validation.search import hypothesis_loop
from validation.search.space import Space
from validation.search.strategies import Scale

Fails = Callable[[Params], bool]

_BISECTIONS = 12
_POINTS_TO_FIND_A_START = 15
_POINTS_TO_SHRINK = 60


def shrink(space: Space, failing: Params, fails: Fails, seed: int, count: int) -> Params:
    """``fails`` must be memoised; ``seed`` and ``count`` are those that made the candidates."""
    scales = space.scales
    if set(failing) - set(space.fixed) - set(space.scales):
        found, failing = failing, _by_hypothesis(space, failing, fails, seed, count)
        # Hypothesis shrinks only what it can generate, and some points are our own.
        scales = space.ranges if failing is found else scales
    for name, scale in scales.items():
        if fails(ordinary := {**failing, name: scale.ordinary}):
            failing = ordinary
    for name, scale in scales.items():
        failing = toward(scale, name, failing, scale.ordinary, fails, _BISECTIONS)
    return failing


def toward(
    scale: Scale, name: str, failing: Params, good: Any, fails: Fails, bisections: int
) -> Params:
    """The failing point nearest to the value ``good``, as far as bisection finds."""
    for _ in range(bisections):
        middle = scale.between(good, failing[name])
        low, high = sorted((good, failing[name]))
        between = [value for d in (1, 2, 3) if low < (value := scale.value(middle, d)) < high]
        if not between or scale.close(low, high):
            break
        if fails(candidate := {**failing, name: between[0]}):
            failing = candidate
        else:
            good = between[0]
    return failing


def _by_hypothesis(space: Space, failing: Params, fails: Fails, seed: int, count: int) -> Params:
    """Shrink the values of other strategies, which only Hypothesis knows how to simplify."""
    assert space.strategy is not None
    held = {name: failing[name] for name in space.scales}
    answers = {space.key(failing): True}
    allowance, started = _POINTS_TO_FIND_A_START, False

    def still_fails(example: Any) -> bool:
        nonlocal allowance, started
        params = {**space.complete(example), **held}
        key = space.key(params)
        if key not in answers:
            allowance -= 1
            answers[key] = allowance >= 0 and fails(params)
        if answers[key] and not started:
            allowance, started = _POINTS_TO_SHRINK, True
        return answers[key]

    simplest = hypothesis_loop.shrink(space.strategy, seed, count, still_fails)
    if simplest is None:
        return failing
    shrunk = {**space.complete(simplest), **held}
    return shrunk if fails(shrunk) else failing
