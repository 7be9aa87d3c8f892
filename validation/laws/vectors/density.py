"""A law of vectors that is known by its log density."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import UsageError
from validation.laws.target import Constant
from validation.laws.vectors.coordinates import Coordinates
from validation.laws.vectors.protocol import VectorLaw
from validation.statistics.rounding import Floats


@dataclass
class VectorDensity(VectorLaw):
    """``sample`` is its own sampler, if it has one, and ``eps`` that of its own arithmetic."""

    log_density: Callable[[Floats], Floats]
    shape: tuple[int, ...] = ()
    discrete: bool = False
    coordinates: Coordinates | None = None
    constant: Constant | None = None
    sample: Callable[[int, np.random.Generator], Any] | None = None
    eps: float = 2.0**-52

    def evaluate(self, draws: NDArray[Any]) -> None:
        self.log_density(draws.reshape(len(draws), *self.shape).astype(float))

    def draw(self, size: int, rng: np.random.Generator) -> Any:
        if self.sample is None:
            raise UsageError(
                "a kernel's chains start from exact draws of the law, and a density of vectors "
                "gives none: give a distribution that can sample"
            )
        return self.sample(size, rng)
