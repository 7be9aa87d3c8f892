"""What a screen proposes, and a confirmer counts."""

from __future__ import annotations

from validation.counts.binning import Binned, Binning
from validation.statistics.marginal import Mask
from validation.statistics.rounding import Rounding


class Event:
    """Something that happens, or not, in independent trials whose probability the claim fixes."""

    trials_are = "draws"
    positional = False  # it is about places in a batch, so that batches must keep their size

    @property
    def spans(self) -> tuple[tuple[float, float], ...]:
        """The intervals to mark on a plot."""
        return ()

    def count(self, batch: Binned) -> tuple[int, int]:
        """The hits and the trials in one batch."""
        raise NotImplementedError

    def occurs(self, batch: Binned) -> Mask:
        """Which draws are hits, where each draw is a trial. A chain's memory of it needs that."""
        raise NotImplementedError

    def trials_per_draw(self, batch: int) -> float:
        return 1.0

    def allowed_under(self, binning: Binning, rounding: Rounding) -> tuple[float, float] | None:
        """The law's probability under another rounding, where rounding bears on it."""
        return None

    def in_reference(self, rounding: Rounding, too_many: bool) -> Event:
        """The event as a reference is counted for it, with rounding in the sampler's favour."""
        return self
