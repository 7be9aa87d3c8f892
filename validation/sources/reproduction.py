"""Lines of Python that repeat one call with chosen bits, and need nothing of ours."""

from __future__ import annotations

import ast
from typing import Any

import numpy as np

from validation.sources.callables import RandomFunction
from validation.sources.steering import RNG, Call, Steering

_LONGEST_ARGUMENT = 400


def reproduction(steering: Steering, call: Call) -> str:
    sampler, params, supplied = steering.sampler, steering.params, {}
    if sampler.takes_size:
        supplied["size"] = str(call.size)
    if call.generator == RNG:
        supplied["rng"] = "rng"
    if isinstance(sampler, RandomFunction):
        params = sampler.binding.arguments(params)
        if "seed" in sampler.binding.declared:
            supplied["seed"] = str(steering.streams.seeds(call.number, 1)[0])
    written = {name: _literal(value) for name, value in params.items()}
    arguments = [f"{name}={text or name}" for name, text in (written | supplied).items()]
    needed = ", ".join(f"`{name}`" for name, text in written.items() if text is None)
    lines = [*steering.code(call), f"print(sampler({', '.join(arguments)}))"]
    also = f" and this point's {needed}" if needed else ""
    heading = f"To see it without samplecheck, with your function as `sampler`{also}:"
    return "\n    ".join([heading, *lines])


def _literal(value: Any) -> str | None:
    """Code for the value, if there is any that is short."""
    if isinstance(value, np.ndarray | np.generic):
        items = _literal(value.tolist())
        index = "[()]" if isinstance(value, np.generic) else ""
        return items and f'np.array({items}, "{value.dtype}"){index}'
    if isinstance(value, float) and not np.isfinite(value):
        return f'float("{value}")'
    text = repr(value)
    if len(text) > _LONGEST_ARGUMENT:
        return None
    try:
        ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return None
    return text
