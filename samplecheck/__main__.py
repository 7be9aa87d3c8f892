"""The ``samplecheck`` command, and ``python -m samplecheck``."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from pathlib import Path

from samplecheck._clash import ROOT, clash


def main(arguments: Sequence[str] | None = None) -> int:
    if error := clash():
        print(f"samplecheck: error: {error}", file=sys.stderr)
        return 2
    from validation import cli

    return cli.main(arguments)


if __name__ == "__main__":
    # `python -m` puts the working folder first, where it could hide our own imports.
    if not sys.flags.safe_path and Path(sys.path[0]).resolve() == Path.cwd().resolve() != ROOT:
        del sys.path[0]
    sys.exit(main())
