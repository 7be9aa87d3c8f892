"""The screens of draws. A new one needs its file, and a line here."""

from __future__ import annotations

from validation.screens.dependence import Dependence
from validation.screens.distribution import Distribution
from validation.screens.drift import Drift
from validation.screens.low_bits import LowBits
from validation.screens.protocol import Screen
from validation.screens.repeats import Repeats

SCREENS: list[Screen] = [
    Distribution(),
    LowBits(),
    Repeats(),
    Dependence(),
    Drift(),
]
