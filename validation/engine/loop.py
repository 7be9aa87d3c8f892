"""From a point to its verdict: screen, confirm what is suspected, and say what a pass rules out."""

from __future__ import annotations

import math
import time
from dataclasses import replace
from functools import partial

from validation.engine.experiment import Experiment, Stage
from validation.engine.patience import giving_up_after
from validation.engine.quiet import quiet
from validation.engine.requests import LocalRunner, Runner, StateT, Variant
from validation.engine.run import Run
from validation.errors import CannotJudge, Interruption, SamplerFault
from validation.results import Outcome, Verdict
from validation.search.streams import Point
from validation.sources.arrays import Unforeseen

_MOST_REVISIONS = 6


def judge_here(experiment: Experiment[StateT], point: Point) -> Outcome:
    started = time.perf_counter()
    try:
        with quiet(), giving_up_after(point.patience):
            point = experiment.paced(point)
            outcome = judge(experiment, point, LocalRunner(partial(experiment.prepare, point)))
    except CannotJudge as obstacle:
        outcome = Outcome(Verdict.INCONCLUSIVE, str(obstacle), halted=obstacle.halts)
    return replace(outcome, seconds=time.perf_counter() - started)


def judge(experiment: Experiment[StateT], point: Point, runner: Runner[StateT]) -> Outcome:
    run = Run(point, runner)
    try:
        outcome = _through_stages(experiment, run)
    except Interruption as stop:
        verdict = Verdict.FAIL if isinstance(stop, SamplerFault) else Verdict.INCONCLUSIVE
        outcome = Outcome(verdict, str(stop), halted=stop.halts, traceback=stop.traceback)
        if isinstance(stop, SamplerFault):
            outcome = replace(outcome, severity=stop.share)
        run.drawn += stop.drawn
        run.notes = run.notes or stop.notes
    return run.finished(outcome)


def _through_stages(experiment: Experiment[StateT], run: Run[StateT]) -> Outcome:
    passes = []
    for stage in experiment.stages(run):
        try:
            outcome = _with_revisions(stage, run)
        except CannotJudge as obstacle:
            if obstacle.halts and math.isfinite(run.point.patience):
                raise
            run.obstacles.append(obstacle)  # a later stage may still convict
            continue
        if outcome.verdict is Verdict.FAIL:
            return outcome
        passes.append(outcome)
    if run.obstacles:
        raise run.obstacles[0]
    return _together(passes)


def _with_revisions(stage: Stage, run: Run[StateT]) -> Outcome:
    """Nothing that a pilot taught may convict: draws that contradict it start the stage anew."""
    run.variant = Variant(stage.key)
    while run.variant.revisions <= _MOST_REVISIONS:
        try:
            return _screen_and_confirm(stage, run)
        except Unforeseen as news:
            run.variant = run.variant.having_seen(news.examples)
    raise CannotJudge(
        "Fresh draws keep showing peaks or kinds of value that the earlier ones did not, so no "
        "test can be fixed in advance. If the law is a density, give its cdf instead."
    )


def _screen_and_confirm(stage: Stage, run: Run[StateT]) -> Outcome:
    unresolved = None
    for candidate, confirm in stage.candidates():
        evidence = confirm(candidate)
        if evidence.verdict is Verdict.FAIL:
            if candidate.pictures:
                shown = {"witness": list(candidate.pictures)}
                run.picture = (run.picture or {"type": "none"}) | shown
            witness = evidence.witness
            severity = stage.severity(candidate, witness.misplaced if witness else 0.0)
            failure = Outcome(Verdict.FAIL, evidence.message, witness=witness)
            return replace(failure, severity=severity.share, error_size=severity.words)
        if evidence.verdict is Verdict.INCONCLUSIVE:
            unresolved = unresolved or evidence.message
    return stage.conclude(unresolved)


def _together(passes: list[Outcome]) -> Outcome:
    """The weakest of the stages' figures, with all that they noted or left out."""
    keys = dict.fromkeys(key for each in passes for key in each.unseen)
    return Outcome(
        Verdict.PASS,
        unseen={key: max(each.unseen.get(key, 0.0) for each in passes) for key in keys},
        notes=tuple(dict.fromkeys(note for each in passes for note in each.notes)),
        remarks=tuple(dict.fromkeys(remark for each in passes for remark in each.remarks)),
        omissions=tuple(dict.fromkeys(part for each in passes for part in each.omissions)),
    )
