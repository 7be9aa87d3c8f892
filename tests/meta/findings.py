"""The reproductions in reports/findings.md, which show each known fault by an independent route."""

import platform
import re
import warnings
from importlib import metadata
from pathlib import Path

TEXT = (Path(__file__).parents[2] / "reports/findings.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"```python\n(.*?)```", TEXT, re.DOTALL)


class StaleFinding(AssertionError):
    """A reproduction no longer shows its fault."""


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
    starts = ("import numpy", f"import {library}\n", f"import {library} as ")
    preludes = [text for text in BLOCKS if text.startswith(starts)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            exec("\n".join([*preludes, block]), {})
        except AssertionError as error:
            names = filter(None, ["numpy", "scipy", library])
            versions = ", ".join(f"{name} {metadata.version(name)}" for name in names)
            raise StaleFinding(
                f"reports/findings.md: the fault of {', '.join(claims_of(block))} does not reproduce "
                f"with Python {platform.python_version()}, {versions}. If upstream has mended it, "
                "say so there and in known_faults.py."
            ) from error
