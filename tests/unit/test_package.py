"""The public names, and what a check leaves behind."""

import os
import subprocess
import sys

import pytest
from scipy import stats

import samplecheck
import validation
from samplecheck import _clash


def test_both_packages_offer_the_same_names():
    assert samplecheck.__all__ == validation.__all__
    for name in (*validation.__all__, "__version__"):
        assert getattr(samplecheck, name) is getattr(validation, name)
    assert not hasattr(samplecheck, "nonesuch")


@pytest.mark.parametrize(
    ("law", "known", "truth"),
    [
        (stats.uniform(), None, True),
        (stats.norm(), None, False),
        (stats.norm(), "reported", False),
        (lambda: stats.norm(0, -1), None, False),
    ],
)
def test_only_a_pass_is_true(law, known, truth):
    claim = samplecheck.follows(lambda rng, size: rng.random(size), law, known=known)
    assert bool(claim.check(seed=1, draws=2000)) is truth


@pytest.mark.slow
def test_hypothesis_keeps_its_folder_for_the_users_own_tests(tmp_path):
    (tmp_path / "own.py").write_text("""
import os
import samplecheck
from hypothesis import given, strategies as st
from scipy import stats

params = {"a": st.floats(0, 3), "b": st.text(max_size=1)}
claim = samplecheck.follows(lambda rng, size, a, b: rng.normal(a, size=size), stats.norm(), params)
assert claim.check(seed=1, examples=5, draws=1000).verdict == "fail"
assert os.listdir() == ["own.py"]

@given(st.integers())
def test_own(number):
    assert number < 5

try:
    test_own()
except AssertionError:
    pass
""")
    unset = ("CI", "GITHUB_ACTIONS", "GITLAB_CI", "HYPOTHESIS_STORAGE_DIRECTORY", "TOX_ENV_NAME")
    environment = {name: value for name, value in os.environ.items() if name not in unset}
    subprocess.run([sys.executable, "own.py"], cwd=tmp_path, env=environment, check=True)
    assert (tmp_path / ".hypothesis/examples").is_dir()


def test_a_checkout_beside_an_installed_copy_is_no_clash(tmp_path, monkeypatch):
    monkeypatch.setattr(_clash, "ROOT", tmp_path)
    assert _clash.clash() is None
