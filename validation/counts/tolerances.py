"""Whether a conviction is a matter of arithmetic, and which argument would then allow it."""

from __future__ import annotations

from dataclasses import dataclass, replace

from validation.statistics.rounding import Rounding
from validation.text import round_up

_FLOAT_STEPS = 4096
_STEPS_OF_THE_SCALE = 16
_LARGEST_ERROR = 1 / 32  # in 16 bits, that many steps would excuse anything


@dataclass(frozen=True)
class Looser:
    """A rounding with one more allowance, the argument that grants it, and what that means."""

    rounding: Rounding
    argument: str
    meaning: str


def loosened(rounding: Rounding, size: float, derived: bool = False) -> list[Looser]:
    """``size`` is the scale of the law. A ``derived`` number is computed from several draws."""
    most = round(_LARGEST_ERROR / rounding.eps)
    relative, absolute = min(_FLOAT_STEPS, most), min(_STEPS_OF_THE_SCALE, most)
    rtol, atol = round_up(relative * rounding.eps, 1), round_up(absolute * rounding.eps * size, 1)
    choices = []
    if rtol > rounding.rtol:
        looser = replace(rounding, rtol=rtol)
        if derived:  # the errors of those draws are its blur, which has a wide margin already
            looser = replace(looser, blur=rounding.blur * max(relative / 16, 1))
        choices.append(Looser(looser, f"rtol={rtol:g}", f"{relative:,} float steps"))
    if rounding.atol < atol < size and not derived:
        meaning = f"{absolute} float steps of the law's scale"
        choices.append(Looser(replace(rounding, atol=atol), f"atol={atol:g}", meaning))
    return choices


def advice(excusing: list[Looser]) -> str:
    if not excusing:
        return ""
    distances = " or by ".join(e.meaning for e in excusing)
    return (
        f"This witness would vanish if values moved by {distances}. "
        f"If the sampler's arithmetic may lose that much, give "
        f"{', '.join(e.argument for e in excusing)}."
    )
