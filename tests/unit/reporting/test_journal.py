"""What ``--resume`` takes over, when audits share a folder or select other claims."""

import json
from dataclasses import asdict, replace

import pytest

from validation.errors import UsageError
from validation.reporting.journal import Journal
from validation.reporting.report import Row
from validation.results import Outcome, Result, Verdict
from validation.search.budget import Settings

SMALL, LARGE = Settings(1, draws=100), Settings(1, draws=10**6)


@pytest.fixture
def journal(tmp_path):
    return lambda names="abc": Journal(tmp_path, [("numpy", name) for name in names])


def row(name, halted=False):
    focus = Outcome(Verdict.PASS, halted=halted)
    return Row(Result(name, "follows", Verdict.PASS, "", 1, 1e-9, "ci", "exact", None, focus, ()), "numpy")  # fmt: skip


def killed_after(journal, settings, names):
    journal.start(settings, [])
    for name in names:
        journal.add(settings, row(name))


def resumed(journal, settings):
    return "".join(row.result.name for row in journal.resume(settings, True)[1])


def test_audits_that_share_a_folder_keep_their_own_results(journal):
    journal().start(SMALL, [])
    killed_after(journal(), LARGE, "b")
    journal().add(SMALL, row("a"))
    assert (resumed(journal(), SMALL), resumed(journal(), LARGE)) == ("a", "b")
    with pytest.raises(UsageError, match="cannot resume with draws=500"):
        resumed(journal(), Settings(1, draws=500))


def test_an_audit_that_finishes_forgets_only_itself(journal):
    killed_after(journal(), LARGE, "a")
    killed_after(journal(), SMALL, "abc")
    journal().finish(SMALL)
    assert journal().resume(replace(SMALL, seed=9), False) == (replace(SMALL, seed=9), [])
    assert journal().resume(replace(LARGE, seed=9), False) == (LARGE, [row("a")])
    journal().finish(LARGE)
    assert not journal().path.exists()


def test_a_selection_keeps_the_other_results(command, claims_file, tmp_path):
    target = claims_file("a, c = (v.follows(lambda rng, size: rng.random(size), stats.uniform()) for _ in 'ac')")  # fmt: skip
    earlier = Journal(tmp_path, [(target, "a")])
    earlier.add(Settings(1, draws=1000), replace(row("a"), target=target))
    arguments = ["audit", target, "--draws", 1000, "--jobs", 1, "--out", tmp_path, "--resume"]
    assert "keeps 1 other result" in command(*arguments, "-k", "c").stdout
    assert "2 of 2 claims finished" in command(*arguments).stdout
    assert not earlier.path.exists()


def test_a_new_start_supersedes_results_of_the_same_claims_only(journal):
    killed_after(journal(), SMALL, "ab")
    journal("a").start(replace(SMALL, seed=2), [])
    assert resumed(journal(), SMALL) == "b"


def test_a_line_that_was_cut_off_costs_one_claim(journal):
    killed_after(journal(), SMALL, "ab")
    journal().path.write_bytes(journal().path.read_bytes()[:-20])
    journal().add(SMALL, row("c"))
    assert resumed(journal(), SMALL) == "ac"


def test_a_claim_that_was_halted_is_checked_again_under_another_timeout(journal):
    journal().add(SMALL, row("a"))
    journal().add(SMALL, row("b", halted=True))
    assert (resumed(journal(), SMALL), resumed(journal(), replace(SMALL, timeout=9))) == ("ab", "a")


def test_a_file_with_settings_on_its_first_line_only(journal):
    killed_after(journal(), SMALL, "a")
    result = json.loads(journal().path.read_text().splitlines()[1])
    del result["settings"], result["format"]
    journal().path.write_text(f"{json.dumps({'format': 1, 'settings': asdict(SMALL)})}\n{json.dumps(result)}\n")  # fmt: skip
    journal().start(SMALL, [row("a")])
    assert resumed(journal(), SMALL) == "a"


@pytest.mark.parametrize("text", ["", "{", "[]", "3", '{"settings": 3}', '{"settings": {}}'])
def test_a_damaged_file(journal, text):
    journal().path.write_text(text)
    with pytest.raises(UsageError, match="is damaged"):
        resumed(journal(), SMALL)
    killed_after(journal(), SMALL, "a")
    assert resumed(journal(), SMALL) == "a"
