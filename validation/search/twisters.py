"""The global Mersenne Twisters, whose next outputs can be set: Python's, NumPy's and PyTorch's.

A key is the 624 words of a state. Each is loaded as if its first word had just been used, so
output i is ``key[i + 1]``, tempered.
"""

from __future__ import annotations

import random
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

Key = NDArray[np.uint64]

OUTPUTS = 623  # that a key fixes
KEY_CODE = "key = np.random.PCG64({seed}).random_raw(624) >> 32"


def random_key(seed: int) -> Key:
    return np.asarray(np.random.PCG64(seed).random_raw(624) >> np.uint64(32))


def untempered(output: int) -> int:
    """The word of the state that gives this output."""
    output ^= output >> 18
    output ^= (output << 15) & 0xEFC60000
    word = output
    for _ in range(4):
        word = output ^ ((word << 7) & 0x9D2C5680)
    return word ^ (word >> 11) ^ (word >> 22)


class Twister(Protocol):
    name: str
    module: str
    code: tuple[str, ...]  # does what ``load`` does

    def load(self, key: Key) -> None: ...

    def place(self) -> tuple[int, int]:
        """The last word of the key, and the index of the next one."""


class PythonTwister:
    name, module = "`random`", "random"
    code: tuple[str, ...] = ("random.setstate((3, (*key.tolist(), 1), None))",)

    def load(self, key: Key) -> None:
        random.setstate((3, (*key.tolist(), 1), None))

    def place(self) -> tuple[int, int]:
        *_, last, index = random.getstate()[1]
        return last, index


class NumpyTwister:
    name, module = "`numpy.random`", "numpy as np"
    code: tuple[str, ...] = ('np.random.set_state(("MT19937", key, 1))',)

    def load(self, key: Key) -> None:
        np.random.set_state(("MT19937", key.tolist(), 1))  # type: ignore[arg-type]

    def place(self) -> tuple[int, int]:
        state: Any = np.random.get_state(legacy=False)["state"]
        return int(state["key"][-1]), state["pos"]


class TorchTwister:
    """Its state starts with 64-bit fields: the seed, two counters in one, the index, the key."""

    name, module = "PyTorch's CPU generator", "torch"
    code: tuple[str, ...] = (
        "state = torch.Generator().get_state()",
        'state.numpy().view("u8")[1:627] = [2**32 + 624, 1, *key.tolist()]',
        "torch.set_rng_state(state)",
    )

    def __init__(self, torch: Any, generator: Any) -> None:
        self._generator, self._state = generator, torch.Generator().get_state()
        self._fields = self._state.numpy().view("u8")
        self._fields[1:3] = 2**32 + 624, 1

    def load(self, key: Key) -> None:
        self._fields[3:627] = key
        self._generator.set_state(self._state)

    def place(self) -> tuple[int, int]:
        fields = self._generator.get_state().numpy().view("u8")
        return int(fields[626]), int(fields[2])


def _imported_torch() -> Any:
    torch = sys.modules.get("torch")
    return torch if hasattr(torch, "default_generator") else None


@cache
def _torch_twister(torch: Any) -> TorchTwister | None:
    """The layout is private, so it is first tried on a generator that nobody else has."""
    wanted, key = [0, 2**24 - 1, 0x123456], random_key(0)
    key[1:4] = [untempered(word) for word in wanted]
    try:
        generator = torch.Generator()
        trial = TorchTwister(torch, generator)
        trial.load(key)
        drawn = torch.rand(3, generator=generator, dtype=torch.float32, device="cpu")
        works = (drawn * 2**24).tolist() == wanted and trial.place() == (key[-1], 4)
    except Exception:
        return None
    return TorchTwister(torch, torch.default_generator) if works else None


def steerable() -> list[Twister]:
    found: list[Twister] = [PythonTwister()]
    if np.random.get_state(legacy=False)["bit_generator"] == "MT19937":
        found.append(NumpyTwister())
    if (torch := _imported_torch()) and (twister := _torch_twister(torch)):
        found.append(twister)
    return found


@contextmanager
def seeding_torch(entropy: int) -> Iterator[None]:
    """Seed PyTorch's CPU generator if the user's code has imported it, and put it back after."""
    if (torch := _imported_torch()) is None:
        yield
        return
    saved = torch.default_generator.get_state()
    # manual_seed keeps 32 bits, so among 100,000 calls two would probably draw the same.
    if twister := _torch_twister(torch):
        twister.load(random_key(entropy))
    else:
        torch.default_generator.manual_seed(entropy % 2**63)
    try:
        yield
    finally:
        torch.default_generator.set_state(saved)
