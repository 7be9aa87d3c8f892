"""A kernel for a model's posterior. If it is right, it keeps the joint law of states and data.

So its chains start from joint draws, and are compared with fresh ones (Geweke, 2004).
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.counts.pilot import largest_batch
from validation.counts.setup import Design
from validation.errors import CannotJudge
from validation.experiments.kernels import AboutKernels
from validation.laws.target import Target
from validation.quantities.guess import Guess
from validation.quantities.joint import OfStateAndData, WithData
from validation.quantities.named import NamedQuantity
from validation.quantities.protocol import Batch, Quantity
from validation.search.budget import Profile
from validation.search.streams import Point
from validation.sources.joint import JointDraws, JointStates
from validation.sources.kernels import Chains
from validation.sources.models import Model
from validation.sources.protocol import Trusted
from validation.statistics.clusters import cluster_p_value
from validation.statistics.rounding import Rounding

_SIMULATIONS = 4000
_FEWEST_SIMULATIONS = 500
_CALLS, _MOST_COLUMNS, _SHARING = 32, 64, 1e-10
_SHARED = (
    "The model is at fault, not the kernel: the rows of one call of the prior or the simulator "
    "share their random numbers. Draw them for each row, as with size=(len(x), 5) for size=5."
)


@dataclass
class PreservesPosterior(AboutKernels):
    model: Model

    def fit(self, names: Collection[str]) -> None:
        unused = self.model.fit(names)
        self.kernel.require(names)
        self.kernel.binding.accept(unused)

    def plan(self, profile: Profile) -> tuple[int, int]:
        """Each state costs two simulations and two predictions, besides its steps."""
        return profile.examples, profile.draws // 4

    def _joint(self, point: Point) -> JointDraws:
        states = JointStates(*self.model.layouts(point.params, point.streams.branch("layouts")))
        return JointDraws(self.model, point.params, point.streams.branch("start"), states)

    def _from(self, joint: JointDraws, point: Point) -> Chains:
        return Chains(self.kernel, joint, self.steps, point, states=joint.states)

    def chains(self, point: Point) -> Chains:
        return self._from(self._joint(point), point)

    def design(self, point: Point) -> Design[Chains]:
        joint = self._joint(point)
        target = _JointLaw(replace(joint, streams=point.streams.branch("regression")), self.named)
        reference = Trusted(replace(joint, streams=point.streams.branch("reference")))
        return Design(point, self._from(joint, point), target, reference, in_order=False)


class _JointLaw(Target):
    needs_reference = False  # for the generic quantities, which would take data for coordinates

    def __init__(self, joint: JointDraws, own: tuple[NamedQuantity, ...]) -> None:
        model, states = joint.model, joint.states
        model.check_randomness(joint.params, joint.streams.branch("randomness"))
        size = int(np.clip(largest_batch(states.width), _FEWEST_SIMULATIONS, _SIMULATIONS))
        simulated = joint.draw(0, size).values
        self.shape, self._has_likelihood = (states.width,), bool(model.likelihood)
        columns = np.split(simulated, [states.dimension], axis=1)
        self._guess = Guess(columns[0], columns[1], states.of_state, states.of_data)
        self._watched = WithData(Batch(simulated), self._guess)
        self._check_independence(joint, size)
        named = list(own)
        if model.likelihood:
            likelihood = partial(model.log_likelihood, joint.params)
            likelihood(*states.split(simulated[:_FEWEST_SIMULATIONS]))  # for its own messages
            named.append(NamedQuantity("the log likelihood", likelihood))
        self.named = tuple(
            OfStateAndData(each.name, partial(_of_rows, states, each.function), states.floats)
            for each in named
        )

    def _check_independence(self, joint: JointDraws, size: int) -> None:
        """Rows that share a random number would make a right kernel differ from the reference."""
        each = size // _CALLS
        rows = np.vstack([joint.draw(size + call * each, each).values for call in range(_CALLS)])
        for part in rows, self._watched.residuals(Batch(rows)).values:
            columns = part[:, :: -(-part.shape[1] // _MOST_COLUMNS)]
            if cluster_p_value(columns.reshape(_CALLS, each, -1)) < _SHARING:
                raise CannotJudge(_SHARED)

    def quantities(self, pilot: Batch, rounding: Rounding) -> list[Quantity]:
        return self._watched.quantities(pilot, rounding)

    def omissions(self, rounding: Rounding) -> list[str]:
        return [*self._watched.omissions, *self._guess.omissions("kernel", self._has_likelihood)]

    def coverage(self, exact: int, compared: int) -> tuple[str, ...]:
        watched = ", ".join(["their residuals given the data", *(q.name for q in self.named)])
        return (f"Compared with fresh draws of the model: the states, {watched}.",)

    def route(self, exact: bool) -> tuple[str, ...]:
        return ("The reference is fresh draws of the prior, each with data from the simulator.",)


def _of_rows(states: JointStates, function: Callable[..., Any], rows: NDArray[Any]) -> Any:
    return function(*states.split(rows))
