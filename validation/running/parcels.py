"""Users' code on its way to another process."""

from __future__ import annotations

import io
import pickle
import random
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from types import CodeType
from typing import Any

import cloudpickle
import numpy as np

from validation.errors import CannotJudge, UsageError, describe


def _numpy_global() -> Any:
    return np.random.random_sample.__self__  # type: ignore[attr-defined]


def _python_global() -> Any:
    return random.seed.__self__  # type: ignore[attr-defined]


def _code_in(filename: str, make: Callable[..., CodeType], arguments: tuple[Any, ...]) -> CodeType:
    return make(*arguments).replace(co_filename=filename)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Sends the global generators by name.

    ``stats.norm()`` and ``from random import gauss`` hold on to them. A copy would never be seeded
    in the worker, and would give the same draws in each.
    """

    def reducer_override(self, value: Any) -> Any:
        for finder in (_numpy_global, _python_global):
            if value is finder():
                return finder, ()
        if isinstance(value, CodeType):  # cloudpickle drops the file's name, which tracebacks need
            return _code_in, (value.co_filename, *self.dispatch_table[CodeType](value))
        return super().reducer_override(value)


def pack(value: Any) -> bytes:
    buffer = io.BytesIO()
    _Pickler(buffer).dump(value)
    return buffer.getvalue()


@dataclass(frozen=True)
class Parcel:
    """A pickled object that each process unpacks once, so that its state carries on."""

    data: bytes = field(compare=False, repr=False)
    label: str

    @classmethod
    def of(cls, value: Any, rebuild: Callable[[], Any] | None = None) -> Parcel:
        """``rebuild`` makes the value anew in the worker, if it cannot be pickled."""
        try:
            return cls(pack((value, None)), uuid.uuid4().hex)
        except Exception as error:
            if rebuild is None:
                raise UsageError(
                    f"the claim cannot be sent to a worker process ({describe(error)}): create "
                    "that object inside the function, or check without timeout and executor"
                ) from None
            return cls(pack((None, rebuild)), uuid.uuid4().hex)

    def open(self) -> Any:
        return _opened(self)


@lru_cache(maxsize=16)
def _opened(parcel: Parcel) -> Any:
    try:
        value, rebuild = pickle.loads(parcel.data)
        return value if rebuild is None else rebuild()
    except Exception as error:
        raise CannotJudge(f"A worker could not load the claim: {describe(error)}") from None
