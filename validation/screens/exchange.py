"""Whether moves that keep the density raise some feature of the draws as often as they lower it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from validation.confirmers.binomial import BinomialTest, Count, confirm
from validation.counts.pairs import PairSetup
from validation.counts.pilot import largest_batch
from validation.engine.candidates import (
    WORTH_A_LAST_TRY,
    WORTH_CONFIRMING,
    WORTH_MORE_DRAWS,
    Candidate,
    Evidence,
    Picture,
)
from validation.engine.experiment import Proposals, Stage
from validation.engine.pictures import bars
from validation.engine.run import Block, Run
from validation.errors import CannotJudge
from validation.results import Outcome, Statistic, Verdict
from validation.statistics.binomial import chi_square_surprise, normal_surprise
from validation.statistics.marginal import widened
from validation.statistics.rounding import Floats
from validation.text import percentages

_BATCH = 2**13
_FIRST_LOOK = 500
_ENOUGH_PAIRS = 250_000  # each costs a dozen densities, so a larger budget is only partly used
_FEWEST_MOVES = 0.05
_SURE_SCORE = 7.0
_PICTURED = 5
_VISIBLE = 3.5  # the score from which one feature shows a fault by itself


@dataclass(frozen=True)
class Changes:
    """Sums over the pairs that moved, of each feature's change and its sign. They add up."""

    moved: int
    sums: Floats
    products: Floats
    rises: Floats
    falls: Floats

    def __add__(self, other: Changes) -> Changes:
        return Changes(
            *(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True))
        )


def _changes(setup: PairSetup, block: Block) -> Changes:
    count = len(setup.features.words)
    total = Changes(0, np.zeros(count), np.zeros((count, count)), np.zeros(count), np.zeros(count))
    for before, after in setup.pairs(block):
        d = setup.features.of(after.z, after.heights) - setup.features.of(before.z, before.heights)
        signs = (np.count_nonzero(side, axis=1).astype(float) for side in (d > 0, d < 0))
        total += Changes(d.shape[1], d.sum(axis=1, dtype=float), (d @ d.T).astype(float), *signs)
    return total


@dataclass(frozen=True)
class Rise:
    """A move raises this sum of the features. Moves that leave it as it was are no trials."""

    weights: Floats
    trials_per_draw: float


def _count(setup: PairSetup, block: Block, event: Rise) -> Count:
    used, count = np.flatnonzero(event.weights), Count()
    for before, after in setup.pairs(block):
        d = setup.features.of(after.z, after.heights) - setup.features.of(before.z, before.heights)
        change = event.weights[used] @ d[used]
        count += Count(int(np.count_nonzero(change > 0)), int(np.count_nonzero(change)))
    return count


def _review(setup: PairSetup, seen: Changes, draws: int) -> list[Candidate[Rise]]:
    """The most lopsided feature, then the best sum of all of them, by Hotelling's statistic."""
    words, allowed = setup.features.words, widened(0.5, 0.5, setup.slack + setup.design.tolerance)
    trials = np.maximum(seen.rises + seen.falls, 1)
    # A tolerance is a share of all draws, and a rare feature has few of them as its trials.
    margins = setup.slack + setup.design.tolerance * draws / trials
    excess = np.maximum(np.abs(seen.rises - seen.falls) / 2 - margins * trials, 0)
    best = int(np.argmax(scores := 2 * excess / np.sqrt(trials)))
    single = np.eye(1, len(words), best)[0] * np.sign(seen.rises[best] - seen.falls[best])
    pictures = (_picture(words, seen, scores, margins),) if scores[best] > _VISIBLE else ()
    candidates = [
        Candidate(
            Rise(single, trials[best] / draws),
            widened(0.5, 0.5, float(margins[best])),
            0.5 + abs(seen.rises[best] - seen.falls[best]) / trials[best] / 2,
            *_in_words(words[best], single[best] > 0),
            test="the most lopsided feature",
            surprise=float(normal_surprise(scores[best])) - math.log(2 * len(words)),
            pictures=pictures,
        )
    ]
    units = np.sqrt(np.diag(seen.products)).clip(1e-9)
    z, correlations = seen.sums / units, seen.products / units / units[:, None]
    weights = np.linalg.solve(correlations + 1e-3 * np.eye(len(z)), z)
    statistic = float(weights @ z)
    freedom = float(np.trace(np.linalg.solve(correlations + 1e-3 * np.eye(len(z)), correlations)))
    # The fit looks better on these pairs than it will on fresh ones.
    effect = max(statistic - freedom, 0) / math.sqrt(max(statistic, 1e-9) * max(seen.moved, 1))
    rate = 0.5 + min(0.4 * effect, 0.45)
    leading = int(np.argmax(np.abs(z)))
    diagnosis = _in_words(words[leading], z[leading] > 0)[1]
    surprise = float(chi_square_surprise(statistic, freedom)) - math.log(2)
    candidates.append(
        Candidate(
            Rise(weights / units, seen.moved / draws),
            allowed,
            rate,
            "moves that raise a sum of features",
            f"{diagnosis} That is the plainest part of a fault in several features.",
            test="Hotelling's test of all features",
            surprise=surprise if rate > allowed[1] else 0.0,
            pictures=pictures,
        )
    )
    return candidates


