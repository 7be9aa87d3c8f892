"""Two samplers whose draws are not plain arrays of numbers, and the user's own quantities."""

import datetime as dt
import uuid
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import samplecheck as v

LETTERS = np.array(list("abcdefghijklmnopqrstuvwxyz"))
START = dt.datetime(2021, 3, 1)


def check(claim, draws=4000):
    return claim.check(seed=1, draws=draws)


def each(make, draw=lambda rng, size: rng.random(size)):
    """A sampler that makes one outcome of each plain draw."""
    return lambda rng, size: [make(x) for x in draw(rng, size).tolist()]


def pairs(make):
    return each(lambda row: make(*row), lambda rng, size: rng.random((size, 2)))


def table(scale, real="f8"):
    def draw(rng, size):
        rows = np.zeros(size, [("x", real), ("day", "M8[D]"), ("tag", "U2")])
        rows["x"], rows["tag"] = scale * rng.integers(9, size=size) / 10, "q"
        return rows

    return draw


def days(unit, span=500):
    return lambda rng, size: rng.integers(span, size=size).astype("M8[D]").astype(f"M8[{unit}]")


def chosen(replace, wrap, fewest=6):
    return lambda rng: wrap(rng.choice(26, rng.integers(fewest, 9), replace))


def tenths(real):
    return lambda rng: (rng.integers(5, size=rng.integers(4)) / 10).astype(real)


def ids(**version):
    return lambda rng: uuid.UUID(bytes=rng.bytes(16), **version)


def hiding(limit):
    return lambda rng, size: np.ma.masked_greater(rng.normal(size=size), limit)


def normal(rng, size):
    return rng.normal(size=size)


# The sampler, its reference, and words of the witness.
WRONG = {
    "label": (pairs(lambda u, x: {"k": "ab"[u < 0.3], "x": x}), pairs(lambda u, x: {"k": "ab"[u < 0.5], "x": x}), "'a'|'b'"),
    "label and number": (each(lambda u: ("ab"[u < 0.5], u)), each(lambda u: ("ba"[u < 0.5], u)), "unless text 1"),
    "two numbers": (pairs(lambda a, b: ("p", a, 1 - a)), pairs(lambda a, b: ("p", a, b)), "number 2|largest|least|sum|standardised"),
    "key": (each(lambda u: {"x": u}), each(lambda u: {"y": u}), "the structure"),
    "datetimes": (each(lambda u: START + dt.timedelta(110 * u)), each(lambda u: START + dt.timedelta(100 * u)), "seconds since"),
    "timedeltas": (each(lambda u: dt.timedelta(u * u)), each(dt.timedelta), "in seconds"),
    "datetime64": (days("ns", 550), days("D"), "draws"),
    "decimals": (each(lambda u: Decimal(u * 1.1)), each(Decimal), "the value"),
    "fractions": (each(lambda u: ("p", Fraction(u * 1.1))), each(lambda u: ("p", Fraction(u))), "number 1"),
    "structured": (table(1.1), table(1), "number 1"),
    "uuid": (ids(), ids(version=4), "character"),
    "mask": (hiding(2), normal, "masked|the value"),
    "token": (chosen(False, lambda k: "".join(LETTERS[k])), chosen(True, lambda k: "".join(LETTERS[k])), "repeated|neighbouring"),
    "list": (chosen(True, list), chosen(False, list), "repeated"),
    "list of floats": (chosen(True, np.sqrt), chosen(False, np.sqrt), "gap"),
    "vector": (chosen(True, list, 8), chosen(False, list, 8), "repeated"),
    "set": (chosen(True, set), chosen(False, set), "count|structure|absent"),
    "low bits": (each(lambda u: ("id", int(u * 2**62))), pairs(lambda u, w: ("id", int(u * 2**62) + int(512 * w))), "modulo 16"),
}  # fmt: skip

RIGHT = {
    "float32 field": (each(lambda u: {"k": "a", "x": np.float32(round(u, 1))}), each(lambda u: {"x": round(u, 1), "k": "a"})),
    "float32 in a tuple": (each(lambda u: (1, np.float32(round(u, 1)))), each(lambda u: (1, round(u, 1)))),
    "float32 or none": (each(lambda u: np.float32(round(u, 1)) if u < 0.9 else None), each(lambda u: round(u, 1) if u < 0.9 else None)),
    "float32 ragged": (tenths("f4"), tenths("f8")),
    "float32 structured": (table(1, "f4"), table(1)),
    "integers as floats": (each(lambda u: ["a", float(int(5 * u))]), each(lambda u: ("a", int(5 * u)))),
    "units": (days("ns"), days("D")),
    "dates": (days("h"), each(lambda u: dt.date(1970, 1, 1) + dt.timedelta(int(500 * u)))),
    "decimal": (each(lambda u: Decimal(int(9 * u)) / 10), each(lambda u: int(9 * u) * 0.1)),
    "masks": (hiding(1), hiding(1)),
    "empty mask": (hiding(99), normal),
    "uuid": (ids(version=4), ids(version=4)),
}  # fmt: skip


