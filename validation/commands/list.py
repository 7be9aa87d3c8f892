"""``samplecheck list``."""

from __future__ import annotations

from typing import Any

from validation.catalogs import CATALOGS
from validation.text import printable


def run(options: dict[str, Any]) -> int:
    if "target" not in options:
        for name, catalog in CATALOGS.items():
            extra = f" (needs samplecheck[{catalog.extra}])" if catalog.extra else ""
            print(f"{name:<14}{catalog.about}{extra}")
        return 0
    from validation.auditing.targets import load

    for entry in load([options["target"]], options.get("k")):
        known = f"  (known: {entry.claim.known})" if entry.claim.known else ""
        print(printable(entry.claim.name + known))
    return 0
