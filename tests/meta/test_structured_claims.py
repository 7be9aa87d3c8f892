import random
import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import special, stats

import validation as v
from tests.meta import mutants
from tests.meta.structured_cases import CASES, NORMAL, UNIFORM


def check(claim, draws=30_000):
    return claim.check(seed=1, draws=draws)


@pytest.mark.parametrize(("wrong", "message", "right"), CASES.values(), ids=CASES)
def test_the_fault_is_named_and_the_right_version_passes(wrong, message, right):
    result = wrong.check(seed=1)
    assert result.verdict == "fail"
    assert message in result.message
    right.verify(seed=1, profile="quick")


def singular(a):
    return stats.multivariate_normal([1, 2, 3], [[1, a, 0], [a, a * a, 0], [0, 0, 0]], True)


# Each law is right at a = 1 only.
VECTOR_LAWS = {
    "normal, 1-D": lambda a: stats.multivariate_normal(0, a),
    "normal, singular": singular,
    "normal, far away": lambda a: stats.multivariate_normal([1e15, 0], mutants.COV[:2, :2] * a**3),
    "t": lambda a: stats.multivariate_t([1, 2, 3], mutants.COV, df=2 * a),
    "t, singular": lambda a: stats.multivariate_t([0, 0], [[1, a], [a, a * a]], 1, True),
    "dirichlet": lambda a: stats.dirichlet([0.05, 1, 2 * a, 3, 4, 50]),
    "multinomial": lambda a: stats.multinomial(20, [0.25 * a, 0, 0.25, 0.75 - 0.25 * a]),
    "urn": lambda a: stats.multivariate_hypergeom([int(20 * a), 0, 5, 30], 12),
    "wishart": lambda a: stats.wishart(3.5 * a, mutants.COV),
    "wishart, 1-D": lambda a: stats.wishart(3 * a, 2),
    "any other": lambda a: stats.invwishart(5 * a, mutants.COV),
}


@pytest.mark.parametrize("law", VECTOR_LAWS.values(), ids=VECTOR_LAWS)
def test_vector_laws(law):
    def sampler(rng, size):
        return law(1).rvs(size=size, random_state=rng)

    assert check(v.follows(sampler, law(1))).verdict == "pass"
    assert check(v.follows(sampler, law(1.25))).verdict == "fail"


@pytest.mark.parametrize("name", ["normal, singular", "t", "dirichlet", "wishart"])
def test_float32_vectors_are_rounded_and_not_wrong(name):
    law = VECTOR_LAWS[name](1)
    claim = v.follows(lambda rng, size: law.rvs(size=size, random_state=rng).astype("f4"), law)
    assert check(claim).verdict == "pass"


def test_a_result_says_what_it_was_compared_with():
    law = stats.dirichlet([1, 2, 3])
    passed = str(check(v.follows(lambda rng, size: rng.dirichlet([1, 2, 3], size), law)))
    assert "against exact one-dimensional laws" in passed
    assert "against the law's own rvs" in passed
    assert "exact law" in str(check(v.follows(mutants.normalised_uniforms, law)))


@pytest.mark.parametrize(
    ("sampler", "law", "message"),
    [
        (lambda rng, size: rng.normal(size=(3, size)), stats.multivariate_normal([0] * 3), "Wrong shape"),
        (lambda rng, size: rng.normal(size=(size, 2)), stats.multivariate_normal([0] * 3), "Wrong shape"),
        (lambda rng, size: rng.dirichlet([1, 1], size) * 1.000001, stats.dirichlet([1, 1]), "sum to 1"),
        (lambda rng, size: rng.binomial(9, 0.5, (size, 2)), stats.multinomial(9, [0.5, 0.5]), "sum to 9"),
        (lambda rng, size: rng.normal(size=(size, 3)), stats.uniform_direction(3), "length 1"),
        (lambda rng, size: rng.random((size, 2, 2)), stats.wishart(3, np.eye(2)), "symmetric"),
        (lambda rng, size: rng.standard_t(5, (size, 3)), stats.multivariate_t([0] * 3, df=5), "Mahalanobis"),
    ],
)  # fmt: skip
def test_support_and_radius(sampler, law, message):
    assert message in check(v.follows(sampler, law)).message


