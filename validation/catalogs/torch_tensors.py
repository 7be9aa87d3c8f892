"""Parameters as PyTorch's tensors, and its global generator under a seed."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import torch


def tensors(dtype: str, values: Iterable[Any]) -> list[Any]:
    return [torch.tensor(value, dtype=getattr(torch, dtype)) for value in values]


def rounded(dtype: str, params: dict[str, Any]) -> list[Any]:
    exact = (each if "int" in dtype else each.double() for each in tensors(dtype, params.values()))
    return [each.numpy()[()] for each in exact]


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    with torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(seed)
        yield
