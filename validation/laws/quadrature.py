"""Gauss-Legendre integrals over many cells at once, each with an estimate of its error."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from validation.statistics.rounding import Floats

_ORDER = 10
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(_ORDER)
# Projections on the two highest Legendre polynomials that the nodes resolve.
_HIGHEST = np.polynomial.legendre.legvander(_NODES, _ORDER - 1)[:, -2:] * _WEIGHTS[:, None]


def integrate(f: Callable[[Floats], Floats], lows: Floats, highs: Floats) -> tuple[Floats, Floats]:
    """The integral over each cell, and how much of it a polynomial fails to explain.

    Cells that span magnitudes are integrated over log x, where power laws are smooth.
    """
    low, high, place = lows[:, None], highs[:, None], (_NODES + 1) / 2
    ratio = high / low
    geometric = (ratio > 0) & np.isfinite(ratio) & ((ratio > 2) | (ratio < 0.5))
    log_ratio = np.log(np.where(geometric, ratio, 1.0))
    x = np.where(geometric, low * np.exp(log_ratio * place), low * (1 - place) + high * place)
    values = f(x) * np.where(geometric, x * log_ratio / 2, high / 2 - low / 2)
    return values @ _WEIGHTS, np.abs(values @ _HIGHEST).sum(axis=1) * _ORDER
