import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from samplers import LCG


@st.composite
def constants(draw, moduli):
    m = draw(moduli)
    return draw(st.integers(1, m - 1)), draw(st.integers(0, m - 1)), m, draw(st.integers(0, m - 1))


EDGES = [2**31 - 1, 2**32 - 1, 2**32, 2**32 + 1, 2**53 + 1, 2**63, 2**64 - 59, 2**64]
any_size = constants(st.integers(2, 2**64) | st.sampled_from(EDGES))
small = constants(st.integers(2, 600))


def by_integers(a, c, m, x, count):
    return [x := (a * x + c) % m for _ in range(count)]


@given(any_size, st.integers(0, 70), st.integers(0, 70))
def test_states_match_pythons_integers_across_calls(arguments, first, second):
    lcg = LCG(*arguments)
    states = lcg.states(first).tolist() + lcg.states(second).tolist()
    assert states == by_integers(*arguments, first + second)


@pytest.mark.parametrize("m", EDGES)
def test_states_are_exact_across_blocks(m):
    arguments = (m // 3 | 1, m - 1, m, m - 2)
    assert LCG(*arguments).states(40_000).tolist() == by_integers(*arguments, 40_000)


@given(any_size)
def test_uniforms_are_states_over_m_and_below_one(arguments):
    expected = [min(x / arguments[2], 1 - 2**-53) for x in by_integers(*arguments, 20)]
    assert LCG(*arguments).random(20).tolist() == expected


def test_the_last_state_stays_below_one():
    assert LCG(1, 2**64 - 1, 2**64, 0).random(1)[0] < 1


@given(any_size, st.integers(0, 300))
def test_advance_skips_states(arguments, steps):
    assert int(LCG(*arguments).advance(steps).states()) == by_integers(*arguments, steps + 1)[-1]


@given(small)
def test_the_period_is_the_length_of_the_cycle(arguments):
    m = arguments[2]
    assert LCG(*arguments).period() == len(set(by_integers(*arguments, 2 * m)[m:]))


@pytest.mark.parametrize("m", [8, 9, 12, 18, 25])
def test_hull_dobell_agrees_with_counting(m):
    for a in range(1, m):
        for c in range(m):
            assert LCG(a, c, m, 0).has_full_period == (len(set(by_integers(a, c, m, 0, m))) == m)


def test_known_values():
    assert LCG(43, 0, 2048, 1).period() == 512
    assert LCG.preset("zx81", 0).period() == 65_536
    assert LCG.preset("minstd").states(10_000)[-1] == 1043618065
    assert LCG(48271, 0, 2**31 - 1, 1).states(10_000)[-1] == 399268537
    periods = {name: LCG.preset(name).period() for name in LCG.PRESETS}
    assert list(periods.values()) == [2**32, 2**31, 2**31 - 2, 65_536, 2**29]
    assert LCG(6364136223846793005, 1442695040888963407, 2**64, 1).period() == 2**64


def test_a_period_that_needs_factoring():
    p, q = 2**31 - 1, 65537  # 7 is a primitive root of both
    assert LCG(7, 0, p * q, 1).period() == math.lcm(p - 1, q - 1)


@pytest.mark.parametrize(
    ("arguments", "name"),
    [((1, 0, 1, 0), "m=1"), ((0, 0, 9, 0), "a=0"), ((2, 9, 9, 0), "c=9"), ((2.0, 0, 9, 0), "a=2.0"), ((2, 0, 9, -1), "seed=-1")],
)  # fmt: skip
def test_bad_constants(arguments, name):
    with pytest.raises(ValueError, match=name):
        LCG(*arguments)


def test_shapes():
    assert LCG.preset("ansi_c").random((2, 3)).shape == (2, 3)
    assert LCG.preset("ansi_c").states(3).dtype == np.uint64
