"""The screens of draws. A new one needs its file, and a line here."""

from __future__ import annotations

from validation.screens.copies import Copies
from validation.screens.dependence import Dependence
from validation.screens.distribution import Distribution
from validation.screens.drift import Drift
from validation.screens.lags import Lags
from validation.screens.low_bits import LowBits
from validation.screens.outcomes import Outcomes
from validation.screens.protocol import PicturedCallScreen, Screen
from validation.screens.regularity import Regularity
from validation.screens.repeated_blocks import RepeatedBlocks
from validation.screens.repeats import Repeats
from validation.screens.uneven_calls import UnevenCalls

SCREENS: list[Screen] = [
    Distribution(),
    Outcomes(),
    LowBits(),
    Repeats(),
    Dependence(),
    Drift(),
]

# Those that read whole calls, with the one that explains a fault best first.
CALL_SCREENS: list[PicturedCallScreen] = [
    Copies(),
    RepeatedBlocks(),
    Lags(),
    Regularity(),
    UnevenCalls(),
]
