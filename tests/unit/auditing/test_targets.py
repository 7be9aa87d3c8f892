"""An audit checks the code that pytest would import, and every claim that it can see."""

import json
import sys
import textwrap
from collections import deque
from types import SimpleNamespace

import pytest
from scipy import stats

import validation as v
from tests.conftest import PRELUDE
from validation.auditing.targets import load
from validation.claims.naming import lazy_claims, named_claims

QUICK = ("--profile", "quick", "--seed", "1", "--jobs", "1", "--draws", "2000")
RIGHT = "def draw(rng, size):\n    return rng.normal(size=size)\n"
WRONG = "def draw(rng, size):\n    return rng.normal(3, size=size)\n"


def uses(module):
    return PRELUDE + f"import {module}\nc = v.follows({module}.draw, stats.norm())\n"


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(textwrap.dedent(text))

    return write


def verdicts(tmp_path):
    claims = json.loads((tmp_path / "reports/latest/report.json").read_text())["claims"]
    assert not any("raised" in claim["message"] for claim in claims)
    return [claim["verdict"] for claim in claims]


def drawn_by(entry):
    with entry.imports.current():
        return entry.claim.check(seed=1, profile="quick", draws=2000).verdict


def test_the_users_samplers_and_ours_in_one_audit(command, project, tmp_path):
    import samplers

    project({"samplers.py": WRONG, "claims.py": uses("samplers").replace("c =", "mine =")})
    chosen = ("-k", "mine or samplers.exponential", "--examples", 1)
    assert command("audit", "samplers", "claims.py", *chosen, *QUICK).returncode == 1
    *ours, theirs = verdicts(tmp_path)
    assert (set(ours), theirs) == ({"pass"}, "fail")
    assert "Reproduced exactly" in command("replay", "reports/latest").stdout
    assert sys.modules["samplers"] is samplers


def test_each_target_has_its_own_helpers_in_one_worker(command, project, tmp_path, monkeypatch):
    claims = """
        from hypothesis import strategies as st
        import common

        def late(rng, size):
            import lazy
            return lazy.draw(rng, size)

        @st.composite
        def options(draw):
            import choices
            return choices.Option(draw(st.just(choices.MEAN)))

        through_common = v.follows(common.draw, stats.norm())
        imported_late = v.follows(late, stats.norm())
        from_params = v.follows(lambda rng, size, o: rng.normal(o.mean, size=size), stats.norm(), {"o": options()})
    """
    option = "from collections import namedtuple\nOption = namedtuple('Option', 'mean')\nMEAN = "
    project({"common.py": "from model import draw"})
    for folder, code, mean in [("good", RIGHT, "0"), ("bad", WRONG, "3")]:
        project({f"{folder}/{name}.py": code for name in ("model", "lazy")})
        project({f"{folder}/choices.py": option + mean})
        project({f"{folder}/claims.py": uses("model") + textwrap.dedent(claims)})
    path = list(sys.path)
    assert command("audit", "good/claims.py", "bad/claims.py", *QUICK).returncode == 1
    assert verdicts(tmp_path) == ["pass"] * 4 + ["fail"] * 4
    assert sys.path == path
    assert not {"model", "common", "choices"} & set(sys.modules)
    monkeypatch.chdir(tmp_path / "good")
    assert command("replay", "../reports/latest").stdout.count("Reproduced exactly") == 4


def test_a_setting_that_the_target_makes_reaches_the_worker(command, project, tmp_path):
    model = "MEAN = 0\ndef draw(rng, size):\n    return rng.normal(MEAN, size=size)\n"
    project({"model.py": model, "a.py": uses("model") + "model.MEAN = 3\n", "b.py": uses("model")})
    command("audit", "a.py", "b.py", *QUICK)
    assert verdicts(tmp_path) == ["fail", "pass"]


def test_each_target_keeps_the_environment_that_it_set(command, project, tmp_path, monkeypatch):
    monkeypatch.setenv("MEAN", "0")
    model = (
        "import os\ndef draw(rng, size):\n    return rng.normal(int(os.environ['MEAN']), size=size)"
    )
    project({"model.py": model})
    for mean in "30":
        project({f"mean{mean}.py": uses("model") + f"import os\nos.environ['MEAN'] = '{mean}'"})
    command("audit", "mean3.py", "mean0.py", *QUICK)
    assert verdicts(tmp_path) == ["fail", "pass"]


