import subprocess
import sys
import textwrap

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")

PRELUDE = """\
import numpy as np
import validation as v
from scipy import stats
"""


@pytest.fixture
def claims_file(tmp_path):
    """Writes a user's file of claims."""

    def write(body, name="claims.py"):
        path = tmp_path / name
        path.write_text(PRELUDE + textwrap.dedent(body), encoding="utf-8")
        return str(path)

    return write


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs the command line in this process, and gives its exit code, output and errors."""
    from validation.cli import main

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))

    def run(*arguments):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        captured = capsys.readouterr()
        return subprocess.CompletedProcess(arguments, code, captured.out, captured.err)

    return run
