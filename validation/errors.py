"""The ways a check can stop early, sorted by who is to blame."""

from validation.text import without_addresses


class UsageError(ValueError):
    """The claim or the call is malformed, so nothing was checked. It is a `ValueError`.

    Examples:
        >>> import samplecheck as v
        >>> v.log_floats(10, 1)
        Traceback (most recent call last):
        validation.errors.UsageError: log_floats(10.0, 1.0) is an empty range: low is above high
    """


class Interruption(Exception):
    """Ends the work at one point. ``drawn`` counts the draws of a pilot that it cut short."""

    drawn = 0
    notes: tuple[str, ...] = ()
    halts = False  # the rest of the search would cost as dearly
    _traceback = ""

    @property
    def traceback(self) -> str:
        """That of the user's exception behind this one, or behind one that this one rewords."""
        cause = self.__context__
        return self._traceback or (cause.traceback if isinstance(cause, Interruption) else "")

    @traceback.setter
    def traceback(self, text: str) -> None:
        self._traceback = text

    def __reduce__(self) -> tuple[object, ...]:
        # A pickle drops __context__.
        return type(self), self.args, vars(self) | {"_traceback": self.traceback}


class SamplerFault(Interruption):
    """The code under test did something that no right sampler does. The point fails."""

    share = 1.0  # of the draws that it concerns


class CannotJudge(Interruption):
    """Something other than the code under test is in the way. The point is inconclusive."""


class LawError(CannotJudge):
    """The reference law cannot be trusted at this point."""

    def __str__(self) -> str:
        return f"The law is at fault, not the sampler: {self.args[0]}."


def describe(error: BaseException) -> str:
    """An exception of the user's as one bounded piece of text, which is the same in every run."""
    try:
        text = without_addresses(str(error)).strip()
    except Exception:
        text = ""
    if len(text) > 500:
        text = text[:500] + "..."
    return f"{type(error).__name__}: {text}" if text else type(error).__name__
