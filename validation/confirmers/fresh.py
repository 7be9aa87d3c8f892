"""Count a candidate's event on fresh draws, and give it an exact test."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from validation.confirmers.binomial import BinomialTest, Confirmation, Count, TwoSampleTest, confirm
from validation.counts.binning import Binned
from validation.counts.events import Event
from validation.counts.setup import Setup
from validation.counts.tolerances import advice
from validation.engine.candidates import Candidate, Evidence
from validation.engine.run import Block, Run
from validation.errors import CannotJudge
from validation.quantities.protocol import Batch
from validation.results import Verdict
from validation.sources.arrays import Draws, Unforeseen, joined
from validation.statistics.binomial import signed_root
from validation.statistics.marginal import widened

_FEWEST_FRESH = 1000
_MOST_FRESH = 100  # times the budget
_MOST_FRESH_WHEN_CUT = 3
_SHUFFLED = 2**50  # the numbers of the draws that are shuffled start here, beyond all others

Counter = Callable[[Setup[Any], Block, Candidate[Event]], Count]
Check = Callable[["FreshConfirmer", Candidate[Event], Confirmation], str]


class Unproven(CannotJudge):
    """A conviction rests on something that was not shown. Other candidates may still convict."""


@dataclass(frozen=True)
class FreshConfirmer:
    """Before a conviction stands, each of ``checks`` may raise, or add a line to its message."""

    run: Run[Setup[Any]]
    batch: int
    code: str
    checks: Sequence[Check]
    counter: Counter | None = None
    most_draws: int | None = None

    def __call__(self, candidate: Candidate[Event]) -> Evidence:
        run, event = self.run, candidate.event
        test = run.ask(exact_test, candidate)
        budgets = _MOST_FRESH_WHEN_CUT if run.point.pace.cut else _MOST_FRESH
        most_draws = self.most_draws or budgets * run.point.budget
        most = math.ceil(most_draws * event.trials_per_draw(self.batch))
        # A thousand draws make a witness easy to believe, where the budget can spare them.
        fewest = 1 if event.positional else min(run.point.budget // 10, _FEWEST_FRESH)
        fresh = partial(self.count, candidate, test, self.counter or count_event)
        result = confirm(test, fresh, run.ledger.spend(), fewest, most)
        trials = f"fresh {event.trials_are}"
        sentence = result.sentence(candidate.what, f"the {self.code} gave", trials)
        evidence = result.evidence(candidate.what, sentence, "draws", event.spans)
        if evidence.verdict is not Verdict.FAIL:
            return evidence
        if result.count.examples:
            run.ask(_check_the_pilot, candidate, result)
        try:
            remarks = [check(self, candidate, result) for check in self.checks]
        except Unproven as unproven:
            return Evidence(Verdict.INCONCLUSIVE, str(unproven))
        run.notes += run.ask(_route, candidate)
        lines = [candidate.diagnosis, sentence, *remarks]
        return replace(evidence, message="\n".join(filter(None, lines)))

    def count(
        self, candidate: Candidate[Event], test: BinomialTest, counter: Counter, trials: int
    ) -> Count:
        event = candidate.event
        draws = math.ceil(trials / event.trials_per_draw(self.batch))
        calls = math.ceil(draws / self.batch)
        blocks = self.run.blocks(
            calls, self.batch if event.positional else math.ceil(draws / calls)
        )
        return sum(self.run.draw(counter, blocks, test.sources, candidate), Count())


def exact_test(setup: Setup[Any], candidate: Candidate[Event]) -> BinomialTest:
    binning, event = setup.binnings[candidate.quantity], candidate.event
    if binning.law is not None:
        return BinomialTest(widened(*candidate.allowed, 2 * candidate.doubt), candidate.estimate)
    if event.positional:
        return TwoSampleTest(candidate.allowed, candidate.estimate, 0.0, 0.0, "its shuffled draws")
    grain = 2 * len(event.spans) * binning.grain
    return TwoSampleTest(candidate.allowed, candidate.estimate, binning.tolerance, grain)


def count_event(setup: Setup[Any], block: Block, candidate: Candidate[Event]) -> Count:
    return count_in(setup.batches(block), setup, block, candidate)


def count_in(
    batches: Iterable[Batch], setup: Setup[Any], block: Block, candidate: Candidate[Event]
) -> Count:
    binning, event, count = setup.binnings[candidate.quantity], candidate.event, Count()
    for batch in batches:
        binned = setup.binned(candidate.quantity, batch)
        examples = (_telling(event, batch, binned),) if binning.learns else ()
        count += Count(*event.count(binned), examples=examples)
    if binning.law is not None:
        return count
    return count + (_count_shuffled if event.positional else count_reference)(
        setup, block, candidate
    )


def count_reference(setup: Setup[Any], block: Block, candidate: Candidate[Event]) -> Count:
    binning, too_many = setup.binnings[candidate.quantity], exact_test(setup, candidate).too_many
    roundings = [binning.rounding, *(looser.rounding for looser in binning.looser)]
    events = [candidate.event.in_reference(rounding, too_many) for rounding in roundings]
    count = Count()
    for batch in setup.reference_batches(block):
        binned = setup.binned(candidate.quantity, batch)
        hits, *loosened = (event.count(binned)[0] for event in events)
        count += Count(theirs=hits, loosened=tuple(loosened))
    return count


def _count_shuffled(setup: Setup[Any], block: Block, candidate: Candidate[Event]) -> Count:
    """With no law, order is judged against other calls of the same sampler, shuffled."""
    rng = setup.design.point.streams.branch("shuffle").generator(block.start)
    others = setup.batches(replace(block, start=_SHUFFLED + block.start))
    shuffled = (Batch(rng.permutation(batch.values)) for batch in others)
    binned = (setup.binned(candidate.quantity, batch) for batch in shuffled)
    return Count(theirs=sum(candidate.event.count(each)[0] for each in binned))


def _telling(event: Event, batch: Batch, binned: Binned) -> Draws:
    """Some draws from the cells that are fullest for their probability, and from the event."""
    binning, cells, draws = binned.binning, binned.cells, Draws(batch.values, batch.dtype)
    scores = signed_root(binning.locator.count(cells), len(cells), 0.0, np.diff(binning.middle))
    inside = np.zeros(len(scores), dtype=bool)
    for low, high in event.spans:
        inside[slice(*binning.boundaries.searchsorted([low, high]))] = True
    fullest = draws.some(scores[cells] >= min(scores.max(), 4), 32)
    return joined([fullest, draws.some(inside[cells], 16)])


def _check_the_pilot(setup: Setup[Any], candidate: Candidate[Event], result: Confirmation) -> None:
    """The witness's own draws must not contradict what was learnt from the pilot."""
    old = setup.binnings[candidate.quantity]
    revised = Setup(setup.design, setup.pilot, setup.examples + result.count.examples)
    new = next((each for each in revised.binnings if each.quantity.name == old.quantity.name), old)
    if old.overturned_by(new, abs(result.count.rate - result.test.bound)):
        raise Unforeseen(joined(list(result.count.examples)))


def _route(setup: Setup[Any], candidate: Candidate[Event]) -> tuple[str, ...]:
    return setup.design.target.route(setup.binnings[candidate.quantity].law is not None)


def suggest_tolerances(
    confirmer: FreshConfirmer, candidate: Candidate[Event], result: Confirmation
) -> str:
    """The ``rtol`` or ``atol`` under which the witness's count would be ordinary, if any."""
    return "" if candidate.event.positional else confirmer.run.ask(_advice, candidate, result)


def _advice(setup: Setup[Any], candidate: Candidate[Event], result: Confirmation) -> str:
    binning, count = setup.binnings[candidate.quantity], result.count
    too_many, excusing = result.test.too_many, []
    for place, looser in enumerate([] if binning.quantity.labels else binning.looser):
        if count.loosened:
            bound = count.loosened[place] / count.trials
        elif allowed := candidate.event.allowed_under(binning, looser.rounding):
            bound = allowed[too_many]
        else:
            continue
        if (count.rate - bound if too_many else bound - count.rate) < result.gap / 3:
            excusing.append(looser)
    return advice(excusing)
