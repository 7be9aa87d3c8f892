"""Wishart matrices, whose quadratic forms are chi-square."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import stats

from validation.laws.vectors.protocol import VectorLaw
from validation.quantities.protocol import (
    Batch,
    Quantity,
    coordinate,
    directions,
    pairs_to_watch,
    refuse,
)
from validation.statistics.rounding import Floats, Rounding

_DECOMPOSED = 64  # matrices of each batch, since eigenvalues cost more than everything else


class Wishart(VectorLaw):
    def __init__(self, frozen: Any) -> None:
        super().__init__(frozen)
        self._df, self._scale = float(frozen.df), np.atleast_2d(frozen.scale)
        self.shape = self._scale.shape

    def _form(self, name: str, matrix: Floats, rank: int = 1) -> Quantity:
        return Quantity(name, lambda batch: matrix.ravel() @ batch.x, stats.chi2(self._df * rank))

    def quantities(self, pilot: Batch, rounding: Rounding) -> list[Quantity]:
        d, scale = len(self._scale), self._scale
        quantities = [
            coordinate(i * (d + 1), (d, d), stats.chi2(self._df, scale=scale[i, i]))
            for i in range(d)
        ]
        units = 1 / np.sqrt(np.diag(scale))
        off = (pilot.x.mean(axis=1).reshape(d, d) / self._df - scale) * units * units[:, None]
        vectors = directions(d, off)
        for i, j in pairs_to_watch(d, off):
            for sign, word in ((1, "+"), (-1, "-")):
                vectors[f"e[{i}] {word} e[{j}]"] = np.eye(d)[i] + sign * np.eye(d)[j]
        for name, vector in vectors.items():
            a = vector * units
            title = f"the standardised quadratic form along {name}"
            quantities.append(self._form(title, np.outer(a, a) / (a @ scale @ a)))
        return [*quantities, self._form("the trace of inv(scale) @ x", np.linalg.inv(scale), d)]

    def omissions(self, rounding: Rounding) -> list[str]:
        return [f"positive definiteness, beyond {_DECOMPOSED} matrices of each call"]

    def check(self, batch: Batch, rounding: Rounding) -> None:
        d = len(self._scale)
        x = batch.x.reshape(d, d, -1)
        size = np.abs(np.trace(x))
        allowed = rounding.eps**0.5 * size + 2 * d * rounding.stated(size)
        refuse(np.abs(x - x.swapaxes(0, 1)).max(axis=(0, 1)) > allowed, batch, "are not symmetric")
        some = np.nan_to_num(x[:, :, :_DECOMPOSED].T, posinf=0, neginf=0)
        negative = np.linalg.eigvalsh(some)[:, 0] < -allowed[:_DECOMPOSED]
        refuse(negative, batch, "are not positive semi-definite")
