"""The numbers that are read off a true state and off the draws of its fits."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import Any

import numpy as np

from validation.errors import CannotJudge
from validation.quantities.named import NamedQuantity
from validation.quantities.protocol import Batch
from validation.sources.columns import Rows, count_of, taken
from validation.sources.fits import Fits, Trial
from validation.statistics.regression import Regression
from validation.statistics.rounding import Floats

_MOST_PAIRS = 66
_LARGEST = 1e150
_TRIED = 40  # states, on which the user's functions are tried
_JITTER = 128  # steps of rounding
_LEAST_JITTER, _MOST_JITTER = 1e-12, 1e-2


class Role(Enum):
    PARAMETER = auto()
    PAIR = auto()
    RESIDUAL = auto()
    LIKELIHOOD = auto()
    NAMED = auto()


@dataclass(frozen=True)
class Watched:
    name: str
    role: Role


@dataclass(frozen=True)
class PosteriorQuantities:
    fits: Fits
    named: tuple[NamedQuantity, ...]

    @cached_property
    def _regression(self) -> Regression:
        point = self.fits.point
        return self.fits.model.regression(point.params, point.streams.branch("quantities"))

    @cached_property
    def _pairs(self) -> tuple[list[int], list[int]]:
        """Neighbours come first."""
        width = len(self.fits.layouts[0].names)
        every = ((i, i + gap) for gap in range(1, width) for i in range(width - gap))
        pairs = list(itertools.islice(every, _MOST_PAIRS))
        return [i for i, _ in pairs], [j for _, j in pairs]

    def watched(self) -> list[Watched]:
        """In the order of ``read``."""
        self._check_functions()
        names = self.fits.layouts[0].names
        pairs = [f"{names[i]} and {names[j]}" for i, j in zip(*self._pairs, strict=True)]
        ways = ("sum", "difference")
        return [
            *(Watched(name, Role.PARAMETER) for name in names),
            *(Watched(f"the scaled {way} of {pair}", Role.PAIR) for way in ways for pair in pairs),
            *(Watched(f"the distance of {n} from the data's guess", Role.RESIDUAL) for n in names),
            *(watched for watched, _ in self._functions()),
        ]

    def omissions(self) -> tuple[str, ...]:
        width = len(self.fits.layouts[0].names)
        if (pairs := width * (width - 1) // 2) <= _MOST_PAIRS:
            return ()
        return (f"the dependence within {pairs - _MOST_PAIRS:,} of {pairs:,} pairs of parameters",)

    def read(self, trial: Trial, rng: np.random.Generator) -> Floats:
        """Shape (quantities, states): first the truth, then the draws of each fit.

        Every state gets the same slight noise, which breaks ties at random and hides rounding.
        """
        of_state, of_data = self.fits.layouts
        exact, regression = np.concatenate([trial.truth, *trial.fits]), self._regression
        states = _jittered(exact.T, trial.floats, rng)
        residuals = states - regression.predict(of_data.flatten(trial.data)).T
        spread = regression.targets.spread * np.sqrt(np.maximum(1 - regression.explained, 1e-4))
        one, other = ((residuals / spread[:, None])[side] for side in self._pairs)
        values = [states, one + other, one - other, np.abs(residuals)]
        if functions := self._functions():
            rows, data = of_state.restore(exact), taken(trial.data, np.zeros(len(exact), int))
            results = np.array([function(rows, data) for _, function in functions])
            values.append(_jittered(results, trial.floats, rng))
        return _jittered(np.concatenate(values), np.dtype(float), rng)

    def _functions(self) -> list[tuple[Watched, Callable[[Rows, Rows], Floats]]]:
        found = [(Watched(each.name, Role.NAMED), _of_rows(each)) for each in self.named]
        if self.fits.model.likelihood is not None:
            found.append((Watched("the log likelihood", Role.LIKELIHOOD), self._log_likelihood))
        return found

    def _log_likelihood(self, states: Rows, data: Rows) -> Floats:
        return self.fits.model.log_likelihood(self.fits.point.params, states, data)

    def _check_functions(self) -> None:
        """The truth and the draws are exchangeable only if each is read by itself."""
        point, some = self.fits.point, np.arange(_TRIED // 2, 0, -1)
        states, data = self.fits.model.draw(point.params, point.streams.branch("tried"), 0, _TRIED)
        for watched, function in self._functions():
            values = function(states, data)
            again = function(taken(states, some), taken(data, some))
            if np.isnan(values).all():
                fault = "is NaN for every state of the prior. It must return numbers"
            elif np.isclose(again, values[some], 1e-4, 1e-6, equal_nan=True).mean() < 0.9:
                fault = "depends on other rows than its own: check the axis, and draw nothing"
            else:
                continue
            raise CannotJudge(f"The claim is at fault, not the inference: {watched.name} {fault}.")


def _of_rows(quantity: NamedQuantity) -> Callable[[Rows, Rows], Floats]:
    def read(states: Rows, data: Rows) -> Floats:
        def of_numbers(numbers: Any) -> Any:
            return quantity.function(taken(states, numbers), taken(data, numbers))

        rows = Batch(np.arange(count_of(states)))
        return NamedQuantity(quantity.name, of_numbers).evaluated(rows).values

    return read


def _jittered(values: Floats, floats: np.dtype[Any], rng: np.random.Generator) -> Floats:
    """NaN counts as the largest value. Numbers that may be flushed to zero are drowned too."""
    values = np.clip(np.where(np.isnan(values), np.inf, values), -_LARGEST, _LARGEST)
    limits = np.finfo(floats)
    relative = min(max(_JITTER * float(limits.eps), _LEAST_JITTER), _MOST_JITTER)
    absolute = min(_JITTER**2 * float(limits.tiny), _MOST_JITTER**2)
    return values + (relative * np.abs(values) + absolute) * (rng.random(values.shape) - 0.5)
