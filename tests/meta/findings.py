"""The reproductions in reports/findings.md, which show each known fault by an independent route."""

import re
import warnings
from pathlib import Path

TEXT = (Path(__file__).parents[2] / "reports/findings.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"```python\n(.*?)```", TEXT, re.DOTALL)


def claims_of(block):
    """A reproduction begins with comments that name the claims which it explains."""
    return re.match(r"(# .*\n)*", block)[0].replace("#", "").split()


def reproductions(*libraries):
    return {
        names[0]: block
        for block in BLOCKS
        if (names := claims_of(block)) and names[0].startswith(libraries)
    }


def reproduce(block, library=None):
    preludes = [text for text in BLOCKS if text.startswith(("import numpy", f"import {library}\n"))]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        exec("\n".join([*preludes, block]), {})
