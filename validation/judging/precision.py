"""What precision draws have, when the claim does not say."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from validation.sources.arrays import Draws
from validation.statistics.printing import Printing
from validation.statistics.rounding import Rounding
from validation.text import plural

SINGLE_PRECISION_HINT = (
    'The draws all fit in float32. If they were made in it, give dtype="float32".'
)


def inferred_rounding(pilots: list[Draws], law: object) -> Rounding:
    """The coarsest that any of the pilots has."""
    seen = [Rounding.of(p.dtype if p.values.dtype.kind == "f" else int) for p in pilots]
    rounding = max(seen, key=lambda each: (each.eps, not each.integer))
    texts = [p.values for p in pilots if p.printed and p.values.dtype.kind == "f"]
    if not texts:
        return rounding
    printings = [Printing().including(values.ravel()) for values in texts]
    coarsest = min(printings, key=lambda each: each.digits or 99)
    return as_printed(rounding, coarsest, getattr(law, "lattice", False))


def as_printed(rounding: Rounding, printing: Printing, counts: bool) -> Rounding:
    """Counts have no decimals to lose, though large ones lose digits to an exponent."""
    if not counts:
        return replace(rounding, decimals=printing.decimals, digits=printing.digits)
    return replace(rounding, digits=printing.digits if (printing.digits or 0) >= 5 else None)


def printing_words(rounding: Rounding) -> str:
    parts = [plural(rounding.decimals, "decimal")] if rounding.decimals is not None else []
    parts += [plural(rounding.digits, "significant digit")] if rounding.digits else []
    return " and ".join(parts)


def remarks_on(pilot: Draws, rounding: Rounding) -> tuple[str, ...]:
    if words := printing_words(rounding):
        return (f"The output has at most {words}, and is taken as rounded to that.",)
    values = pilot.values
    widened = values.dtype == np.float64 and np.array_equal(values, values.astype(np.float32))
    return (SINGLE_PRECISION_HINT,) if widened and np.any(values % 2.0**-10) else ()
