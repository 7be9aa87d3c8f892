"""The verdict at one point of a claim about draws."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from validation.errors import CannotJudge, LawError
from validation.judging.bench import FIRST_CALL, Block, Opening, Variant
from validation.judging.confirmation import Confirmation, Count, PairedCharge, confirm
from validation.judging.form import Unforeseen
from validation.judging.inquiry import (
    TOO_STRONG_TO_PASS,
    WORTH_A_LAST_TRY,
    WORTH_CONFIRMING,
    WORTH_MORE_DRAWS,
    Inquiry,
)
from validation.judging.precision import SINGLE_PRECISION_HINT
from validation.judging.review import Lead, Review
from validation.judging.subject import Hands, call
from validation.judging.tally import Tally
from validation.results import Outcome, Verdict, Witness
from validation.search.streams import Point
from validation.sources.arrays import joined
from validation.statistics.binomial import chi_square_surprise, signed_root
from validation.text import format_p

_MOST_REVISIONS = 6
_SEPARATE_CALLS = 8
_EXTRA_LOOKS = 2
_FIRST_LOOK_CALLS = 2
_LOOK_GROWTH = 32
_CALLS_PER_BLOCK = 16
_FEWEST_FRESH = 1000
_MOST_FRESH = 100  # times the budget


class Examination(Inquiry):
    """Screens in growing looks, so that a gross fault costs few draws and a faint one gets more."""

    code = "sampler"

    def __init__(self, point: Point, hands: Hands) -> None:
        super().__init__(point, hands)
        self._tried: dict[tuple[int, str], float] = {}
        self._unresolved: str | None = None

    def _examine(self) -> Outcome:
        return self._examine_from(Variant())

    def _examine_from(self, variant: Variant) -> Outcome:
        """Nothing that the pilot taught may convict: draws that contradict it start anew."""
        self._variant = variant
        opening: Opening = self._call("opening")
        self._cursor = opening.cursor
        self._drawn += opening.drawn
        while self._variant.revisions <= _MOST_REVISIONS:
            self._tried, self._unresolved = {}, None
            try:
                return self._screen()
            except Unforeseen as news:
                self._variant = self._variant.having_seen(news.examples)
        raise CannotJudge(
            "Fresh draws keep showing peaks or kinds of value that the earlier ones did not, so no "
            "test can be fixed in advance. If the law is a density, give its cdf instead."
        )

    def _call(self, method: str, *arguments: Any) -> Any:
        return call(self._hands, "on", self._variant, method, *arguments)

    def _screen(self) -> Outcome:
        opening: Opening = self._call("opening")
        self._opening, self._batch, self._notes = opening, opening.batch, opening.notes
        if opening.repeats and (failure := self._same_draws()):
            return failure
        planned = math.ceil(self._point.budget / self._batch)
        limit = planned * 2**_EXTRA_LOOKS
        tallies = [Tally() for _ in range(opening.gauges)]
        in_detail = True
        done, target = 0, min(_FIRST_LOOK_CALLS, planned)
        while True:
            blocks = self._blocks(target - done, self._batch, in_detail)
            for parts in self._draw("tally", (), blocks, opening.paired):
                for tally, part in zip(tallies, parts, strict=True):
                    tally.merge(part)
            done = target
            threshold = WORTH_A_LAST_TRY if done == limit else WORTH_CONFIRMING
            seen: Review = self._call("review", tallies, threshold)
            self._surprise, self._statistics = seen.surprise, seen.statistics
            self._picture = next(iter(seen.pictures.values()))
            for lead in seen.leads:
                if failure := self._pursue(lead):
                    self._picture = seen.pictures[lead.gauge]
                    return failure
            if done == limit or (done >= planned and seen.surprise < WORTH_MORE_DRAWS):
                return self._acquit(seen)
            in_detail = done >= planned and seen.needs_detail
            target = min(done * _LOOK_GROWTH, planned) if done < planned else 2 * done

    def _blocks(self, calls: int, size: int, in_detail: bool = False) -> list[Block]:
        blocks = []
        for first in range(0, calls, _CALLS_PER_BLOCK):
            count = min(_CALLS_PER_BLOCK, calls - first)
            blocks.append(Block(self._cursor, count, size, count if in_detail else 1))
            self._cursor += count * size
        return blocks

    def _draw(
        self, method: str, arguments: tuple[Any, ...], blocks: list[Block], paired: bool = False
    ) -> Iterator[Any]:
        """Each block's result. Blocks after one that fails are not drawn, and not counted."""
        requests = [(self._variant, method, *arguments, block) for block in blocks]
        results = iter(self._hands.each("on", requests))
        for block in blocks:
            self._drawn += block.calls * block.size * (1 + paired)
            yield next(results)

    def _same_draws(self) -> Outcome | None:
        """Two calls of the pilot gave the same draws. Do two fresh ones?"""
        level = self._ledger.spend()
        (chance,) = self._draw("chance_of_repeat", (), self._blocks(2, FIRST_CALL))
        if chance > level:
            return None
        message = (
            "The sampler returns the same draws for different seeds: it ignores its rng or seed, "
            f"or resets its own\n(two fresh calls of {FIRST_CALL} draws, exact {format_p(chance)})."
        )
        witness = Witness(
            "calls that repeat the one before", 1, 1, 1.0, (0.0, chance), chance, level
        )
        return Outcome(Verdict.FAIL, message, witness=witness)

    def _pursue(self, lead: Lead) -> Outcome | None:
        # Bad luck stays in the tally. A cleared finding is tried again only if it has grown.
        key = (lead.gauge, lead.test)
        if lead.surprise < 1.5 * self._tried.get(key, -math.inf):
            return None
        self._tried[key] = lead.surprise
        suspect, event = lead.suspect, lead.suspect.event
        most = math.ceil(_MOST_FRESH * self._point.budget * event.trials_per_draw(self._batch))
        fresh = partial(self._count, lead)
        # A thousand draws make a witness easy to believe, where the budget can spare them.
        fewest = 1 if event.positional else min(self._point.budget // 10, _FEWEST_FRESH)
        result = confirm(lead.charge, fresh, self._ledger.spend(), fewest, most)
        sentence = result.sentence(suspect.what, event.trials_are, self.code)
        if result.unresolved:
            self._unresolved = f"Suspicious, but not proven: give it more draws.\n{sentence}"
        if not result.convicts:
            return None
        if result.count.examples and self._call("unlearns", lead, result):
            raise Unforeseen(joined(list(result.count.examples)))
        if (remark := self._vet(lead, result)) is None:
            return None
        self._notes += self._opening.routes[lead.gauge : lead.gauge + 1]
        lines = [suspect.lead, sentence, remark, self._advice(lead, result)]
        message = "\n".join(filter(None, lines))
        return Outcome(Verdict.FAIL, message, witness=result.witness(suspect.what, event.spans))

    def _advice(self, lead: Lead, result: Confirmation) -> str:
        return str(self._call("advice", lead, result))

    def _vet(self, lead: Lead, result: Confirmation) -> str | None:
        """A line to add to a conviction; ``None`` if it rests on something that was not shown."""
        return ""

    def _count(self, lead: Lead, trials: int, method: str = "count") -> Count:
        event = lead.suspect.event
        draws = math.ceil(trials / event.trials_per_draw(self._batch))
        calls = math.ceil(draws / self._batch)
        size = self._batch if event.positional else math.ceil(draws / calls)
        paired = isinstance(lead.charge, PairedCharge)
        return sum(self._draw(method, (lead,), self._blocks(calls, size), paired), Count())

    def _acquit(self, seen: Review) -> Outcome:
        """A pass, unless something suspicious was left standing."""
        if seen.obstacle is not None:
            raise LawError(seen.obstacle)
        if self._unresolved is not None:
            raise CannotJudge(self._unresolved)
        if seen.leads and seen.surprise > TOO_STRONG_TO_PASS:
            lead = max(seen.leads, key=lambda lead: lead.surprise)
            raise CannotJudge(
                f"The screen ({lead.test}) finds far too many or too few {lead.suspect.what}, but "
                "fresh draws do not repeat it.\nThe draws within one call may depend on each other."
            )
        if seen.unseen["cdf_error_beyond_rounding"] > 0.9:
            raise CannotJudge("Too few draws, or too wide a tolerance, to rule anything out.")
        self._notes = tuple(note for note in self._notes if note != SINGLE_PRECISION_HINT)
        notes, omissions = self._call("close")
        self._notes += notes
        return Outcome(Verdict.PASS, unseen=seen.unseen, omissions=omissions)


class Comparison(Examination):
    """Against another sampler, whose draws must be independent for the test to hold."""

    def _vet(self, lead: Lead, result: Confirmation) -> str:
        size = min(max(result.count.trials // _SEPARATE_CALLS, FIRST_CALL), 8192, self._batch)
        blocks = [block for _ in range(_SEPARATE_CALLS) for block in self._blocks(1, size)]
        hits = np.array([count.theirs for count in self._draw("count_theirs", (lead,), blocks)])
        share = hits.mean() / size
        spread = np.sum(signed_root(hits, size, share, share) ** 2)
        if chi_square_surprise(spread, _SEPARATE_CALLS - 1) > math.log(1e5):
            raise CannotJudge(
                "The reference's calls differ from each other more than independent draws can, so "
                f"it fixes no share of {lead.suspect.what}.\nBoth samplers must draw "
                "independently: if a call is one chain, or its draws share a random number, leave "
                "out `size` and return one draw."
            )
        return ""
