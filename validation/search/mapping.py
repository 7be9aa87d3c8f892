"""After a failure: how far it reaches along each parameter, and where it is worst."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from validation.results import Outcome, Params, Verdict
from validation.search.shrinking import Fails, toward
from validation.search.space import Space

Ranges = dict[str, tuple[Any, Any]]

MOST_POINTS = 20
_BISECTIONS = 3
_CLEARLY_WORSE = 1.1


def map_failure(
    space: Space, failing: Params, fails: Fails, tried: Callable[[], list[Outcome]]
) -> None:
    """Try the ends of each range, then between them, then the worst values of all together."""
    for name, scale in space.ranges.items():
        for end in (scale.high, scale.low):
            line = _line(space, name, failing, tried())
            beyond = [x for x in line if (x > failing[name]) == (end > failing[name])]
            bounded = any(x != failing[name] and line[x].verdict is Verdict.PASS for x in beyond)
            if not bounded:
                fails({**failing, name: end})
    worst = dict(failing)
    for name, scale in space.ranges.items():
        for side, end in enumerate((scale.low, scale.high)):
            line = _line(space, name, failing, tried())
            last = _run(line, failing[name])[side]
            beyond = [x for x in line if (x > last if side else x < last)]
            edge = min(beyond, key=lambda x: abs(x - last), default=end)
            toward(scale, name, {**failing, name: last}, edge, fails, _BISECTIONS)
        low, high = _run(_line(space, name, failing, tried()), failing[name])
        for share in () if scale.close(low, high) else (0.5, 0.75, 0.25):
            value = scale.value(scale.between(low, high, share), 2)
            if not fails({**failing, name: value}) or len(space.ranges) > 2:
                break
        line = _line(space, name, failing, tried())
        worst[name] = most_severe(line[failing[name]], list(line.values())).params[name]
    fails(worst)


def extremes(space: Space, failing: Params, candidates: Sequence[Params]) -> list[Params]:
    """The greatest and the least example of each parameter whose range only Hypothesis knows."""
    points = []
    for name in (name for name in failing if name not in space.ranges | space.fixed):
        sized = [each for each in candidates if _size(each.get(name)) is not None]
        for pick in (max, min) if sized else ():
            example = pick(sized, key=lambda each: _size(each[name]))
            # One strategy of dicts may tie its values to each other.
            points.append(example if space.names is None else {**failing, name: example[name]})
    return points[: MOST_POINTS // 2]


def _size(value: object) -> Any:
    if isinstance(value, numbers.Real):
        return None if value != value else value
    if isinstance(value, np.ndarray):
        return value.size
    return len(value) if isinstance(value, list | tuple) else None


def failing_ranges(space: Space, failing: Params, tried: Sequence[Outcome]) -> Ranges:
    """Along each parameter through ``failing``, the run of failures that it lies in."""
    runs = {name: _run(_line(space, name, failing, tried), failing[name]) for name in space.ranges}
    return {name: (low, high) for name, (low, high) in runs.items() if low < high}


def most_severe(first: Outcome, others: Sequence[Outcome]) -> Outcome:
    """``first``, unless another failure is worse by more than noise would make it."""
    failures = [outcome for outcome in others if outcome.verdict is Verdict.FAIL]
    worst = max(failures, key=_severity, default=first)
    return worst if _severity(worst) > _CLEARLY_WORSE * _severity(first) else first


def _severity(outcome: Outcome) -> float:
    """On a scale that still tells 96% of the draws from all of them."""
    return -math.log1p(-min(outcome.severity, 0.999))


def _line(space: Space, name: str, through: Params, tried: Sequence[Outcome]) -> dict[Any, Outcome]:
    """The outcomes that differ from ``through`` in this parameter alone, by its value."""
    identity = space.identity(through)
    return {
        outcome.params[name]: outcome
        for outcome in tried
        if space.identity({**outcome.params, name: through[name]}) == identity
    }


def _run(line: dict[Any, Outcome], value: Any) -> tuple[Any, Any]:
    values = sorted(line)
    first = last = values.index(value)
    while first > 0 and line[values[first - 1]].verdict is Verdict.FAIL:
        first -= 1
    while last + 1 < len(values) and line[values[last + 1]].verdict is Verdict.FAIL:
        last += 1
    return values[first], values[last]
