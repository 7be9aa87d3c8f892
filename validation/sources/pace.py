"""Time a source, and fit a point's work into its share of the claim's time."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from validation.errors import Interruption
from validation.results import Pace
from validation.search.streams import Point
from validation.sources.callables import Sampler
from validation.sources.estimators import Replicates
from validation.sources.protocol import FIRST_CALL, LARGEST_BATCH, Source

_SLOW = 5e-5  # seconds for each draw
_FEWEST_DRAWS = 300
_SLOW_FIT = 0.25  # seconds
_FEWEST_FITS = 128
_WORTH_A_POINT = 2000
_CALLS_WORTH_A_POINT = 512
_SECONDS_PER_ENTRY = 5e-8  # to screen one call's estimate
_SECONDS_FOR_SMALL_CALLS = 2.0
_MOST_SMALL_CALLS = 2**13
_DEAR_CALL = 1e-3  # seconds; far above a library's usual call, even on a busy machine
_RETIMINGS = 3
_WORTH_RETIMING = 0.5  # seconds
_COMPILES_FROM = 0.01  # seconds
_TIMED = 2**51  # the numbers of the draws that are timed start here


@dataclass
class _Stopwatch:
    drawn: int = 0
    first: int = _TIMED

    def seconds(self, sources: list[Source], size: int) -> float:
        started = time.perf_counter()
        for source in sources:
            self.drawn += size
            source.draw(self.first + self.drawn, size)
        return time.perf_counter() - started


def paced(point: Point, make_sources: Callable[[], list[Source]], sized: Sampler | None) -> Point:
    """The point with the budget and the pace that its time allows.

    Both are rounded coarsely, so that runs agree unless the machine's speed changes much. Faults
    are left for the pilot to find.
    """
    if (share := point.share) is None:
        return point
    budget, pace, stopwatch = point.budget, Pace(), _Stopwatch()
    with suppress(Interruption):
        sources = make_sources()
        cost = _cost_of_a_draw(stopwatch, sources, min(_SLOW, share.seconds / budget), share.most)
        if share.may_cut and cost * budget > share.seconds:
            affordable = max(share.seconds / cost, min(_WORTH_A_POINT, share.most / cost))
            budget = min(budget, max(_power_of_two(affordable), _FEWEST_DRAWS))
        pace = Pace(slow=cost > _SLOW, cut=budget < point.budget)
        if sized is not None and point.every_way:
            pace = _with_small_calls(pace, stopwatch, sources, sized, share.most)
    return replace(point, budget=budget, pace=pace, share=None, timed=stopwatch.drawn)


def paced_calls(replicates: Replicates, sizes: tuple[int, ...], fewest: int) -> Point:
    """An estimator's point, whose budget of calls is spread evenly over ``sizes``."""
    point = replicates.point
    if (share := point.share) is None or not share.may_cut:
        return replace(point, share=None)
    budget, affordable = point.budget, share.seconds / point.budget

    def seconds(number: int, size: int) -> float:
        started = time.perf_counter()
        replicates.draw(_TIMED + number, 1, size)
        return time.perf_counter() - started

    def cost_at(size: int) -> float:
        # A first call may import or compile, and any may meet a busy machine.
        times = [seconds(0, size)]
        while min(times) > affordable and len(times) < (5 if min(times) < 0.01 else 2):
            times.append(seconds(len(times), size))
        return min(times)

    with suppress(Interruption):
        entries = replicates.layout.size
        cost = sum(map(cost_at, sizes)) / len(sizes) + _SECONDS_PER_ENTRY * entries
        if cost > affordable:
            calls = max(share.seconds / cost, min(_CALLS_WORTH_A_POINT, share.most / cost))
            budget = min(budget, max(_power_of_two(calls), fewest))
    return replace(point, budget=budget, pace=Pace(cut=budget < point.budget), share=None)


def paced_fits(point: Point, trial: Callable[[int], object], fits: int) -> Point:
    """An inference's point. ``trial(number)`` makes that many ``fits``."""
    if (share := point.share) is None or not share.may_cut:
        return replace(point, share=None)
    budget, costs = point.budget, []
    with suppress(Interruption):
        for number in range(3):  # a first fit may import or compile
            started = time.perf_counter()
            trial(_TIMED + number)
            costs.append((time.perf_counter() - started) / fits)
            if number and min(costs) > _SLOW_FIT:
                break
    cost = min(costs, default=0.0)
    if cost * budget > share.seconds:
        affordable = max(share.seconds / cost, min(_CALLS_WORTH_A_POINT, share.most / cost))
        budget = min(budget, max(_power_of_two(affordable), _FEWEST_FITS))
    pace = Pace(slow=budget < point.budget and cost > _SLOW_FIT, cut=budget < point.budget)
    return replace(point, budget=budget, pace=pace, share=None, timed=fits * len(costs))


def _cost_of_a_draw(
    stopwatch: _Stopwatch, sources: list[Source], negligible: float, most: float
) -> float:
    size = FIRST_CALL
    # Twice, since a first call may import or compile.
    seconds = min(stopwatch.seconds(sources, size), stopwatch.seconds(sources, size))
    # Further calls depend on the clock, and are left out of the count so that a seed repeats it.
    stopwatch = _Stopwatch(first=2 * _TIMED)
    # While larger calls take hardly longer, the time is that of the call and not of its draws.
    while seconds / size > negligible and size < LARGEST_BATCH and 8 * seconds < most:
        smaller, size = seconds, 4 * size
        seconds = stopwatch.seconds(sources, size)
        if seconds > 20 * smaller:  # the new size was compiled, or the machine was busy
            seconds = stopwatch.seconds(sources, size)
        # A program that is taken for slow is started for every few draws, at a far greater cost.
        for _ in range(_RETIMINGS):
            if max(2.5 * smaller, negligible * size) < seconds < _WORTH_RETIMING:
                seconds = min(seconds, stopwatch.seconds(sources, size))
        if seconds > 2.5 * smaller:
            return min(seconds / size, 4 * smaller / size)
    return seconds / size


def _with_small_calls(
    pace: Pace, stopwatch: _Stopwatch, sources: list[Source], sampler: Sampler, most: float
) -> Pace:
    """A sampler compiles if each new size is slow once. It remembers, as its cache does."""
    times = []
    for size in (sampler.sizes.nearest(1), sampler.sizes.nearest(3)):
        times.append((stopwatch.seconds(sources, size), stopwatch.seconds(sources, size)))
    if all(first > max(_COMPILES_FROM, 5 * again) for first, again in times):
        sampler.compiles = True
    # Small calls have about ten draws, so where the draws are slow, that is what they cost.
    factor, dear = (4 if pace.slow else 1), min(_DEAR_CALL, most / _MOST_SMALL_CALLS)
    each, uncounted = factor * min(times[-1]), _Stopwatch(first=3 * _TIMED)
    for _ in range(_RETIMINGS):
        if dear < each < 20 * _DEAR_CALL:
            each = min(each, factor * uncounted.seconds(sources, sampler.sizes.nearest(3)))
    affordable = min(_SECONDS_FOR_SMALL_CALLS, most / 4) / max(each, 1e-9)
    limit = _power_of_two(affordable) if each > dear else None
    return replace(pace, compiles=sampler.compiles, small_calls=limit)


def _power_of_two(count: float) -> int:
    return 1 << max(int(count).bit_length() - 1, 0)
