"""Quantities of a state together with its data, whose columns lie side by side in each row.

A kernel that ignores its data keeps the prior, so the state alone cannot show it. What is left of
the state after a regression on the data can: it is small only if the two still belong together.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from validation.quantities.generic import coordinates_to_watch, joint_quantities
from validation.quantities.guess import Guess
from validation.quantities.named import NamedQuantity
from validation.quantities.protocol import Batch, Quantity, correlations, pairs_to_watch
from validation.statistics.regression import Scaling
from validation.statistics.rounding import STEPS, Floats, Rounding

_MOST_RESIDUALS = 32
_MOST_FOLDED = 8
_SHAKEN = 1000

View = Callable[[Batch], Batch]


@dataclass(frozen=True)
class OfStateAndData(NamedQuantity):
    """A user's function of a row, in which only the columns ``rounded`` are subject to rounding."""

    rounded: tuple[int, ...]

    def _blur(self, pilot: Batch, rounding: Rounding) -> float:
        rows, columns = pilot.values[:_SHAKEN], list(self.rounded)
        signs = np.random.default_rng(0).choice([-1.0, 1.0], (len(rows), len(columns)))
        shift = np.zeros(rows.shape)
        shift[:, columns] = signs * STEPS * rounding.step(np.abs(rows[:, columns]))
        return self._moved_by(rows, shift)


class WithData:
    """``simulated`` are joint draws that nothing counts, and ``guess`` was fitted on them."""

    def __init__(self, simulated: Batch, guess: Guess) -> None:
        self._simulated, self._guess = simulated, guess
        self._dimension, self._names, self._fit = guess.dimension, guess.names, guess.fit
        self.omissions: list[str] = []

    def _states(self, batch: Batch) -> Batch:
        return Batch(batch.values[:, : self._dimension])

    def _predicted(self, batch: Batch) -> Floats:
        return self._fit.predict(batch.values[:, self._dimension :])

    def residuals(self, batch: Batch) -> Batch:
        features = self._guess.features(batch.values[:, : self._dimension])
        return Batch(features - batch.shared(self._predicted))

    def quantities(self, pilot: Batch, rounding: Rounding) -> list[Quantity]:
        pilots = pilot, self._simulated
        places = coordinates_to_watch(*(each.shared(self._states) for each in pilots))
        if len(places) < self._dimension:
            self.omissions = [f"coordinates beyond the {len(places):,} that a pilot sample picks"]
        found = [_row(self._states, at, self._names[at], derived=False) for at in places.tolist()]
        found += self._together(self._states, pilots, places.tolist(), self._names)
        return found + self._with_roundings(self._of_residuals(pilots), rounding)

    def _with_roundings(self, quantities: list[Quantity], rounding: Rounding) -> list[Quantity]:
        """A kernel rounds only the state. The data are exact, and the fit may jump at a tie."""
        rows = self._simulated.values[:_SHAKEN].copy()
        before, states = Batch(rows.copy()), rows[:, : self._dimension]
        signs = np.random.default_rng(0).choice([-1.0, 1.0], states.shape)
        states += signs * STEPS * rounding.step(np.abs(states) + self._guess.scaling.spread)
        after = Batch(rows)
        blurs = (8 * np.quantile(abs(q.read(after) - q.read(before)), 0.99) for q in quantities)
        return [
            replace(each, rounding=Rounding(eps=rounding.eps, blur=float(blur)))
            for each, blur in zip(quantities, blurs, strict=True)
        ]

    def _together(
        self, view: View, pilots: tuple[Batch, Batch], places: Sequence[int], names: list[str]
    ) -> list[Quantity]:
        if len(places) < 2:
            return []
        ours, theirs = (each.shared(view) for each in pilots)
        joint = joint_quantities(ours, theirs, np.asarray(places), names.__getitem__)
        return [_through(view, each) for each in joint]

    def _of_residuals(self, pilots: tuple[Batch, Batch]) -> list[Quantity]:
        dimension, view = self._dimension, self.residuals
        names = [f"the residual of {name} given the data" for name in self._names]
        folded = self._guess.folded()
        z = Scaling.fit(pilots[1].shared(view).values)

        def standard(batch: Batch) -> Batch:
            return Batch(z(batch.shared(view).values)[:, :dimension])

        ours, theirs = (each.shared(standard).x for each in pilots)
        off = np.abs(ours.mean(1) - theirs.mean(1)) + np.abs(ours.std(1) - theirs.std(1))
        places = np.sort(np.argsort(-off, kind="stable")[:_MOST_RESIDUALS]).tolist()
        if dimension > _MOST_RESIDUALS:
            self.omissions = [
                *self.omissions,
                f"residuals given the data one by one, beyond {_MOST_RESIDUALS} that a pilot picks",
            ]
        found = [_row(view, at, names[at]) for at in places + folded[:_MOST_FOLDED]]
        found += [self._with_prediction(standard, at) for at in places[:_MOST_FOLDED]]
        if dimension == 1:
            return found
        radius = Quantity(
            "the squared radius of the residuals given the data",
            lambda batch: (batch.shared(standard).x ** 2).sum(axis=0),
        )
        sized = [correlations(np.vstack([x, np.abs(x)])) for x in (ours[places], theirs[places])]
        gap, count = np.abs(sized[0] - sized[1]), len(places)
        crossed = gap[:count, count:]
        for i, j in pairs_to_watch(count, gap[:count, :count], np.maximum(crossed, crossed.T)):
            found += self._products(standard, places[i], places[j])
        return [*found, radius]

    def _with_prediction(self, standard: View, at: int) -> Quantity:
        """It shows too much shrinkage toward the prior, or too little."""
        centre, spread = self._fit.targets.centre[at], self._fit.targets.spread[at]

        def read(batch: Batch) -> Floats:
            prediction = (batch.shared(self._predicted)[:, at] - centre) / spread
            return np.asarray(batch.shared(standard).x[at] * prediction)

        return Quantity(
            f"the residual of {self._names[at]} times its prediction from the data", read
        )

    def _products(self, standard: View, i: int, j: int) -> list[Quantity]:
        """They show a lost dependence in the posterior: of two locations, or of one on a scale."""

        def product(a: int, b: int, sized: bool) -> Quantity:
            def read(batch: Batch) -> Floats:
                x = batch.shared(standard).x
                return np.asarray((np.abs(x[a]) - np.sqrt(2 / np.pi) if sized else x[a]) * x[b])

            first = f"the {'centred size of the ' if sized else ''}residual of {self._names[a]}"
            return Quantity(f"{first} times the residual of {self._names[b]}", read)

        return [product(i, j, False), product(i, j, True), product(j, i, True)]


def _row(view: View, at: int, name: str, derived: bool = True) -> Quantity:
    return Quantity(name, lambda batch: batch.shared(view).x[at], derived=derived)


def _through(view: View, quantity: Quantity) -> Quantity:
    return replace(quantity, read=lambda batch: quantity.read(batch.shared(view)))
