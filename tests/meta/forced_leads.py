"""True claims, checked with one screen made to lead at every look.

An honest screen seldom sends a true claim to a confirmation, so false alarms would stay rare even
with no alpha budget at all. Here every look ends in one, and only the budget holds them down.
"""

from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from unittest import mock

import numpy as np
from hypothesis import strategies as st
from scipy import stats

import validation as v
from tests.meta import inferences
from validation.engine.candidates import Candidate
from validation.experiments import within_calls
from validation.screens import coarse_grid, collisions, ranks, review, sizes
from validation.screens.all import CALL_SCREENS
from validation.statistics.grids import EvenGrid

POINTS = {"point": st.integers(1, 4)}
FORCED_SURPRISE = 15.0


def follows(draw, law):
    return v.follows(lambda rng, size, point: draw(rng, size), law, POINTS)


NORMAL = follows(lambda rng, n: rng.normal(size=n), stats.norm())
COUNTS = follows(lambda rng, n: rng.poisson(4, n), stats.poisson(4))
SPARSE = follows(lambda rng, n: rng.integers(30_000, size=n), stats.randint(0, 30_000))
SINGLES = v.follows(
    lambda rng, size, point: rng.random(size, "f4"), stats.uniform(), POINTS, bits=24
)
TABLE = follows(lambda rng, n: rng.integers(200, size=n), v.finite(np.full(200, 1 / 200)))
TWINS = v.matches(*[lambda rng, size, point: rng.exponential(size=size)] * 2, POINTS)
KERNEL = v.preserves(lambda x, rng, point: rng.normal(size=len(x)), stats.norm(), POINTS, steps=1)
POSTERIOR = v.preserves(
    lambda x, data, rng, point: rng.normal(data / 2, 0.5**0.5),
    v.model(lambda rng, size: rng.normal(size=size), lambda x, rng: rng.normal(x)),
    POINTS,
    steps=1,
)

# The start of a screen's name, and a true claim that it reads.
FORCED = {
    "Kolmogorov-Smirnov": ("Kolmogorov-Smirnov", NORMAL),
    "tail scan": ("tail scan", NORMAL),
    "interval scan": ("interval scan", NORMAL),
    "smooth test": ("smooth test", NORMAL),
    "chi-square": ("chi-square", NORMAL),
    "low bits": ("low bits", COUNTS),
    "atom": ("atom", SPARSE),
    "collisions": ("collisions", SPARSE),
    "one outcome": ("one outcome", TABLE),
    "chi-square, every outcome": ("chi-square, every", TABLE),
    "drift": ("drift", NORMAL),
    "lattice": ("lattice", NORMAL),
    "correlation": ("correlation", NORMAL),
    "small sizes": ("sizes", NORMAL),
    "copies": ("copies", SPARSE),
    "repeated blocks": ("repeated blocks", COUNTS),
    "any lag": ("any lag", NORMAL),
    "regularity": ("regularity", COUNTS),
    "uneven calls": ("uneven calls", NORMAL),
    "bits, a grid": ("grid", SINGLES),
    "bits, the birthday test": ("birthday", SINGLES),
    "ranks, a slow chain": ("ranks", inferences.normal(memory=0.99, point=POINTS["point"])),
    "burst": ("burst", NORMAL),
    "interval scan, two samplers": ("interval scan", TWINS),
    "interval scan, a kernel": ("interval scan", KERNEL),
    "interval scan, a model's kernel": ("interval scan", POSTERIOR),
}


def inflated(score):
    """The screen's own event, at a rate that is worth a confirmation."""
    candidate = score.candidate()
    most = candidate.allowed[1]
    return replace(candidate, estimate=min(most + 0.1 * np.sqrt(most * (1 - most)) + 0.005, 1))


class Forced:
    def __init__(self, screen, test):
        self._screen, self._test = screen, test

    def __getattr__(self, name):
        return getattr(self._screen, name)

    def scores(self, counts):
        for score in self._screen.scores(counts):
            if score.test.startswith(self._test):
                yield replace(score, surprise=FORCED_SURPRISE, candidate=partial(inflated, score))
            else:
                yield replace(score, surprise=0.0)


@contextmanager
def sizes_leading():
    """The screen of small sizes is a stage of its own, with a threshold of its own."""
    with mock.patch.object(sizes, "WORTH_CONFIRMING", -np.inf):
        yield


def ranks_leading():
    """Fits are dear, so each point gets one short confirmation, which uses up its budget."""
    limits = {"_LEADS": -np.inf, "_CONFIRMING": 0, "_FEWEST_TO_CONFIRM": 24}
    return mock.patch.multiple(ranks, FITS_PER_TRIAL=100, **limits)


class ForcedCalls(Forced):
    """Shuffles get the same lift, so the confirmation still ranks the screen's own statistic."""

    def look(self, calls, tolerance):
        sign = self._screen.look(calls, tolerance)
        return replace(sign, surprise=FORCED_SURPRISE + np.tanh(sign.surprise / 30))


def any_collision(binning, pool, bits):
    most = len(pool) * 2.0**-19
    return Candidate(collisions.Collision(2.0**-19, bits), (0.0, most), 2 * most, "repeats")


def leading(test):
    if forced := [ForcedCalls(screen, test) for screen in CALL_SCREENS if screen.test == test]:
        return mock.patch.object(within_calls, "CALL_SCREENS", forced)
    if test == "grid":
        return mock.patch.object(coarse_grid, "seen_grid", return_value=EvenGrid(1000.0, 0.0))
    if test == "birthday":
        return mock.patch.object(collisions, "candidate", any_collision)
    if test == "ranks":
        return ranks_leading()
    if test == "sizes":
        return sizes_leading()
    return mock.patch.object(review, "SCREENS", [Forced(screen, test) for screen in review.SCREENS])


def forced_results(name, alpha, seeds):
    screen, claim = FORCED[name]
    with leading(screen):
        return [claim.check(seed=seed, alpha=alpha, draws=1000) for seed in seeds]


def false_alarms(results):
    return sum(result.verdict == "fail" for result in results)


def confirmations(results):
    return float(np.mean([sum(p.confirmations for p in result.points) for result in results]))
