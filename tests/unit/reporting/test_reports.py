import json
from dataclasses import replace
from html.parser import HTMLParser
from importlib import resources
from pathlib import Path
from xml.etree import ElementTree

import jsonschema
import pytest
from markdown_it import MarkdownIt

from tests.unit.data.varied_claims import NASTY
from validation.cli import main
from validation.errors import UsageError
from validation.reporting import files
from validation.reporting.axes import linear
from validation.reporting.json_report import read_report, to_json
from validation.reporting.junit_report import to_junit
from validation.reporting.markdown_report import to_markdown
from validation.reporting.panel import Panel
from validation.text import printable

DATA = Path(__file__).parents[1] / "data"
SCHEMA = json.loads(
    resources.files("validation.reporting").joinpath("report.schema.json").read_text()
)
SHOWN = printable(NASTY)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("report")
    arguments = ["--profile", "quick", "--seed", "1", "--jobs", "1", "--out", str(out)]
    assert main(["audit", str(DATA / "varied_claims.py"), *arguments]) == 1
    return out


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


def test_the_json_fits_its_schema_and_opens_whole(folder):
    text = (folder / "report.json").read_text()
    jsonschema.validate(json.loads(text), SCHEMA)
    assert to_json(read_report(folder / "report.json")) == text


def test_a_format_1_file_keeps_opening(tmp_path):
    stored = json.loads((DATA / "report-format-1.json").read_text())
    jsonschema.validate(stored, SCHEMA)
    report = read_report(DATA / "report-format-1.json")
    files.write_report(report, tmp_path)
    written = json.loads((tmp_path / "report.json").read_text())["claims"]
    for old, new in zip(stored["claims"], written, strict=True):
        assert {key: new[key] for key in old} == old
        assert new["worst"] == old["params"]
    assert report.tally == "3 failed, 1 inconclusive, 1 stale, 2 failed as known, 4 passed"


def test_the_page_is_self_contained_and_shows_failures_first(folder):
    page = Page((folder / "report.html").read_text(encoding="utf-8"))
    ids = [attributes["id"] for _, attributes in page.tags if "id" in attributes]
    links = [value for _, a in page.tags for key, value in a.items() if key in ("href", "src")]
    assert len(ids) == len(set(ids))
    assert {link[1:] for link in links} <= set(ids)
    assert not {"script", "link", "img"} & {tag for tag, _ in page.tags}
    assert SHOWN in page.text
    assert page.text.index("gamma at shape=") < page.text.index("poisson")
    for piece in ("parameter points", "confidence band", "log scale", "fitted rate", "witness"):
        assert piece in page.text
    for piece in (
        "Kolmogorov-Smirnov",
        "chi-square",
        "Rules out",
        "asymptotic",
        "numpy 2.",
        "seed 1",
    ):
        assert piece in page.text


def test_text_in_a_plot_stays_text():
    svg = Panel(linear(0, 1, '<a href="#x"> $x^$ 1.23456'), linear(0, 1)).svg("p")
    assert '<a href="#x"> $x^$ 1.23456' in "".join(ElementTree.fromstring(svg).itertext())


def test_markdown_keeps_users_text_as_text(folder):
    from validation.reporting.markdown_report import to_markdown

    report = read_report(folder / "report.json")
    passed = next(row for row in report.rows if row.result.status == "pass")
    report.rows.append(replace(passed, result=replace(passed.result, name="```\n" + NASTY)))
    page = Page(MarkdownIt("commonmark").enable("table").render(to_markdown(report)))
    tags = [tag for tag, _ in page.tags]
    assert not {"script", "a", "em"} & set(tags)
    assert tags.count("td") == 5 * 5
    assert f"``` {SHOWN}" in page.text
    assert f"ValueError: {SHOWN}" in page.text


def test_junit_counts_every_status(folder):
    suite = ElementTree.parse(folder / "junit.xml").getroot()[0]
    assert [suite.get(key) for key in ("tests", "failures", "errors", "skipped")] == [
        "11",
        "3",
        "1",
        "2",
    ]
    assert SHOWN in [case.get("name") for case in suite]
    strict = replace(read_report(folder / "report.json"), strict=True)
    assert ElementTree.fromstring(to_junit(strict).encode())[0].get("failures") == "5"


