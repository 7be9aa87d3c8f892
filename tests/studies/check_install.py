"""The installed product works away from the checkout."""

import subprocess
import sys
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def wheel(folder):
    subprocess.run([sys.executable, "-m", "build", "--outdir", folder, ROOT], check=True)
    return next(folder.glob("*.whl"))


@pytest.mark.parametrize(
    "source", [wheel, lambda folder: f"git+{ROOT.as_uri()}"], ids=["wheel", "git"]
)
def test_the_audit_runs(source, tmp_path):
    venv.create(tmp_path / "env", with_pip=True)
    tools = tmp_path / "env" / ("Scripts" if sys.platform == "win32" else "bin")
    subprocess.run([tools / "python", "-m", "pip", "install", "-q", source(tmp_path)], check=True)
    audit = [tools / "samplecheck", "audit", "numpy", "-k", "poisson"]
    done = subprocess.run(audit, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "PASS  numpy.poisson.everyday" in done.stdout
    assert (tmp_path / "reports/latest/report.json").is_file()
    assert list((tmp_path / "env").rglob("validation/py.typed"))
