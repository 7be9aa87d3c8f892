"""Quantities of a state together with its data, whose columns lie side by side in each row.

A kernel that ignores its data keeps the prior, so the state alone cannot show it. What is left of
the state after a regression on the data can: it is small only if the two still belong together.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from validation.quantities.generic import coordinates_to_watch, joint_quantities
from validation.quantities.protocol import Batch, Quantity, correlations, pairs_to_watch
from validation.statistics.regression import Regression, Scaling
from validation.statistics.rounding import STEPS, Floats, Rounding

_MOST_RESIDUALS = 32
_MOST_FOLDED = 8
_MOST_MULTIPLIED = 5
_SHAKEN = 1000
_INFORMATIVE = 0.02  # of the variance

View = Callable[[Batch], Batch]


class WithData:
    """``simulated`` are joint draws that nothing counts. ``names`` are a state's coordinates."""

    def __init__(self, simulated: Batch, names: list[str], data_spans: Sequence[slice]) -> None:
        self._simulated, self._dimension = simulated, len(names)
        states, data = np.split(simulated.values, [len(names)], axis=1)
        self._scaling = Scaling.fit(states)
        # The data may tell only a size or a product, as when y is near x**2 or x[0] * x[1].
        self._pairs = list(itertools.combinations(range(min(len(names), _MOST_MULTIPLIED)), 2))
        self._names = [
            *names,
            *(f"|{name}|, standardised," for name in names),
            *(f"{names[i]} * {names[j]}, standardised," for i, j in self._pairs),
        ]
        self._fit = Regression.fit(data, self._features(states), data_spans)
        self.informative = bool(self._fit.explained.max() > _INFORMATIVE)
        self.omissions: list[str] = []

    def _features(self, states: Floats) -> Floats:
        z = self._scaling(states)
        return np.column_stack([states, np.abs(z), *(z[:, i] * z[:, j] for i, j in self._pairs)])

    def _states(self, batch: Batch) -> Batch:
        return Batch(batch.values[:, : self._dimension])

    def _predicted(self, batch: Batch) -> Floats:
        return self._fit.predict(batch.values[:, self._dimension :])

    def _residuals(self, batch: Batch) -> Batch:
        features = self._features(batch.values[:, : self._dimension])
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
        states += signs * STEPS * rounding.step(np.abs(states) + self._scaling.spread)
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
        dimension, view = self._dimension, self._residuals
        names = [f"the residual of {name} given the data" for name in self._names]
        ranked = np.argsort(-self._fit.explained, kind="stable").tolist()
        folded = [at for at in ranked if at >= dimension and self._fit.explained[at] > _INFORMATIVE]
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
