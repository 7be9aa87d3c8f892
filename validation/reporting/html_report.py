"""report.html: one file, with no scripts and no network."""

from __future__ import annotations

from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
import matplotlib.style
import numpy as np
from markupsafe import Markup

from validation.reporting.plots import plots
from validation.reporting.report import Report, replay_command
from validation.results import Result
from validation.text import format_p, format_params, percentages, printable


def _figures(result: Result, number: int) -> list[tuple[str, Markup]]:
    with np.errstate(all="ignore"):
        return [
            (caption, Markup(panel.svg(f"c{number}p{place}")))
            for place, (caption, panel) in enumerate(plots(result))
        ]


def _how_badly(result: Result) -> str:
    witness, worst = result.witness, result.worst_point
    if worst is not None and worst.error_size:
        where = format_params(worst.params)
        if where != format_params(result.focus.params):
            return f"Worst at {where}: {worst.error_size}."
    if witness is None or witness.hits is None:
        return result.message.partition("\n")[0]
    allowed = min(max(witness.observed, witness.allowed[0]), witness.allowed[1])
    seen, due = percentages(witness.observed, allowed)
    return f"{seen} against {due}: {witness.event}."


def _as_text(value: Any) -> Any:
    return printable(value) if type(value) is str else value


def to_html(report: Report, folder: Path) -> str:
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_as_text,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    source = resources.files(__package__).joinpath("report.html.jinja").read_text("utf-8")
    with matplotlib.style.context("default"):
        return environment.from_string(source).render(
            report=report,
            figures=_figures,
            how_badly=_how_badly,
            format_p=format_p,
            format_params=format_params,
            replay=lambda result: replay_command(folder, result),
        )
