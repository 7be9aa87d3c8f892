"""Samplers that are wrong only at some sizes, or from one call to the next."""

import copy
import random
import sys

import numpy as np
import pytest
from scipy import stats

import validation as v

NORMAL = stats.norm()


def check(claim, seed=1):
    return claim.check(seed=seed, draws=100_000)


def in_blocks_of_eight(rng, size):
    x = rng.normal(size=size)
    x[size - size % 8 :] *= size < 8
    return x


def stale_first(rng, size):
    x = rng.normal(size=size)
    x[0] = abs(x[0]) if size > 16 else x[0]
    return x


def one_of_a_pair_twice(rng, size):
    return np.full(2, rng.normal()) if size == 2 else rng.normal(size=size)


def advances_by_one(rng, size):
    x = special_normals(copy.deepcopy(rng), size)
    rng.random()
    return x


def special_normals(rng, size):
    return NORMAL.ppf(rng.random(size))


WRONG = {
    "a remainder loop": (in_blocks_of_eight, "size=9."),
    "a first draw": (stale_first, "size=17."),
    "wide when small": (lambda rng, size: rng.normal(0, 1.3 if size < 8 else 1, size), "size=1."),
    "one power of two": (lambda rng, size: rng.normal(size == 256, size=size), "size=256."),
    "a pair": (one_of_a_pair_twice, "size=2."),
    "never advances": (lambda rng, size: copy.deepcopy(rng).normal(size=size), "the first of the next"),
    "advances by one": (advances_by_one, "the first of the next"),
    "size left out": (lambda rng, size=None: rng.normal(size is None, size=size), "`size` left out"),
    "NaN at one size": (lambda rng, size: rng.normal(size=size) * (np.nan if size == 5 else 1), "size=5."),
}  # fmt: skip


@pytest.mark.parametrize(("sampler", "message"), WRONG.values(), ids=WRONG)
def test_the_smallest_failing_size_is_named(sampler, message):
    result = check(v.follows(sampler, NORMAL))
    assert result.verdict == "fail"
    assert message in result.message


def test_a_size_fault_is_shrunk_in_its_parameters_too():
    def sampler(rng, size, scale):
        return rng.normal(scale * (size == 3 and scale > 10), scale, size)

    claim = v.follows(
        sampler, lambda scale: stats.norm(0, scale), {"scale": v.log_floats(0.1, 1e4)}
    )
    result = claim.check(seed=1, profile="quick")
    assert 10 < result.params["scale"] < 14
    assert "size=3." in result.message


def buffered():
    buffer = np.empty(2**17)
    return lambda rng, size: rng.standard_normal(out=buffer[:size])


def scipys(law):
    return v.follows(lambda rng, size: law.rvs(size=size, random_state=rng), law)


def standardised(rng, size):
    x = rng.normal(size=size + 1)
    return (x[1:] - x.mean()) / x.std()


RIGHT = {
    "a dropped axis": scipys(stats.multivariate_normal([0, 0])),
    "a dropped axis of matrices": scipys(stats.ortho_group(2)),
    "a scalar at size 1": v.follows(lambda rng, size: np.squeeze(rng.normal(size=size))[()], NORMAL),
    "size has a default": v.follows(lambda rng, size=None: rng.poisson(0.1, size), stats.poisson(0.1)),
    "a reused buffer": v.follows(buffered(), NORMAL),
    "lists": v.follows(lambda size: [random.random() for _ in range(size)], stats.uniform()),
    "both change with the size": v.matches(standardised, standardised),
    "only the reference is sorted": v.matches(lambda rng, size: rng.random(size), lambda rng, size: np.sort(rng.random(size))),
    "ragged": v.matches(*[lambda rng, size: [[1] * n for n in rng.poisson(1, size)]] * 2),
}  # fmt: skip


@pytest.mark.parametrize("claim", RIGHT.values(), ids=RIGHT)
def test_right_samplers_pass_at_every_size(claim):
    result = claim.check(seed=1, draws=10_000)
    assert result.verdict == "pass"
    assert "Successive calls were checked" in result.message


def test_a_rewrite_is_compared_at_small_sizes():
    result = check(v.matches(in_blocks_of_eight, lambda rng, size: rng.normal(size=size)))
    assert result.verdict == "fail"
    assert "It fails at size=" in result.message


@pytest.mark.parametrize("sizes", [[64], (2, 1000, 4096), range(2, 10**12, 2)], ids=str)
def test_sizes_restricts_every_call(sizes):
    def sampler(rng, size):
        assert size in sizes
        return rng.normal(size=size)

    assert check(v.follows(sampler, NORMAL, sizes=sizes)).verdict == "pass"
    assert check(v.follows(sampler, stats.norm(0.1), sizes=sizes)).verdict == "fail"
    assert check(v.matches(sampler, sampler, sizes=sizes)).verdict == "pass"


def test_an_exception_at_an_unusual_size_points_to_sizes():
    result = check(
        v.follows(lambda rng, size: rng.normal(size=size) + 0 * (1 // (size - 1)), NORMAL)
    )
    assert "ZeroDivisionError" in result.message
    assert "That is at size=1. If the sampler accepts only some sizes" in result.message


@pytest.mark.parametrize("sizes", [[], range(0), [0], 64, [1.5]], ids=str)
def test_bad_sizes_are_named(sizes):
    with pytest.raises(v.UsageError, match="sizes="):
        v.follows(lambda size: 0, NORMAL, sizes=sizes)


def test_a_program_is_tried_at_small_sizes():
    draw = "import random,sys; random.seed(sys.argv[1]); n=int(sys.argv[2]); print(*(random.random()+(n==1) for _ in range(n)))"
    claim = v.follows(
        v.command([sys.executable, "-S", "-c", draw, "{seed}", "{size}"]), stats.uniform()
    )
    assert "size=1." in claim.check(seed=1, draws=1000).message
