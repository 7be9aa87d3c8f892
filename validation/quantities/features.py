"""Many smooth and stepped functions of a vector, among whose sums a fault is likely to show."""

from __future__ import annotations

import itertools
from collections import Counter

import numpy as np
from numpy.typing import NDArray

from validation.quantities.protocol import coordinate_name
from validation.sources.metropolis import spread_of
from validation.statistics.rounding import Floats

_MOST_PRODUCTS = 96
_MOST_COORDINATES = 256
_CLIPPED_AT = 5.0
_SHARES = (0.001, 0.01, 0.1, 0.5, 0.9, 0.99, 0.999)


def _powers(dimension: int) -> list[tuple[int, ...]]:
    """Monomials of as high a degree as there is room for; at least the squares and neighbours."""
    chosen: list[tuple[int, ...]] = [(i,) for i in range(dimension)]
    for degree in range(2, 5):
        if dimension > 16:
            break
        higher = list(itertools.combinations_with_replacement(range(dimension), degree))
        if degree > 2 and len(chosen) + len(higher) > _MOST_PRODUCTS:
            break
        chosen += higher
    if dimension > 16:
        chosen += [(i, i) for i in range(dimension)] + [(i, i + 1) for i in range(dimension - 1)]
    return chosen


class Features:
    """``shape`` is that of the draws, if these coordinates are their own and not free ones."""

    def __init__(self, pilot: Floats, heights: Floats, shape: tuple[int, ...] | None) -> None:
        self._centre, factor = spread_of(pilot)
        self._whitener, self._units = np.linalg.inv(factor), np.linalg.norm(factor, axis=1)
        count = min(pilot.shape[1], _MOST_COORDINATES)
        self._watched = np.linspace(0, pilot.shape[1] - 1, count).round().astype(int)
        self._powers = _powers(count)
        self._height = float(np.median(heights)), float(heights.std()) or 1.0
        self._heights = np.quantile(heights, _SHARES)
        radii = self._radii(pilot)
        self._radius = float(np.median(radii)) or 1.0
        self._rings = np.append(np.quantile(radii, _SHARES), 1.3 * radii.max())
        self.omissions = []
        if pilot.shape[1] > 16:
            self.omissions.append("products of coordinates that are not neighbours")
        if count < pilot.shape[1]:
            self.omissions.append(f"single coordinates beyond {_MOST_COORDINATES}")

        def name(place: int) -> str:
            index = int(self._watched[place])
            return coordinate_name(index, shape) if shape else f"free coordinate {index}"

        # Each feature's name, and the fault if the draws have too little of it and if too much.
        self.words = [_words([name(place) for place in power]) for power in self._powers]
        dense = (
            "lie too often where the density is low",
            "lie too often where the density is high",
        )
        wide = ("are too close to their centre", "are too spread out")
        self.words.append(("the log density", *dense))
        self.words.append(("the distance from the centre", *wide))
        self.words += [(f"being above the density's {s:.1%} quantile", *dense) for s in _SHARES]
        self.words += [(f"being beyond the distance that holds {s:.1%}", *wide) for s in _SHARES]
        far = "seldom or never visit a region, far from them, that has mass"
        self.words.append(("being far from every draw of the pilot", far, "have far outliers"))
        self.words += [
            (f"{name(i)} being above its median", *self.words[i][1:]) for i in range(count)
        ]

    def _radii(self, z: Floats) -> Floats:
        return np.asarray(np.linalg.norm((z - self._centre) @ self._whitener.T, axis=1))

    def of(self, z: Floats, heights: Floats) -> NDArray[np.float32]:
        """One row for each feature."""
        standard = ((z - self._centre) / self._units)[:, self._watched].T
        u, radii = (
            standard.clip(-_CLIPPED_AT, _CLIPPED_AT).astype(np.float32, order="C"),
            self._radii(z),
        )
        rows = np.empty((len(self.words), len(z)), dtype=np.float32)
        places = {power: place for place, power in enumerate(self._powers)}
        for power, place in places.items():
            rows[place] = rows[places[power[:-1]]] * u[power[-1]] if power[1:] else u[power[0]]
        rest = [
            ((heights - self._height[0]) / self._height[1]).clip(-_CLIPPED_AT, _CLIPPED_AT)[None],
            np.minimum(radii / self._radius, _CLIPPED_AT)[None],
            heights > self._heights[:, None],
            radii > self._rings[:, None],
            u > 0,
        ]
        np.concatenate(rest, out=rows[len(places) :], casting="same_kind")
        return rows


def _words(names: list[str]) -> tuple[str, str, str]:
    counts = Counter(names)
    product = " * ".join(name if n == 1 else f"{name}**{n}" for name, n in counts.items())
    if len(names) == 1:
        return product, f"are too low in {product}", f"are too high in {product}"
    product += ", standardised,"
    if len(counts) == 1:
        if len(names) % 2:
            return product, *(f"lean too far {side} in {names[0]}" for side in ("left", "right"))  # type: ignore[return-value]
        return product, f"are too narrow in {names[0]}", f"are too wide in {names[0]}"
    among = " and ".join(counts)
    if len(names) == 2:
        return product, *(f"have too {way} a correlation of {among}" for way in ("low", "high"))  # type: ignore[return-value]
    return product, *[f"have the wrong dependence between {among}"] * 2  # type: ignore[return-value]
