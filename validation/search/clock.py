"""How a claim's time is shared among its points."""

from __future__ import annotations

from validation.search.budget import PROFILES, Settings
from validation.search.streams import Share

# The rest is for suspicious points, which get more draws, and for shrinking.
_PLANNED = 0.6


class Clock:
    """Only time spent working counts. With ``draws`` given, nothing is cut."""

    def __init__(self, settings: Settings) -> None:
        self.limit = settings.timeout or PROFILES[settings.profile].seconds
        self._settings, self._used, self._longest = settings, 0.0, 0.0
        self._points = 0

    def spend(self, seconds: float, at_one_point: bool = True) -> None:
        self._used += seconds
        # A first point may import or compile. Only a timeout makes that too dear to risk again.
        if at_one_point and (self._points or self._settings.timeout):
            self._longest = max(self._longest, seconds)
        self._points += at_one_point

    @property
    def planned(self) -> float:
        """The seconds that are left for planned work."""
        return max(_PLANNED * self.limit - self._used, 0.0)

    def share(self, points_left: int) -> Share:
        # Past a timeout the verdict is lost, so a point must fit even if it draws many times over.
        most = max(self.limit - self._used, self.limit / 10) / (8 if self._settings.timeout else 2)
        seconds = min(max(self.planned / max(points_left, 1), self.limit / 1000), most)
        return Share(seconds, most, may_cut=self._settings.draws is None)

    @property
    def allows_a_point(self) -> bool:
        settings = self._settings
        if settings.draws is not None or settings.examples is not None:
            return True
        return self._used + self._longest < 0.75 * self.limit

    @property
    def allows_shrinking(self) -> bool:
        return self._settings.draws is not None or self._used + 2 * self._longest < self.limit
