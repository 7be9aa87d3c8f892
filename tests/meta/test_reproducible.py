"""`reproducible` convicts each way of mishandling a seed, and no right sampler."""

import os
import random
import sys
from functools import cache

import numpy as np
import pytest
from numpy.random import default_rng

import validation as v

SCALE = {"scale": v.log_floats(0.01, 100)}


def state_is_the_seed(seed, size):
    return np.append(seed * 16807 % 2147483647 / 2147483647, default_rng(seed).random(size - 1))


def counter(seed, size):
    return np.array([default_rng(seed + k).random() for k in range(size)])


def coins_by_counter(seed, size):
    return [hash((seed + k, 7)) >> 20 & 1 for k in range(size)]


def worker_blocks(seed, size):
    return np.concatenate([default_rng(seed + k).random(32) for k in range(size // 32 + 1)])[:size]


def faintly_related(seed, size):
    x = default_rng(seed).normal(size=size)
    x[0] += 0.7 * default_rng([seed // 16, 1]).normal()
    return x


def spare_normal():
    source = random.Random()

    def sampler(seed, size):
        spare = source.gauss_next
        source.seed(seed)
        source.gauss_next = spare
        return [source.gauss(0, 1) for _ in range(size)]

    return sampler


def stale_table():
    last = {}

    def sampler(seed, size, scale):
        last["scale"] = max(scale, last.get("scale", 0))
        return default_rng(seed).random(size) * last["scale"]

    return sampler


def cached_generator():
    generator = cache(default_rng)
    return lambda seed, size: generator(seed).random(size)


def with_seed(change):
    return lambda seed, size: default_rng(change(seed)).random(size)


def fussy(seed, size):
    if not 0 < seed < 30_000:
        raise ValueError("out of range")
    return default_rng(seed).random(size)


WRONG = {
    "the state is the seed": (state_is_the_seed, "draw 0 of seed s + 1 depends on draw 0"),
    "a counter from the seed": (counter, "streams overlap"),
    "coins by a counter": (coins_by_counter, "streams overlap"),
    "a seed for each worker": (worker_blocks, "streams overlap"),
    "dice, 20 places on": (lambda seed, size: np.random.Generator(np.random.PCG64(0).advance(10 * seed)).integers(0, 6, size), "streams overlap"),
    "parity": (lambda seed, size: default_rng(seed).integers(0, 2**30, size) * 2 + seed % 2, "modulo 4"),
    "faintly related": (faintly_related, "Neighbouring seeds are related"),
    "the lowest bit is set": (with_seed(lambda s: s | 1), "Neighbouring seeds give identical"),
    "32 bits are kept": (with_seed(lambda s: s % 2**32), "Bit 32 is dropped"),
    "the sign bit is cleared": (with_seed(lambda s: s % 2**63), "Bit 63 is dropped"),
    "through a float": (with_seed(lambda s: int(float(s))), "through a float"),
    "modulo 1000": (with_seed(lambda s: s % 1000), "s + 1000 give identical"),
    "0 is no seed": (with_seed(lambda s: s or None), "With seed=0"),
    "the seed is ignored": (with_seed(lambda s: 5), "same draws for different seeds"),
    "entropy": (lambda rng, size: list(os.urandom(size)), "two calls in a row"),
    "a global generator too": (lambda rng, size: rng.random(size) + random.random(), "another state"),
    "a spare normal": (spare_normal(), "One seed gives different draws"),
    "a cached generator": (cached_generator(), "two calls in a row"),
    "one draw for each seed": (lambda seed: seed * 69069 % 2**32 / 2**32, "are related"),
    "records": (lambda seed: {"name": "ab"[seed % 2], "age": default_rng(seed).random()}, "are related"),
}  # fmt: skip

RIGHT = {
    "seed": with_seed(int),
    "rng": lambda rng, size: rng.normal(size=size),
    "rng, one draw": lambda rng: rng.poisson(2),
    "globals": lambda size: np.random.random(size) + random.random(),
    "seeds the globals": lambda seed, size: (np.random.seed(seed), np.random.random(size))[1],
    "constant": lambda seed, size: np.ones(size),
    "sorted and certain": lambda seed, size: np.arange(size),
    "one coin": lambda seed: random.Random(seed).random() < 0.5,
    "rare ones": lambda seed, size: default_rng(seed).random(size) < 0.003,
    "one number for a whole call": lambda seed, size: np.full(size, default_rng(seed).integers(9)),
    "vectors": lambda seed, size: default_rng(seed).dirichlet([1, 2, 3], size),
    "complex": lambda seed, size: np.exp(1j * default_rng(seed).random(size)),
    "words": lambda seed, size: random.Random(seed).choices(["a", "bb", "c"], k=size),
    "ragged": lambda seed: [1] * random.Random(seed).randrange(4),
    "records": lambda seed: {"name": random.Random(seed).choice("ab"), "age": default_rng(seed).random()},
    "few seeds": fussy,
}  # fmt: skip


@pytest.mark.parametrize(("sampler", "words"), WRONG.values(), ids=WRONG)
def test_a_fault_is_convicted_and_named(sampler, words):
    result = v.reproducible(sampler).check(seed=1, profile="quick")
    assert result.verdict == "fail"
    assert words in result.message


@pytest.mark.parametrize("sampler", RIGHT.values(), ids=RIGHT)
def test_a_right_sampler_passes(sampler):
    v.reproducible(sampler).verify(seed=1, draws=500)


def test_state_that_other_parameters_leave_is_found():
    result = v.reproducible(stale_table(), SCALE).check(seed=1, draws=200)
    assert result.verdict == "fail"
    assert "after a call with scale=" in result.message


def test_a_failure_shrinks():
    def sampler(seed, size, scale):
        return default_rng(seed if scale < 10 else seed // 2).random(size)

    assert 10 <= v.reproducible(sampler, SCALE).check(seed=1, draws=200).params["scale"] < 13


def test_a_pass_says_which_seeds_were_refused():
    message = v.reproducible(fussy).verify(seed=1, draws=200).message
    assert "Seeds below 2**14 were tried" in message
    assert "seed 0, which the sampler refuses" in message


def test_twin_small_seeds_are_no_pass():
    result = v.reproducible(with_seed(lambda s: s or 1)).check(seed=1, draws=200)
    assert result.verdict == "inconclusive"
    assert "Seeds 0 and 1 give the same draws" in result.message


def test_only_the_accepted_sizes_are_used_and_the_globals_are_left_alone():
    def sampler(seed, size):
        assert size in (4, 100)
        np.random.seed(seed)
        return np.random.random(size)

    before = random.getstate(), np.random.get_state()[1].tolist()
    v.reproducible(sampler, sizes=[4, 100]).verify(seed=1, draws=200)
    assert (random.getstate(), np.random.get_state()[1].tolist()) == before


@pytest.mark.skipif(sys.platform == "win32", reason="needs a fast program")
def test_a_program_gets_the_chosen_seeds():
    result = v.reproducible(v.command(["echo", "{seed}"]), sizes=[1]).check(seed=1, draws=100)
    assert result.verdict == "fail"
    assert "Neighbouring seeds are related" in result.message


def test_a_program_needs_a_place_for_its_seed():
    with pytest.raises(v.UsageError, match=r"has no \{seed\}"):
        v.reproducible(v.command(["draw", "{size}"]))
