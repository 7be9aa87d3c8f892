"""A look at the counts so far: how suspicious they are, and which events to put to fresh draws."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from validation.judging.confirmation import Charge, PairedCharge
from validation.judging.events import Within
from validation.judging.gauge import Gauge, LawGauge
from validation.judging.suspects import Finding, Suspect, findings
from validation.judging.tally import Tally
from validation.results import Statistic
from validation.statistics import unseen as figures
from validation.statistics.marginal import Histogram, widened
from validation.text import percentages

_BEYOND_DOUBT = 30
_PICTURE_POINTS = 128
# The score at which an interval is confirmed in the end, plus 2.5 for a power of 99%.
_SURE_SCORE = 7.5


@dataclass(frozen=True)
class Lead:
    gauge: int
    test: str
    surprise: float
    suspect: Suspect
    charge: Charge


@dataclass(frozen=True)
class Review:
    """``obstacle`` says why something suspicious cannot be put to the test."""

    surprise: float
    leads: list[Lead]
    obstacle: str | None
    statistics: tuple[Statistic, ...]
    unseen: dict[str, float]
    pictures: dict[int, dict[str, Any]]
    needs_detail: bool


def review(
    gauges: list[Gauge],
    tallies: list[Tally],
    threshold: float,
    planned: int,
    most: int = 3,
    sure_score: float = _SURE_SCORE,
) -> Review:
    """``planned`` draws are those that any run makes, and so those that a pass can promise."""
    tries = math.log(len(gauges))
    found = [
        (number, replace(finding, surprise=finding.surprise - tries))
        for number, (gauge, tally) in enumerate(zip(gauges, tallies, strict=True))
        for finding in findings(gauge, tally)
        if not math.isnan(finding.surprise)
    ]
    histograms = [gauge.histogram(t.sums) for gauge, t in zip(gauges, tallies, strict=True)]

    def priority(item: tuple[int, Finding]) -> float:
        """A coordinate with its exact law is the easiest witness to understand."""
        gauge = gauges[item[0]]
        plainness = 1 + (not gauge.view.derived) + isinstance(gauge, LawGauge)
        surprise = item[1].surprise
        return -surprise * item[1].clarity * (30**plainness if surprise > _BEYOND_DOUBT else 1)

    strong = sorted((item for item in found if item[1].surprise >= threshold), key=priority)
    surprise = max((f.surprise for _, f in found if f.surprise < threshold), default=0.0)
    leads: list[Lead] = []
    obstacle = None
    for number, finding in strong:
        suspect = finding.suspect()
        if Charge(suspect.allowed, suspect.rate).evidence * histograms[number].total < 1:
            continue  # within what rounding and the tolerance allow
        surprise = max(surprise, finding.surprise)
        if Charge(widened(*suspect.allowed, 4 * suspect.doubt), suspect.rate).evidence == 0:
            obstacle = obstacle or _disagreement(suspect)
            continue
        charge = _charge(gauges[number], suspect)
        leads.append(Lead(number, finding.test, finding.surprise, suspect, charge))
        if len(leads) == most:
            break
    shown = leads[0].gauge if leads else max(found, key=lambda item: item[1].surprise)[0]
    watched = list(zip(histograms, gauges, strict=True))
    plain = [(histogram, gauge) for histogram, gauge in watched if not gauge.view.derived]
    finished = (plain or watched) if histograms[0].total >= planned else []
    unseen = [_unseen(*pair, planned, sure_score + tries / 4) for pair in finished]
    return Review(
        max(surprise, 0.0),
        leads,
        obstacle,
        _statistics([finding for number, finding in found if number == shown]),
        {key: max(each[key] for each in unseen) for key in unseen[0]} if unseen else {},
        {
            n: _picture(histograms[n], gauges[n], leads)
            for n in (shown, *(lead.gauge for lead in leads))
        },
        max(found, key=lambda item: item[1].surprise)[1].from_detail,
    )


def _charge(gauge: Gauge, suspect: Suspect) -> Charge:
    if isinstance(gauge, LawGauge):
        return Charge(widened(*suspect.allowed, 2 * suspect.doubt), suspect.rate)
    if suspect.event.positional:
        return PairedCharge(suspect.allowed, suspect.rate, 0.0, 0.0, "its shuffled draws")
    assert isinstance(suspect.event, Within)
    grain = 2 * len(suspect.event.lows) * gauge.grain
    return PairedCharge(suspect.allowed, suspect.rate, gauge.tolerance, grain)


def _disagreement(suspect: Suspect) -> str:
    stated, seen = percentages(sum(suspect.allowed) / 2, suspect.rate)
    second = "cannot confirm" if suspect.doubt >= 1 else "does not bear out"
    return (
        f"its cdf gives {stated} for {suspect.what}, where the sampler gave {seen}, "
        f"but its own density {second} the cdf"
    )


def _statistics(found: list[Finding]) -> tuple[Statistic, ...]:
    """Every test of the distribution, and the most suspicious of each other family."""
    best: dict[str, Finding] = {}
    for finding in found:
        family = finding.test if finding.test.startswith("chi") else finding.test.split(",")[0]
        if family not in best or finding.surprise > best[family].surprise:
            best[family] = finding
    return tuple(
        Statistic(f.test, float(f.value), math.exp(-max(f.surprise, 0))) for f in best.values()
    )


def _unseen(histogram: Histogram, gauge: Gauge, planned: int, score: float) -> dict[str, float]:
    """The errors that this many draws catch 99 times in 100.

    Once values may move by their rounding, a cell that holds a single value hides nothing.
    """
    edges = gauge.edges
    single = np.diff(edges) <= (1 if gauge.lattice else 0)
    single |= gauge.rounding.widen(edges[:-1], 12)[1] >= edges[1:]
    below, above = gauge.rounding.widen(np.zeros(1), 12)
    single |= (below <= edges[:-1]) & (edges[1:] <= above)
    cells = np.arange(len(histogram.counts))
    overflows = np.abs(edges[[0, -1]]) > gauge.rounding.overflow / 2
    single = np.concatenate([overflows[:1], single, overflows[1:]])
    inside = histogram.bounds(cells, cells + 1)[0] * ~single
    draws = min(histogram.total, planned)
    beyond = figures.cdf_error(histogram, inside, draws, score)
    including = figures.cdf_error(histogram, gauge.hidden_by_rounding(histogram), draws, score)
    return {
        "cdf_error": max(including, beyond),
        "cdf_error_beyond_rounding": beyond,
        "rarest_event": figures.stray_share(histogram, draws, score),
    }


def _picture(histogram: Histogram, gauge: Gauge, leads: list[Lead]) -> dict[str, Any]:
    """Enough of the counts to draw them."""
    inner = np.arange(1, len(histogram.counts))
    law, seen = histogram.middle[inner], histogram.cumulative[inner] / histogram.total
    rare = 0.1 / histogram.total
    shown = np.flatnonzero((np.maximum(law, seen) > rare) & (np.minimum(law, seen) < 1 - rare))
    first, last = (max(shown[0] - 1, 0), shown[-1] + 1) if len(shown) else (0, len(inner) - 1)
    last = min(last, len(inner) - 1)
    places = [np.linspace(first, last, _PICTURE_POINTS).round().astype(np.intp)]
    for lead in leads:
        if isinstance(event := lead.suspect.event, Within):
            ends = gauge.edges.searchsorted(np.append(event.lows[:2], event.highs[:2]))
            places.append(ends.clip(first, last))
    picked = inner[np.unique(np.concatenate(places))]
    return {
        "type": "distribution",
        "view": gauge.view.name or "outcome, the commonest first" * bool(gauge.view.labels),
        "against": "reference" if histogram.paired else "law",
        "draws": histogram.total,
        "integers": gauge.lattice,
        "edges": gauge.edges[picked - 1].tolist(),
        "below": histogram.cumulative[picked].tolist(),
        "law_low": histogram.low[picked].tolist(),
        "law_high": histogram.high[picked].tolist(),
    }
