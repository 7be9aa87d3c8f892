"""Whether the draws of related seeds have more in common than those of unrelated ones."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.confirmers.binomial import Count
from validation.confirmers.swaps import Score, confirm_by_swapping, surprise_of, suspicion, wins
from validation.counts.pilot import UNLIKELY_REPEAT, chance_of_repeat
from validation.counts.seed_pairs import DIGEST, VALUES, Relation, SeedPairs
from validation.engine.candidates import CLEARED, WORTH_A_LAST_TRY, Candidate, Evidence, Picture
from validation.engine.experiment import Proposals, Stage
from validation.engine.pictures import dots
from validation.engine.run import Run
from validation.errors import CannotJudge
from validation.results import Outcome, Statistic, Verdict, Witness
from validation.sources.seeded import Output, SeededCalls
from validation.statistics.association import Association, strongest_association
from validation.text import format_p

_FEWEST_PAIRS = 24
_FIRST_LOOK = 200
_MOST_FRESH = 10  # times the budget
_SMALL_SEEDS = range(1, 9)
_PICTURED = 400
_VARIED = 8  # distinct numbers

Rows = NDArray[Any]


def _identical(left: Rows, right: Rows) -> NDArray[np.int64]:
    return np.asarray(left[DIGEST] == right[DIGEST], dtype=np.int64)


def _shared(left: Rows, right: Rows) -> NDArray[np.int64]:
    """The values, and the runs of values, in common, at any shift."""
    both = np.sort(np.hstack([left[VALUES], right[VALUES]]), axis=1)
    return np.asarray(np.sum(both[:, 1:] == both[:, :-1], axis=1))


def _associated(association: Association, left: Rows, right: Rows) -> Rows:
    return association.score(left["watched"], right["watched"])


@dataclass
class RelatedSeeds(Stage):
    run: Run[SeededCalls]

    def candidates(self) -> Proposals:
        self._pairs = pairs = SeedPairs(self.run)
        neighbours, *others = relations = pairs.relations()
        self._tries = math.log(3 * len(relations))
        half = self.run.point.budget // 4
        counts = dict.fromkeys(others, max(half // len(others), _FEWEST_PAIRS))
        planned = max(half, _FEWEST_PAIRS)
        left, right = pairs.fresh(neighbours, min(planned, _FIRST_LOOK))
        if len(set(left[DIGEST]) | set(right[DIGEST])) == 1:
            yield from self._one_output()
        if early := pairs.period():  # a short one would make any seeds look related
            yield from self._screen(early, *pairs.fresh(early, _FEWEST_PAIRS))
        yield from self._screen(neighbours, left, right)
        for relation, count in counts.items():
            yield from self._screen(relation, *pairs.fresh(relation, count))
        if planned > len(left):
            more = pairs.fresh(neighbours, planned - len(left))
            left, right = np.concatenate([left, more[0]]), np.concatenate([right, more[1]])
            yield from self._screen(neighbours, left, right)
        if (period := pairs.period()) and period != early:
            yield from self._screen(period, *pairs.fresh(period, _FEWEST_PAIRS))
        self._planned = len(left)

    def _screen(self, relation: Relation, left: Rows, right: Rows) -> Proposals:
        if len(left) < 2:
            return
        run, seeds = self.run, relation.words
        found = strongest_association(
            left["watched"], right["watched"], np.ones((len(self._pairs.names),) * 2, dtype=bool)
        )
        first, second = (self._pairs.names[column] for column in found.columns)
        dependence = f"{second} of seed {relation.formula} depends on {first} of seed s"
        tests: list[tuple[str, Score, str]] = [
            ("identical draws", _identical, f"{seeds} give identical draws.{relation.cause}"),
            ("shared values", _shared, f"{seeds} share values: their streams overlap."),
            ("association", partial(_associated, found), f"{seeds} are related: {dependence}."),
        ]
        for name, score, diagnosis in tests:
            count = wins(score, left, right)
            surprise = (
                found.surprise if name == "association" else surprise_of(count)
            ) - self._tries
            if surprise > run.surprise or run.picture is None or surprise > WORTH_A_LAST_TRY:
                run.surprise = max(surprise, run.surprise)
                p_value = math.exp(-max(surprise, 0))
                run.statistics = (Statistic(f"{name}, {seeds}", count.hits, p_value),)
                run.picture = _picture(found, left, right, relation, (first, second))
            if surprise > WORTH_A_LAST_TRY:
                what, diagnosis = f"{name} for {seeds}", diagnosis[0].upper() + diagnosis[1:]
                candidate = suspicion(score, count, what, diagnosis)
                if name != "association":  # which the point's own picture shows
                    candidate = replace(candidate, pictures=(_in_common(score, left, right, what),))
                yield candidate, partial(self._confirm, relation)

    def _confirm(self, relation: Relation, candidate: Candidate[Score]) -> Evidence:
        def fresh(matches: int) -> Count:
            return wins(candidate.event, *self._pairs.fresh(relation, 2 * matches))

        most = max(_MOST_FRESH * self.run.point.budget // 4, 200)
        evidence = confirm_by_swapping(
            candidate, fresh, self.run.ledger.spend(), most, "unrelated seeds"
        )
        if evidence.verdict is Verdict.FAIL and (example := self._pairs.identical.get(relation)):
            line = f"Seeds {example[0]} and {example[1]} give the same draws."
            return replace(evidence, message=f"{evidence.message}\n{line}")
        return evidence

    def _one_output(self) -> Proposals:
        """Every seed gave the same. That is right for a constant, and for draws in sorted order."""
        output = self._pairs.example
        if _is_ordered(output):
            return
        if (chance := chance_of_repeat(output.draws, output.draws)) < UNLIKELY_REPEAT:
            what = "calls that repeat those of another seed"
            yield Candidate(None, (0.0, chance), 1.0, what), self._confirm_one_output

    def _confirm_one_output(self, candidate: Candidate[None]) -> Evidence:
        level = self.run.ledger.spend()
        first, second = self._pairs.outputs(self._pairs.unrelated(2))
        if (chance := chance_of_repeat(first.draws, second.draws)) > level:
            return CLEARED
        message = (
            "The sampler returns the same draws for different seeds: it ignores its rng or seed, "
            f"or resets its own\n(two fresh calls, exact {format_p(chance)})."
        )
        return Evidence(
            Verdict.FAIL, message, Witness(candidate.what, 1, 1, 1.0, (0.0, chance), chance, level)
        )

    def conclude(self, unresolved: str | None) -> Outcome:
        if unresolved is not None:
            raise CannotJudge(unresolved)
        pairs, omissions = self._pairs, list(self._pairs.omissions)
        if pairs.distinct == 1:
            if len(np.unique(pairs.example.numbers)) >= _VARIED and not _is_ordered(pairs.example):
                raise CannotJudge(
                    "Every seed gives the same draw. The sampler ignores its seed, unless that "
                    "draw is a constant. If it is a whole sample, take `size`."
                )
            omissions.append("how seeds differ where every seed gave the same draws")
        elif pairs.never_repeats:
            for first, second in self._small_twins():
                raise CannotJudge(
                    f"Seeds {first} and {second} give the same draws, as no two of "
                    f"{pairs.distinct:,} others did. The sampler probably replaces one by the "
                    "other, but a single pair of seeds cannot prove that at this alpha."
                )
        note = f"{self._planned:,} pairs of neighbouring seeds were compared at this point."
        return Outcome(
            Verdict.PASS, notes=(note,), remarks=(pairs.tried,), omissions=tuple(omissions)
        )

    def _small_twins(self) -> Iterator[tuple[int, int]]:
        """Generators that cannot start from 0 often start from 1 instead."""
        refused = self.run.ask(SeededCalls.refuses, 0, self._pairs.size)
        seeds = [*([] if refused else [0]), *_SMALL_SEEDS]
        digests = dict(zip(seeds, (o.digest for o in self._pairs.outputs(seeds)), strict=True))
        return ((a, b) for a, b in combinations(seeds, 2) if digests[a] == digests[b])


def _is_ordered(output: Output) -> bool:
    column = output.numbers[:, 0] if len(output.numbers) > 1 else output.numbers[0]
    return bool(np.all(column[1:] >= column[:-1]) or np.all(column[1:] <= column[:-1]))


def _in_common(score: Score, left: Rows, right: Rows, what: str) -> Picture:
    """Pairs of unrelated seeds are made by shifting one side."""
    related, unrelated = score(left, right), score(left, np.roll(right, len(right) // 2))
    shown, most = slice(None, None, len(related) // _PICTURED + 1), np.quantile(unrelated, 0.99)
    return dots(
        f"{what[0].upper()}{what[1:]}, pair by pair. The band holds those of unrelated seeds.",
        ("pair of seeds", "in common"),
        np.arange(len(related))[shown],
        related[shown],
        chance=(0, most),
        marked=related[shown] > most,
    )


def _picture(
    found: Association, left: Rows, right: Rows, relation: Relation, names: tuple[str, str]
) -> dict[str, Any]:
    def ranks(side: Rows, column: int) -> list[float]:
        values = side["watched"][:_PICTURED, column]
        ordered = np.sort(values)
        places = ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right")
        return [round(place / 2 / len(values), 3) for place in places.tolist()]

    return {
        "type": "seeds",
        "seeds": relation.words,
        "titles": [f"{names[0]}, seed s", f"{names[1]}, seed {relation.formula}"],
        "ranks": [ranks(left, found.columns[0]), ranks(right, found.columns[1])],
    }
