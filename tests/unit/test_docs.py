"""The docs' examples run, their claims hold, and their links lead somewhere."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import samplecheck
import samplers
from validation.claims.naming import named_claims
from validation.search.budget import PROFILES

ROOT = Path(__file__).parents[2]
MANUAL = sorted([ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("docs/samplers/*.md")])
PAGES = [*MANUAL, *sorted(ROOT.glob("reports/*.md"))]
TUTORIAL, RECIPES = ROOT / "docs/tutorial.md", ROOT / "docs/recipes.md"
WITH_CODE = [
    page
    for page in MANUAL
    if "```python" in page.read_text("utf-8") and page not in (TUTORIAL, RECIPES)
]
SECTIONS = dict(
    re.findall(r"^## (.*)\n((?:(?!## ).*\n)*)", RECIPES.read_text("utf-8"), re.MULTILINE)
)
SMALL = {"seed": 1, "profile": "quick", "examples": 3, "draws": 2000}

# The mistake that each recipe invites its reader to make.
MISTAKES = {
    "A custom distribution": ("(1 / b)) ** (1 / a)", "(1 / a)) ** (1 / b)"),
    "A token sampler": ("+ rng.gumbel", "- rng.gumbel"),
    "A rewrite": ("rng.random((size, n))", "rng.integers(100, size=(size, n))"),
    "An MCMC kernel": (" + np.log(proposed / x)", ""),
    "An estimator": ("x.std()", "x.var()"),
    "Another language": ("scale=1 / rate", "scale=rate"),
    "A file": ("scale=3)", "scale=3.2)"),
}


def blocks(text):
    return re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL)


def claims_of(code, path):
    namespace = {"__file__": str(path)}
    exec(compile(code, str(path), "exec"), namespace)
    return named_claims(namespace).values()


def follow(text, command):
    """Do as a reader would, in the working folder. Returns each command's exit code."""
    codes = []
    for language, block in blocks(text):
        named = re.match(r"(?:#|//) (\w+\.\w+)\n", block)
        if language == "diff":
            old, new = (line[1:] for line in block.splitlines()[1:])
            Path(named[1]).write_text(Path(named[1]).read_text().replace(old, new))
        elif named:
            Path(named[1]).write_text(block)
        elif language == "sh":
            runs = [run(line, command) for line in block.splitlines() if "pip install" not in line]
            codes += [each.returncode for each in runs]
        else:
            assert set(wording(block)) <= set(wording(runs[-1].stdout)), runs[-1].stdout
    return codes


def run(line, command):
    program, *arguments = shlex.split(line)
    if program == "samplecheck":
        return command(*arguments)
    if arguments[:2] == ["-m", "pytest"]:  # here, since a new process takes seconds to start
        code = pytest.main(arguments[2:])
        for path in Path.cwd().glob("*.py"):
            sys.modules.pop(path.stem, None)
        return subprocess.CompletedProcess(line, code)
    if not (program := sys.executable if program == "python" else shutil.which(program)):
        pytest.skip(f"cannot run {line}")
    return subprocess.run([program, *arguments], capture_output=True, text=True, timeout=300)


def wording(output):
    """How the lines begin, apart from the witness's, which change with the budget."""
    lines = [line.split() for line in output.splitlines() if not re.match(r" +(Too |\()", line)]
    return [tuple(words[:2]) for words in lines]


def test_tutorial(command):
    settings = [f"{key} = {value!r}" for key, value in (SMALL | {"jobs": 1}).items()]
    Path("pyproject.toml").write_text("\n".join(["[tool.samplecheck]", *settings]))
    assert follow(TUTORIAL.read_text("utf-8"), command) == [1, 0, 0, 0]


def passes(recipe, command, settings):
    """Whether all of a recipe's commands and claims do. None may be inconclusive."""
    codes = follow(recipe, command)
    for path in Path.cwd().glob("test_*.py"):
        verdicts = [claim.check(**settings).verdict for claim in claims_of(path.read_text(), path)]
        codes += [["pass", "fail"].index(verdict) for verdict in verdicts]
    assert codes
    assert set(codes) <= {0, 1}
    return not any(codes)


@pytest.mark.parametrize("title", SECTIONS)
def test_recipe(title, command):
    assert passes(SECTIONS[title], command, SMALL)


@pytest.mark.slow
@pytest.mark.parametrize("title", SECTIONS)
def test_recipe_with_its_mistake(title, command):
    mistaken = SECTIONS[title].replace(*MISTAKES[title])
    assert not passes(mistaken, command, {"seed": 1, "profile": "quick"})


@pytest.mark.parametrize("page", WITH_CODE, ids=lambda page: page.name)
def test_examples(page):
    code = [block for language, block in blocks(page.read_text("utf-8")) if language == "python"]
    for claim in claims_of("\n".join(code), page):
        claim.verify(**SMALL)


def test_the_table_of_profiles_is_the_codes():
    page = (ROOT / "docs/search.md").read_text("utf-8")
    for name, profile in PROFILES.items():
        row = re.search(rf"^\| `{name}`.*", page, re.MULTILINE)[0].replace(",", "")
        points = (profile.examples, profile.examples_after_a_sweep)
        stated = (*points, profile.draws, profile.sweep, profile.estimator_examples)
        assert tuple(map(int, re.findall(r"\d+", row))) == (*stated, profile.calls, profile.seconds)


@pytest.mark.parametrize(
    ("package", "page"), [(samplecheck, "reference.md"), (samplers, "samplers/reference.md")]
)
def test_the_reference_lists_every_name(package, page):
    listed = re.findall(r"^### \[(\w+)\]", (ROOT / "docs" / page).read_text("utf-8"), re.MULTILINE)
    assert sorted(listed) == sorted(package.__all__)


def anchor_of(heading):
    return re.sub(r"\]\(.*\)|[^\w -]", "", heading).lower().replace(" ", "-")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in map(anchor_of, headings)
