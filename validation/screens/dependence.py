"""Dependence between draws: correlations, lattices, bursts, cycles and sorted output."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np

from validation.counts.binning import BINS, FINE_BINS, Binned
from validation.counts.events import Event
from validation.counts.tally import Tally
from validation.engine.candidates import Candidate, Picture
from validation.engine.pictures import grid
from validation.screens.protocol import SERIAL_TRIES, Counts, Score, Screen
from validation.statistics.marginal import Mask, Signal, widened
from validation.statistics.rounding import Floats
from validation.statistics.serial import Table, Tables, cycle_length, disjoint_starts, tuple_table

_LAGS = range(1, 9)
_RULERS = ((1, 2), (3, 7), (5, 8))  # their differences are all the lags but 6
_PLAIN = 1e6  # the clarity of a fault that needs no statistics to be understood
_STANDS_OUT = 12


@dataclass(frozen=True)
class Pattern(Event):
    """A pair or a triple of draws, ``lag`` apart, falls in the ``chosen`` bins."""

    lag: int
    chosen: Mask
    trials_are = "groups of draws"
    positional = True

    def count(self, batch: Binned) -> tuple[int, int]:
        labels = batch.fine_labels // (FINE_BINS // len(self.chosen))
        starts = disjoint_starts(len(labels), self.lag, self.chosen.ndim)
        places = tuple(labels[starts + place * self.lag] for place in range(self.chosen.ndim))
        return int(self.chosen[places].sum()), len(starts)

    def trials_per_draw(self, batch: int) -> float:
        return min(1 / self.chosen.ndim, 1 - self.lag / batch)


@dataclass(frozen=True)
class _Key:
    kind: str
    lags: tuple[int, ...]


class Dependence(Screen):
    needs_order = True

    def count(self, batch: Binned, tally: Tally) -> None:
        labels, fine = batch.labels, batch.fine_labels
        # Half a batch apart is where a sampler that makes two values at once often puts them.
        half = (len(labels) + 1) // 2
        # A table of triples holds three tables of pairs, for the price of one.
        near, middle, far = (tuple_table(labels, BINS, *both) for both in _RULERS)
        pairs = [near.sum(2), near.sum(1), middle.sum(2), middle.sum(0), far.sum(2)]
        pairs += [tuple_table(labels, BINS, 6), middle.sum(1), far.sum(1)]
        tally.add(
            _Key("pairs", (*_LAGS, half)), np.stack([*pairs, tuple_table(labels, BINS, half)])
        )
        tally.add(_Key("fine pairs", (1,)), tuple_table(fine, FINE_BINS, 1)[None])
        tally.add(_Key("triples", (1,)), near[None])
        has_cycle = any(key.kind == "cycle" for key in _keys(tally))
        if not has_cycle and (lag := cycle_length(batch.x, fine)):
            tally.add(_Key("cycle", (lag,)), tuple_table(labels, BINS, lag)[None])

    def scores(self, counts: Counts) -> Iterator[Score]:
        shares = np.diff(counts.histogram.middle[counts.binning.bin_boundaries(BINS)])
        for key in _keys(counts.tally):
            tables, score = Tables(counts.tally.sums[key]), partial(_score, counts, key)
            if key.kind == "cycle":
                yield score(tables.diagonal("cycle"), _PLAIN)
                continue
            yield score(tables.lattice())
            if key.kind != "fine pairs":
                yield score(tables.coarsened(4).lattice())
            if key.kind == "pairs":
                yield score(tables.correlation(1, shares), 4)
                yield score(tables.correlation(2, shares), 2)
                yield score(tables.fullest_cell())
                if tables.one_way:
                    yield score(tables.diagonal("sorted"), _PLAIN)


def _keys(tally: Tally) -> list[_Key]:
    return [key for key in tally.sums if isinstance(key, _Key)]


def _score(counts: Counts, key: _Key, worst: tuple[int, Signal], clarity: float = 1) -> Score:
    lag, signal = key.lags[worst[0]], worst[1]
    shape = "triples" if signal.cells.ndim == 3 else f"lag {lag}"
    cells = f", {signal.cells.size} cells" if signal.test == "lattice" else ""
    candidate = partial(_candidate, counts, signal, lag, counts.tally.sums[key][worst[0]])
    return Score.of(signal, SERIAL_TRIES, candidate, clarity, f", {shape}{cells}")


def _candidate(counts: Counts, signal: Signal, lag: int, table: Table) -> Candidate[Event]:
    binning = counts.binning
    cuts, width = binning.bin_boundaries(len(signal.cells)), signal.cells.ndim
    low, high = (
        float(reduce(np.multiply.outer, [shares] * width)[signal.cells].sum())
        for shares in counts.histogram.bounds(cuts[:-1], cuts[1:])
    )
    diagnosis, what = _words(signal, lag)
    if binning.quantity.name:
        diagnosis += f" It shows in {binning.quantity.name}."
    # Any lag within a batch, and any set of cells unless the law or the test fixes it.
    sets = {"lattice": signal.cells.size * math.log(2), "burst": math.log(signal.cells.size)}
    return Candidate(
        Pattern(lag, signal.cells),
        widened(low, high, width * binning.tolerance),
        signal.rate,
        what,
        diagnosis,
        width * binning.doubts.total,
        sets.get(signal.test, 0) + math.log(4 * (16 if lag <= 8 else 2**17)),
        pictures=(_picture(table, lag, binning.quantity.name),),
    )


def _picture(table: Table, lag: int, quantity: str) -> Picture:
    table, of = Tables(table[None]).coarsened(_coarsening(table)).counts[0], quantity or "a draw"
    titles = (
        f"quantile of {of}",
        "quantile of the next" if lag == 1 else f"quantile {lag:,} draws on",
    )
    if table.ndim == 2:
        return grid(
            f"{table.sum():,} pairs of screening draws, against independence.", titles, table
        )
    first = int(np.argmax(_terms(table).sum(axis=(1, 2))))
    low, high = np.append(0, np.cumsum(table.sum(axis=(1, 2))))[[first, first + 1]] / table.sum()
    caption = (
        f"A slice of the cube of triples: the {table[first].sum():,} pairs that follow a draw "
        f"between the quantiles {low:.2f} and {high:.2f}, against independence."
    )
    return grid(caption, titles, table[first])


def _coarsening(table: Table) -> int:
    """The bins to merge: as few as let the pattern stand out from the noise of a cell."""
    tables, strengths = Tables(table[None]), {}
    for factor in (len(table) // bins for bins in (64, 32, 16, 8, 4) if bins <= len(table)):
        strengths[factor] = float(_terms(tables.coarsened(factor).counts[0]).mean())
        if strengths[factor] > _STANDS_OUT:
            break
    return max(strengths, key=strengths.__getitem__)


def _terms(table: Table) -> Floats:
    """Each cell's part of Pearson's statistic. Chance gives about 1."""
    expected = Tables(table[None]).independent[0] * table.sum()
    return np.asarray((table - expected) ** 2 / np.maximum(expected, 1))


def _words(signal: Signal, lag: int) -> tuple[str, str]:
    """What is wrong, and the event that shows it."""
    apart = "consecutive draws" if lag == 1 else f"draws {lag:,} apart"
    if signal.test == "sorted":
        return "The draws come out sorted.", "neighbours close together"
    if signal.test == "cycle":
        return f"The draws repeat in a cycle of {lag:,}.", f"matches between {apart}"
    if signal.test.startswith("correlation"):
        sizes = signal.test != "correlation"
        diagnosis = (
            f"The draws are not independent: {'the sizes of ' if sizes else ''}{apart} have a "
            f"correlation of about {signal.value:.2g} (lag {lag})."
        )
        if sizes:
            return diagnosis, f"pairs {'alike' if signal.value > 0 else 'unlike'} in size"
        side = "the same side" if signal.value > 0 else "opposite sides"
        return diagnosis, f"pairs well out on {side} of the median"
    groups, space = ("triples", "cube") if signal.cells.ndim == 3 else ("pairs", "square")
    diagnosis = (
        f"The draws are not independent: {groups} of {apart} fill the {space} of their quantiles "
        "unevenly, as on a lattice."
    )
    return diagnosis, f"{groups} in {signal.cells.sum():,} of its {signal.cells.size:,} cells"
