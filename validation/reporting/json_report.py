"""report.json: strict JSON that holds a whole report, and opens again."""

from __future__ import annotations

import json
from dataclasses import asdict
from typing import Any

from validation.encoding import encode
from validation.reporting.report import Report, Row
from validation.results import Outcome

FORMAT = 1


def to_json(report: Report) -> str:
    document = {
        "format": FORMAT,
        "seed": report.seed,
        "claims": [row_to_data(row) for row in report.rows],
        "unfinished": report.unfinished,
        "profile": report.profile,
        "alpha": report.alpha,
        "false_alarm_bound": report.false_alarm_bound,
        "created": report.created,
        "seconds": round(report.seconds, 3),
        "environment": report.environment,
    }
    return json.dumps(document, allow_nan=False) + "\n"


def row_to_data(row: Row) -> dict[str, Any]:
    result = row.result
    return {
        "name": result.name,
        "verdict": result.verdict.value,
        "params": encode(result.params),
        "known": result.known,
        "stale": result.stale,
        "kind": result.kind,
        "target": row.target,
        "message": result.message,
        "passes_at": encode(result.passes_at),
        "guarantee": result.guarantee,
        "seed": result.seed,
        "alpha": result.alpha,
        "profile": result.profile,
        "draws": result.draws,
        "seconds": round(result.seconds, 3),
        "unseen": _plain(result.unseen),
        "focus": _outcome(result.focus),
        "points": [_outcome(point) for point in result.points],
    }


def _outcome(outcome: Outcome) -> dict[str, Any]:
    """Fields that hold nothing are left out."""
    data = {
        "verdict": outcome.verdict.value,
        "params": encode(outcome.params),
        "draws": outcome.draws,
        "budget": outcome.budget,
        "spent_before": outcome.spent_before,
        "confirmations": outcome.confirmations,
        "surprise": _plain(outcome.surprise),
    }
    optional = {
        "message": outcome.message,
        "notes": outcome.notes,
        "halted": outcome.halted,
        "unseen": outcome.unseen,
        "witness": outcome.witness and asdict(outcome.witness),
        "statistics": [asdict(statistic) for statistic in outcome.statistics],
        "picture": outcome.picture,
    }
    return data | {key: _plain(value) for key, value in optional.items() if value}


def _plain(value: Any) -> Any:
    """Our own figures, whose Python types need not survive."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return encode(value.item() if hasattr(value, "item") else value)