@pytest.mark.parametrize("name", WRONG)
def test_a_fault_in_any_part_is_caught_and_named(name):
    sampler, other, words = WRONG[name]
    result = check(v.matches(sampler, other))
    assert result.verdict == "fail"
    assert any(word in str(result) for word in words.split("|")), str(result)


@pytest.mark.parametrize("name", RIGHT)
def test_another_spelling_of_the_same_law_passes(name):
    result = check(v.matches(*RIGHT[name]))
    assert result.verdict == "pass", str(result)


def test_a_rare_atom_at_the_end_of_a_long_list_is_allowed_its_rounding():
    def lists(real):
        return lambda rng: [*np.zeros(1, real), *np.full(int(rng.random() < 4e-3), 0.1, real)]

    assert check(v.matches(lists("f4"), lists("f8"))).verdict == "pass"


@pytest.mark.parametrize("odd", [1j, None, np.ma.masked])
def test_a_rare_kind_of_value_that_the_pilot_missed_is_no_fault(odd):
    sampler = each(lambda u: odd if u < 3e-4 else int(5 * u))
    assert check(v.matches(sampler, sampler), 20_000).verdict == "pass"


def test_a_pass_says_when_only_parts_were_compared():
    rare, common = each(lambda u: ("a", u)), each(lambda u: ("a", int(3 * u)))
    assert "the figures hold for each single part" in str(check(v.matches(rare, rare)))
    assert "whole outcomes" not in str(check(v.matches(common, common)))


class Graph:
    """Like the graphs of libraries: it has no repr, and iterates over its nodes."""

    def __init__(self, edges):
        self.edges = edges

    def __len__(self):
        return 3

    def __iter__(self):
        return iter(range(3))

    def __getitem__(self, node):
        return {}


def graphs(p):
    return each(Graph, lambda rng, size: rng.binomial(3, p, size))


EDGES = {"edges": lambda x: [graph.edges for graph in x]}


def test_opaque_objects_are_compared_through_quantities_alone():
    without = check(v.matches(graphs(0.6), graphs(0.5)))
    assert without.verdict == "inconclusive"
    assert "quantities=" in str(without)
    wrong = check(v.matches(graphs(0.6), graphs(0.5), quantities=EDGES))
    assert wrong.verdict == "fail"
    assert "draws with edges" in str(wrong)
    right = check(v.matches(graphs(0.5), graphs(0.5), quantities=EDGES))
    assert right.verdict == "pass"
    assert "type Graph hold, beyond your quantities" in str(right)


def test_a_quantity_inherits_the_rounding_of_the_draws():
    def shares(real):
        return lambda rng, size: rng.dirichlet([1, 2, 3], size).astype(real)

    excess = {"excess": lambda x: x.sum(axis=1) - 1, "large": lambda x: (x > 0.3).sum(axis=1)}
    assert check(v.matches(shares("f4"), shares("f8"), quantities=excess)).verdict == "pass"


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda x: x.missing, "raised AttributeError"),
        (np.mean, "returned shape ()"),
        (lambda x: x.astype(str), "real numbers"),
        (lambda x: x * np.nan, "NaN for every draw"),
        (np.cumsum, "its own row alone"),
    ],
)
def test_a_broken_quantity_is_the_fault_of_the_claim(function, words):
    result = check(v.matches(normal, normal, quantities={"mine": function}))
    assert result.verdict == "inconclusive"
    assert "quantities['mine']" in str(result)
    assert words in str(result)


@pytest.mark.parametrize("quantities", [np.sum, [np.sum], {"a": 1}, {1: np.sum}])
def test_quantities_must_map_names_to_functions(quantities):
    with pytest.raises(ValueError, match="quantities="):
        v.matches(normal, normal, quantities=quantities)


def test_a_quantity_gets_the_outcomes_of_a_table():
    seen = set()

    def length(x):
        seen.update(x.tolist())
        return np.char.str_len(x)

    def swap(x):
        return np.where(x == "up", "down", "up")

    law = v.finite({"up": 0.5, "down": 0.5})
    assert check(v.preserves(swap, law, steps=1, quantities={"length": length})).verdict == "pass"
    assert seen == {"up", "down"}


def test_a_kernel_is_watched_through_quantities():
    def signs_agree(x, rng):
        y = rng.normal(size=x.shape)
        y[:, -1] = np.abs(y[:, -1]) * np.sign(y[:, :-1].prod(axis=1))
        return y

    def fresh(x, rng):
        return rng.normal(size=x.shape)

    law, sign = stats.multivariate_normal(np.zeros(8)), {"sign": lambda x: np.sign(x.prod(axis=1))}
    wrong = check(v.preserves(signs_agree, law, steps=1, quantities=sign))
    assert wrong.verdict == "fail"
    assert "draws with sign" in str(wrong)
    right = check(v.preserves(fresh, stats.norm(), steps=1, quantities={"cosine": np.cos}))
    assert right.verdict == "pass"
    assert "cosine" in str(right)
