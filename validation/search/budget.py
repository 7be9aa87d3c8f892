"""How many points and draws a check gets, and how its false-alarm bound is shared out."""

from __future__ import annotations

import math
import numbers
import secrets
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from validation.errors import UsageError

DEFAULT_ALPHA = 1e-9
FEWEST_DRAWS = 100


@dataclass(frozen=True)
class Profile:
    """``patience`` is how many seconds an audit waits for one task when no timeout is given.

    ``seconds`` is the time that a slow sampler's claim is then fitted into. ``sweep`` is how many
    evenly spread points get a preview. If they all do, fewer points need the full screens, beside
    those that have a reason to get them.
    """

    examples: int
    draws: int
    estimator_examples: int
    calls: int
    patience: float
    seconds: float
    sweep: int
    examples_after_a_sweep: int


PROFILES = {
    "quick": Profile(
        examples=10,
        draws=20_000,
        estimator_examples=4,
        calls=1500,
        patience=20,
        seconds=20,
        sweep=64,
        examples_after_a_sweep=10,
    ),
    "ci": Profile(
        examples=40,
        draws=100_000,
        estimator_examples=8,
        calls=2400,
        patience=25,
        seconds=60,
        sweep=192,
        examples_after_a_sweep=20,
    ),
    "deep": Profile(
        examples=200,
        draws=5_000_000,
        estimator_examples=40,
        calls=24_000,
        patience=300,
        seconds=1800,
        sweep=4096,
        examples_after_a_sweep=200,
    ),
}


@dataclass(frozen=True)
class Settings:
    """The arguments of ``check``, validated."""

    seed: int
    profile: str = "ci"
    alpha: float = DEFAULT_ALPHA
    examples: int | None = None
    draws: int | None = None
    timeout: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.profile, str) or self.profile not in PROFILES:
            raise UsageError(f"profile={self.profile!r} is not one of {', '.join(PROFILES)}")
        checked: dict[str, Any] = {
            "seed": whole_number("seed", self.seed, 0),
            "alpha": number_between("alpha", self.alpha, 0, 1),
        }
        if self.examples is not None:
            checked["examples"] = whole_number("examples", self.examples, 1)
        if self.draws is not None:
            checked["draws"] = whole_number("draws", self.draws, FEWEST_DRAWS)
        if self.timeout is not None:
            checked["timeout"] = number_between("timeout", self.timeout, 0, math.inf)
        for name, value in checked.items():
            object.__setattr__(self, name, value)


def seed_or_fresh(seed: int | None) -> int:
    return secrets.randbits(32) if seed is None else seed


def whole_number(name: str, value: Any, least: int) -> int:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not is_number or not least <= value < math.inf or value != int(value):
        raise UsageError(f"{name}={value!r} must be a whole number, at least {least}")
    return int(value)


def number_between(name: str, value: Any, low: float, high: float) -> float:
    if not isinstance(value, numbers.Real) or not low < float(value) < high:
        raise UsageError(f"{name}={value!r} must be a number in the open range ({low:g}, {high:g})")
    return float(value)


def checked_flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise UsageError(f"{name}={value!r} must be True or False")
    return value


def checked_tolerance(value: Any) -> float:
    if not isinstance(value, numbers.Real) or not 0 <= float(value) < 1:
        raise UsageError(
            f"tolerance={value!r} must be at least 0 and below 1: it is an error in probability"
        )
    return float(value)


def checked_error(name: str, value: Any, limit: float) -> float:
    if not isinstance(value, numbers.Real) or not 0 <= float(value) < limit:
        must = "finite" if math.isinf(limit) else f"below {limit:g}"
        raise UsageError(
            f"{name}={value!r} must be at least 0 and {must}: it is how far a value may move"
        )
    return float(value)


def checked_sizes(sizes: Any, fewest: int) -> tuple[int, ...]:
    listed = list(sizes) if isinstance(sizes, Iterable) else []
    ladder = tuple(sorted({whole_number("sizes", size, 1) for size in listed}))
    if len(ladder) < fewest:
        wanted = f"{fewest} different whole numbers" if fewest > 1 else "one whole number"
        raise UsageError(f"sizes={sizes!r} must list at least {wanted}")
    return ladder


class Ledger:
    """A claim's alpha. The k-th confirmation gets alpha / (k (k + 1)), and these sum to alpha."""

    def __init__(self, alpha: float, spent: int = 0) -> None:
        self.alpha = alpha
        self.spent = spent

    def spend(self) -> float:
        self.spent += 1
        return self.alpha / (self.spent * (self.spent + 1))
