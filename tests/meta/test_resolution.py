"""``bits=``: the resolution of a sampler's uniforms."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import special, stats

import validation as v

NORMAL, UNIFORM = stats.norm(), stats.uniform()


def uniforms(points):
    return lambda rng, size: rng.integers(1, points, size) / points


def inverted(points):
    return lambda rng, size: special.ndtri(uniforms(points)(rng, size))


def signed_exponential(rng, size):
    return np.log(uniforms(2**30)(rng, size)) * rng.choice([-1, 1], size)


def nine_decimals(rng, size):
    return rng.normal(size=size).round(9)


def check(sampler, law, bits, draws=20_000, **options):
    return v.follows(sampler, law, bits=bits, **options).check(seed=1, draws=draws)


WRONG = {
    "32 bits": (uniforms(2**32), UNIFORM, "about 32 bits"),
    "48 bits": (uniforms(2**48), UNIFORM, "about 48 bits"),
    "a Mersenne prime": (inverted(2**31 - 1), NORMAL, "2,147,483,647 points"),
    "any modulus": (inverted(4_294_967_088), NORMAL, "4,294,967,088 points"),
    "40 bits, inverted": (inverted(2**40), NORMAL, "about 40 bits"),
    "with a sign": (signed_exponential, stats.laplace(), "about 31 bits"),
    "rounded": (nine_decimals, NORMAL, "repeat as if"),
    "float32, widened": (lambda rng, size: rng.standard_normal(size, "f4").astype(float), NORMAL, "repeat as if"),
}  # fmt: skip

RIGHT = {
    "uniform": (lambda rng, size: rng.random(size), UNIFORM, 53),
    "ziggurat": (lambda rng, size: rng.normal(size=size), NORMAL, 53),
    "narrow": (lambda rng, size: rng.normal(1e9, 1, size), stats.norm(1e9), 53),
    "poles": (lambda rng, size: rng.beta(0.02, 0.02, size), stats.beta(0.02, 0.02), 53),
    "float32": (lambda rng, size: rng.standard_exponential(size, "f4"), stats.expon(), 24),
    "as demanded": (inverted(2**32), NORMAL, 32),
    "a coarse cdf": (lambda rng, size: rng.normal(size=size), SimpleNamespace(cdf=lambda x: special.ndtr(x).round(12)), 53),
}  # fmt: skip


@pytest.mark.parametrize(("sampler", "law", "words"), WRONG.values(), ids=WRONG)
def test_too_few_bits_fail(sampler, law, words):
    result = check(sampler, law, 53)
    assert result.verdict == "fail"
    assert words in result.message


@pytest.mark.parametrize(("sampler", "law", "bits"), RIGHT.values(), ids=RIGHT)
def test_enough_bits_pass(sampler, law, bits):
    assert check(sampler, law, bits)


def test_a_pass_says_how_far_it_saw_and_that_is_true():
    message = check(lambda rng, size: rng.normal(size=size), NORMAL, 53).message
    assert "Not checked: all of bits=53" in message
    shown = int(re.search(r"or (\d+) if each", message)[1])
    assert shown >= 40
    assert check(inverted(2**shown), NORMAL, 53).verdict == "fail"


def test_without_a_demand_a_grid_is_only_noted():
    coarse, fine = check(inverted(2**32), NORMAL, None), check(inverted(2**53), NORMAL, None)
    assert (coarse.verdict, fine.verdict) == ("pass", "pass")
    assert "uniforms of about 32 bits" in coarse.message
    assert "grid" not in fine.message


@pytest.mark.parametrize(
    ("sampler", "law", "words"),
    [
        (lambda rng, size: rng.random(size, "f4"), UNIFORM, "holds only 24 bits"),
        (lambda rng, size: rng.poisson(3, size), stats.poisson(3), "continuous CDF"),
    ],
)
def test_a_demand_that_cannot_show_is_inconclusive(sampler, law, words):
    result = check(sampler, law, 53, 1000)
    assert result.verdict == "inconclusive"
    assert words in result.message


@pytest.mark.parametrize("bits", [0, -1, 65, 52.5, True, "53", float("nan"), [53]])
def test_bad_bits_are_refused(bits):
    with pytest.raises(v.UsageError, match=r"bits=.* must be a whole number from 1 to 64"):
        v.follows(uniforms(2**32), UNIFORM, bits=bits)
