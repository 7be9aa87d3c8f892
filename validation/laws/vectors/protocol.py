"""A SciPy law of vectors or matrices. As it stands, one that is known through its ``rvs`` alone."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.laws.target import Target


class VectorLaw(Target):
    def __init__(self, frozen: Any) -> None:
        self.frozen = frozen

    def coverage(self, exact: int, compared: int) -> tuple[str, ...]:
        routes = {"exact one-dimensional laws": exact, "the law's own rvs": compared}
        parts = [
            f"{count:,} {'quantity' if count == 1 else 'quantities'} against {route}"
            for route, count in routes.items()
            if count
        ]
        return (f"Checked {' and '.join(parts)}.",)

    def route(self, exact: bool) -> tuple[str, ...]:
        if exact:
            return ("Compared with the exact law of that number.",)
        return ("No exact law is known for that number: the reference is the law's own rvs.",)

    def draw(self, size: int, rng: np.random.Generator) -> NDArray[Any]:
        draws = np.asarray(self.frozen.rvs(size=max(size, 2), random_state=rng))[:size]
        return draws if self.shape is None else draws.reshape(size, *self.shape)
