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
    for package in ("samplecheck", "validation"):
        assert list((tmp_path / "env").rglob(f"{package}/py.typed"))


def test_claims_run_under_the_oldest_pytest(tmp_path):
    venv.create(tmp_path / "env", with_pip=True)
    python = tmp_path / "env" / ("Scripts" if sys.platform == "win32" else "bin") / "python"
    wanted = [wheel(tmp_path), "pytest==7.0.0", "pluggy==1.0.0"]
    subprocess.run([python, "-m", "pip", "install", "-q", *wanted], check=True)
    (tmp_path / "test_it.py").write_text(
        "import samplecheck\n"
        "from scipy import stats\n"
        "test_right = samplecheck.follows(lambda rng, size: rng.random(size), stats.uniform())\n"
        "test_wrong = samplecheck.follows(lambda rng, size: rng.random(size), stats.norm())\n"
    )
    run = [python, "-m", "pytest", "test_it.py"]
    done = subprocess.run(run, cwd=tmp_path, capture_output=True, text=True)
    assert "1 failed, 1 passed in" in done.stdout