@pytest.mark.slow
def test_one_wrong_pair_among_100_dimensions_in_bounded_memory():
    def sampler(rng, size, rho):
        x = rng.normal(size=(size, 100))
        x[:, 71] = rho * x[:, 13] + np.sqrt(1 - rho**2) * x[:, 71]
        return x

    law = stats.multivariate_normal(np.zeros(100))
    tracemalloc.start()
    assert check(v.follows(sampler, law, {"rho": 0}), 300_000).verdict == "pass"
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 150e6  # the draws alone would take 240 MB
    assert "x[71]" in check(v.follows(sampler, law, {"rho": 0.1}), 300_000).message


def lagged(lag):
    def sampler(rng, size):
        noise = rng.normal(size=size + lag)
        return (noise[lag:] + 0.05 * noise[:-lag]) / np.hypot(1, 0.05)

    return sampler


def volatile(rng, size):
    """Uncorrelated, but large draws follow large ones."""
    sizes = special.ndtri((1 + special.ndtr(mutants.autoregressive(rng, size, 0.1))) / 2)
    return sizes * rng.choice([-1, 1], size)


def odd_pairs(rng, size):
    x = rng.normal(size=size)
    x[2::2] = x[1:-1:2]
    return x


STREAMS = {
    **{f"lag {lag}": (lagged(lag), f"(lag {lag})") for lag in range(1, 9)},
    "sizes": (volatile, "the sizes of"),
    "odd pairs": (odd_pairs, "not independent"),
    "antithetic halves": (lambda rng, size: np.append(x := rng.normal(size=(size + 1) // 2), -x)[:size], "correlation of about -"),
    "cycle": (lambda rng, size: np.resize(rng.normal(size=9000), size), "cycle of 9,000"),
    "drift": (lambda rng, size: rng.normal(np.linspace(-0.05, 0.05, size)), "drifts"),
    "burn-in": (lambda rng, size: rng.normal(np.arange(size) < size / 300), "first 1/256"),
}  # fmt: skip


@pytest.mark.parametrize(("sampler", "message"), STREAMS.values(), ids=STREAMS)
def test_dependence_in_a_stream(sampler, message):
    assert message in check(v.follows(sampler, NORMAL), 200_000).message


def test_a_lattice_of_pairs():
    def sampler(seed, size):
        from samplers import LCG

        return LCG(37, 1, 2**32, seed).random(size)

    assert check(v.follows(sampler, UNIFORM), 100_000).verdict == "fail"


def letters(rng, size, a):
    return rng.choice(["red", "green", "blue"], size, p=[0.3 * a, 0.5, 0.5 - 0.3 * a])


def tokens(rng, size, a):
    first = rng.choice(list("ab"), size, p=[0.5 * a, 1 - 0.5 * a])
    return np.char.add(first, rng.integers(10**9, size=size).astype(str))


def correlated(rng, size, a):
    return rng.multivariate_normal([0, 0], [[1, 0.5 * a], [0.5 * a, 1]], size)


# Each sampler is the same as itself at a = 1 only.
OUTCOMES = {
    "floats": lambda rng, size, a: rng.gamma(2 * a, size=size),
    "integers": lambda rng, size, a: rng.poisson(3 * a, size),
    "low bits": lambda rng, size, a: rng.integers(2**62, size=size) | (a > 1),
    "mixed": lambda rng, size, a: rng.normal(size=size).clip(0, a),
    "vectors": correlated,
    "matrices": lambda rng, size, a: rng.normal(size=(size, 2, 2)) * [[1, 1], [1, a]],
    "strings": letters,
    "unique strings": tokens,
    "rows of strings": lambda rng, size, a: np.array(list("abcd"))[mutants.shuffled(rng, size, 4, a > 1)],
    "sets": lambda a: {letter for letter in "abc" if random.random() < 0.4 * a},
    "ragged lists": lambda a: [1] * int(random.expovariate(a)),
    "None or a number": lambda a: None if random.random() < 0.4 * a else 3,
}  # fmt: skip


@pytest.mark.parametrize("sampler", OUTCOMES.values(), ids=OUTCOMES)
def test_matches(sampler):
    def other(rng, size, a):
        if sampler.__code__.co_argcount == 3:
            return sampler(rng, size, 1)
        random.seed(int(rng.integers(2**62)))
        return [sampler(1) for _ in range(size)]

    assert check(v.matches(sampler, other, {"a": 1})).verdict == "pass"
    assert check(v.matches(sampler, other, {"a": 1.25})).verdict == "fail"


def test_matches_names_an_outcome():
    claim = v.matches(
        lambda rng, size: letters(rng, size, 1.2), lambda rng, size: letters(rng, size, 1)
    )
    assert "equal to 'blue'" in check(claim).message


def test_a_float32_rewrite_matches():
    def trusted(rng, size):
        return rng.normal(1e6, 1, (size, 2))

    assert (
        check(v.matches(lambda rng, size: trusted(rng, size).astype("f4"), trusted)).verdict
        == "pass"
    )


def test_matches_has_a_tolerance():
    def claim(tolerance):
        samplers = (
            lambda rng, size: rng.normal(0.1, size=size),
            lambda rng, size: rng.normal(size=size),
        )
        return check(v.matches(*samplers, tolerance=tolerance), 200_000).verdict

    assert (claim(0.041), claim(0.02)) == ("pass", "fail")


@pytest.mark.parametrize(
    "broken",
    [lambda size: 1 / 0, lambda size: np.full(size, np.nan), lambda size: np.random.default_rng(0).random(size)],
)  # fmt: skip
def test_a_broken_reference_convicts_nobody(broken):
    def right(rng, size):
        return rng.random(size)

    assert check(v.matches(right, broken)).verdict == "inconclusive"
    assert check(v.matches(broken, right)).verdict == "fail"


def test_objects_that_cannot_be_told_apart_never_pass():
    assert check(v.matches(lambda: object(), lambda: object())).verdict == "inconclusive"


def walk(x, rng, temperature=1, shared=False):
    proposed = x + rng.normal(size=None if shared else x.shape)
    gain = (x**2 - proposed**2).reshape(len(x), -1).sum(axis=1) / 2 / temperature
    accepted = np.log(rng.random(len(x))) < gain
    x[accepted] = proposed[accepted]
    return x


@pytest.mark.parametrize(
    "law",
    [NORMAL, stats.Normal(), SimpleNamespace(cdf=special.ndtr), v.density(lambda x: np.exp(-x * x / 2), (-np.inf, np.inf)), stats.multivariate_normal([0, 0])],
    ids=["frozen", "new style", "bare", "density", "vectors"],
)  # fmt: skip
def test_preserves_starts_from_every_kind_of_law(law):
    assert check(v.preserves(walk, law)).verdict == "pass"
    assert check(v.preserves(walk, law, {"temperature": 1.2})).verdict == "fail"


@pytest.mark.parametrize("law", [stats.randint(0, 5), SimpleNamespace(cdf=stats.randint(0, 5).cdf)])
def test_a_kernel_on_integers(law):
    def step(x, rng, modulus):
        return np.arange(9)[(x + rng.choice([-1, 1], len(x))) % modulus]

    assert check(v.preserves(step, law, {"modulus": 5})).verdict == "pass"
    assert check(v.preserves(step, law, {"modulus": 4})).verdict == "fail"


@pytest.mark.parametrize(
    ("kernel", "params", "cause"),
    [(lambda x: x, {}, "never moved"), (lambda x: x.astype("f4"), {}, "never moved"), (walk, {"shared": True}, "")],
)  # fmt: skip
def test_kernels_that_cannot_be_judged(kernel, params, cause):
    result = check(v.preserves(kernel, NORMAL, params))
    assert result.verdict == "inconclusive"
    assert cause in result.message


def test_a_law_whose_own_draws_are_wrong_convicts_no_kernel():
    law = stats.norm()
    law.rvs = stats.norm(0, 2).rvs
    assert "The law is at fault" in check(v.preserves(walk, law)).message


def test_a_kernel_must_take_x():
    with pytest.raises(v.UsageError, match="must take `x`"):
        v.preserves(lambda state: state, NORMAL)
