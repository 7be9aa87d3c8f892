"""Run the screens: count a block of draws, and pick the candidates from the counts so far."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

from validation.counts.events import Event
from validation.counts.pictures import picture
from validation.counts.setup import Setup
from validation.counts.tally import Tally
from validation.counts.unseen import unseen_errors
from validation.engine.candidates import Candidate
from validation.engine.run import Block
from validation.errors import SamplerFault
from validation.results import Statistic
from validation.screens.all import SCREENS
from validation.screens.protocol import Counts, Score, Screen
from validation.statistics.binomial import excess_evidence
from validation.statistics.marginal import widened
from validation.text import percentages

_BEYOND_DOUBT = 30


@dataclass(frozen=True)
class Policy:
    """How the counts are read.

    At most ``most`` candidates are taken at each look. An error is sure to be caught from a score
    of ``sure_score`` on: that at which an interval is confirmed in the end, plus 2.5 for a power
    of 99%.
    """

    most: int = 3
    sure_score: float = 7.5
    fresh_draws: bool = True
    sequence: str = "a batch"


@dataclass(frozen=True)
class Review:
    """``obstacle`` says why something suspicious cannot be put to the test."""

    surprise: float
    candidates: list[Candidate[Event]]
    obstacle: str | None
    statistics: tuple[Statistic, ...]
    unseen: dict[str, float]
    pictures: dict[int, dict[str, Any]]
    needs_detail: bool


@dataclass(frozen=True)
class _Entry:
    quantity: int
    screen: Screen
    score: Score


def _screens(setup: Setup[Any], policy: Policy) -> list[Screen]:
    return [
        screen
        for screen in SCREENS
        if (setup.design.in_order or not screen.needs_order)
        and (policy.fresh_draws or not screen.needs_fresh_draws)
    ]


def tally(setup: Setup[Any], block: Block, policy: Policy, all_in_detail: bool) -> list[Tally]:
    """Detail is dear, so unless it is asked for, it is read in a block's first batch only."""
    tallies, screens = [Tally() for _ in setup.binnings], _screens(setup, policy)
    plain = [screen for screen in screens if not screen.needs_detail]
    for call, batch in enumerate(setup.batches(block)):
        for number, each in enumerate(tallies):
            binned = setup.binned(number, batch)
            binned.in_detail = (all_in_detail or call == 0) and number in setup.in_detail
            try:
                for screen in screens if binned.in_detail else plain:
                    screen.count(binned, each)
            except SamplerFault as fault:
                raise batch.locating(fault) from None
    compared = [(b, each) for b, each in zip(setup.binnings, tallies, strict=True) if b.law is None]
    for batch in setup.reference_batches(block) if compared else ():
        for binning, each in compared:
            each.add("reference", binning.count_reference(binning.quantity.read(batch)))
    return tallies


def review(setup: Setup[Any], tallies: list[Tally], policy: Policy, threshold: float) -> Review:
    counts = [Counts(*pair, policy.sequence) for pair in zip(setup.binnings, tallies, strict=True)]
    tries = math.log(len(counts))
    entries = [
        _Entry(number, screen, replace(score, surprise=score.surprise - tries))
        for number, each in enumerate(counts)
        for screen in _screens(setup, policy)
        for score in screen.scores(each)
        if not math.isnan(score.surprise)
    ]
    candidates, surprise, obstacle = _candidates(entries, counts, threshold, policy.most)
    strongest = max(entries, key=lambda entry: entry.score.surprise)
    shown = list(dict.fromkeys(each.quantity for each in candidates)) or [strongest.quantity]
    spans = [
        span for each in candidates if not each.event.positional for span in each.event.spans[:2]
    ]
    # Any run makes the planned draws, so those are what a pass can promise.
    planned = setup.design.point.budget
    binned = [(each.binning, each.histogram) for each in counts]
    return Review(
        surprise,
        candidates,
        obstacle,
        _statistics([entry.score for entry in entries if entry.quantity == shown[0]]),
        unseen_errors(binned, planned, policy.sure_score + tries / 4),
        {number: picture(*binned[number], spans) for number in shown},
        strongest.screen.needs_detail,
    )


def _candidates(
    entries: list[_Entry], counts: list[Counts], threshold: float, most: int
) -> tuple[list[Candidate[Event]], float, str | None]:
    """The clearest candidates, the greatest surprise that rounding leaves, and any obstacle."""

    def priority(entry: _Entry) -> float:
        """A coordinate with its exact law is the easiest witness to understand."""
        binning, score = counts[entry.quantity].binning, entry.score
        plainness = 1 + (not binning.quantity.derived) + (binning.law is not None)
        weight = 30**plainness if score.surprise > _BEYOND_DOUBT else 1
        return float(-score.surprise * score.clarity * weight)

    surprise = max([0.0, *(e.score.surprise for e in entries if e.score.surprise < threshold)])
    candidates: list[Candidate[Event]] = []
    obstacle = None
    for entry in sorted((e for e in entries if e.score.surprise >= threshold), key=priority):
        score, candidate = entry.score, entry.score.candidate()
        draws = counts[entry.quantity].histogram.total
        if excess_evidence(candidate.estimate, candidate.allowed) * draws < 1:
            continue  # within what rounding and the tolerance allow
        surprise = max(surprise, score.surprise)
        if not excess_evidence(
            candidate.estimate, widened(*candidate.allowed, 4 * candidate.doubt)
        ):
            obstacle = obstacle or _disagreement(candidate)
            continue
        candidates.append(
            replace(candidate, test=score.test, surprise=score.surprise, quantity=entry.quantity)
        )
        if len(candidates) == most:
            break
    return candidates, surprise, obstacle


def _disagreement(candidate: Candidate[Event]) -> str:
    stated, seen = percentages(sum(candidate.allowed) / 2, candidate.estimate)
    second = "cannot confirm" if candidate.doubt >= 1 else "does not bear out"
    return (
        f"its cdf gives {stated} for {candidate.what}, where the sampler gave {seen}, "
        f"but its own density {second} the cdf"
    )


def _statistics(scores: list[Score]) -> tuple[Statistic, ...]:
    """Every test of the distribution, and the most suspicious of each other family."""
    best: dict[str, Score] = {}
    for score in scores:
        family = score.test if score.test.startswith("chi") else score.test.split(",")[0]
        if family not in best or score.surprise > best[family].surprise:
            best[family] = score
    return tuple(
        Statistic(s.test, float(s.value), math.exp(-max(s.surprise, 0))) for s in best.values()
    )
