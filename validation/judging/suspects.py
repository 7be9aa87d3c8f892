"""From a tally to suspects: each screen's finding as an event whose probability the law fixes."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial, reduce

import numpy as np

from validation.judging import phrases
from validation.judging.events import Event, Pattern, Remainder, Within, WithinWindow
from validation.judging.gauge import Gauge, LawGauge
from validation.judging.tally import BINS, WINDOWS, Tally
from validation.statistics import integers, marginal, serial, ties
from validation.statistics.marginal import Histogram, Mask, Signal, runs, widened
from validation.statistics.rounding import Floats

# Each family of screens pays for about as many independent tries as it makes.
_MARGINAL_TRIES = 8
_SERIAL_TRIES = 100


@dataclass(frozen=True)
class Suspect:
    """An event, the probability that the law allows for it, and the rate that the screen saw.

    ``doubt`` is how far the law disagrees with itself about that probability. ``what`` completes
    "Too many ...", and ``lead`` says what kind of fault that would be. ``log_family`` is the log of
    the number of events that the screen could have named instead; stored data must pay for them.
    """

    event: Event
    allowed: tuple[float, float]
    rate: float
    doubt: float
    what: str
    lead: str = ""
    log_family: float = math.inf


@dataclass(frozen=True)
class Finding:
    """A screen's result. Its suspect is built only if it is worth a confirmation.

    ``clarity`` favours the findings whose witnesses explain a fault best.
    """

    test: str
    value: float
    surprise: float
    suspect: Callable[[], Suspect]
    clarity: float = 1.0
    from_detail: bool = False


def findings(gauge: Gauge, tally: Tally) -> Iterator[Finding]:
    histogram = gauge.histogram(tally.sums)
    yield from _marginal(gauge, histogram)
    closer = [_serial(gauge, histogram, tally)]
    if isinstance(gauge, LawGauge):
        closer = [_integer(gauge, tally), _repeats(gauge, tally), *closer]
    yield from (replace(found, from_detail=True) for screen in closer for found in screen)


def _finding(
    signal: Signal, tries: int, suspect: Callable[[], Suspect], clarity: float = 1, suffix: str = ""
) -> Finding:
    surprise = signal.surprise - math.log(tries)
    return Finding(signal.test + suffix, signal.value, surprise, suspect, clarity)


def _marginal(gauge: Gauge, histogram: Histogram) -> Iterator[Finding]:
    scans = (marginal.kolmogorov_smirnov, marginal.tail_scan, marginal.interval_scan)
    for scan in scans:
        signal = scan(histogram)
        yield _finding(signal, _MARGINAL_TRIES, partial(_within, gauge, histogram, signal), 1.5)
    if (smooth := marginal.smooth_test(histogram)) and not smooth.cells.all():
        yield _finding(smooth, _MARGINAL_TRIES // 4, partial(_within, gauge, histogram, smooth))
    for signal in marginal.chi_square(histogram):
        if signal.cells.any():
            yield _finding(signal, _MARGINAL_TRIES, partial(_within, gauge, histogram, signal))


def _within(gauge: Gauge, histogram: Histogram, signal: Signal) -> Suspect:
    if histogram.allowed(signal.cells)[0] > 0.55 and not signal.cells.all():
        signal = replace(signal, cells=~signal.cells, rate=1 - signal.rate)  # the same test
    first, last = runs(signal.cells)
    lows, highs = gauge.boundaries[first], gauge.boundaries[last]
    allowed = histogram.allowed(signal.cells)
    where = phrases.intervals(gauge, lows, highs, full=signal.rate > allowed[1])
    what = f"{phrases.draws(gauge)} {where}"
    doubt = gauge.doubts.about(lows, highs)
    return Suspect(
        Within(lows, highs), allowed, signal.rate, doubt, what, log_family=_unions(gauge, len(lows))
    )


def _integer(gauge: LawGauge, tally: Tally) -> Iterator[Finding]:
    law = gauge.remainder_law
    if law is None or ("remainders",) not in tally.sums:
        return
    signal = integers.low_bits(tally.sums["remainders",], law, gauge.tolerance)

    def suspect() -> Suspect:
        allowed = law.allowed(signal.cells, gauge.tolerance)
        what = phrases.remainder(signal.cells)
        return Suspect(
            Remainder(signal.cells),
            allowed,
            signal.rate,
            gauge.doubts.total,
            what,
            log_family=math.log(sum(integers.MODULI)),
        )

    yield _finding(signal, _MARGINAL_TRIES, suspect)


def _repeats(gauge: LawGauge, tally: Tally) -> Iterator[Finding]:
    def suspect(signal: Signal, lows: Floats, highs: Floats, most: Floats) -> Suspect:
        lows, highs, most = lows[signal.cells], highs[signal.cells], most[signal.cells]
        what = f"{phrases.draws(gauge)} equal to {phrases.number(gauge, highs[0])}"
        lead = ""
        if len(highs) > 1:
            what += f" or to {len(highs) - 1} other particular values"
            lead = "Values repeat: the sampler has too few distinct outputs."
        allowed = widened(0, float(most.sum()), gauge.tolerance)
        doubt = gauge.doubts.about(lows, highs)
        return Suspect(Within(lows, highs), allowed, signal.rate, doubt, what, lead)

    for batch in tally.ties:
        lows, highs, most = gauge.around(batch.values)
        most = most + ties.RESOLUTION
        # Pairs are nearly independent only while no value is expected to repeat.
        sparse = most.max() * batch.size < 1
        for screen in (ties.heaviest_atom, ties.collisions)[: 1 + sparse]:
            signal = screen(batch, np.minimum(most + gauge.tolerance, 1))
            yield _finding(signal, _MARGINAL_TRIES, partial(suspect, signal, lows, highs, most))


def _serial(gauge: Gauge, histogram: Histogram, tally: Tally) -> Iterator[Finding]:
    def found(worst: tuple[int, Signal], lags: tuple[int, ...], clarity: float = 1) -> Finding:
        lag, signal = lags[worst[0]], worst[1]
        shape = "triples" if signal.cells.ndim == 3 else f"lag {lag}"
        cells = f", {signal.cells.size} cells" if signal.test == "lattice" else ""
        suspect = partial(_pattern, gauge, histogram, signal, lag)
        return _finding(signal, _SERIAL_TRIES, suspect, clarity, f", {shape}{cells}")

    shares = np.diff(histogram.middle[gauge.bin_boundaries(BINS)])
    for (kind, *which), counts in tally.sums.items():
        if kind == "window":
            signal = serial.drift(counts, tally.sums["bins",])
            suspect = partial(_window, gauge, histogram, signal, which[0])
            yield _finding(signal, _SERIAL_TRIES, suspect, 2, f", {which[0]}")
        elif kind == "cycle":
            yield found(serial.Tables(counts).diagonal("cycle"), which[0], 1e6)
        elif kind in ("pairs", "fine pairs", "triples"):
            tables, lags = serial.Tables(counts), which[0]
            yield found(tables.lattice(), lags)
            if kind != "fine pairs":
                yield found(tables.coarsened(4).lattice(), lags)
            if kind == "pairs":
                yield found(tables.correlation(1, shares), lags, 4)
                yield found(tables.correlation(2, shares), lags, 2)
                yield found(tables.fullest_cell(), lags)
                if tables.one_way:
                    yield found(tables.diagonal("sorted"), lags, 1e6)


def _pattern(gauge: Gauge, histogram: Histogram, signal: Signal, lag: int) -> Suspect:
    cuts, width = gauge.bin_boundaries(len(signal.cells)), signal.cells.ndim
    low, high = (
        float(reduce(np.multiply.outer, [shares] * width)[signal.cells].sum())
        for shares in histogram.bounds(cuts[:-1], cuts[1:])
    )
    allowed = widened(low, high, width * gauge.tolerance)
    lead, what = phrases.dependence(signal, lag)
    if gauge.view.name:
        lead = f"{lead} It shows in {gauge.view.name}."
    doubt = width * gauge.doubts.total
    # Any lag within a batch, and any set of cells unless the law or the test fixes it.
    sets = {"lattice": signal.cells.size * math.log(2), "burst": math.log(signal.cells.size)}
    family = sets.get(signal.test, 0) + math.log(4 * (16 if lag <= 8 else 2**17))
    return Suspect(Pattern(lag, signal.cells), allowed, signal.rate, doubt, what, lead, family)


def _window(gauge: Gauge, histogram: Histogram, signal: Signal, name: str) -> Suspect:
    cells: Mask = np.repeat(signal.cells, np.diff(gauge.bin_boundaries(BINS)))
    first, last = runs(cells)
    lows, highs = gauge.boundaries[first], gauge.boundaries[last]
    return Suspect(
        WithinWindow(lows, highs, WINDOWS[name]),
        histogram.allowed(cells),
        signal.rate,
        gauge.doubts.about(lows, highs),
        f"{phrases.draws(gauge)} {phrases.intervals(gauge, lows, highs)} in the {name} of a batch",
        "The distribution drifts from the start of a batch to its end.",
        math.log(len(WINDOWS) * BINS**2),
    )


def _unions(gauge: Gauge, intervals: int) -> float:
    """The unions of k intervals of cells. They get a share of 2**-k, and the shares sum to 1."""
    ends = math.lgamma(len(gauge.boundaries) + 1) - math.lgamma(
        len(gauge.boundaries) - 2 * intervals + 1
    )
    return ends - math.lgamma(2 * intervals + 1) + intervals * math.log(2)
