"""What precision draws have, where the claim does not say."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from validation.counts.binning import Binning
from validation.errors import CannotJudge
from validation.laws.protocol import Law
from validation.laws.target import Target
from validation.quantities.parts import parts
from validation.quantities.protocol import Batch
from validation.search.budget import checked_error
from validation.sources.arrays import Draws, as_reals, holds_integers, narrowest
from validation.sources.outcomes import is_numeric
from validation.statistics.printing import Printing, coarser
from validation.statistics.rounding import Rounding
from validation.text import format_value, plural

SINGLE_PRECISION_HINT = (
    'The draws all fit in float32. If they were made in it, give dtype="float32".'
)

_SINGLE = Rounding.of("float32")
_SINGLE_SHOWS_FROM = 7  # digits
_DEFAULT_DIGITS = 5  # or more: C's and C++'s six, unless the pilot's last ones were zeros
_WORTH_A_REMARK = 0.05


@dataclass(frozen=True)
class Precision:
    """``few`` are the only values of printed draws, if there are hardly any."""

    rounding: Rounding
    remarks: tuple[str, ...] = ()
    few: tuple[float, ...] = ()

    def closing_remarks(self, binnings: list[Binning]) -> tuple[str, ...]:
        """What rounding takes from a pass. Raises ``CannotJudge`` if it takes nearly all."""
        laws = [binning.law for binning in binnings if binning.law is not None]
        if self.few and not (len(laws) == 1 and _are_atoms(self.few, laws[0])):
            raise CannotJudge(
                f"Every value is {' or '.join(map(format_value, self.few))}. The draws are wrong, "
                "or rounded too coarsely to tell: print more digits."
            )
        hidden = max((binning.hidden_by_printing for binning in binnings), default=0.0)
        remark = f"One rounded value stands for up to {hidden:.0%} of the law, unchecked within it."
        return (remark,) if hidden > _WORTH_A_REMARK and not self.few else ()


def _are_atoms(values: tuple[float, ...], law: Law) -> bool:
    low, high = law.bounds(np.array(values).clip(-1e308, 1e308), Rounding())
    return bool(np.sum(high - low) > 0.5)


@dataclass(frozen=True)
class Arithmetic:
    """What a claim says of its draws' rounding. A ``given`` precision needs no pilot."""

    dtype: Rounding | None = None
    rtol: float = 0.0
    atol: float = 0.0
    given: Precision | None = None
    takes_dtype: bool = False  # the claim has that argument

    @classmethod
    def of(cls, dtype: object, rtol: object, atol: object) -> Arithmetic:
        rounding = None if dtype is None else Rounding.of(dtype)
        errors = checked_error("rtol", rtol, 1), checked_error("atol", atol, math.inf)
        return cls(rounding, *errors, takes_dtype=True)

    def precision(self, pilots: list[Draws], target: Target) -> Precision:
        precision = self.given or _of_pilots(pilots, target, self.dtype)
        rounding = replace(precision.rounding, rtol=self.rtol, atol=self.atol)
        hidden = "" if self.takes_dtype else SINGLE_PRECISION_HINT
        remarks = tuple(remark for remark in precision.remarks if remark != hidden)
        return replace(precision, rounding=rounding, remarks=remarks)


def float_type(batch: Batch) -> str | None:
    """The narrowest type of float in the draws, however deep. ``None`` if they can hold none."""
    kind = batch.values.dtype.kind
    if kind == "f":
        return batch.dtype
    if kind not in "cOV" or (kind == "O" and holds_integers(batch.values)):
        return None
    return narrowest([batch.dtype] if kind == "c" else [batch.dtype, parts(batch).split.dtype])


def _of_pilots(pilots: list[Draws], target: Target, stated: Rounding | None) -> Precision:
    """The coarsest that any of the pilots has. A ``stated`` dtype says nothing of the printing."""
    seen = [Rounding.of(float_type(Batch(p.values, p.dtype)) or int) for p in pilots]
    rounding = stated or max(seen, key=lambda each: (each.eps, not each.integer))
    if not any(p.printed for p in pilots) or not all(is_numeric(p.values) for p in pilots):
        return Precision(rounding, () if stated else _single_precision_hint(pilots[0]))
    reals = [as_reals(p.values).ravel() for p in pilots]
    texts = [Printing.of(x) for x, pilot in zip(reals, pilots, strict=True) if pilot.printed]
    # Few values are no sign of rounding if the other sampler has only those too.
    alike = len(reals) > 1 and np.array_equal(np.unique(reals[0]), np.unique(reals[1]))
    printing = Printing(
        coarser(*(text.decimals for text in texts)),
        coarser(*(text.digits for text in texts)),
        any(text.single for text in texts) and not stated,
        any(text.shortened for text in texts),
        () if alike else max(text.few for text in texts),
    )
    if len(pilots) > 1:
        counts = all(np.array_equal(x, np.rint(x)) for x in reals)
    else:
        counts = target.of_counts(pilots[0].values)
    return as_printed(rounding, printing, counts)


def as_printed(rounding: Rounding, printing: Printing, counts: bool) -> Precision:
    """Counts have no decimals to lose, though large ones lose digits to an exponent."""
    remarks = []
    if counts:
        by_default = not rounding.integer and (printing.digits or 0) >= _DEFAULT_DIGITS
        if not (printing.shortened or by_default):
            return Precision(rounding)
        printing = Printing(digits=printing.digits)
    elif printing.single and rounding.eps < _SINGLE.eps:
        rounding = _SINGLE
        if (printing.digits or _SINGLE_SHOWS_FROM) >= _SINGLE_SHOWS_FROM:
            remarks.append("Every value fits float32, and is taken as made in it.")
    rounding = replace(rounding, decimals=printing.decimals, digits=printing.digits)
    if words := printing_words(rounding):
        rounding = replace(rounding, integer=False)
        remarks.append(f"The values have at most {words}, and are taken as rounded to that.")
    return Precision(rounding, tuple(remarks), printing.few)


def printing_words(rounding: Rounding) -> str:
    parts = [plural(rounding.decimals, "decimal")] if rounding.decimals is not None else []
    parts += [plural(rounding.digits, "significant digit")] if rounding.digits else []
    return " and ".join(parts)


def _single_precision_hint(pilot: Draws) -> tuple[str, ...]:
    values = pilot.values
    widened = values.dtype == np.float64 and np.array_equal(values, values.astype(np.float32))
    return (SINGLE_PRECISION_HINT,) if widened and np.any(values % 2.0**-10) else ()
