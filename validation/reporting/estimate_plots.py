"""Plots of an estimator's errors, and of an inference's ranks."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from validation.reporting.axes import BARE, linear, logarithmic, percent
from validation.reporting.panel import (
    BAND,
    DRAWS,
    LAW,
    WITNESS,
    Panel,
    Plot,
    Z,
)


def convergence(picture: dict[str, Any]) -> Plot:
    sizes, mse, error = (np.array(picture[key], float) for key in ("sizes", "mse", "error"))
    constant = picture["variance"] or mse[0] * sizes[0] ** picture["claimed_rate"]
    claimed, bound = constant * sizes ** -picture["claimed_rate"], (picture["bound"] or 0) / sizes
    shown = np.concatenate([mse, claimed, bound])
    y = logarithmic(shown[shown > 0].min() / 2, shown.max() * 2, "MSE")
    panel = Panel(logarithmic(sizes[0], sizes[-1], "size", margin=0.03), y)
    panel.line(sizes, claimed, LAW, "claim", dashed=True)
    if picture["bound"]:
        panel.line(sizes, bound, BAND, "bound")
    if "rate" in picture:
        fitted = np.isin(sizes, picture["fitted"])
        shape = sizes[fitted] ** -picture["rate"]
        level = np.exp(np.mean(np.log(mse[fitted] / shape)))
        panel.line(sizes[fitted], level * shape, DRAWS, f"fitted rate {picture['rate']:.2f}")
    panel.whiskers(sizes, mse - Z * error, mse + Z * error, DRAWS)
    panel.marks(sizes, mse, DRAWS)
    return f"The mean squared error{_of(picture)} against the size, with 99% intervals.", panel


def bias(picture: dict[str, Any]) -> Plot:
    sizes, mean, error = (np.array(picture[key], float) for key in ("sizes", "bias", "error"))
    reach, ends = 1.15 * float(np.max(np.abs(mean) + Z * error)), [sizes[0] / 2, sizes[-1] * 2]
    x = replace(logarithmic(ends[0], ends[1], "size"), ticks=sizes.tolist()).labelled(
        "{:,.0f}".format
    )
    panel = Panel(x, linear(-reach, reach, "bias"))
    panel.line(ends, [0, 0], LAW, "claim", dashed=True)
    panel.whiskers(sizes, mean - Z * error, mean + Z * error, DRAWS)
    panel.marks(sizes, mean, DRAWS, label="measured")
    return f"The mean error{_of(picture)} at each size, with 99% intervals.", panel


def _of(picture: dict[str, Any]) -> str:
    return f" of {picture['of']}" if "of" in picture else ""


def entries(picture: dict[str, Any]) -> Plot:
    places, scores, limit = np.array(picture["entries"]), picture["scores"], picture["limit"]
    reach, ends = 1.15 * max(limit, *map(abs, scores)), np.array([-0.5, places[-1] + 0.5])
    panel = Panel(linear(ends[0], ends[1], "entry"), linear(-reach, reach, "bias / its error"))
    panel.band(ends, -limit, limit, BAND, "99% band")
    panel.marks(places, scores, DRAWS, "o" if len(places) < 60 else ".")
    return f"The bias of the entries at size {picture['size']:,}, in standard errors.", panel


def coverage(picture: dict[str, Any]) -> Plot:
    rate, (low, high) = picture["hits"] / picture["trials"], picture["allowed"]
    half = Z * math.sqrt(rate * (1 - rate) / picture["trials"])
    y = percent(min(rate - half, low) - 0.01, max(rate + half, high) + 0.01, "coverage")
    panel = Panel(BARE, y)
    panel.band(np.array([0, 1]), low, high, BAND, "allowed")
    if low == high:
        panel.line([0, 1], [low, low], BAND)
    panel.whiskers([0.5], [rate - half], [rate + half], DRAWS)
    panel.marks([0.5], [rate], DRAWS, label="measured")
    return (
        f"The share of intervals{_of(picture)} that hold the truth, with its 99% interval.",
        panel,
    )


def ranks(picture: dict[str, Any]) -> Plot:
    gap = np.subtract(picture["seen"], picture["expected"])
    low, high = picture["low"], picture["high"]
    ranks, reach = np.linspace(0, 1, len(gap)), 1.15 * float(np.abs([gap, low, high]).max())
    x = linear(0, 1, "share of the draws below the truth")
    panel = Panel(x, linear(-reach, reach, "CDF error"))
    panel.band(ranks, low, high, BAND, "99% band")
    panel.line(ranks, gap, DRAWS, "ranks")
    if (outside := (gap < np.subtract(low, 1e-9)) | (gap > np.add(high, 1e-9))).any():
        panel.marks(ranks[outside], gap[outside], WITNESS, label="outside it")
    return (
        f"The CDF of {picture['trials']:,} true values' ranks in {picture['of']}, minus that of a "
        "second fit's draws, in its simultaneous band.",
        panel,
    )
