"""Whether one part of each batch, or of a file, has another distribution than the rest."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from validation.counts.binning import BINS, Binned
from validation.counts.events import Event
from validation.counts.tally import Tally
from validation.engine.candidates import Candidate, Picture
from validation.engine.pictures import bars
from validation.screens import phrases
from validation.screens.protocol import SERIAL_TRIES, Counts, Score, Screen
from validation.statistics.counting import count_within
from validation.statistics.marginal import Mask, Signal, runs
from validation.statistics.rounding import Floats
from validation.statistics.serial import drift

_WINDOWS = {
    "first 1/256": (0.0, 1 / 256),
    "first 1/32": (0.0, 1 / 32),
    "first quarter": (0.0, 0.25),
    "last quarter": (0.75, 1.0),
}


@dataclass(frozen=True)
class WithinWindow(Event):
    """A draw in one part of the sequence lies in a union of intervals ``(low, high]``."""

    lows: Floats
    highs: Floats
    window: tuple[float, float]
    positional = True

    @property
    def spans(self) -> tuple[tuple[float, float], ...]:
        return tuple(zip(self.lows.tolist(), self.highs.tolist(), strict=True))

    def count(self, batch: Binned) -> tuple[int, int]:
        x = batch.x[_part(self.window, batch)]
        return count_within(x, self.lows, self.highs), len(x)

    def trials_per_draw(self, batch: int) -> float:
        return self.window[1] - self.window[0]


def _part(window: tuple[float, float], batch: Binned) -> slice:
    start, length = batch.place or (0, len(batch.values))
    first = int(window[0] * length)
    last = max(int(window[1] * length), first + 1)
    return slice(max(first - start, 0), max(last - start, 0))


class Drift(Screen):
    needs_order = True

    def count(self, batch: Binned, tally: Tally) -> None:
        tally.add("bins", np.bincount(batch.labels, minlength=BINS))
        for name, window in _WINDOWS.items():
            tally.add(name, np.bincount(batch.labels[_part(window, batch)], minlength=BINS))

    def scores(self, counts: Counts) -> Iterator[Score]:
        sums = counts.tally.sums
        for name in _WINDOWS if "bins" in sums else ():
            signal = drift(sums[name], sums["bins"])
            candidate = partial(_candidate, counts, signal, name)
            yield Score.of(signal, SERIAL_TRIES, candidate, 2, f", {name}")


def _candidate(counts: Counts, signal: Signal, name: str) -> Candidate[Event]:
    binning = counts.binning
    cells = np.repeat(signal.cells, np.diff(binning.bin_boundaries(BINS)))
    lows, highs = (binning.boundaries[ends] for ends in runs(cells))
    where = phrases.intervals(binning, lows, highs)
    allowed, what = counts.histogram.allowed(cells), f"{phrases.draws(binning)} {where}"
    return Candidate(
        WithinWindow(lows, highs, _WINDOWS[name]),
        allowed,
        signal.rate,
        f"{what} in the {name} of {counts.sequence}",
        f"The distribution drifts from the start of {counts.sequence} to its end.",
        binning.doubts.about(lows, highs),
        math.log(len(_WINDOWS) * BINS**2),
        pictures=(_picture(counts, signal.cells, allowed, what, name),),
    )


def _picture(
    counts: Counts, chosen: Mask, allowed: tuple[float, float], what: str, name: str
) -> Picture:
    sums = counts.tally.sums
    middle = (sums["bins"] - sums["first quarter"] - sums["last quarter"]).clip(0)
    *early, last = _WINDOWS
    parts = {part: sums[part] for part in early} | {"middle half": middle, last: sums[last]}
    table = np.array(list(parts.values()))
    return bars(
        f"The {what}, in each part of {counts.sequence}.",
        "",
        hits=table[:, chosen].sum(axis=1),
        trials=table.sum(axis=1),
        allowed=allowed,
        marked=[part == name for part in parts],
        names=list(parts),
        against="other draws" if counts.binning.law is None else "law",
    )
