"""The previews of a sweep, as one piece of work."""

from __future__ import annotations

import math
import time
from dataclasses import replace
from typing import Any

from validation.engine.experiment import Experiment
from validation.engine.quiet import quiet
from validation.errors import Interruption, UsageError
from validation.search.streams import Point
from validation.search.sweep import Allowance, Preview
from validation.user_errors import ends_the_run


def preview_here(
    experiment: Experiment[Any], points: list[Point], allowance: Allowance
) -> list[Preview]:
    previews = []
    with quiet():
        for point in points:
            started, worked = time.perf_counter(), time.thread_time()
            if (preview := _preview(experiment, point)) is None:
                break
            work, seconds = time.thread_time() - worked, time.perf_counter() - started
            previews.append(replace(preview, work=work, seconds=seconds))
            if not (allowance := allowance.after(previews[-1:])):
                break
    return previews


def _preview(experiment: Experiment[Any], point: Point) -> Preview | None:
    try:
        return experiment.preview(point)
    except (Interruption, UsageError):
        return Preview(math.inf)  # a full look says whose fault it is
    except BaseException as error:
        if isinstance(error, Exception) or ends_the_run(error):
            raise
        return Preview(math.inf)
