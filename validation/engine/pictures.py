"""What a candidate can show of itself: plain data, which a report stores and later draws.

A screen gives the numbers and the words. Scales, colours and bands of chance are the report's job.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from validation.engine.candidates import Picture


def bars(
    caption: str,
    title: str,
    *,
    hits: ArrayLike,
    trials: ArrayLike,
    allowed: tuple[ArrayLike, ArrayLike],
    marked: ArrayLike,
    names: Sequence[str] = (),
    edges: ArrayLike = (),
    against: str = "law",
) -> Picture:
    """Counts of some events, against the least and the most probability that is ``allowed``.

    The events have ``names``, or are the ranges between ``edges``. The ``marked`` ones are the
    witness. ``against="reference"`` says that ``allowed`` was itself counted, in as many trials.
    """
    columns = np.broadcast_arrays(hits, trials, *allowed, marked)
    keys = ("hits", "trials", "low", "high", "marked")
    return {
        "type": "bars",
        "caption": caption,
        "title": title,
        "against": against,
        **({"names": list(names)} if names else {"edges": np.asarray(edges).tolist()}),
        **{key: column.tolist() for key, column in zip(keys, columns, strict=True)},
    }


def dots(
    caption: str,
    titles: tuple[str, str],
    x: ArrayLike,
    y: ArrayLike,
    *,
    chance: tuple[ArrayLike, ArrayLike] | None = None,
    marked: ArrayLike = True,
) -> Picture:
    """Points, with the band of ``y`` that ``chance`` keeps to 99 times in 100."""
    columns = np.broadcast_arrays(x, y, marked, *(chance or ()))
    keys = ("x", "y", "marked", "low", "high")
    return {
        "type": "dots",
        "caption": caption,
        "titles": list(titles),
        **{key: column.tolist() for key, column in zip(keys, columns, strict=False)},
    }


def grid(caption: str, titles: tuple[str, str], counts: ArrayLike) -> Picture:
    """Counts of pairs by their two quantiles, to be held against the product of their margins."""
    return {
        "type": "grid",
        "caption": caption,
        "titles": list(titles),
        "counts": np.asarray(counts).tolist(),
    }
