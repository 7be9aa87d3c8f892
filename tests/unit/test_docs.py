"""The docs' examples run, their claims hold, and their links lead somewhere."""

import re
from pathlib import Path

import pytest

from validation.claims.naming import named_claims

ROOT = Path(__file__).parents[2]
PAGES = sorted(
    [
        ROOT / "README.md",
        *ROOT.glob("docs/*.md"),
        *ROOT.glob("docs/samplers/*.md"),
        *ROOT.glob("reports/*.md"),
    ]
)
WITH_CODE = [
    page
    for page in PAGES
    if "```python" in page.read_text("utf-8") and page.parent.name != "reports"
]


@pytest.mark.parametrize("page", WITH_CODE, ids=lambda page: page.name)
def test_examples(page):
    namespace = {}
    for block in re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        exec(compile(block, str(page), "exec"), namespace)
    for claim in named_claims(namespace).values():
        claim.verify(seed=1, profile="quick")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