def _picture(
    words: list[tuple[str, str, str]], seen: Changes, scores: Floats, margins: Floats
) -> Picture:
    worst = np.argsort(-scores, kind="stable")[:_PICTURED]
    return bars(
        f"The features that {seen.moved:,} moves changed most one-sidedly: how often a move raised "
        "each. Under the density, half of them would.",
        "",
        hits=seen.rises[worst].astype(int),
        trials=(seen.rises + seen.falls)[worst].astype(int),
        allowed=((0.5 - margins[worst]).clip(0), (0.5 + margins[worst]).clip(0, 1)),
        marked=worst == worst[0],
        names=[words[feature][0].rstrip(",") for feature in worst],
        against="density",
    )


def _in_words(words: tuple[str, str, str], rises: bool) -> tuple[str, str]:
    """Moves go toward the law, so the draws have too little of a feature that rises."""
    name, too_little, too_much = words
    if "being" in name:
        what = f"moves {'into' if rises else 'out of'} {name}"
    else:
        what = f"moves that {'raise' if rises else 'lower'} {name.rstrip(',')}"
    return what, f"The draws {too_little if rises else too_much}."


def _opening(setup: PairSetup) -> tuple[int, int, str]:
    width, constant = math.prod(setup.law.shape), setup.law.constant
    return (
        setup.pilot.size,
        min(largest_batch(4 * width), _BATCH),
        constant.disagreement if constant else "",
    )


def _omissions(setup: PairSetup) -> tuple[tuple[str, ...], tuple[str, ...], float]:
    always = (
        "modes that neither the draws nor a search of the density reach",
        "the order of the draws, small sizes and rare bits",
    )
    own = setup.law.constant.omissions if setup.law.constant else ()
    return (
        setup.notes,
        (*own, *setup.features.omissions, *always),
        setup.slack + setup.design.tolerance,
    )


class Exchange(Stage):
    def __init__(self, run: Run[PairSetup]) -> None:
        self._run = run

    def _draw_blocks(self, draws: int) -> list[Block]:
        calls = math.ceil(draws / self._batch)
        return self._run.blocks(calls, math.ceil(draws / calls), most=4)

    def candidates(self) -> Proposals:
        run = self._run
        run.cursor, self._batch, self._disagreement = run.ask(_opening)
        run.drawn += run.cursor
        self._planned = min(run.point.budget, max(run.point.budget // 16, _ENOUGH_PAIRS))
        limit, tried = (2 if run.point.pace.cut else 4) * self._planned, dict[str, float]()
        self._draws, target, parts = 0, min(_FIRST_LOOK, self._planned), list[Changes]()
        while True:
            parts += run.draw(_changes, self._draw_blocks(target - self._draws), 1)
            self._seen, self._draws = sum(parts[1:], parts[0]), target
            parts = [self._seen]
            candidates = run.ask(_review, self._seen, target)
            run.surprise = max(candidate.surprise for candidate in candidates)
            run.statistics = tuple(
                Statistic(c.test, c.estimate, math.exp(-max(c.surprise, 0))) for c in candidates
            )
            threshold = WORTH_A_LAST_TRY if target == limit else WORTH_CONFIRMING
            for candidate in candidates:
                # One feature is the plainer witness, unless the sum is far stronger.
                strong = candidate.surprise >= max(threshold, min(run.surprise / 3, 30))
                if strong and candidate.surprise >= 1.5 * tried.get(candidate.test, 0):
                    tried[candidate.test] = candidate.surprise
                    yield candidate, self._confirm
            finished = target >= self._planned
            if target == limit or (finished and run.surprise < WORTH_MORE_DRAWS):
                return
            target = 2 * target if finished else min(3 * target, self._planned)

    def _confirm(self, candidate: Candidate[Rise]) -> Evidence:
        run, event = self._run, candidate.event

        def fresh(trials: int) -> Count:
            blocks = self._draw_blocks(max(math.ceil(trials / event.trials_per_draw), 100))
            return sum(run.draw(_count, blocks, 1, event), Count())

        test = BinomialTest(candidate.allowed, candidate.estimate)
        most = math.ceil((3 if run.point.pace.cut else 30) * self._planned * event.trials_per_draw)
        result = confirm(test, fresh, run.ledger.spend(), 1, max(most, 50))
        (seen,) = percentages(result.count.rate)
        lines = [
            f"{self._disagreement} {candidate.diagnosis}".strip(),
            "Each draw was moved by a Metropolis kernel that keeps the density, so half of the",
            f"moves should go each way, but {seen} were {candidate.what}",
            result.figures("fresh pairs"),
        ]
        return result.evidence(candidate.what, "\n".join(lines), "draws")

    def conclude(self, unresolved: str | None) -> Outcome:
        if unresolved is not None:
            raise CannotJudge(unresolved)
        share = self._seen.moved / self._draws
        if share < _FEWEST_MOVES:
            raise CannotJudge(
                f"Only {share:.1%} of the draws could be moved by a kernel that keeps the density, "
                "so little was checked.\nIf the draws lie on a surface, give its `support`; if "
                "they are rounded too coarsely for the law's width, use a wider dtype."
            )
        assumptions, omissions, margin = self._run.ask(_omissions)
        imbalance = margin + _SURE_SCORE / 2 / math.sqrt(share * self._planned)
        if share < 0.9:
            omissions += ("draws that did not move, or lay too near an edge of the support",)
        return Outcome(
            Verdict.PASS,
            unseen={"imbalance_of_moves": min(imbalance, 0.5)},
            notes=(f"The kernel moved {share:.0%} of the draws.",),
            remarks=assumptions,
            omissions=omissions,
        )
