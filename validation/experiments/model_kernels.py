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
from validation.experiments.kernels import AboutKernels
from validation.laws.target import Target
from validation.quantities.joint import WithData
from validation.quantities.named import NamedQuantity
from validation.quantities.protocol import Batch, Quantity
from validation.search.budget import Profile
from validation.search.streams import Point
from validation.sources.joint import JointDraws, JointStates
from validation.sources.kernels import Chains
from validation.sources.models import Model
from validation.sources.protocol import Trusted
from validation.statistics.rounding import Rounding

_SIMULATIONS = 4000
_FEWEST_SIMULATIONS = 500
_BLIND = (
    "whether the kernel uses its data, since no regression on them predicts the state (give the "
    "model a log_likelihood)"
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
        size = int(np.clip(largest_batch(states.width), _FEWEST_SIMULATIONS, _SIMULATIONS))
        simulated = joint.draw(0, size).values
        self.shape, self._has_likelihood = (states.width,), bool(model.likelihood)
        self._watched = WithData(Batch(simulated), states.of_state.names, states.of_data.spans)
        named = list(own)
        if model.likelihood:
            likelihood = partial(model.log_likelihood, joint.params)
            likelihood(*states.split(simulated[:_FEWEST_SIMULATIONS]))  # for its own messages
            named.append(NamedQuantity("the log likelihood", likelihood))
        self.named = tuple(
            replace(each, function=partial(_of_rows, states, each.function)) for each in named
        )

    def quantities(self, pilot: Batch, rounding: Rounding) -> list[Quantity]:
        return self._watched.quantities(pilot, rounding)

    def omissions(self, rounding: Rounding) -> list[str]:
        sees_data = self._has_likelihood or self._watched.informative
        return [*self._watched.omissions, *([] if sees_data else [_BLIND])]

    def coverage(self, exact: int, compared: int) -> tuple[str, ...]:
        watched = ", ".join(["their residuals given the data", *(q.name for q in self.named)])
        return (f"Compared with fresh draws of the model: the states, {watched}.",)

    def route(self, exact: bool) -> tuple[str, ...]:
        return ("The reference is fresh draws of the prior, each with data from the simulator.",)


def _of_rows(states: JointStates, function: Callable[..., Any], rows: NDArray[Any]) -> Any:
    return function(*states.split(rows))
