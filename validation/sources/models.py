"""A Bayesian model, as a maker of states together with their data."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import CannotJudge, SamplerFault, UsageError
from validation.results import Params
from validation.search.streams import Streams
from validation.sources.arrays import as_array
from validation.sources.callables import RandomFunction
from validation.sources.columns import (
    Layout,
    Misshapen,
    Rows,
    as_rows,
    count_of,
    parts_of,
    shapes_of,
    taken,
)

_AT_FAULT = "The model is at fault, not the code under test."
_ABOUT_SHAPES = re.compile(
    r"raised (IndexError|KeyError|(Value|Type|Axis|Runtime)Error: .*"
    r"(shape|broadcast|dimension|axis|unpack|unhashable|scalar|'dict'))"
)
_TRIAL_SIZES = (13, 17)
_BEYOND_CHANCE = 8  # different values


class ModelFunction(RandomFunction):
    """A part of a model. It gets ``given``, and those of the parameters that it declares."""

    def __init__(self, function: Callable[..., Any], role: str, given: tuple[str, ...]) -> None:
        super().__init__(function, role)
        self.supplied = (*given, *self.supplied)
        if missing := [name for name in given if name not in self.binding.declared]:
            raise UsageError(
                f"the {role} must take {' and '.join(f'`{name}`' for name in missing)}; "
                f"its arguments are ({', '.join(self.binding.declared)})"
            )

    def fit(self, names: Collection[str]) -> None:
        self.require(names)

    def takes(self, name: str) -> bool:
        return self.binding.takes_any or name in self.binding.declared

    def sized(self, size: int) -> dict[str, int]:
        return {"size": size} if "size" in self.binding.declared else {}


@dataclass(frozen=True)
class Model:
    """What ``model`` returns."""

    prior: ModelFunction
    simulate: ModelFunction
    likelihood: ModelFunction | None

    def fit(self, names: Collection[str]) -> list[str]:
        """Refuse parameters that do not suffice. Returns those that no part of the model takes."""
        if clash := [name for name in ("x", "data") if name in names]:
            raise UsageError(f"params cannot have {clash[0]!r}: the model supplies it. Rename it")
        functions = [each for each in (self.prior, self.simulate, self.likelihood) if each]
        for function in functions:
            function.fit(names)
        return [name for name in names if not any(each.takes(name) for each in functions)]

    def draw(self, params: Params, streams: Streams, start: int, size: int) -> tuple[Rows, Rows]:
        """The states that are numbered from ``start``, and a data set for each."""
        with _blaming_the_model():
            states = self._states(params, streams.branch("prior"), start, size)
            if not all(np.isfinite(part).all() for part in parts_of(states).values()):
                raise SamplerFault("The prior returned NaN or an infinity.")
            return states, self._data(params, streams.branch("simulate"), start, states)

    def layouts(self, params: Params, streams: Streams) -> tuple[Layout, Layout]:
        """Of a state and of a data set. Neither may depend on the number of rows."""
        few, more = (self.draw(params, streams.branch(n), 0, n) for n in _TRIAL_SIZES)
        for one, other, role in zip(few, more, ("prior", "simulator"), strict=True):
            if Layout.of(one, "").shapes != Layout.of(other, "").shapes:
                raise UsageError(
                    f"the {role} returned shape {shapes_of(one)} for {count_of(one)} states, and "
                    f"{shapes_of(other)} for {count_of(other)}: only the first axis may change. "
                    "Check how its arrays broadcast"
                )
        if not any(part.size for part in parts_of(more[0]).values()):
            raise UsageError(f"the prior returned shape {shapes_of(more[0])}: its states are empty")
        return Layout.of(more[0], "x"), Layout.of(more[1], "data")

    def log_likelihood(self, params: Params, states: Rows, data: Rows) -> NDArray[np.float64]:
        """One number for each row of ``states``, with the same row of ``data``."""
        assert self.likelihood is not None
        count, everything = count_of(states), slice(None)
        with _blaming_the_model(), self.likelihood.calls(params, Streams(0), 0, 1) as call:
            values = as_array(
                call(x=taken(states, everything), data=taken(data, everything))
            ).values
        if values.shape not in ((count,), (count, 1)) or values.dtype.kind not in "biuf":
            raise UsageError(
                f"log_likelihood got {count} states and data sets in rows, and returned shape "
                f"{values.shape}: it must return one number for each row. Sum over the other axes"
            )
        return values.astype(np.float64).reshape(count)

    def check_randomness(self, params: Params, streams: Streams) -> None:
        """A model that seeds itself repeats its draws, and they would convict right code."""
        size, backward = _TRIAL_SIZES[-1], slice(None, None, -1)
        states, data = self.draw(params, streams.branch(0), 0, size)
        with _blaming_the_model():
            repeats = _repeats(states, self._states(params, streams.branch(1), 0, size))
            role = "prior" if repeats else "simulator"
            if not repeats and _repeats(data, self._data(params, streams.branch(2), 0, states)):
                # A simulator without noise is right, but its data do not depend on the row.
                turned = self._data(params, streams.branch(3), 0, taken(states, backward))
                one, other = _numbers(data), _numbers(taken(turned, backward))
                repeats = bool(np.isclose(one, other, 1e-3, 0).mean() < 0.9)
        if repeats:
            raise CannotJudge(
                f"{_AT_FAULT} The {role} uses the same random numbers in every call. Take them "
                "from `rng`, `seed` or `key`."
            )

    def _states(self, params: Params, streams: Streams, start: int, size: int) -> Rows:
        sized = self.prior.sized(size)
        with self.prior.calls(params, streams, start, 1 if sized else size) as call:
            returned = call(**sized) if sized else [call() for _ in range(size)]
        try:
            return as_rows(returned, size)
        except Misshapen as wrong:
            raise UsageError(
                f"the prior was asked for {size} states, and returned {wrong}: it must return an "
                "array, or a dict of arrays, with one state in each row"
            ) from None

    def _data(self, params: Params, streams: Streams, start: int, states: Rows) -> Rows:
        size = count_of(states)
        misfit = f"the prior and the simulator do not fit: x has shape {shapes_of(states)}"
        remedy = "`simulate` gets one state in each row of x, and must return a data set for each"
        try:
            with self.simulate.calls(params, streams, start, 1) as call:
                returned = call(x=taken(states, slice(None)), **self.simulate.sized(size))
            return as_rows(returned, size)
        except Misshapen as wrong:
            raise UsageError(f"{misfit}, and the simulator returned {wrong}. {remedy}") from None
        except SamplerFault as fault:
            if _ABOUT_SHAPES.search(str(fault)):
                raise UsageError(f"{misfit}. {fault}. {remedy}") from None
            raise


def _numbers(rows: Rows) -> NDArray[np.float64]:
    return Layout.of(rows, "").flatten(rows)


def _repeats(one: Rows, other: Rows) -> bool:
    """Whether they are equal, in fractions too many for chance."""
    values = _numbers(one)
    fractions = np.unique(values[values != np.rint(values)])
    return len(fractions) > _BEYOND_CHANCE and np.array_equal(values, _numbers(other))


@contextmanager
def _blaming_the_model() -> Iterator[None]:
    try:
        yield
    except SamplerFault as fault:
        raise CannotJudge(f"{_AT_FAULT} {fault}") from None


def model(
    prior: Callable[..., Any],
    simulate: Callable[..., Any],
    log_likelihood: Callable[..., Any] | None = None,
) -> Model:
    """A Bayesian model, for `preserves` and `calibrated`.

    Each function may also declare any of the claim's parameters.

    Args:
        prior: A sampler of states: an array with one in each row, or a dict of such arrays.
        simulate: `simulate(x, rng)` returns one data set for each row of `x`, in either form.
        log_likelihood: `log_likelihood(x, data)` returns one number for each row. It lets the
            checks see more faults in the use of the data.

    Examples:
        >>> import samplecheck as v
        >>> noisy = v.model(lambda rng, size: rng.normal(size=size), lambda x, rng: rng.normal(x))
        >>> def exact(x, data, rng):
        ...     return rng.normal(data / 2, 0.5**0.5)
        >>> v.preserves(exact, noisy).check(seed=0, draws=5000).status
        'pass'
    """
    return Model(
        ModelFunction(prior, "prior", ()),
        ModelFunction(simulate, "simulator", ("x",)),
        None
        if log_likelihood is None
        else ModelFunction(log_likelihood, "log_likelihood", ("x", "data")),
    )
