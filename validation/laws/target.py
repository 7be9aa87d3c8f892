"""What draws are held against: a law of numbers, a law of vectors, or nothing but a reference."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import LawError, SamplerFault
from validation.quantities.named import NamedQuantity
from validation.quantities.protocol import Batch, Quantity
from validation.statistics.rounding import Floats, Rounding
from validation.text import format_value


@dataclass(frozen=True)
class Constant:
    """The claim that a density, called ``name``, integrates to 1 within this relative ``error``."""

    name: str
    error: float = 1e-6
    of_an_object: bool = True  # whose own `sample` is the sampler
    omissions: tuple[str, ...] = ()  # that object's methods which cannot be checked

    @property
    def disagreement(self) -> str:
        return f"The object's draws and its {self.name} disagree." if self.of_an_object else ""


def refuse_nan(values: Floats, draws: NDArray[Any], constant: Constant | None) -> None:
    if not np.isnan(values).any():
        return
    where = f"{np.isnan(values).sum():,} of {len(values):,} draws"
    where += f", such as {format_value(draws[np.isnan(values)][0], 120)}"
    if constant is not None and constant.of_an_object:
        raise SamplerFault(f"{constant.name} is NaN at {where}.")
    raise LawError(f"its density is NaN at {where}")


class Target:
    """As it stands, a law of which nothing is known."""

    shape: tuple[int, ...] | None = None  # of one draw
    needs_reference = True  # some of its quantities have no exact law
    constant: Constant | None = None
    named: tuple[NamedQuantity, ...] = ()  # the user's own

    @property
    def plain(self) -> Target:
        """The target without the user's quantities."""
        return self

    def quantities(self, pilot: Batch, rounding: Rounding) -> list[Quantity]:
        """Those whose laws are known. The pilot may choose them: it is never counted."""
        return []

    def check(self, batch: Batch, rounding: Rounding) -> None:
        """Raise ``SamplerFault`` for a draw outside the support, if no quantity would show it."""

    def omissions(self, rounding: Rounding) -> list[str]:
        """What neither the quantities nor ``check`` look at."""
        return []

    def of_counts(self, pilot: NDArray[Any]) -> bool:
        """Whether draws like these are whole numbers, which have no decimals to lose."""
        return False

    def coverage(self, exact: int, compared: int) -> tuple[str, ...]:
        """A pass's note on its quantities: those with exact laws, and those against a reference."""
        return ("Only the laws were compared: both samplers are taken to draw independently.",)

    def route(self, exact: bool) -> tuple[str, ...]:
        """A failure's note on what its quantity was compared with."""
        return ()

    def evaluate(self, draws: NDArray[Any]) -> None:
        """Do with these draws whatever may be slow, to learn whether it is what hung."""

    def draw(self, size: int, rng: np.random.Generator) -> NDArray[Any]:
        raise NotImplementedError
