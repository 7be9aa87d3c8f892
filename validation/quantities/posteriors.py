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
from validation.quantities.guess import Guess
from validation.quantities.named import NamedQuantity
from validation.quantities.protocol import Batch
from validation.sources.columns import Rows, count_of, taken
from validation.sources.fits import Fits, Trial
from validation.statistics.marginal import Mask
from validation.statistics.rounding import Floats

_MOST_PAIRS = 66
_MOST_FOLDED, _BETTER_TOLD = 8, 0.05  # the second is a share of the variance
_MOST_SIMULATIONS, _FEWEST_SIMULATIONS, _MOST_NUMBERS = 2000, 200, 2_000_000
_LARGEST = 1e150
_TRIED = 40  # states, on which the user's functions are tried
_JITTER = 128  # steps of rounding
_LEAST_JITTER, _MOST_JITTER = 1e-12, 1e-2


class Role(Enum):
    PARAMETER = auto()
    PAIR = auto()
    RESIDUAL = auto()
    PULL = auto()
    LIKELIHOOD = auto()
    NAMED = auto()


@dataclass(frozen=True)
class Watched:
    """``subject`` is the parameter that a residual or a pull is read from."""

    name: str
    role: Role
    subject: str = ""


@dataclass(frozen=True)
class PosteriorQuantities:
    fits: Fits
    named: tuple[NamedQuantity, ...]

    @cached_property
    def _guess(self) -> Guess:
        of_state, of_data = self.fits.layouts
        width = of_state.spans[-1].stop + of_data.spans[-1].stop
        size = int(np.clip(_MOST_NUMBERS // width, _FEWEST_SIMULATIONS, _MOST_SIMULATIONS))
        x, data = self.fits.simulated("regression", 0, size)
        return Guess(of_state.flatten(x), of_data.flatten(data), of_state, of_data)

    @cached_property
    def _residuals(self) -> list[int]:
        """Each parameter, and the sizes and products that the data tell better than their parts."""
        guess, told = self._guess, self._guess.fit.explained
        gains = {at: told[at] - told[guess.coordinates_in(at)].max() for at in guess.folded()}
        folded = [at for at, gain in gains.items() if gain > _BETTER_TOLD]
        return [*range(guess.dimension), *folded[:_MOST_FOLDED]]

    @cached_property
    def _pulled(self) -> list[int]:
        return [at for at in self._residuals if self._guess.informed[at]]

    @cached_property
    def _pairs(self) -> tuple[list[int], list[int]]:
        """Neighbours come first."""
        width = len(self.fits.layouts[0].names)
        every = ((i, i + gap) for gap in range(1, width) for i in range(width - gap))
        pairs = list(itertools.islice(every, _MOST_PAIRS))
        return [i for i, _ in pairs], [j for _, j in pairs]

    def watched(self) -> list[Watched]:
        """In the order of ``read``."""
        point = self.fits.point
        self.fits.model.check_randomness(point.params, point.streams.branch("randomness"))
        self._check_functions()
        names = [name.removesuffix(", standardised,") for name in self._guess.names]
        guessed, pulled = ([names[at] for at in each] for each in (self._residuals, self._pulled))
        distance = "the distance of {} from the data's guess"
        pairs = [f"{names[i]} and {names[j]}" for i, j in zip(*self._pairs, strict=True)]
        ways = ("sum", "difference")
        return [
            *(Watched(name, Role.PARAMETER) for name in names[: self._guess.dimension]),
            *(Watched(f"the scaled {way} of {pair}", Role.PAIR) for way in ways for pair in pairs),
            *(Watched(distance.format(n), Role.RESIDUAL, n) for n in guessed),
            *(Watched(f"{n}, signed the way that the data pull it", Role.PULL, n) for n in pulled),
            *(watched for watched, _ in self._functions()),
        ]

    def omissions(self) -> tuple[str, ...]:
        width = self._guess.dimension
        blind = self._guess.omissions("inference", self.fits.model.likelihood is not None)
        if (pairs := width * (width - 1) // 2) <= _MOST_PAIRS:
            return blind
        left = f"the dependence within {pairs - _MOST_PAIRS:,} of {pairs:,} pairs of parameters"
        return left, *blind

    def drowned(self, trial: Trial) -> Mask:
        """For each parameter, whether its states differ, but by less than the noise of ``read``."""
        states = np.concatenate([trial.truth, *trial.fits])
        spread, size = np.ptp(states, axis=0), np.abs(trial.truth[0])
        return np.asarray((spread > 0) & (spread < 4 * _relative_jitter(trial.floats) * size))

    def read(self, trial: Trial, rng: np.random.Generator) -> Floats:
        """Shape (quantities, states): first the truth, then the draws of each fit.

        Every state gets the same slight noise, which breaks ties at random and hides rounding.
        """
        of_state, of_data = self.fits.layouts
        exact, guess = np.concatenate([trial.truth, *trial.fits]), self._guess
        states, fit, width = _jittered(exact.T, trial.floats, rng), guess.fit, guess.dimension
        features = guess.features(states.T).T if len(self._residuals) > width else states
        predicted = fit.predict(of_data.flatten(trial.data)).T
        residuals = features[self._residuals] - predicted[self._residuals]
        spread = fit.targets.spread * np.sqrt(np.maximum(1 - fit.explained, 1e-4))
        one, other = (residuals[side] / spread[side, None] for side in self._pairs)
        ways = np.where(predicted < fit.targets.centre[:, None], -1, 1)[self._pulled]
        values = [states, one + other, one - other, abs(residuals), ways * features[self._pulled]]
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
        some = np.arange(_TRIED // 2, 0, -1)
        states, data = self.fits.simulated("tried", 0, _TRIED)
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


def _relative_jitter(floats: np.dtype[Any]) -> float:
    return min(max(_JITTER * float(np.finfo(floats).eps), _LEAST_JITTER), _MOST_JITTER)


def _jittered(values: Floats, floats: np.dtype[Any], rng: np.random.Generator) -> Floats:
    """NaN counts as the largest value. Numbers that may be flushed to zero are drowned too."""
    values = np.clip(np.where(np.isnan(values), np.inf, values), -_LARGEST, _LARGEST)
    relative = _relative_jitter(floats)
    absolute = min(_JITTER**2 * float(np.finfo(floats).tiny), _MOST_JITTER**2)
    return values + (relative * np.abs(values) + absolute) * (rng.random(values.shape) - 0.5)
