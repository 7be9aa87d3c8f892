"""Users' code on its way to another process."""

from __future__ import annotations

import io
import pickle
import random
import uuid
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from types import CodeType
from typing import Any

import cloudpickle
import numpy as np

from validation.errors import CannotJudge, UsageError, describe
from validation.running import module_state
from validation.running.imports import Imports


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
class Origin:
    """The target that a value comes from. ``rebuild`` runs it again, and gives the value anew.

    ``digest`` is that of its helper ``modules``, as the target left them.
    """

    imports: Imports
    rebuild: Callable[[], Any]
    modules: tuple[str, ...] = ()
    digest: str = ""

    def left_changes(self) -> bool:
        """Whether running the target did more to its helpers than importing them here does."""
        try:
            return bool(self.modules) and module_state.digest(self.modules) != self.digest
        except ImportError:  # a cluster's worker may have only what the claim itself needs
            return False


@dataclass(frozen=True)
class Parcel:
    """A pickled object that each process unpacks once, so that its state carries on."""

    data: bytes = field(compare=False, repr=False)
    label: str
    origin: Origin | None = field(default=None, compare=False, repr=False)
    changes: bytes = field(default=b"", compare=False, repr=False)

    @classmethod
    def of(cls, value: Any, origin: Origin | None = None, changes: bytes = b"") -> Parcel:
        """With an ``origin``, a value that cannot be pickled is made anew in the worker.

        ``changes`` are those of ``module_state``, packed, for a worker that serves no other value.
        """
        try:
            data = pack(value)
        except Exception as error:
            if origin is None:
                raise UsageError(
                    f"the claim cannot be sent to a worker process ({describe(error)}): create "
                    "that object inside the function, or check without timeout and executor"
                ) from None
            data = b""
        return cls(data, uuid.uuid4().hex, origin, changes)

    def open(self) -> Any:
        if self.origin is not None:
            self.origin.imports.adopt()
        return _opened(self)


@lru_cache(maxsize=16)
def _opened(parcel: Parcel) -> Any:
    try:
        if parcel.changes:
            module_state.apply(pickle.loads(parcel.changes))
        if parcel.origin is None:
            return pickle.loads(parcel.data)
        # A helper may import only once the target has prepared the way.
        with suppress(Exception):
            if parcel.data and not parcel.origin.left_changes():
                return pickle.loads(parcel.data)
        return parcel.origin.rebuild()
    except Exception as error:
        raise CannotJudge(f"A worker could not load the claim: {describe(error)}") from None
