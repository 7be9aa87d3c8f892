"""report.json: strict JSON that holds a whole report, and opens again."""

from __future__ import annotations

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from validation.encoding import decode, encode
from validation.errors import UsageError, describe
from validation.reporting.report import Report, Row
from validation.results import Outcome, Pace, Result, Statistic, Verdict, Witness
from validation.search.budget import Settings

FORMAT = 1

_SETTINGS = ("profile", "alpha", "examples", "draws", "timeout")
_OUTCOME_FIELDS = frozenset(Outcome.__dataclass_fields__)


def to_json(report: Report) -> str:
    document = {
        "format": FORMAT,
        "seed": report.settings.seed,
        "claims": [row_to_data(row) for row in report.rows],
        "unfinished": report.unfinished,
        **{key: getattr(report.settings, key) for key in _SETTINGS},
        "strict": report.strict,
        "false_alarm_bound": report.false_alarm_bound,
        "created": report.created,
        "seconds": round(report.seconds, 3),
        "environment": report.environment,
    }
    if report.errors:
        document["errors"] = report.errors
    return json.dumps(document, allow_nan=False) + "\n"


def row_to_data(row: Row) -> dict[str, Any]:
    result = row.result
    return {
        "name": result.name,
        "verdict": result.verdict.value,
        "params": encode(result.params),
        "worst": encode(result.worst),
        "fails_in": {name: list(ends) for name, ends in result.fails_in.items()},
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
        "worst_point": result.worst_point and _outcome(result.worst_point),
        "swept": result.swept,
        "sweep_draws": result.sweep_draws,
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
        "severity": outcome.severity,
        "error_size": outcome.error_size,
        "pace": outcome.pace != Pace() and asdict(outcome.pace),
        "traceback": outcome.traceback,
        "unseen": outcome.unseen,
        "witness": outcome.witness and asdict(outcome.witness),
        "statistics": [asdict(statistic) for statistic in outcome.statistics],
        "picture": outcome.picture,
    }
    if outcome.partners:
        data["partners"] = [encode(each) for each in outcome.partners]
    return data | {key: _plain(value) for key, value in optional.items() if value}


def _plain(value: Any) -> Any:
    """Our own figures, whose Python types need not survive."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return encode(value.item() if hasattr(value, "item") else value)


def read_report(path: Path) -> Report:
    try:
        document = json.loads(path.read_bytes())
        version = document["format"]
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, TypeError, KeyError, RecursionError):
        raise UsageError(f"{path} is not a samplecheck report.json") from None
    if version != FORMAT:
        raise UsageError(f"{path} has format {version!r}; this samplecheck reads format {FORMAT}")
    try:
        rows = [row_from_data(claim) for claim in document["claims"]]
        return Report(
            Settings(document["seed"], **{key: document[key] for key in _SETTINGS}),
            rows,
            document["unfinished"],
            document["seconds"],
            max(document["false_alarm_bound"] - sum(row.result.alpha for row in rows), 0.0),
            document["strict"],
            document["created"],
            document["environment"],
            document.get("errors", []),
        )
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        raise UsageError(f"{path} is damaged ({describe(error)})") from None


def row_from_data(data: dict[str, Any]) -> Row:
    plain = ("name", "kind", "message", "seed", "alpha", "profile", "guarantee", "known", "seconds")
    result = Result(
        **{key: data[key] for key in plain},
        verdict=Verdict(data["verdict"]),
        focus=_outcome_from(data["focus"]),
        points=tuple(map(_outcome_from, data["points"])),
        passes_at=decode(data["passes_at"], keep_opaque=True),
        unseen=decode(data["unseen"]),
        worst_point=_outcome_from(worst) if (worst := data.get("worst_point")) else None,
        fails_in={name: (low, high) for name, (low, high) in data.get("fails_in", {}).items()},
        swept=data.get("swept", 0),
        sweep_draws=data.get("sweep_draws", 0),
    )
    return Row(result, data["target"])


def _outcome_from(data: dict[str, Any]) -> Outcome:
    fields = decode(data, keep_opaque=True)
    if witness := fields.get("witness"):
        witness |= {
            "allowed": tuple(witness["allowed"]),
            "spans": tuple(map(tuple, witness["spans"])),
        }
        fields["witness"] = Witness(**witness)
    fields["pace"] = Pace(**fields.get("pace", {}))
    fields["verdict"], fields["notes"] = Verdict(fields["verdict"]), tuple(fields.get("notes", ()))
    fields["partners"] = tuple(fields.get("partners", ()))
    fields["statistics"] = tuple(Statistic(**each) for each in fields.get("statistics", ()))
    return Outcome(**{key: value for key, value in fields.items() if key in _OUTCOME_FIELDS})
