"""What a model's data say about its state, as a regression on simulations learns it."""

from __future__ import annotations

import itertools

import numpy as np

from validation.sources.columns import Layout
from validation.statistics.regression import Regression, Scaling
from validation.statistics.rounding import Floats

_MOST_MULTIPLIED = 5
_INFORMATIVE = 0.02  # of the variance


class Guess:
    """Of a state's features: its coordinates, then their sizes, and then some of their products.

    The data may tell only a size or a product, as when y is near x**2 or x[0] * x[1].
    """

    def __init__(self, states: Floats, data: Floats, of_state: Layout, of_data: Layout) -> None:
        names = of_state.names
        self.dimension, self.scaling = len(names), Scaling.fit(states)
        self._pairs = list(itertools.combinations(range(min(len(names), _MOST_MULTIPLIED)), 2))
        self.names = [
            *names,
            *(f"|{name}|, standardised," for name in names),
            *(f"{names[i]} * {names[j]}, standardised," for i, j in self._pairs),
        ]
        self.fit = Regression.fit(data, self.features(states), of_data.shapes)
        self.informed = self.fit.explained > _INFORMATIVE

    def features(self, states: Floats) -> Floats:
        z = self.scaling(states)
        return np.column_stack([states, np.abs(z), *(z[:, i] * z[:, j] for i, j in self._pairs)])

    def folded(self) -> list[int]:
        """The sizes and products that the data tell something of, with the best told first."""
        ranked = np.argsort(-self.fit.explained, kind="stable").tolist()
        return [at for at in ranked if at >= self.dimension and self.informed[at]]

    def coordinates_in(self, feature: int) -> list[int]:
        pair = feature - 2 * self.dimension
        return list(self._pairs[pair]) if pair >= 0 else [feature % self.dimension]

    def omissions(self, code: str, has_likelihood: bool) -> tuple[str, ...]:
        if has_likelihood or self.informed.any():
            return ()
        return (
            f"whether the {code} uses its data, since no regression on them predicts the state "
            "(give the model a log_likelihood)",
        )