INSERT = "import sys\nsys.path.insert(0, 'src')\n"


@pytest.mark.parametrize(
    "files",
    [
        {"tests/model.py": WRONG},
        {"model/__init__.py": WRONG},
        {"src/model.py": WRONG, "pytest.ini": "[pytest]\npythonpath = src"},
        {"src/model.py": WRONG, "pyproject.toml": "[tool.pytest.ini_options]\npythonpath = ['src']"},
        {"src/model.py": WRONG, "tests/claims.py": INSERT + uses("model")},
    ],
    ids=["beside", "working folder", "pytest.ini", "pyproject.toml", "sys.path"],
)  # fmt: skip
def test_the_working_tree_beats_an_installed_copy(project, tmp_path, monkeypatch, files):
    project({"site-packages/model.py": RIGHT, "tests/claims.py": uses("model")} | files)
    monkeypatch.syspath_prepend(tmp_path / "site-packages")
    installed = __import__("model")
    try:
        assert drawn_by(*load(["tests/claims.py"])) == "fail"
        assert sys.modules["model"] is installed
    finally:
        del sys.modules["model"]


def test_a_folder_of_samplers_needs_no_init_file(project):
    project({"samplers/gaussian.py": WRONG, "claims.py": uses("samplers.gaussian")})
    assert drawn_by(*load(["claims.py"])) == "fail"


def test_a_target_may_be_named_after_a_standard_module(command, project):
    body = "import random\nc = v.follows(lambda: random.gauss(0, 1), stats.norm())\n"
    project({"tests/random.py": PRELUDE + body, "tests/numbers.py": "raise SystemExit"})
    assert command("audit", "tests/random.py", *QUICK).returncode == 0


def test_a_validation_beside_the_target_is_named(command, project):
    project({"validation.py": "", "model.py": RIGHT, "claims.py": uses("model")})
    done = command("list", "claims.py")
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)
    assert "validation.py and samplecheck's own package" in done.stderr


def test_fixtures_that_an_audit_cannot_run_are_named(command, project):
    fixture = "import pytest\n@pytest.fixture(autouse=True)\ndef backend(): pass\n"
    project({"conftest.py": fixture, "model.py": RIGHT, "claims.py": uses("model")})
    assert "without the fixtures in conftest.py" in command("list", "claims.py").stderr


def make(name=None):
    return v.follows(lambda rng, size: rng.normal(size=size), stats.norm(), name=name)


def test_claims_are_found_at_any_depth_and_shallow_names_come_first():
    shallow, loop = make(), [make()]
    loop.append(loop)

    class Base:
        test_a = make()

    class TestOne(Base):
        class TestInner:
            test_a = make()

    namespace = {
        "nested": {"a": [shallow, (make(),)], "b": {make("same"), make()}},
        "shallow": shallow,
        "also": [make("same")],
        "loop": loop,
        "others": SimpleNamespace(queue=deque([make()]), view={1: make()}.values()),
        "TestOne": TestOne,
    }
    assert [claim.name for claim in named_claims(namespace).values()] == [
        "shallow",
        "same",
        "loop[0]",
        "same (nested[b][0])",
        "nested[b][1]",
        "others.queue[0]",
        "others.view[0]",
        "nested[a][1][0]",
        "test_a",
        "test_a (TestOne.TestInner.test_a)",
    ]


def test_only_unread_generators_of_claims_are_reported():
    namespace = {
        "direct": (v.follows(each, stats.norm()) for each in [print]),
        "nested": [map(make, "ab")],
        "numbers": (number for number in range(3)),
        "spent": map(make, "ab"),
    }
    list(namespace["spent"])
    assert [variable for variable, _ in lazy_claims(namespace)] == ["direct", "nested"]
    assert next(namespace["numbers"]) == 0


def test_an_audit_refuses_a_generator_of_claims(command, project):
    more = "more = (v.follows(model.draw, stats.norm()) for _ in 'ab')\n"
    project({"model.py": RIGHT, "claims.py": uses("model") + more})
    done = command("audit", "claims.py")
    assert (done.returncode, "more is a generator of claims" in done.stderr) == (2, True)
