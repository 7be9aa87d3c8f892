"""Which candidates are worth the full screens.

Examples are cheap and points are dear, so there are many candidates for each point. The ends come
first, then those that the sweep found odd and some constants of the code, then whichever candidate
is farthest from all that were tried. Forty of Hypothesis's examples, taken as they come, would miss
a fault in 5% of a range one time in eight. The last quarter of the points goes next to suspicious
ones, if there are any.
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.encoding import encode
from validation.results import Params
from validation.search.space import Space

_WORTH_A_NEIGHBOUR = math.log(30)
_ENDS = 3  # the most ordinary point, and all parameters at their least and their greatest


class Exploration:
    def __init__(self, space: Space, candidates: list[Params], required: int, count: int) -> None:
        self.candidates = candidates
        self._places, ends = _coordinates(space, candidates)
        self._nearest = np.full(len(candidates), np.inf)  # negative once a candidate is taken
        self._leads: dict[int, float] = {}
        first = list(dict.fromkeys([*range(required), *ends]))
        self.count = min(max(count, min(required, _ENDS)), len(candidates))
        self._plan = [self._take(index) for index in first[: self.count]]
        self._ends = len(self._plan)
        # A gross fault at an end is found sooner without the sweep.
        self.turn_of_the_sweep = min(len(self._plan), max(_ENDS, self.count // 2))

    def choose(self, turn: int) -> int | None:
        """The candidate for this turn. Each choice costs a pass over all, so none is made early."""
        if turn == len(self._plan):
            if self._nearest.max() < 0:
                return None
            spreads = turn < self.count - self.count // 4 or not self._leads
            self._plan.append(self._farthest() if spreads else self._steer())
        return self._plan[turn]

    def untried(self) -> list[int]:
        """Those that have no turn yet, unless all will get one."""
        if self.count == len(self.candidates):
            return []
        return [index for index, distance in enumerate(self._nearest.tolist()) if distance >= 0]

    def add(self, indices: Sequence[int], most: int) -> None:
        """Plan some of these, far apart."""
        self._plan += self._some_of(indices, min(most, self.count - len(self._plan)))

    def put_first(self, turn: int, odd: Sequence[int]) -> None:
        """From this turn on: the oddest, then others far from them, in case those are harmless."""
        most = max(self.count // 3, 1)
        oddest = [self._take(index) for index in odd[: -(-most // 4)]]
        self._plan[turn:turn] = oddest + self._some_of(odd, most - len(oddest))

    def shorten(self, count: int) -> None:
        """To this many ends and spread points, beside those that were planned for a reason."""
        self.count = min(self.count, count + len(self._plan) - self._ends)

    def leave_out(self, turn: int, indices: list[int]) -> None:
        """After this turn."""
        self._nearest[indices] = -1
        self._plan[turn + 1 :] = [index for index in self._plan[turn + 1 :] if index not in indices]

    def _some_of(self, indices: Sequence[int], most: int) -> list[int]:
        chosen: list[int] = []
        while len(chosen) < most and (left := [i for i in indices if self._nearest[i] >= 0]):
            chosen.append(self._take(max(left, key=self._nearest.__getitem__)))
        return chosen

    def _farthest(self) -> int:
        return self._take(int(np.argmax(self._nearest)))

    def record(self, index: int, surprise: float) -> None:
        self._leads[index] = surprise

    def _steer(self) -> int:
        """The untried neighbour of the most suspicious point, else the farthest candidate."""
        lead = max(self._leads, key=self._leads.__getitem__)
        if self._leads[lead] < _WORTH_A_NEIGHBOUR:
            return self._farthest()
        self._leads[lead] -= 1
        distances = np.where(self._nearest < 0, np.inf, self._distances(lead))
        return self._take(int(np.argmin(distances)))

    def after(self, turn: int, count: int) -> list[int]:
        """The candidates that follow this turn's, unless something suspicious steers the search."""
        count = min(count, self.count - turn - 1)
        following, nearest = self._plan[turn + 1 : turn + 1 + count], self._nearest
        while len(following) < count and nearest.max() > 0:
            following.append(int(np.argmax(nearest)))
            nearest = np.minimum(nearest, self._distances(following[-1]))
        return following

    def _distances(self, index: int) -> NDArray[np.float64]:
        return np.asarray(np.linalg.norm(self._places - self._places[index], axis=1))

    def _take(self, index: int) -> int:
        self._nearest = np.minimum(self._nearest, self._distances(index))
        self._nearest[index] = -1
        return index


def _coordinates(space: Space, points: list[Params]) -> tuple[NDArray[np.float64], list[int]]:
    """Each point's place in a unit cube, and the points that hold the extreme numbers."""
    columns: list[Any] = [np.zeros(len(points))]
    ends: list[int] = []
    for name in sorted({name for point in points for name in point} - set(space.fixed)):
        values: list[Any] = [point.get(name) for point in points]
        if name in space.scales:
            columns.append([space.scales[name].position(point[name]) for point in points])
        elif all(map(_is_moderate, values)):
            # Nothing says whether the user thinks of this range as linear, so use ranks as well.
            line = np.array(values, dtype=float)
            columns += [_ranks(list(line)) / 2, (line - line.min()) / (np.ptp(line) or 1)]
            ends += [int(line.argmax()), int(line.argmin())]
        else:
            texts = [str(encode(value)) for value in values]
            columns.append(_ranks([(len(text), text) for text in texts]))
    return np.column_stack(columns), ends


def _is_moderate(value: Any) -> bool:
    return bool(abs(value) < 1e300) if issubclass(type(value), numbers.Real) else False


def _ranks(values: list[Any]) -> NDArray[np.float64]:
    rank = {value: index for index, value in enumerate(sorted(set(values)))}
    return np.array([rank[value] / max(len(rank) - 1, 1) for value in values])
