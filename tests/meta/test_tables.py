"""Laws that are tables: right samplers in every spelling pass, and faults are named."""

import enum
import itertools
import re
from fractions import Fraction

import numpy as np
import pytest
from scipy import special

import validation as v
from validation.reporting.plots import plots

LOGITS = 2 * np.random.default_rng(7).normal(size=20_000)
P = special.softmax(LOGITS)
RANKED = np.argsort(-P)
ORDERS = dict.fromkeys(itertools.permutations(range(3)), 1 / 6)


class Suit(str, enum.Enum):  # noqa: UP042
    RED = "r"
    BLACK = "b"


def inversion(weights):
    sums = np.cumsum(weights)
    return lambda rng, size: sums.searchsorted(rng.random(size) * sums[-1], side="right")


def changed(places, values):
    weights = P.copy()
    weights[places] = values
    return inversion(weights)


def picking(*outcomes):
    return lambda rng, size: [outcomes[at] for at in rng.integers(len(outcomes), size=size)]


def even(*outcomes):
    return dict.fromkeys(outcomes, 1 / len(outcomes))


def check(sampler, table, draws=4000, **options):
    return v.follows(sampler, v.finite(table), **options).check(seed=3, draws=draws)


RIGHT = {
    "a vector": (inversion(P), P),
    "a column of draws": (lambda rng, size: rng.integers(2, size=(size, 1)), [0.5, 0.5]),
    "booleans": (lambda rng, size: rng.random(size) < 0.25, [Fraction(3, 4), Fraction(1, 4)]),
    "one outcome in many types": (picking(1, 1.0, True, np.int8(1), 0, 0.0, False, np.float32(0)), {np.int64(0): 0.5, True: 0.5}),
    "strings": (lambda rng, size: rng.choice(["a", "bc"], size), even("a", "bc")),
    "numbers beside text": (picking(0.5, "0.5", None, 2), even(0.5, "0.5", None, 2)),
    "bytes that end in zeros": (picking(b"", b"\0", b"a\0"), even(b"", b"\0", b"a\0")),
    "an enum": (picking(*Suit), even(*Suit)),
    "rows, one at a time": (lambda rng: rng.permutation(3), ORDERS),
    "rows of an array": (lambda rng, size: rng.random((size, 3)).argsort(), ORDERS),
    "ragged rows": (picking([], [1], (1, 2), ["a", 1]), even((), (1,), (1, 2), ("a", 1))),
    "matrices": (picking(np.eye(2), np.ones((2, 2))), even(((1, 0), (0, 1)), ((1, 1), (1, 1)))),
    "sets": (picking({1, 2}, {2}), even(frozenset({2, 1}), frozenset({2}))),
    "rounded values": (lambda rng, size: np.float32(0.1) * rng.integers(1, 4, size, "i1"), even(0.1, 0.2, 0.3)),
    "rounded probabilities": (inversion([1, 1, 1]), [0.333] * 3),
    "a table in 16 bits": (inversion([0.1, 0.2, 0.7]), np.float16([0.1, 0.2, 0.7])),
    "a certain outcome": (picking("a"), {"a": 1, "b": 0}),
}  # fmt: skip


@pytest.mark.parametrize("name", RIGHT)
def test_a_right_sampler_passes(name):
    result = check(*RIGHT[name])
    assert result.verdict == "pass", result.message
    assert "any outcome's probability" in result.message
    assert "CDF" not in result.message


