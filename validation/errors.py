"""The ways a check can stop early, sorted by who is to blame."""


class UsageError(ValueError):
    """The claim or the call is malformed, so nothing was checked."""


class Interruption(Exception):
    """Ends the work at one point. ``drawn`` counts the draws of a pilot that it cut short."""

    drawn = 0
    notes: tuple[str, ...] = ()
    halts = False  # the rest of the search would cost as dearly


class SamplerFault(Interruption):
    """The code under test did something that no right sampler does. The point fails."""


class CannotJudge(Interruption):
    """Something other than the code under test is in the way. The point is inconclusive."""


class LawError(CannotJudge):
    """The reference law cannot be trusted at this point."""

    def __str__(self) -> str:
        return f"The law is at fault, not the sampler: {self.args[0]}."


def describe(error: BaseException) -> str:
    """An exception of the user's as one bounded piece of text."""
    try:
        text = str(error).strip()
    except Exception:
        text = ""
    if len(text) > 500:
        text = text[:500] + "..."
    return f"{type(error).__name__}: {text}" if text else type(error).__name__
