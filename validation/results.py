"""What a check returns. Every report is written from these records."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from validation.text import format_params, format_value, round_up

Params = dict[str, Any]


class Verdict(StrEnum):
    """How a check ended. Each member equals its name in lower case.

    Attributes:
        PASS: No fault was found at any point that was tried.
        FAIL: A fault was confirmed.
        INCONCLUSIVE: None was confirmed, but at least one point could not be judged.

    Examples:
        >>> import samplecheck as v
        >>> v.Verdict.PASS == "pass"
        True
    """

    PASS = "pass"
    FAIL = "fail"
    INCONCLUSIVE = "inconclusive"


@dataclass(frozen=True)
class Witness:
    """What convicted, as measured on fresh trials. ``hits`` is ``None`` for a test of a mean."""

    event: str
    hits: int | None
    trials: int
    observed: float
    allowed: tuple[float, float]
    p_value: float
    level: float
    spans: tuple[tuple[float, float], ...] = ()

    @property
    def misplaced(self) -> float:
        """The share of the trials that must move. For a mean, that of a normal law as far off."""
        if self.hits is not None:
            gap = max(self.observed - self.allowed[1], self.allowed[0] - self.observed)
            # A sequential test stops when it is lucky, so the gap that it saw is too large.
            noise = math.sqrt(max(self.observed * (1 - self.observed), 0) / max(self.trials, 1))
            return max(gap - noise, 0.0)
        shift = math.sqrt(-2 * math.log(max(self.p_value, 1e-300)) / max(self.trials, 1))
        return math.erf(shift / math.sqrt(8))


@dataclass(frozen=True)
class Statistic:
    """A screening statistic. Its p-value is approximate and convicts nobody."""

    test: str
    value: float
    p_value: float


@dataclass(frozen=True)
class Severity:
    """How bad a failure is: the ``share`` of the trials that are misplaced, and that in words."""

    share: float = 0.0
    words: str = ""


@dataclass(frozen=True)
class Pace:
    """What the sampler's speed did to a point. It is recorded, so that a replay needs no clock.

    A ``slow`` sampler is screened in small looks. ``cut``: the budget is less than the profile's.
    One that ``compiles`` for each size is tried at few. ``small_calls`` limits the calls there.
    """

    slow: bool = False
    cut: bool = False
    compiles: bool = False
    small_calls: int | None = None


@dataclass(frozen=True)
class Outcome:
    """The verdict at one parameter point.

    ``budget``, ``pace`` and ``spent_before`` are what a replay needs, with the seed and the
    parameters, to repeat the same draws.
    ``surprise`` is minus the log of the screen's adjusted p-value.
    ``omissions`` are what a pass did not check. ``remarks`` go into the message of a whole claim's
    pass, whereas ``notes`` are shown only for the point that the message is about.
    A failure's ``severity`` and ``error_size`` are the share and the words of a ``Severity``.
    """

    verdict: Verdict
    message: str = ""
    params: Params = field(default_factory=dict)
    draws: int = 0
    budget: int = 0
    spent_before: int = 0
    confirmations: int = 0
    surprise: float = 0.0
    witness: Witness | None = None
    statistics: tuple[Statistic, ...] = ()
    unseen: dict[str, float] = field(default_factory=dict)
    picture: dict[str, Any] | None = None
    notes: tuple[str, ...] = ()
    halted: bool = False
    traceback: str = field(default="", compare=False)  # of an exception in the user's code
    omissions: tuple[str, ...] = field(default=(), compare=False)
    remarks: tuple[str, ...] = field(default=(), compare=False)
    partners: tuple[Params, ...] = field(default=(), compare=False)  # kept for a replay
    pace: Pace = field(default_factory=Pace, compare=False)
    seconds: float = field(default=0.0, compare=False)
    severity: float = field(default=0.0, compare=False)
    error_size: str = field(default="", compare=False)


@dataclass(frozen=True)
class Result:
    """The verdict on a whole claim. It is true only for a pass, and prints as a short report.

    A *point* is one choice of the parameters. Its `Outcome` has a `verdict`, `params`, a `message`
    and `draws`, and a `traceback` if the code under test raised.

    Attributes:
        name: The claim's name.
        kind: The function that made the claim, such as `"follows"`.
        verdict: Pass, fail or inconclusive. One inconclusive point prevents a pass.
        message: What went wrong, why the claim could not be judged, or what the pass rules out.
        seed: Repeats the check.
        alpha: The bound on the probability of a false alarm.
        profile: The name of the budget.
        guarantee: Whether that bound is `"exact"` or `"asymptotic"`.
        known: The reason that the claim gave for a known fault. It is `None` for a failure
            outside that fault's region.
        focus: The outcome that the message is about: the failing one, else an inconclusive one,
            else the most suspicious of those that passed.
        points: The outcome of each point that was examined thoroughly.
        passes_at: After a failure, the values that differ at the nearest point where no fault was
            seen. A smaller fault may still be there.
        unseen: For a pass, the sizes of error that could have gone unseen, by their kind.
        seconds: How long the check took.
        worst_point: The outcome at `worst`. Its `error_size` says in words how large the error
            is, where that could be measured.
        fails_in: The least and the greatest value of each parameter that was seen to fail, with
            the others as in `params`.
        swept: How many points got a cheap preview.
        sweep_draws: The draws that those previews took.

    Examples:
        >>> import samplecheck as v
        >>> from scipy import stats
        >>> result = v.follows(
        ...     lambda rng, size, scale: rng.exponential(min(scale, 10), size),
        ...     lambda scale: stats.expon(scale=scale),
        ...     {"scale": v.log_floats(1, 100)},
        ... ).check(seed=0, examples=3, draws=2000)
        >>> bool(result), result.status, result.worst
        (False, 'fail', {'scale': 100.0})
        >>> 10 < result.params["scale"] < 20
        True
    """

    name: str
    kind: str
    verdict: Verdict
    message: str
    seed: int
    alpha: float
    profile: str
    guarantee: str
    known: str | None
    focus: Outcome
    points: tuple[Outcome, ...]
    passes_at: Params | None = None
    unseen: dict[str, float] = field(default_factory=dict)
    seconds: float = field(default=0.0, compare=False)
    worst_point: Outcome | None = field(default=None, compare=False)
    fails_in: dict[str, tuple[Any, Any]] = field(default_factory=dict, compare=False)
    swept: int = field(default=0, compare=False)
    sweep_draws: int = field(default=0, compare=False)

    def __bool__(self) -> bool:
        """True only for a pass, so that ``assert claim.check()`` means what it says."""
        return self.verdict is Verdict.PASS

    @property
    def params(self) -> Params | None:
        """The most ordinary point that was seen to fail, or `None` if the claim did not fail."""
        return self.focus.params if self.verdict is Verdict.FAIL else None

    @property
    def worst(self) -> Params | None:
        """The point of the most severe failure that was seen, or `None` if there was none."""
        return self.worst_point.params if self.worst_point else self.params

    @property
    def draws(self) -> int:
        """Every draw that was made, but for some that time a slow sampler."""
        return self.sweep_draws + sum(point.draws for point in self.points)

    @property
    def unit(self) -> str:
        """What `draws` counts: `"draws"`, or `"fits"` for `calibrated`."""
        return "fits" if self.kind == "calibrated" else "draws"

    @property
    def witness(self) -> Witness | None:
        """The `event` that convicted, with its `hits`, `trials` and `p_value`, if one did."""
        return self.focus.witness

    @property
    def stale(self) -> bool:
        """The claim is marked as a known fault, but passed."""
        return self.known is not None and self.verdict is Verdict.PASS

    @property
    def status(self) -> str:
        """The verdict as CI sees it: pass, fail, inconclusive, known or stale."""
        if self.known is not None and self.verdict is Verdict.FAIL:
            return "known"
        return "stale" if self.stale else self.verdict.value

    @property
    def rules_out(self) -> list[tuple[str, str]]:
        """What a pass would have caught, and from which size on."""
        words = {
            "cdf_error": "CDF error",
            "cdf_error_beyond_rounding": "CDF error beyond rounding",
            "rarest_event": "stray values",
            "outcome_error": "error in one outcome",
            "dropped_outcome": "a dropped outcome",
            "head_error": "error in the likeliest together",
        }
        return [
            (
                words.get(key, key.replace("_at_", " at size ").replace("_", " ")),
                f"> {round_up(size):g}",
            )
            for key, size in self.unseen.items()
        ]

    @property
    def headline(self) -> str:
        """The claim's name, and the point if it did not pass."""
        if self.verdict is Verdict.PASS or not self.focus.params:
            return self.name
        return f"{self.name} at {format_params(self.focus.params)}"

    @property
    def details(self) -> list[str]:
        """The lines under the headline: the message, the extent of a failure, and any notes."""
        lines = self.message.splitlines()
        if self.passes_at is not None:
            here = {name: self.focus.params.get(name) for name in self.passes_at}
            there = format_params(self.passes_at)
            lines.append(f"Fails at {format_params(here)}; no fault seen at {there}.")
        lines += [*self._extent, *self.focus.notes]
        if self.stale:
            lines.append(f"Marked as a known fault, but it no longer fails: {self.known}")
        elif self.known is not None:
            lines.append(f"Known fault: {self.known}")
        return lines

    @property
    def _extent(self) -> list[str]:
        """Where else a failure was seen, and how bad it gets."""
        ranges = [
            f"{name} from {format_value(low)} to {format_value(high)}"
            for name, (low, high) in self.fails_in.items()
        ]
        lines = [f"Seen to fail for {', and for '.join(ranges)}."] if ranges else []
        worst = self.worst_point or self.focus
        if format_params(worst.params) != format_params(self.focus.params):
            size = worst.error_size or " ".join(worst.message.splitlines()[:2]).rstrip(".")
            lines.append(f"Worst at {format_params(worst.params)}: {size}.")
        elif worst.error_size:
            lines.append(f"Size of the error: {worst.error_size}.")
        return lines

    def __str__(self) -> str:
        work = f"{self.draws:,} {self.unit}"
        footer = f"Seed {self.seed}, {work}, alpha {self.alpha:g} ({self.guarantee})."
        head = f"{self.verdict.upper()}  {self.headline}"
        return "\n  ".join([head, *self.details, footer])

    __repr__ = __str__
