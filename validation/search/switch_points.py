"""Points at which a sampler may change its algorithm."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from validation.results import Params
from validation.search.strategies import Scale

# NumPy alone switches at 0.1, 1/3, 1/2, 1, 10, 30, 1e-8, 1e-5, 1e6 and 2**32.
_ROUND = (
    *(1e-8, 1e-5, 1e-4, 1e-3, 0.01, 0.1, 0.25, 1 / 3, 0.5, 0.9, 0.99, 0, -1),
    *(math.nextafter(1, 0), 1, math.nextafter(1, 2), 2, 3, 4, 5, 8, 10, 12, 15, 16, 20, 25, 30),
    *(32, 40, 50, 60, 64, 100, 128, 200, 256, 500, 1000, 1024, 10**4, 10**5, 10**6, 10**9),
    *(2**15, 2**16, 2**24, 2**31, 2**32, 2**53),
)
_MOST_CONSTANTS = 24
_MOST_PRODUCTS = 6
_MOST_COMBINATIONS = 36


def _inside(scale: Scale, numbers: Sequence[float]) -> list[Any]:
    kept = [x for x in numbers if scale.low <= x <= scale.high]
    return list(dict.fromkeys(map(scale.clip, kept)))


def _neighbours(scale: Scale, constant: float) -> list[float]:
    whole = [constant - 1, constant + 1] if scale.integer or abs(constant) > 2 else []
    if scale.integer or not constant:  # beside zero are only subnormal floats
        return whole
    return [math.nextafter(constant, -math.inf), math.nextafter(constant, math.inf), *whole]


def at_constants(
    ranges: Mapping[str, Scale], constants: Sequence[float], base: Params
) -> list[Params]:
    """Each parameter in turn at each constant of the code, and all at once if those are few."""
    inside = {name: _inside(scale, constants)[:_MOST_CONSTANTS] for name, scale in ranges.items()}
    columns = [[{**base, name: value} for value in values] for name, values in inside.items()]
    points = [point for row in itertools.zip_longest(*columns) for point in row if point]
    choices = [values or [base[name]] for name, values in inside.items()]
    if ranges and math.prod(map(len, choices)) <= _MOST_COMBINATIONS:
        points += [base | dict(zip(ranges, c, strict=True)) for c in itertools.product(*choices)]
    return points


def near_constants(
    ranges: Mapping[str, Scale], constants: Sequence[float], others: Sequence[Params]
) -> list[Params]:
    """Each constant and its neighbours, with the other parameters as in ``others``."""
    points, bases = [], itertools.cycle(others)
    for name, scale in ranges.items():
        # `abs(x) == 3` and `x == -LIMIT` leave only the positive number in the code.
        signed = [*constants, *(-each for each in constants)]
        for constant in _inside(scale, signed)[:_MOST_CONSTANTS]:
            mirrored = [1 - constant] if 0 < constant < 1 and scale.high <= 1 else []
            values = [constant, constant, *_neighbours(scale, constant), *mirrored]
            points += [
                {**next(bases), name: scale.clip(value)}
                for value in values
                if scale.low <= value <= scale.high
            ]
    return points + _at_products(ranges, constants, bases)


def _at_products(
    ranges: Mapping[str, Scale], constants: Sequence[float], bases: Iterator[Params]
) -> list[Params]:
    """Where two parameters multiply to a constant, as a binomial's n and p do."""
    points = []
    for (one, first), (other, second) in itertools.permutations(list(ranges.items())[:3], 2):
        if first.low < 0 or second.low < 0 or second.integer or (one > other and not first.integer):
            continue
        for constant in [each for each in constants if each > 2][:_MOST_PRODUCTS]:
            tries = (next(bases) for _ in range(8))
            fitting = (b for b in tries if second.low * b[one] < constant < second.high * b[one])
            if base := next(fitting, None):
                values = (constant / base[one] * factor for factor in (1 - 1e-9, 1, 1 + 1e-9))
                points += [{**base, other: second.clip(value)} for value in values]
    return points


def at_round_numbers(
    ranges: Mapping[str, Scale], others: Sequence[Params], rng: np.random.Generator
) -> list[Params]:
    """Compiled code does not show its constants. All parameters take their turns together."""
    inside = {name: _inside(scale, _ROUND) for name, scale in ranges.items()}
    count = max(map(len, inside.values()), default=0)
    points = [dict(base) for base in itertools.islice(itertools.cycle(others), count)]
    for name, values in inside.items():
        for value, row in zip(values, rng.permutation(count).tolist(), strict=False):
            points[row][name] = value
    return points
