"""How often a flaw that chosen bits have shown comes by itself: free all the bits that it allows.

If a share q of the calls with k pinned bits has the flaw, then at least q / 2**k of all calls do.
"""

from __future__ import annotations

import bisect
import itertools
import math
from dataclasses import dataclass, replace

from scipy import special

from validation.counts.flaws import LIKELIEST, Flaw, Inspector
from validation.errors import SamplerFault
from validation.sources.pins import Pin
from validation.sources.steering import Call, Steering

_FIRST_FRESH = 2**40  # the number of a call
_NEARLY_ALL = 0.9
_DOUBT = 1e-6  # that a share is below its lower bound


@dataclass(frozen=True)
class Rarity:
    """``call`` shows the ``flaw``, whose ``chance`` per draw is no less than ``least``."""

    call: Call
    flaw: Flaw
    chance: float
    least: float


class Freeing:
    """``trials`` is the number of calls that a share is measured on."""

    def __init__(self, steering: Steering, inspector: Inspector, trials: int) -> None:
        self._steering, self._inspector, self._trials = steering, inspector, trials
        self._numbers = itertools.count(_FIRST_FRESH)

    def flaw(self, call: Call, chance: float) -> Flaw | None:
        try:
            draws = self._steering.draw(call)
        except SamplerFault as fault:
            return Flaw(str(fault), traceback=fault.traceback)
        return self._inspector.flaw(draws, min(chance, LIKELIEST))

    def rarity(self, call: Call, positions: range) -> Rarity | None:
        """``positions`` are all those at which the call's pin could stand."""
        assert call.pin is not None
        # A value may be an outlier only if it is likelier than these bits are.
        counts = range(1, len(call.pin.bits) + 1)
        count = bisect.bisect(counts, False, key=lambda count: not self.flaw(call, 2.0**-count))
        pin = call.pin.keeping(count)
        few = self._trials // 4
        if not count or not (hits := len(self._flawed(call, pin, few))):
            return None
        if hits >= _NEARLY_ALL * few:
            pin = self._freed(call, pin, few, hits)
        else:  # it takes more trials to tell a share from its half
            pin = self._freed(call, pin, self._trials, len(self._flawed(call, pin, self._trials)))
        rarity = self._measured(call, pin, positions, pin.chance)
        if rarity is not None and rarity.least < pin.chance:
            # Outliers were judged as if every such call had one. Judge them by their own chance.
            claimed = rarity.least / 2
            if not self.flaw(rarity.call, claimed):
                rarity = self._measured(call, pin, positions, claimed)
                return rarity if rarity and rarity.least >= claimed else None
        return rarity

    def _freed(self, call: Call, pin: Pin, trials: int, hits: int) -> Pin:
        """Freeing a bit that the flaw needs halves its share."""
        nearly_all = hits >= _NEARLY_ALL * trials
        kept = hits - trials // 12 if nearly_all else max(math.ceil(0.65 * hits), 1)
        misses = trials - kept

        def keeps_the_flaw(freer: Pin) -> bool:
            return len(self._flawed(call, freer, trials, misses)) >= trials - misses

        too_few, enough = -1, len(pin.bits)
        while enough - too_few > 1:
            count = (too_few + enough) // 2
            if keeps_the_flaw(pin.keeping(count)):
                enough = count
            else:
                too_few = count
        pin = pin.keeping(enough)
        for bit in pin.bits if nearly_all else ():
            if keeps_the_flaw(pin.freeing(bit)):
                pin = pin.freeing(bit)
        return pin

    def _measured(self, call: Call, pin: Pin, positions: range, chance: float) -> Rarity | None:
        found = self._flawed(call, pin, self._trials, chance=chance)
        if not found:
            return None
        always = len(found) == self._trials
        share = len(found) / self._trials
        least = 1.0 if always else _lower_bound(len(found), self._trials)
        # A call makes many draws, or a draw takes many words: the flaw may start at any of them.
        # Pins at two positions seldom hold at once, so their chances add up.
        if len(positions) > 1 and pin.chance * len(positions) < 0.1:
            tried = positions[:: -(-len(positions) // self._trials) | 1]
            moved = (replace(pin, position=position) for position in tried)
            repeats = max(self._trials // len(tried), 1)
            hits = sum(len(self._flawed(call, each, repeats, chance=chance)) for each in moved)
            total = hits / (repeats * len(tried)) * len(positions)
            sure = total if always else _lower_bound(hits, repeats * len(tried)) * len(positions)
            share, least = max(share, total), max(least, sure)
        return Rarity(*found[0], share * pin.chance / call.size, least * pin.chance / call.size)

    def _flawed(
        self, call: Call, pin: Pin, trials: int, misses: float = math.inf, chance: float = 0.0
    ) -> list[tuple[Call, Flaw]]:
        """Of calls with this pin and fresh bits otherwise. It stops after too many ``misses``."""
        found = []
        for done in range(1, trials + 1):
            fresh = replace(call, number=next(self._numbers), pin=pin)
            if flaw := self.flaw(fresh, chance or pin.chance):
                found.append((fresh, flaw))
            elif done - len(found) > misses:
                break
        return found


def _lower_bound(hits: int, trials: int) -> float:
    """Clopper and Pearson's."""
    return float(special.betaincinv(hits, trials - hits + 1, _DOUBT)) if hits else 0.0
