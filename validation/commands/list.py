"""``samplecheck list``."""

from __future__ import annotations

import argparse

from validation.catalogs import CATALOGS
from validation.text import printable


def run(options: argparse.Namespace) -> int:
    if options.target is None:
        for name, catalog in CATALOGS.items():
            extra = f" (needs samplecheck[{catalog.extra}])" if catalog.extra else ""
            print(f"{name:<14}{catalog.about}{extra}")
        return 0
    from validation.running.targets import load

    for entry in load([options.target], options.k):
        known = f"  (known: {entry.claim.known})" if entry.claim.known else ""
        print(printable(entry.claim.name + known))
    return 0
