"""A failure opens with a picture in which the planted fault stands out."""

import json
from dataclasses import replace
from functools import cache
from xml.etree import ElementTree

import jsonschema
import numpy as np
import pytest
from scipy import stats

import validation as v
from tests.unit.data import pictured_faults
from tests.unit.reporting.test_reports import DATA, SCHEMA, Page
from validation.reporting.html_report import to_html
from validation.reporting.json_report import read_report, row_from_data, to_json
from validation.reporting.markdown_report import to_markdown
from validation.reporting.plots import plots
from validation.reporting.report import Report, Row
from validation.reporting.witness_plots import allowed_and_seen
from validation.results import Witness
from validation.screens import distribution
from validation.search.budget import Settings


@cache
def checked(name):
    return getattr(pictured_faults, name).check(seed=0, profile="quick", examples=2)


def first_picture(name):
    return checked(name).focus.picture["witness"][0]


def captions(result):
    return [caption for caption, _ in plots(result)]


def texts(panel):
    return list(ElementTree.fromstring(panel.svg("p")).itertext())


def excess(picture):
    """Of each bar, over the most that is allowed."""
    return np.divide(picture["hits"], picture["trials"]) - picture["high"]


@pytest.mark.parametrize(
    ("name", "words"),
    {
        "parity": "remainders",
        "wide": "by range",
        "count": "by range",
        "atom": "by range",
        "repeats": "repeat most",
        "pairs": "pairs of screening draws",
        "triples": "cube of triples",
        "drift": "each part of a batch",
        "lags": "autocorrelation",
        "copies": "by where they come",
        "blocks": "match an earlier run",
        "regular": "scatter them",
        "uneven": "differ most",
        "position": "each position",
        "size": "each size",
        "same_calls": "of two calls",
        "coarse": "points of the grid",
        "broadcast": "pairs of elements",
        "table": "outcomes most off",
        "exchange": "how often a move raised",
        "twin_seeds": "pair by pair",
    }.items(),
)
def test_each_kind_of_failure_opens_with_its_witness_after_being_stored(name, words):
    document = json.loads(to_json(Report(Settings(0), [Row(checked(name), None)])))
    jsonschema.Draft202012Validator(SCHEMA).validate(document)
    with np.errstate(all="ignore"):
        caption, panel = next(plots(row_from_data(document["claims"][0]).result))
    assert words in caption
    assert "nan" not in panel.svg("p")


@pytest.mark.parametrize(
    ("name", "bar"),
    [("parity", "odd"), ("drift", "first 1/256"), ("position", "7"), ("size", "16"), ("coarse", "0"), ("copies", "in one call only")],
)  # fmt: skip
def test_the_tallest_bar_is_the_planted_fault(name, bar):
    picture = first_picture(name)
    assert picture["names"][np.argmax(excess(picture))] == bar


def test_ranges_hold_all_the_draws_and_the_laws_probabilities():
    picture = first_picture("wide")
    edges, draws = np.array(picture["edges"]), picture["trials"][0]
    assert sum(picture["hits"]) == draws
    assert picture["high"] == pytest.approx(np.diff(stats.norm.cdf(edges)), abs=1e-6)
    assert stats.chisquare(picture["hits"], draws * np.diff(stats.norm.cdf(edges / 1.05))).pvalue > 1e-4  # fmt: skip


def test_the_grid_of_correlated_pairs_is_fullest_on_its_diagonal():
    counts = np.array(first_picture("pairs")["counts"])
    assert min(counts[0, 0], counts[-1, -1]) > 3 * max(counts[0, -1], counts[-1, 0])


def test_the_correlogram_peaks_at_the_planted_lag():
    picture = first_picture("lags")
    peak = np.argmax(picture["y"])
    assert (picture["x"][peak], picture["marked"][peak]) == (300, True)
    assert picture["y"][peak] == pytest.approx(0.6 / 2, abs=0.02)


def test_repeated_runs_point_to_their_originals():
    picture = first_picture("blocks")
    (distance,) = set(np.subtract(picture["x"], picture["y"]))
    assert distance == 50_000 - 2 * 250 - 50_000 // 9


def test_a_fault_of_small_calls_is_not_marked_on_the_draws_of_long_ones():
    density = next(panel for caption, panel in plots(checked("size")) if "against" in caption)
    assert checked("size").witness.spans
    assert "witness" not in density.svg("p")


def test_a_pass_makes_no_picture_of_a_witness(monkeypatch):
    monkeypatch.setattr(distribution, "bars", None)
    result = pictured_faults.normal(lambda x, rng: x).check(seed=0, profile="quick")
    assert result
    assert "witness" not in result.focus.picture


def test_a_sorted_file_shows_its_order(command, tmp_path):
    np.savetxt(tmp_path / "x.txt", np.sort(np.random.default_rng(0).normal(size=500)))
    assert command("data", "x.txt", "--law", "norm()").returncode == 1
    (row,) = read_report(tmp_path / "reports/latest/report.json").rows
    assert "order of the file" in captions(row.result)[0]


def test_a_witness_with_no_picture_shows_what_is_allowed_and_what_was_seen():
    old = read_report(DATA / "report-format-1.json").rows[0].result
    assert captions(old)[0].startswith("What is allowed, and what was seen, with its 99% interval")
    witness = Witness("heads", 600, 1000, 0.6, (0.0, 0.5), 1e-10, 1e-9)
    caption, panel = allowed_and_seen(witness, independent=True)
    assert {"allowed: at most 50%", "seen: 60% (600 of 1,000)"} <= set(texts(panel))
    assert "interval" in caption
    assert "interval" not in allowed_and_seen(witness, independent=False)[0]
    assert "seen: 0.6" in texts(allowed_and_seen(replace(witness, hits=None), True)[1])


def test_a_fault_too_faint_for_any_one_bar_opens_with_its_whole_count():
    result = pictured_faults.normal(lambda x, rng: x + 0.01).check(seed=0, draws=200_000)
    first, second, *_ = captions(result)
    assert first.startswith("What is allowed")
    assert "by range" in second


def test_tails_that_are_grossly_off_come_before_a_density_that_looks_right():
    heavy = v.follows(lambda rng, size: rng.standard_t(8, size), stats.norm())
    assert "Both tails" in captions(heavy.check(seed=0, profile="quick"))[1]
    assert "Both tails" in captions(checked("wide"))[-1]


def test_the_reports_show_the_worst_point(tmp_path):
    result = v.follows(
        lambda rng, size, a: rng.normal(scale=1 + a / 100, size=size),
        stats.norm(),
        {"a": v.log_floats(1, 100)},
    ).check(seed=0, profile="quick")
    assert result.params["a"] < result.worst["a"] == 100
    witness, density, (caption, parameters), *_ = plots(result)
    assert witness[0].startswith("At the worst point, a=100. ")
    assert density[0].startswith("At the worst point, a=100. ")
    assert "parameter points" in caption
    assert "○ worst" in texts(parameters)
    report = Report(Settings(0), [Row(result, None)])
    for text in (Page(to_html(report, tmp_path)).text, to_markdown(report)):
        assert all(line in text for line in result.details)
        assert "Worst at a=100: " in text
