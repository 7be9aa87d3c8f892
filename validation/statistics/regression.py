"""A rough guess of a state from its data. A test needs it to be fixed, but not to be good."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Shape = tuple[int, ...]

_MOST_COLUMNS = 100  # that are features by themselves; the rest are averaged in runs
_MOST_PRODUCTS = 10
_MOST_COVARIATES, _MOST_RESPONSES = 40, 3
_TAIL = 0.005
_RIDGE = 1e-3


@dataclass(frozen=True)
class Scaling:
    """Clips and standardises columns, so that a heavy tail does not decide the fit."""

    low: Floats
    high: Floats
    centre: Floats
    spread: Floats

    @classmethod
    def fit(cls, columns: Floats) -> Scaling:
        columns = _bounded(columns)
        low, high = np.quantile(columns, [_TAIL, 1 - _TAIL], axis=0)
        clipped = np.clip(columns, low, high)
        return cls(low, high, clipped.mean(axis=0), np.where(high > low, clipped.std(axis=0), 1.0))

    def __call__(self, columns: Floats) -> Floats:
        return (np.clip(_bounded(columns), self.low, self.high) - self.centre) / self.spread


@dataclass(frozen=True)
class Regression:
    """Ridge regression on the data, their squares, and summaries of each of their parts.

    ``explained`` is the share of each state column's variance that it accounts for.
    """

    shapes: tuple[Shape, ...]
    features: Scaling
    targets: Scaling
    weights: Floats
    explained: Floats

    @classmethod
    def fit(cls, data: Floats, states: Floats, shapes: Sequence[Shape]) -> Regression:
        """``shapes`` are those of the parts of one data set, whose columns lie side by side."""
        raw = _features(data, shapes)
        features, targets = Scaling.fit(raw), Scaling.fit(states)
        design, wanted = features(raw), targets(states)
        count, width = design.shape
        gram = design.T @ design + (_RIDGE * count + width / 10) * np.eye(width)
        weights = np.linalg.solve(gram, design.T @ wanted).astype(np.float64)
        left = ((wanted - design @ weights) ** 2).sum(axis=0) / max(count - width, 1)
        explained = np.where(targets.high > targets.low, np.clip(1 - left, 0, 1), 0.0)
        return cls(tuple(shapes), features, targets, weights, explained)

    def predict(self, data: Floats) -> Floats:
        """Shape (rows, state columns)."""
        design = self.features(_features(data, self.shapes))
        return design @ self.weights * self.targets.spread + self.targets.centre


def _bounded(values: Floats) -> Floats:
    return np.clip(np.nan_to_num(values), -1e70, 1e70)


def _features(data: Floats, shapes: Sequence[Shape]) -> Floats:
    if not data.shape[1]:
        return np.zeros((len(data), 1))
    data = _bounded(data)
    starts = np.unique(np.linspace(0, data.shape[1], _MOST_COLUMNS, endpoint=False).astype(int))
    runs = np.add.reduceat(data, starts, axis=1)
    split = np.split(data, np.cumsum([math.prod(shape) for shape in shapes])[:-1], axis=1)
    shaped = [p.reshape(len(p), *shape) for p, shape in zip(split, shapes, strict=True) if p.size]
    parts = [part.reshape(len(part), -1) for part in shaped]
    summaries = [summary for part in parts for summary in _summaries(part)]
    alike = (pair for pair in itertools.combinations(parts, 2) if pair[0].shape == pair[1].shape)
    products = [(a * b).mean(axis=1) for a, b in itertools.islice(alike, _MOST_PRODUCTS)]
    return np.column_stack([runs, runs**2, *summaries, *products, *_cross_moments(shaped)])


def _cross_moments(parts: list[Floats]) -> list[Floats]:
    """X'y, for a matrix with an observation in each row.

    y is a part with a number for each observation, or else the matrix's first or last column.
    """
    matrices = [part for part in parts if part.ndim == 3 and min(part.shape[1:]) > 1]
    if not matrices:
        return []
    matrix = max(matrices, key=np.size)
    count, rows, _ = matrix.shape
    responses = [part.reshape(count, rows) for part in parts if part.size == count * rows]
    columns = matrix[:, :, :_MOST_COVARIATES]
    responses = responses[:_MOST_RESPONSES] or [matrix[:, :, 0], matrix[:, :, -1]]
    moments = [np.einsum("nij,ni->nj", columns, y - y.mean(axis=1)[:, None]) for y in responses]
    return [columns.mean(axis=1), *moments]


def _summaries(part: Floats) -> list[Floats]:
    mean, spread = part.mean(axis=1), part.std(axis=1)
    lagged = (part[:, 1:] * part[:, :-1]).sum(axis=1) / ((part**2).sum(axis=1) + 1e-70)
    sizes = [spread, np.log(spread + 1e-70), np.log(np.abs(part).mean(axis=1) + 1e-70)]
    places = [0, part.shape[1] // 2, -1]
    return [mean, np.arcsinh(mean), lagged, *sizes, *np.sort(part)[:, places].T]