def test_the_terminal_gets_no_control_codes_or_markup(command):
    done = command("audit", DATA / "varied_claims.py", "-k", "script", "--jobs", 1)
    assert SHOWN in done.stdout
    assert "\x1b" not in done.stdout


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(*arguments):
        raise OSError(28, "No space left on device")

    files.write_atomically(tmp_path / "a", "old")
    monkeypatch.setattr(files.os, "replace", full)
    with pytest.raises(UsageError, match="No space"):
        files.write_atomically(tmp_path / "a", "new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a", "old")]


def test_replay_gives_the_same_counts_for_every_kind_of_failure(command, folder):
    done = command("replay", folder / "report.json")
    assert done.returncode == 1
    assert done.stdout.count("Reproduced exactly") == 5
    witness = read_report(folder / "report.json").rows[0].result.witness
    assert f"({witness.hits:,} of {witness.trials:,} fresh draws" in done.stdout


@pytest.mark.slow
def test_replay_says_when_the_code_is_mended(command, claims_file):
    body = "c = v.follows(lambda rng, size, a: rng.normal({}, size=size), stats.norm(), {{'a': v.log_floats(1, 9)}})"
    assert command("audit", claims_file(body.format(1)), "--jobs", 1).returncode == 1
    claims_file(body.format(2))
    assert "other counts" in command("replay", "reports/latest/report.json", "c").stdout
    claims_file(body.format(0))
    done = command("replay", "reports/latest/report.json", "c")
    assert (done.returncode, "no longer fails" in done.stdout) == (0, True)
    claims_file("other = " + body.format(0)[4:])
    assert "no longer has a claim" in command("replay", "reports/latest").stderr


@pytest.mark.parametrize(
    ("text", "cause"),
    [(None, "cannot read"), ("[]", "not a samplecheck"), ("{", "not a samplecheck"), ('{"format": 2}', "format 2"), ('{"format": 1}', "damaged")],
)  # fmt: skip
def test_an_unreadable_report(command, tmp_path, text, cause):
    if text:
        (tmp_path / "r.json").write_text(text)
    done = command("replay", "r.json")
    assert (done.returncode, cause in done.stderr) == (2, True)


def test_the_command_line_reads_pyproject(command, claims_file, tmp_path):
    table = (
        '[tool.samplecheck]\nprofile = "quick"\nseed = 7\nalpha = 1e-3\nout = "audit"\njobs = 1\n'
    )
    (tmp_path / "pyproject.toml").write_text(table)
    target = claims_file("c = v.follows(lambda rng, size: rng.random(size), stats.uniform())")
    command("audit", target, "--seed", 0)
    settings = read_report(tmp_path / "audit/report.json").settings
    assert (settings.profile, settings.seed, settings.alpha) == ("quick", 0, 1e-3)
    for line, cause in [("profil = 1", "try profile"), ("seed = 'a'", "wrong type"), ("alpha = 2", "alpha=2"), ("=", "cannot read")]:  # fmt: skip
        (tmp_path / "pyproject.toml").write_text(f"[tool.samplecheck]\n{line}\n")
        assert cause in command("audit", target).stderr


def test_the_summary_fits_in_a_github_step_and_says_what_it_leaves_out():
    report = read_report(DATA / "report-format-1.json")
    assert "Left out" not in to_markdown(report)
    failure = next(row for row in report.rows if row.result.status == "fail")
    long = replace(failure, result=replace(failure.result, message="\U0001f3b2" * 10**6))
    text = to_markdown(replace(report, rows=[long] * 40, unfinished=["late"]))
    shown = text.count("(the rest is in report.json)")
    assert 2**19 < len(text.encode()) < 2**20
    assert f"{40 - shown} of the 40 under Failures; 1 of the 1 under Unfinished" in text
    assert text.count("```") == 2
