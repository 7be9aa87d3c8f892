"""MkDocs hooks that build the site from pages which are written to be read as plain Markdown."""

import re
from pathlib import Path

from mkdocs.structure.files import File, InclusionLevel

ROOT = Path(__file__).resolve().parents[2]
PAGES = ("README.md", "docs/*.md", "docs/samplers/*.md", "reports/*.md")
LINK = re.compile(r"\]\(([^)#:\s]+)[#)]")
SOURCE_HEADING = re.compile(r"^### \[(\w+)\]\((?:\.\./)+([\w/]+)\.py\)$", re.MULTILINE)


def on_files(files, config):
    """The pages and the files that they link to keep their paths, so relative links hold."""
    pages = {page for pattern in PAGES for page in ROOT.glob(pattern)}
    linked = {
        (page.parent / target).resolve()
        for page in pages
        for target in LINK.findall(SOURCE_HEADING.sub("", page.read_text("utf-8")))
    }
    for path in sorted(pages | set(filter(Path.is_file, linked))):
        file = File(path.relative_to(ROOT).as_posix(), str(ROOT), config.site_dir, False)
        if path not in pages:
            file.inclusion = InclusionLevel.INCLUDED  # also under .github/
        files.append(file)
    return files


def on_page_markdown(markdown, **_):
    """A heading that links to a name's source becomes that name's docstring."""
    return SOURCE_HEADING.sub(_docstring, markdown)


def _docstring(heading):
    name, module = heading[1], heading[2].replace("/", ".")
    constructed = module.startswith("samplers.")  # samplecheck's classes are only ever returned
    return (
        f'\n<div id="{name.lower()}"></div>\n\n'
        f"::: {module}.{name}\n    options: {{merge_init_into_class: {constructed}}}\n"
    )
