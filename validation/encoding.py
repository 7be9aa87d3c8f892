"""Parameter values as strict JSON, and back, without losing a bit.

Whatever JSON holds exactly is written plainly. Everything else is an object with one key that
starts with ``$``. An opaque object keeps only its ``repr`` and cannot be decoded.
"""

from __future__ import annotations

import json
import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from validation.text import stable_repr


class Opaque(ValueError):
    """The value was stored by its ``repr`` alone."""


@dataclass(frozen=True, repr=False)
class StandIn:
    """Shows an opaque value in a report that was read back."""

    text: str

    def __repr__(self) -> str:
        return self.text


def encode(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biuf":
        if isinstance(value, np.generic):
            return {"$scalar": [value.dtype.name, encode(value.item())]}
        return {"$array": [value.dtype.name, list(value.shape), encode(value.ravel().tolist())]}
    if value is None or type(value) in (bool, int, str):
        return value
    if type(value) is float:
        return value if math.isfinite(value) else {"$float": repr(value)}
    if type(value) is list:
        return [encode(item) for item in value]
    if type(value) is tuple:
        return {"$tuple": [encode(item) for item in value]}
    if type(value) is Fraction:
        return {"$fraction": str(value)}
    if type(value) is dict:
        if all(type(key) is str and not key.startswith("$") for key in value):
            return {key: encode(item) for key, item in value.items()}
        return {"$dict": [[encode(key), encode(item)] for key, item in value.items()]}
    if isinstance(value, set | frozenset):
        return {"$repr": "{" + ", ".join(sorted(map(stable_repr, value))) + "}"}
    return {"$repr": stable_repr(value)}


def decode(data: Any, keep_opaque: bool = False) -> Any:
    def again(part: Any) -> Any:
        return decode(part, keep_opaque)

    match data:
        case list():
            return [again(item) for item in data]
        case {"$float": text}:
            return float(text)
        case {"$tuple": items}:
            return tuple(again(items))
        case {"$fraction": text}:
            return Fraction(text)
        case {"$scalar": [dtype, item]}:
            return np.dtype(dtype).type(again(item))
        case {"$array": [dtype, shape, items]}:
            return np.array(again(items), dtype=dtype).reshape(shape)
        case {"$dict": pairs}:
            return {again(key): again(item) for key, item in pairs}
        case {"$repr": text}:
            if not keep_opaque:
                raise Opaque(text)
            return StandIn(text)
        case dict():
            return {key: again(item) for key, item in data.items()}
    return data


def canonical(params: dict[str, Any]) -> str:
    """The same text for the same point in every process."""
    return json.dumps({name: encode(params[name]) for name in sorted(params)})