DROPPED = int(np.argmin(np.abs(P - 1e-4)))  # 20 of its draws are expected
SWAPPED = RANKED[[100, 1500]]
NOISE = np.exp(0.15 * np.random.default_rng(1).normal(size=20_000))
WRONG = {
    "a dropped token": (changed(DROPPED, 0), P, f"Too few draws equal to {DROPPED}:"),
    "too hot": (inversion(special.softmax(LOGITS / 1.02)), P, "likeliest outcomes"),
    "top-k": (changed(RANKED[15_000:], 0), P, r"Too few draws beyond the 1[45],\d+ likeliest"),
    "top-p": (changed(RANKED[np.cumsum(P[RANKED]) > 0.999], 0), P, "Too few draws beyond"),
    "a swap": (changed(SWAPPED, P[SWAPPED[::-1]]), P, f"Most off.* {SWAPPED[1]} .* {SWAPPED[0]} "),
    "a range is masked": (changed(slice(19_800, None), 0), P, r"Too few draws from 19\d+ to 19\d+"),
    "scattered errors": (inversion(NOISE), np.full(20_000, 5e-5), r"or one of [\d,]+ other outcomes"),
    "labels": (picking(*"aaabbbccdd"), even(*"abcd") | {"e": 0}, r"Most off.*'[a-d]' \(\d+(\.\d)?% for 25%\)"),
    "probability 0": (picking(0, 1, 2), [0.5, 0, 0.5], "have probability 0, such as 1"),
    "not in the table": (picking(0, 1, -1), [0.5, 0.5], "are not in the table, such as -1"),
    "not a whole number": (picking(0, 1, 0.5), [0.5, 0.5], "not in the table, such as 0.5"),
    "not a permutation": (lambda rng, size: rng.integers(3, size=(size, 3)), ORDERS, r"such as \[\d, \d, \d\]"),
    "sorted": (lambda rng, size: np.sort(inversion(P)(rng, size)), P, "sorted"),
    "in pairs": (lambda rng, size: np.repeat(rng.choice(["a", "b"], size), 2)[:size], even("a", "b"), "not independent"),
    "at one size": (lambda rng, size: rng.choice(["a", "b"][:size], size), even("a", "b"), "size=1"),
}  # fmt: skip


@pytest.mark.parametrize("name", WRONG)
def test_a_fault_is_named(name):
    sampler, table, words = WRONG[name]
    result = check(sampler, table, 200_000 if len(table) > 100 else 20_000)
    assert result.verdict == "fail"
    assert re.search(words, result.message), result.message


def summed_in_float32(p, order, scaled):
    sums = np.cumsum(p[order].astype(np.float32))

    def sampler(rng, size):
        u = rng.random(size, np.float32) * (sums[-1] if scaled else 1)
        return order[sums.searchsorted(u, side="right").clip(max=len(p) - 1)]

    return sampler


# Each term of the tail is under half a step of the sum, so float32 loses 0.25% of the law.
LONG_TAIL = np.append([0.6, 0.3975], np.full(100_000, 2.5e-8))


@pytest.mark.parametrize("scaled", [False, True])
def test_float32_sums_are_a_fault_only_if_the_claim_says_float64(scaled):
    sampler = summed_in_float32(LONG_TAIL, np.arange(len(LONG_TAIL)), scaled)
    assert check(sampler, LONG_TAIL, 100_000).verdict == "pass"
    assert check(sampler, LONG_TAIL, 100_000, dtype="float64").verdict == "fail"


@pytest.mark.parametrize("p", [P, special.softmax(4 * LOGITS), np.full(50_257, 1 / 50_257)])
@pytest.mark.parametrize("scaled", [False, True])
@pytest.mark.parametrize("ranked", [False, True])
def test_the_exact_law_of_a_float32_sampler_is_allowed(p, scaled, ranked):
    """Every float32 uniform is accounted for, so this holds at any budget."""
    order = np.argsort(-p, kind="stable") if ranked else np.arange(len(p))
    sums = np.cumsum(p[order].astype(np.float32)).astype(float)
    ends = np.ceil(sums / (sums[-1] if scaled else 1) * 2**24).clip(max=2**24)
    true = np.zeros(len(p) + 1)
    true[order] = np.diff(ends[:-1], prepend=0, append=2**24) / 2**24
    for quantity in v.finite(p).quantities(None, None):
        table, drawn = quantity.law.rounded(0.0, single=True), true[quantity.law.codes]
        assert np.all((table.each[0] <= drawn) & (drawn <= table.each[1]))
        terms = np.pad(np.cumsum([drawn, *table.terms], axis=1), [(0, 0), (1, 0)])
        for width in (1, 30, 1000, 15_000):
            run = terms[:, width:] - terms[:, :-width]
            low, high = table.bounds(run[1:])
            assert np.all((low - 1e-12 <= run[0]) & (run[0] <= high + 1e-12))


