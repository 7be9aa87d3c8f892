"""From the outcomes of a search to the verdict on its claim."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Protocol

from validation.engine.experiment import Experiment
from validation.results import Outcome, Params, Result, Verdict
from validation.search.budget import Settings
from validation.search.loop import Search
from validation.search.mapping import failing_ranges, most_severe
from validation.search.space import Space
from validation.text import format_params, plural


class Checkable(Protocol):
    """What a search reads from a ``Claim``, which itself depends on this package."""

    name: str
    known: str | None
    _experiment: Experiment[Any]
    _space: Space
    _effort: float

    @property
    def _has_known_region(self) -> bool: ...

    def _expects_failure(self, params: Params) -> bool: ...

    def _constants(self) -> list[float]: ...


def of_search(
    claim: Checkable, settings: Settings, search: Search, failure: Outcome | None
) -> Result:
    result = of_outcomes(claim, settings, search.outcomes, failure)
    result = replace(result, swept=len(search.sweep.previews), sweep_draws=search.sweep.draws)
    if failure is None:
        return _passed(claim, result, search) if result else result
    alike = search.alike(failure)
    mapped = replace(
        result,
        passes_at=search.nearest_pass(failure.params),
        worst_point=most_severe(failure, alike),
        fails_in=failing_ranges(claim._space, failure.params, alike),
    )
    if not claim._has_known_region:
        return mapped
    if not claim._expects_failure(failure.params):
        note = f"This is outside the region of the known fault ({claim.known})."
        return replace(mapped, known=None, focus=replace(failure, notes=(*failure.notes, note)))
    # A known fault must not make a gate green where the rest of the range could not be judged.
    outside = [each for each in search.outcomes if not claim._expects_failure(each.params)]
    if any(each.verdict is Verdict.INCONCLUSIVE for each in outside):
        rest = of_outcomes(claim, settings, outside)
        seen = f"The known fault was seen at {format_params(failure.params)}; this is outside it."
        message = f"{rest.message}\n{seen}"
        return replace(result, verdict=rest.verdict, message=message, focus=rest.focus)
    if search.cut_short:
        cut = f"Cut to fit {search.clock.limit:g} s: {plural(len(outside), 'point')} "
        cut += "outside the known fault's region"
        if 2 * len(outside) < search.count:
            message = f"{cut}, too few to speak for it. Raise the timeout."
            return replace(result, verdict=Verdict.INCONCLUSIVE, message=message)
        return replace(mapped, message=f"{mapped.message}\n{cut}.")
    return mapped


def _passed(claim: Checkable, result: Result, search: Search) -> Result:
    lines, known = [result.message], result.known
    if result.swept:
        swept = f"The points were chosen after a cheap preview of {result.swept:,}"
        if result.swept < search.sweep.planned:
            swept += f", which is as many of {search.sweep.planned:,} as the time allowed"
        lines.append(f"{swept}.")
    reached = any(claim._expects_failure(each.params) for each in search.outcomes)
    if claim._has_known_region and not reached:
        lines.append(f"No point lay in the region of the known fault ({known}).")
        known = None
    return replace(result, message="\n".join(lines), known=known)


def of_outcomes(
    claim: Checkable, settings: Settings, outcomes: list[Outcome], failure: Outcome | None = None
) -> Result:
    experiment = claim._experiment
    undecided = [outcome for outcome in outcomes if outcome.verdict is Verdict.INCONCLUSIVE]
    unseen: dict[str, float] = {}
    if failure is not None:
        focus, message = failure, failure.message
    elif undecided:
        focus = undecided[-1] if undecided[-1].halted else undecided[0]
        message = focus.message
        if len(outcomes) > 1:
            passed = len(outcomes) - len(undecided)
            message += f"\n{passed} of the {len(outcomes)} points that were tried passed."
    else:
        focus = max(outcomes, key=lambda outcome: outcome.surprise)
        keys = dict.fromkeys(key for outcome in outcomes for key in outcome.unseen)
        unseen = {key: max(o.unseen.get(key, 0.0) for o in outcomes) for key in keys}
        message = experiment.statement(unseen, len(outcomes))
        message = "\n".join([message, *dict.fromkeys(each for o in outcomes for each in o.remarks)])
        if omissions := list(dict.fromkeys(each for o in outcomes for each in o.omissions)):
            message += f"\nNot checked: {'; '.join(omissions)}."
    return Result(
        name=claim.name,
        kind=experiment.kind,
        verdict=focus.verdict,
        message=message,
        seed=settings.seed,
        alpha=settings.alpha,
        profile=settings.profile,
        guarantee=experiment.guarantee,
        known=claim.known,
        focus=focus,
        points=tuple(
            replace(o, statistics=(), picture=None, witness=None, traceback="", partners=())
            for o in outcomes
        ),
        unseen=unseen,
    )
