"""Faults that show only at some sizes: in the whole call, at its ends, or between two calls."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.counts.binning import BINS, Binned, Binning
from validation.counts.events import Event
from validation.counts.setup import Setup
from validation.engine.candidates import WORTH_CONFIRMING, Candidate, Picture
from validation.engine.pictures import bars
from validation.engine.run import Block
from validation.screens import phrases
from validation.screens.distribution import Within
from validation.statistics.binomial import divergence, normal_surprise, paired_root, signed_root
from validation.statistics.counting import all_intervals, count_within
from validation.statistics.marginal import Histogram, runs, widened
from validation.statistics.rounding import Floats

Size = int | None  # None: the argument is left out
Bins = NDArray[np.int64]

_PLACES = {"": slice(None), "first": slice(0, 1), "last": slice(-1, None)}
_COPIED_FROM = 8  # the places of one call that the first draw of the next is compared with
_MOST_SIZES_TRIED = 8
_PICTURED_PLACES = 16  # at each end of a call
_FIRST, _LAST = all_intervals(BINS + 1)
# A fault seldom has one size. Faint ones show only where the sizes that share it are added up.
_FAMILIES: tuple[Callable[[int], bool], ...] = (
    *(partial(operator.gt, top) for top in (4, 8, 16, 32, 128, math.inf)),
    lambda size: size % 2 == 1,
    lambda size: size % 4 != 0,
)


@dataclass(frozen=True)
class AtPlace(Event):
    """The draw at one ``place`` of a call lies in a union of intervals ``(low, high]``."""

    lows: Floats
    highs: Floats
    size: int
    place: str
    positional = True

    def count(self, batch: Binned) -> tuple[int, int]:
        x = batch.x.reshape(-1, self.size)[:, _PLACES[self.place]].ravel()
        return count_within(x, self.lows, self.highs), len(x)

    def trials_per_draw(self, batch: int) -> float:
        return 1 / self.size


@dataclass(frozen=True)
class Alike(Event):
    """Two places among the draws of two successive calls fall in the same bin."""

    size: int
    places: tuple[int, int]
    trials_are = "pairs"
    positional = True

    def count(self, batch: Binned) -> tuple[int, int]:
        first, second = batch.labels.reshape(-1, 2 * self.size)[:, self.places].T
        return int(np.count_nonzero(first == second)), len(first)

    def trials_per_draw(self, batch: int) -> float:
        return 1 / (2 * self.size)


def _pairs(size: int) -> dict[str, tuple[int, int]]:
    """Places in two successive calls, by their description."""
    pairs = {
        f"draw {place + 1} of one call and the first of the next": (place, size)
        for place in range(min(size, _COPIED_FROM))
    }
    if size > 1:
        pairs["the last draw of one call and the first of the next"] = (size - 1, size)
        pairs["the first two draws of a call"] = (0, 1)
        pairs["the last two draws of a call"] = (size - 2, size - 1)
        pairs["the first and the last draw of a call"] = (0, size - 1)
    return pairs


@dataclass(frozen=True)
class SizeCounts:
    """One quantity at one size: bins by place, those of any reference, and pairs that are alike.

    ``labels`` has the bin of each draw, in a row for each call.
    """

    bins: dict[str, Bins]
    theirs: Bins | None
    alike: dict[str, tuple[int, int]]
    labels: NDArray[np.uint16]


def count(setup: Setup[Any], block: Block, size: Size) -> dict[int, SizeCounts]:
    """``block`` is that many successive calls."""
    setup, whole = setup.calling(size), Block(block.start, 1, block.calls * block.size)
    (batch,), counts = setup.batches(whole), {}
    watched = sorted(setup.in_detail) or list(range(min(len(setup.binnings), 5)))
    compared = any(setup.binnings[number].law is None for number in watched)
    references = list(setup.reference_batches(whole)) if compared else []
    for number in watched:
        labels = setup.binned(number, batch).labels.reshape(block.calls, block.size)
        places = _PLACES if setup.design.in_order and block.size > 1 else {"": slice(None)}
        bins = {name: _bins(labels[:, part]) for name, part in places.items()}
        theirs = None
        if setup.binnings[number].law is None:
            theirs = _bins(setup.binned(number, references[0]).labels)
        pairs = _pairs(block.size) if setup.design.in_order else {}
        first, second = np.array(list(pairs.values()), dtype=int).reshape(-1, 2).T
        calls = np.hstack([labels[:-1], labels[1:]])
        hits = np.count_nonzero(calls[:, first] == calls[:, second], axis=0).tolist()
        alike = {name: (hit, len(calls)) for name, hit in zip(pairs, hits, strict=True)}
        counts[number] = SizeCounts(bins, theirs, alike, labels)
    return counts


def _bins(labels: NDArray[np.uint16]) -> Bins:
    return np.bincount(labels.ravel(), minlength=BINS)


def review(
    setup: Setup[Any], counted: dict[Size, dict[int, SizeCounts]]
) -> tuple[float, list[tuple[Size, Candidate[Event]]]]:
    """The greatest surprise; and if it is great, its event at each size that may have the fault."""
    watched = list(next(iter(counted.values())))
    suspicions = []
    for number in watched:
        sizes = _BySize(setup.binnings[number], number, {s: c[number] for s, c in counted.items()})
        suspicions += [sizes.in_intervals(), sizes.in_pairs()]
    surprise, candidates = max(suspicions, key=lambda suspicion: suspicion[0])
    surprise -= math.log(len(suspicions))
    if surprise < WORTH_CONFIRMING:
        return surprise, []
    chosen = list(candidates)
    # The smallest sizes come first, and the likeliest is never left out.
    likeliest = max(chosen, key=lambda pair: pair[1].surprise)
    first = chosen[: _MOST_SIZES_TRIED - 1]
    return surprise, first if any(pair is likeliest for pair in first) else [*first, likeliest]


class _BySize:
    """The counts of one quantity at every size."""

    def __init__(self, binning: Binning, number: int, counts: dict[Size, SizeCounts]) -> None:
        self._binning, self._number, self._counts = binning, number, counts
        self._cuts = binning.bin_boundaries(BINS)
        numbers = [size or 1 for size in counts]
        families = [[belongs(size) for size in numbers] for belongs in _FAMILIES]
        self._groups = np.vstack([np.eye(len(counts), dtype=int), families])
        self._theirs = None
        if binning.law is None:
            self._theirs = np.array([each.theirs for each in counts.values()])
            low = high = np.append(0, np.cumsum(self._theirs.sum(0))) / self._theirs.sum()
        else:
            low, high = binning.low[self._cuts], binning.high[self._cuts]
        self._law = Histogram(np.zeros(BINS, dtype=np.int64), low, high, binning.tolerance)

    def in_intervals(self) -> tuple[float, Iterator[tuple[Size, Candidate[Event]]]]:
        none = np.zeros(BINS, dtype=np.int64)
        bins = np.array(
            [
                [
                    c.bins.get(p, c.bins[""] if s in (1, None) else none)
                    for s, c in self._counts.items()
                ]
                for p in _PLACES
            ]
        )
        sums = np.cumsum(np.pad(self._groups @ bins, [(0, 0), (0, 0), (1, 0)]), axis=2)
        hits, trials = sums[..., _LAST] - sums[..., _FIRST], np.maximum(sums[..., -1:], 1)
        low, high = self._law.bounds(_FIRST, _LAST)
        scores = signed_root(hits, trials, low - self._law.tolerance, high + self._law.tolerance)
        if self._theirs is not None:  # the reference may rightly change with the size too
            theirs = np.cumsum(np.pad(self._groups @ self._theirs, [(0, 0), (1, 0)]), axis=1)
            share = (theirs[:, _LAST] - theirs[:, _FIRST]) / trials[0]
            margin = self._law.tolerance
            scores[0] = paired_root(hits[0], trials[0], share - margin, share + margin)
            if not any("first" in each.bins for each in self._counts.values()):
                scores[1:] = 0
        scores = np.abs(scores) * (sums[..., -1:] > 0)
        place, group, at = np.unravel_index(np.argmax(scores), scores.shape)
        surprise = float(normal_surprise(scores[place, group, at])) - math.log(scores.size / 4)
        chosen = np.isin(np.arange(BINS), np.arange(_FIRST[at], _LAST[at]))
        rate = float(hits[place, group, at] / trials[place, group, 0])
        if self._law.allowed(chosen)[0] > 0.55 and not chosen.all():
            chosen, rate = ~chosen, 1 - rate
        return surprise, self._intervals(list(_PLACES)[place], bins[place], chosen, rate, group)

    def _intervals(
        self, place: str, bins: Bins, chosen: NDArray[np.bool_], rate: float, group: Any
    ) -> Iterator[tuple[Size, Candidate[Event]]]:
        binning, allowed = self._binning, self._law.allowed(chosen)
        if self._theirs is not None and not place:
            theirs = self._groups[group] @ self._theirs
            share = float(theirs[chosen].sum() / theirs.sum())
            allowed = widened(share, share, binning.tolerance)
        cells = np.repeat(chosen, np.diff(self._cuts))
        lows, highs = (binning.boundaries[ends] for ends in runs(cells))
        if not len(lows):
            return
        what = f"{phrases.draws(binning)} {phrases.intervals(binning, lows, highs)}"
        doubt = binning.doubts.about(lows, highs)
        hits, trials = bins[:, chosen].sum(axis=1), bins.sum(axis=1)
        for size, seen in zip(self._counts, bins, strict=True):
            alone = not place or size in (1, None)
            event = Within(lows, highs) if alone else AtPlace(lows, highs, size or 1, place)
            where = "" if alone else f" as the {place} of a call"
            pictures = [self._by_size(what + where, hits, trials, allowed, size)]
            if "first" in (counts := self._counts[size]).bins:
                by_place = self._by_place(what, chosen[counts.labels], allowed, place)
                pictures.insert(0 if place else 1, by_place)
            candidate = Candidate(
                event, allowed, rate, what + where, _at(size), doubt, pictures=tuple(pictures)
            )
            yield from self._unless_refuted(size, candidate, seen[chosen].sum(), seen.sum())

    def in_pairs(self) -> tuple[float, Iterator[tuple[Size, Candidate[Event]]]]:
        names = list(dict.fromkeys(name for each in self._counts.values() for name in each.alike))
        if not names:
            return 0.0, iter(())
        table = np.array(
            [[c.alike.get(name, (0, 0)) for c in self._counts.values()] for name in names]
        )
        hits, trials = np.moveaxis(self._groups @ table, -1, 0)
        bins = np.arange(BINS)
        low, high = (float(shares @ shares) for shares in self._law.bounds(bins, bins + 1))
        allowed = widened(low, high, 2 * self._law.tolerance)
        scores = np.abs(signed_root(hits, np.maximum(trials, 1), *allowed)) * (trials > 0)
        name, group = np.unravel_index(np.argmax(scores), scores.shape)
        surprise = float(normal_surprise(scores[name, group])) - math.log(scores.size)
        rate = float(hits[name, group] / max(trials[name, group], 1))
        return surprise, self._alike(names[name], allowed, rate)

    def _alike(
        self, name: str, allowed: tuple[float, float], rate: float
    ) -> Iterator[tuple[Size, Candidate[Event]]]:
        quantity, doubt = self._binning.quantity.name, 2 * self._binning.doubts.total
        what = f"pairs alike in {quantity}" if quantity else "pairs that are alike"
        hits, trials = np.transpose(
            [each.alike.get(name, (0, 0)) for each in self._counts.values()]
        )
        for size, counts in self._counts.items():
            if name in counts.alike:
                diagnosis = f"{_at(size)} There, {name} depend on each other."
                event = Alike(size or 1, _pairs(size or 1)[name])
                pictures = (self._by_size(f"{what} ({name})", hits, trials, allowed, size),)
                candidate = Candidate(
                    event, allowed, rate, what, diagnosis, doubt, pictures=pictures
                )
                yield from self._unless_refuted(size, candidate, *counts.alike[name])

    def _by_size(
        self, what: str, hits: Bins, trials: Bins, allowed: tuple[float, float], size: Size
    ) -> Picture:
        sizes = [each for each, tried in zip(self._counts, trials, strict=True) if tried]
        return bars(
            f"The {what}, at each size that was tried.",
            "size",
            hits=hits[trials > 0],
            trials=trials[trials > 0],
            allowed=allowed,
            marked=[each == size for each in sizes],
            names=["none" if each is None else str(each) for each in sizes],
            against="law" if self._theirs is None else "other draws",
        )

    def _by_place(
        self, what: str, hits: NDArray[np.bool_], allowed: tuple[float, float], place: str
    ) -> Picture:
        """``hits`` has a row for each call."""
        calls, size = hits.shape
        places = np.arange(size)
        shown = np.union1d(places[:_PICTURED_PLACES], places[-_PICTURED_PLACES:])
        ends = " Only the ends of a call are shown." if len(shown) < size else ""
        return bars(
            f"The {what}, at each position of {calls:,} calls with size={size}.{ends}",
            "position in the call",
            hits=hits[:, shown].sum(axis=0),
            trials=calls,
            allowed=allowed,
            marked=np.isin(shown, places[_PLACES[place]]),
            names=[str(each + 1) for each in shown],
            against="law" if self._theirs is None else "other draws",
        )

    def _unless_refuted(
        self, size: Size, candidate: Candidate[Event], hits: int, trials: int
    ) -> Iterator[tuple[Size, Candidate[Event]]]:
        """With the log of the odds that this size's own count gives the suspicion."""
        if not trials:
            return
        suspected = float(np.clip(candidate.estimate, 0.01, 0.99))
        claimed = float(np.clip(np.clip(candidate.estimate, *candidate.allowed), 1e-9, 1 - 1e-9))
        odds = trials * (divergence(hits / trials, claimed) - divergence(hits / trials, suspected))
        if odds > -4:
            yield size, replace(candidate, surprise=float(odds), quantity=self._number)


def _at(size: Size) -> str:
    return "It fails with `size` left out." if size is None else f"It fails at size={size}."