@pytest.mark.parametrize(("tolerance", "verdict"), [(0.03, "pass"), (0.01, "fail")])
def test_a_tolerance_lets_draws_leave_the_table(tolerance, verdict):
    result = check(inversion([49, 49, 1, 1]), [0.5, 0.5, 0], 20_000, tolerance=tolerance)
    assert result.verdict == verdict


def test_a_table_as_a_function_of_the_parameters():
    def claim(power):
        return v.follows(
            lambda rng, size, w: inversion(np.asarray(w) ** power)(rng, size),
            lambda w: v.finite(w),
            {"w": v.weights(2, 6)},
        )

    assert claim(1).check(seed=0, examples=3, draws=2000).verdict == "pass"
    assert claim(3).check(seed=0, examples=3, draws=2000).verdict == "fail"


@pytest.mark.parametrize(("stuck", "verdict"), [(None, "pass"), (0, "fail")])
def test_a_kernel_on_permutations(stuck, verdict):
    def kernel(x, rng):
        rows, other = np.arange(len(x)), rng.integers(3, size=len(x))
        other[x[:, 0] == stuck] = 0  # the fault: some states never move
        x[rows, 0], x[rows, other] = x[rows, other], x[rows, 0]
        return x

    assert v.preserves(kernel, v.finite(ORDERS)).check(seed=0, draws=4000).verdict == verdict


def test_a_kernel_on_labels():
    claim = v.preserves(lambda x: np.where(x == "a", "b", "a"), v.finite(even("a", "b")))
    assert claim.check(seed=0, draws=2000).verdict == "pass"


def test_a_table_of_numbers_can_be_transformed():
    law = v.transformed(v.finite({2: 0.25, 1: 0.75}), lambda y: y / 2)
    claim = v.follows(lambda rng, size: 2 + 2 * (rng.random(size) < 0.25), law)
    assert claim.check(seed=0, draws=4000).verdict == "pass"


def test_copies_of_objects_accuse_nobody():
    class Token:
        pass

    result = check(lambda: Token(), {Token(): 1})
    assert result.verdict == "inconclusive"
    assert "__eq__" in result.message


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ([], "is empty"),
        ({}, "is empty"),
        ([1, 2, 3], "sums to 6, not to 1"),
        ({"a": 1.5, "b": -0.5}, "gives -0.5 to 'b'"),
        ([np.nan, 1], "gives nan to 0"),
        (np.eye(2), r"has shape \(2, 2\)"),
        (["a", "b"], "must hold real numbers"),
        ([None], "must hold real numbers"),
        (0.5, "is no table"),
        ({np.nan: 1}, "has the outcome nan"),
    ],
)
def test_a_bad_table_gets_one_message(table, words):
    with pytest.raises(v.UsageError, match=f"^probabilities=.* {words}"):
        v.finite(table)


@pytest.mark.parametrize("table", [[0.5, 0.5], np.array([0.5, 0.5]), even("a", "b")])
def test_a_bare_table_is_sent_to_finite(table):
    for law in (table, lambda: table):
        with pytest.raises(v.UsageError, match=r"give finite\(probabilities\)"):
            v.follows(picking(0, 1), law).check(seed=0)


@pytest.mark.parametrize(
    ("sampler", "table"),
    [
        (lambda rng, size: rng.multinomial(1, [0.5, 0.5], size), [0.5, 0.5]),
        (lambda rng: rng.permutation(4), ORDERS),
        (picking(0, 1), ORDERS),
    ],
)
def test_a_table_of_another_shape_is_a_usage_error(sampler, table):
    with pytest.raises(v.UsageError, match="does not fit the draws"):
        check(sampler, table)


def test_the_plots_name_outcomes():
    result = check(changed(RANKED[0], 0), P)
    assert result.focus.picture["names"][0] == str(RANKED[0])
    assert [caption.split()[0] for caption, _ in plots(result)] == ["The", "All"]
