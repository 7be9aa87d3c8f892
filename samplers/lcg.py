"""The linear congruential generator: x <- (a x + c) mod m, and u = x / m.

k steps are again a map x -> (A x + C) mod m. With a table of those maps, a whole block of states
comes from one state in a few array operations. For teaching, not for serious work.
"""

from __future__ import annotations

import itertools
import math
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from samplers._arguments import BELOW_ONE, CHUNK, Size, require, shape_of, whole


class LCG:
    """The generator x <- (a x + c) mod m, which is exact for every modulus up to `2**64`.

    It can be the `rng` of any function here.

    Args:
        a: The multiplier, from 1 to m - 1.
        c: The increment, from 0 to m - 1.
        m: The modulus.
        seed: The first state that is returned is the one after this.

    Examples:
        >>> import samplers
        >>> samplers.LCG(5, 3, 16, seed=0).states(4).tolist()
        [3, 2, 13, 4]
    """

    PRESETS: ClassVar[dict[str, tuple[int, int, int]]] = {
        "numerical_recipes": (1664525, 1013904223, 2**32),
        "ansi_c": (1103515245, 12345, 2**31),
        "minstd": (16807, 0, 2**31 - 1),
        "zx81": (75, 74, 65537),
        "randu": (65539, 0, 2**31),
    }

    def __init__(self, a: int, c: int, m: int, seed: int) -> None:
        self.m = whole("m", m, 2, 2**64)
        self.a, self.c = whole("a", a, 1, self.m - 1), whole("c", c, 0, self.m - 1)
        self.state = whole("seed", seed) % self.m
        # Products wrap around harmlessly, or fit, in uint64. Other moduli need Python's integers.
        self._wraps = self.m & (self.m - 1) == 0
        self._dtype = np.dtype(np.uint64 if self._wraps or self.m <= 2**32 else object)
        self._maps = np.array([[self.a], [self.c]], self._dtype)

    @classmethod
    def preset(cls, name: str, seed: int = 1) -> LCG:
        """A generator with well-known constants.

        Args:
            name: `"numerical_recipes"`, `"ansi_c"`, `"minstd"`, `"zx81"` or `"randu"`.
            seed: The state to start after.

        Examples:
            >>> import samplers
            >>> samplers.LCG.preset("minstd").a
            16807
        """
        require(name in cls.PRESETS, "name", name, f"be one of {', '.join(cls.PRESETS)}")
        return cls(*cls.PRESETS[name], seed)

    def states(self, size: Size = None) -> Any:
        """The next states, as uint64.

        Args:
            size: The shape of the result. `None` gives one state.

        Examples:
            >>> import samplers
            >>> samplers.LCG.preset("randu").states(2).tolist()
            [65539, 393225]
        """
        return self._fill(size, np.uint64, lambda states, out: np.copyto(out, states, "unsafe"))

    def random(self, size: Size = None) -> Any:
        """The next uniforms in [0, 1), which are the states over m.

        Args:
            size: The shape of the result. `None` gives one draw.

        Examples:
            >>> import samplers
            >>> samplers.LCG(5, 3, 16, seed=0).random(2).tolist()
            [0.1875, 0.125]
        """

        def divide(states: NDArray[Any], out: NDArray[Any]) -> None:
            if self._dtype.hasobject:
                out[:] = states / self.m
            else:  # signed integers convert to floats far faster
                np.copyto(out, states.view(np.int64) if self.m <= 2**63 else states)
                np.divide(out, float(self.m), out=out)
            if self.m > 2**53 and out.max() == 1:
                np.minimum(out, BELOW_ONE, out=out)

        return self._fill(size, np.float64, divide)

    def advance(self, steps: int) -> LCG:
        """Skip states, in time that grows with their logarithm, and return this generator.

        Args:
            steps: How many to skip.

        Examples:
            >>> import samplers
            >>> int(samplers.LCG.preset("minstd").advance(9_999).states())
            1043618065
        """
        self.state = self._after(self.state, whole("steps", steps))
        return self

    @property
    def has_full_period(self) -> bool:
        """Whether the period is m for every seed, by the Hull-Dobell theorem.

        Its test that every prime of m divides a - 1 is made as: m divides `(a - 1)**64`.
        """
        a, c, m = self.a, self.c, self.m
        return math.gcd(c, m) == 1 and pow(a - 1, 64, m) == 0 and (m % 4 > 0 or a % 4 == 1)

    def period(self) -> int:
        """The length of the cycle that this state leads into.

        Examples:
            >>> import samplers
            >>> samplers.LCG(43, 0, 2048, seed=1).period()
            512
        """
        start, primes = self._after(self.state, 64), _primes(self.m)
        period = self.m * math.prod(p - 1 for p in primes)  # a multiple of every cycle's length
        for prime in primes.union(*(_primes(p - 1) for p in primes)):
            while period % prime == 0 and self._after(start, period // prime) == start:
                period //= prime
        return period

    def _after(self, state: int, steps: int) -> int:
        a, c = self.a, self.c
        while steps:
            if steps & 1:
                state = (a * state + c) % self.m
            a, c, steps = a * a % self.m, (a * c + c) % self.m, steps >> 1
        return state

    def _reduce(self, values: NDArray[Any]) -> NDArray[Any]:
        if self._wraps:
            values &= np.uint64(self.m - 1)
        else:  # NumPy divides by a constant faster than it takes a remainder
            values -= values // self.m * self.m
        return values

    def _fill(self, size: Size, dtype: type, write: Any) -> Any:
        out: NDArray[Any] = np.empty(shape_of(size), dtype)
        while self._maps.shape[1] < min(out.size, CHUNK):
            later = self._maps[0] * self._maps[:, -1:]
            later[1] += self._maps[1]
            self._maps = np.hstack([self._maps, self._reduce(later)])
        for start in range(0, out.size, CHUNK):
            part = out.reshape(-1)[start : start + CHUNK]
            states = self._maps[0, : len(part)] * self.state
            states += self._maps[1, : len(part)]
            self.state = int(self._reduce(states)[-1])
            write(states, part)
        return out[()]


def _primes(n: int) -> set[int]:
    """The prime factors, by Pollard's rho method."""
    small = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37)
    if n == 1:
        return set()
    if factor := next((p for p in small if n % p == 0), 0):
        return {factor} | _primes(n // factor)
    twos = ((n - 1) & (1 - n)).bit_length() - 1
    # Miller and Rabin's test, which these bases make exact below 2**64.
    powers = [[pow(base, (n - 1) >> k, n) for k in range(twos, 0, -1)] for base in small]
    if all(row[0] == 1 or n - 1 in row for row in powers):
        return {n}
    for shift in itertools.count(1):
        slow, fast, factor = 2, 2, 1
        while factor == 1:
            slow, fast = (slow**2 + shift) % n, ((fast**2 + shift) ** 2 + shift) % n
            factor = math.gcd(slow - fast, n)
        if factor != n:
            break
    return _primes(factor) | _primes(n // factor)
