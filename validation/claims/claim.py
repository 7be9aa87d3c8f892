"""A claim: a plain value that pytest collects, the command line audits and ``check`` runs."""

from __future__ import annotations

import copy
import itertools
from concurrent.futures import Executor
from typing import Any, NoReturn

from _samplecheck_hooks import running_test
from validation.claims.known import Known
from validation.engine.experiment import Experiment
from validation.errors import UsageError
from validation.results import Params, Result, Verdict
from validation.running.checking import run_check
from validation.search.budget import DEFAULT_ALPHA, Settings, seed_or_fresh
from validation.search.constants import constants_in
from validation.search.space import ParamsSpec, Space
from validation.text import printable

_serials = itertools.count()


class Unverified(AssertionError):
    """A claim did not pass."""

    result: Result | None = None


class Claim:
    """A statement about random code, made by `follows` or one of its siblings, never directly.

    Making a claim runs nothing. pytest collects it, `samplecheck audit` reports on it, and `check`
    returns its result. It has no truth value: `assert claim` is an error.

    Attributes:
        name (str): Its name in reports.
        known (str | None): The reason, if it is marked as a known fault.

    Examples:
        >>> import samplecheck as v
        >>> from scipy import stats
        >>> v.follows(lambda rng, size: rng.random(size), stats.uniform(), name="uniform")
        <follows claim 'uniform'>
    """

    def __init__(
        self,
        experiment: Experiment[Any],
        params: ParamsSpec,
        name: str | None,
        known: str | Known | None,
        fallback: object,
    ) -> None:
        self._fault = known if isinstance(known, Known) and known.where else None
        known = known.reason if isinstance(known, Known) else known
        for label, text in (("name", name), ("known", known)):
            if text is not None and not (isinstance(text, str) and text.strip()):
                raise UsageError(f"{label}={text!r} must be a piece of text")
        self._experiment = experiment
        self._space = Space(params)
        self._named = name is not None
        function = getattr(fallback, "__name__", "<lambda>")
        self.name: str = name or (experiment.kind if function == "<lambda>" else function)
        self.known = known
        self._code = fallback
        self._effort = 1.0  # a catalog can scale the profile's draws
        self._compiles: str | None = None  # and name code that is slow to compile in each worker
        self._serial = next(_serials)  # the order of creation, which renamed copies keep
        if self._space.names is not None:
            experiment.fit(self._space.names)
            if self._fault and self._fault.where:
                self._fault.where.require(self._space.names)
        if test := running_test():
            test.claim_made(self)

    def __bool__(self) -> NoReturn:
        __tracebackhide__ = True
        raise UsageError(
            f"{self!r} is neither true nor false until it is checked: "
            "call claim.verify(), or assert claim.check()"
        )

    def __repr__(self) -> str:
        return f"<{self._experiment.kind} claim {self.name!r}>"

    def _expects_failure(self, params: Params) -> bool:
        """Whether the point is in the region of a known fault that has one."""
        return self._fault is not None and self._fault.holds_at(params)

    def _constants(self) -> list[float]:
        where = self._fault and self._fault.where and self._fault.where.function
        return constants_in(self._code, where) if self._space.ranges else []

    @property
    def _has_known_region(self) -> bool:
        return self._fault is not None

    def _called(self, name: str) -> Claim:
        renamed = copy.copy(self)
        renamed.name = name
        return renamed

    def check(
        self,
        *,
        seed: int | None = None,
        profile: str = "ci",
        alpha: float = DEFAULT_ALPHA,
        examples: int | None = None,
        draws: int | None = None,
        timeout: float | None = None,
        executor: Executor | None = None,
    ) -> Result:
        """Search the parameters and return the verdict.

        Args:
            seed: Repeats a check. By default a fresh one is taken, and the result holds it.
            profile: The budget: `"quick"`, `"ci"` or `"deep"`.
            alpha: A true claim fails with at most this probability, 1e-9 by default.
            examples: How many points are examined thoroughly, instead of the profile's number.
            draws: The draws at each of those points, instead of the profile's number. They are
                then not cut for a slow sampler. It counts calls for an estimator and for
                `reproducible`, and fits for `calibrated`.
            timeout: The claim's working time in seconds. It moves the work to another process,
                so that the check survives a hang or a crash.
            executor: Any `concurrent.futures.Executor` to share the work.

        Raises:
            UsageError: The claim or an argument is malformed.

        Examples:
            >>> import samplecheck as v
            >>> from scipy import stats
            >>> claim = v.follows(lambda rng, size: rng.random(size), stats.uniform())
            >>> result = claim.check(seed=0, draws=10_000)
            >>> result.status, result.seed
            ('pass', 0)
        """
        if test := running_test():
            test.claim_checked(self)
        settings = Settings(seed_or_fresh(seed), profile, alpha, examples, draws, timeout)
        return run_check(self, settings, executor)

    def verify(self, **arguments: Any) -> Result:
        """As `check`, but raise unless the claim passes.

        Args:
            **arguments: Those of `check`. Inside a pytest test, what is not given here comes from
                the session's options.

        Raises:
            AssertionError: The claim fails, even as a known fault, or is inconclusive. The
                error's `result` is the `Result`.

        Examples:
            >>> import samplecheck as v
            >>> from scipy import stats
            >>> claim = v.follows(lambda rng, size: rng.random(size) ** 2, stats.uniform())
            >>> try:
            ...     claim.verify(seed=0, profile="quick")
            ... except AssertionError as error:
            ...     print(error.result.verdict)
            fail
        """
        __tracebackhide__ = True
        test = running_test()
        result = test.check(self, arguments) if test else self.check(**arguments)
        if result.verdict is not Verdict.PASS:
            error = Unverified(printable(str(result)))
            error.result = result
            raise error
        return result
